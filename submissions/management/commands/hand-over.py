"""`sftr-portal hand-over --for LEI --from OLD --to NEW --by EMAIL`"""

from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.entities.models import User
from portal.operations.errors import SetupError
from portal.standards import clock
from submissions.management.transferring import lei
from submissions.transfers.hand_over import NotAllowed, hand_over


class Command(BaseCommand):
    help = "Hand a firm's SFTs from one submitter to another, when they are too many for its Delegations page."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--for", dest="firm", type=lei, required=True, metavar="LEI", help="the counterparty")
        parser.add_argument("--from", dest="old", type=lei, required=True, metavar="LEI", help="who has the SFTs")
        parser.add_argument("--to", dest="new", type=lei, required=True, metavar="LEI", help="who is to have them")
        parser.add_argument("--by", required=True, metavar="EMAIL", help="the operator in whose name it is logged")
        parser.add_argument("--with-ended", action="store_true", help="those that have ended too")

    def handle(self, *args: Any, firm: str, old: str, new: str, by: str, with_ended: bool, **options: Any) -> None:
        operator = User.objects.operators().filter(email__iexact=by).first()
        if not operator:
            raise SetupError(f"{by} is no operator.")
        try:
            done = hand_over(firm, old, new, operator, clock.now(), includes_ended=with_ended, may_take_long=True)
        except NotAllowed as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"SFTs handed over: {done.count:,}.")
