from argparse import ArgumentParser
from typing import Any

from portal.demo.simulator import asking
from portal.demo.simulator.choices import MOST_DAYS_LATE, USUAL_BREAKS, Wishes
from portal.demo.testbed.commands import SandboxCommand
from portal.entities.models import FIRMS, Organisation
from portal.operations.errors import SetupError


class Command(SandboxCommand):
    help = "Have the other side of a firm's SFTs reported in a sandbox, and each later change followed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--for", dest="lei", required=True, metavar="LEI", help="the firm that has reported them")
        parser.add_argument("--uti", default="", help="a UTI, or its start; by default all")
        parser.add_argument(
            "--break",
            dest="breaks",
            action="append",
            default=[],
            metavar="FIELD",
            help=f"a field's number, or one of {', '.join(USUAL_BREAKS)}; may be repeated",
        )
        parser.add_argument("--silent", action="store_true", help="send nothing, or nothing more")
        parser.add_argument("--days-late", type=int, default=0, metavar="N", help="lag by so many working days")

    def handle(
        self, *args: Any, lei: str, uti: str, breaks: list[str], silent: bool, days_late: int, **options: Any
    ) -> None:
        if not 0 <= days_late <= MOST_DAYS_LATE:
            raise SetupError(f"--days-late goes from 0 to {MOST_DAYS_LATE}.")
        firm = Organisation.objects.filter(lei=lei.strip().upper(), kind__in=FIRMS, is_active=True).first()
        if not firm:
            raise SetupError(f"No active firm with the LEI {lei} is enrolled.")
        wishes = Wishes(uti=uti, breaks=tuple(breaks), is_silent=silent, days_late=days_late)
        for line in asking.simulate([firm.lei], wishes).in_words():
            self.stdout.write(line)
