"""`sftr-portal port-out DIR --for LEI --to REPOSITORY`"""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from submissions.log.models import EventKind
from submissions.log.transfer_requests import Stage, TransferRequest
from submissions.management import transferring
from submissions.transfers import requests
from submissions.transfers.leaving import leaving


class Command(BaseCommand):
    help = "Write a firm's book for another repository, and close it here. Run again, it writes the same book again."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="DIR", help="a new or empty folder")
        parser.add_argument("--for", dest="firm", required=True, type=transferring.lei, metavar="LEI")
        parser.add_argument("--to", required=True, type=transferring.lei, metavar="REPOSITORY", help="its LEI")
        parser.add_argument("--dry-run", action="store_true", help="give the counts and what is in the way")

    def handle(self, *args: Any, folder: Path, firm: str, to: str, dry_run: bool, **options: Any) -> None:
        with transferring.refusals_as_misuse():
            draft = requests.drafted(EventKind.TRANSFER_OUT, firm, to, requests.OPERATOR_AT_THE_TERMINAL)
            if dry_run:
                transferring.rehearse(draft, self.stdout)
                return
            request = _done_already(draft)
            transferring.make_room(folder, may_hold_a_book=request is not None)
            request = request or transferring.carry_out(draft, self.stdout)
        transferring.write_book(request, folder, self.stdout)


def _done_already(draft: TransferRequest) -> TransferRequest | None:
    """The firm's last transfer, if it went to that repository and nothing has been outstanding since."""
    done = TransferRequest.objects.as_system().filter(kind=draft.kind, lei=draft.lei, stage=Stage.DONE)
    last = done.order_by("transfer").last()
    has_its_book = last and last.transfer and last.transfer.book  # unless it was removed, ten years on
    return last if last and has_its_book and last.other == draft.other and not leaving(draft).exists() else None
