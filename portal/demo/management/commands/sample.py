import re
import shlex
from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import UTC, datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from portal.demo.assets import Content
from portal.demo.market import Market
from portal.demo.parties import SERVICE, write_reference_files
from portal.operations.errors import SetupError
from portal.operations.terminal import progress_bar, time_without_a_repository, writing
from portal.standards.calendar import previous_working_day
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES

_WRITTEN = ("reports.xml", "lei.csv", "relationships.csv", "organisations.csv", "delegations.csv")
_SIGNS_OF_A_SAMPLE = re.compile(rb"DEMO00|>NOTX<|\A\Z")  # a fictional LEI, or no report at all


def _expect_nothing_to_lose_in(folder: Path) -> None:
    """A user's own files may well have the same names. An earlier sample is replaced."""
    for path in (folder / name for name in _WRITTEN):
        if path.is_file():
            with path.open("rb") as file:
                if not _SIGNS_OF_A_SAMPLE.search(file.read(4096)):
                    raise SetupError(f"{path} is no sample, and would be replaced. Choose another folder with --out.")


class Command(BaseCommand):
    help = "Write valid, fictional reports of the last working day, with the reference files that they need."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--reports", type=int, default=1000, metavar="N", help="default 1000")
        parser.add_argument("--seed", type=int, default=1, metavar="S", help="on one day, one seed gives one result")
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")

    def handle(self, *args: Any, reports: int, seed: int, out: Path, **options: Any) -> None:
        if reports < 0:
            raise SetupError("--reports cannot be negative.")
        try:
            _expect_nothing_to_lose_in(out)
            out.mkdir(parents=True, exist_ok=True)
            files = write_reference_files(out, all_delegate=True)
        except OSError as error:
            raise SetupError(f"Cannot write to {out}: {error.strerror}.") from None
        today = time_without_a_repository().date()
        market = Market(seed, sole_submitter=SERVICE)
        made = market.reports(previous_working_day(today), reported_at=datetime.combine(today, time(), UTC))
        with writing(out / "reports.xml") as file, progress_bar("Writing") as progress:

            def records() -> Iterator[Content]:
                for count, report in enumerate(islice(made, reports), 1):
                    progress(count / reports)
                    yield report.record

            file.writelines(document(TRADES, records()))
        self.stdout.write(f"# Wrote {reports:,} reports. To send them to a test repository:")
        for kind, path in files:
            self.stdout.write(f"sftr-portal load {kind} {shlex.quote(str(path))}")
        self.stdout.write(f"sftr-portal submit {shlex.quote(str(out / 'reports.xml'))} --as {SERVICE.lei}")
