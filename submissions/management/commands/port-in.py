"""`sftr-portal port-in SOURCE --for LEI [--from REPOSITORY]`"""

import sys
import tempfile
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.core.management import BaseCommand

from portal.operations.errors import SetupError
from portal.operations.terminal import reading
from submissions.log.models import EventKind
from submissions.management import transferring
from submissions.transfers import book_reading, requests
from submissions.transfers.manifest import Unfit


class Command(BaseCommand):
    help = "Take in a firm's book from another repository, all or nothing. A sandbox also takes a bare state report."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", type=Path, help="the book's folder or ZIP, or a state report")
        parser.add_argument("--for", dest="firm", required=True, type=transferring.lei, metavar="LEI")
        parser.add_argument("--from", dest="old", default="", type=transferring.lei, metavar="REPOSITORY")
        parser.add_argument("--dry-run", action="store_true", help="check it, and take nothing")

    def handle(self, *args: Any, source: Path, firm: str, old: str, dry_run: bool, **options: Any) -> None:
        with transferring.refusals_as_misuse():
            with self._as_one_file(source) as book:
                draft = requests.drafted(EventKind.TRANSFER_IN, firm, old, requests.OPERATOR_AT_THE_TERMINAL, book=book)
            if dry_run:
                transferring.rehearse(draft, self.stdout)
            elif transferring.carry_out(draft, self.stdout).transfer_id:
                self.stdout.write("It has been taken in.")

    @contextmanager
    def _as_one_file(self, source: Path) -> Iterator[IO[bytes]]:
        if not source.is_dir():
            with reading(source) as file:
                yield file
            return
        with tempfile.TemporaryFile() as archive:
            try:
                book_reading.pack(source, archive)
            except Unfit as unfit:
                self.stdout.write(f"In the way: {unfit}\nNothing was changed.")
                sys.exit(1)
            except PermissionError as error:
                raise SetupError(f"Cannot read {error.filename}: {error.strerror}.") from None
            yield archive
