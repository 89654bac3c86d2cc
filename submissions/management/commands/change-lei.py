"""`sftr-portal change-lei OLD NEW --date D [--utis FILE]`"""

from argparse import ArgumentParser
from datetime import date
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from portal.operations.terminal import day_argument, reading
from submissions.log.models import EventKind
from submissions.log.transfer_requests import Stage
from submissions.management import transferring
from submissions.transfers import requests
from submissions.transfers.uti_lists import utis_in


class Command(BaseCommand):
    help = "Replace an LEI in all that is outstanding: at once if that day has come, and otherwise when it does."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("old", type=transferring.lei)
        parser.add_argument("new", type=transferring.lei)
        parser.add_argument("--date", dest="day", required=True, type=day_argument, metavar="YYYY-MM-DD")
        parser.add_argument("--utis", type=Path, metavar="FILE", help="only these SFTs: a table with a column `uti`")
        parser.add_argument("--dry-run", action="store_true", help="say what it would touch, and change nothing")

    def handle(self, *args: Any, old: str, new: str, day: date, utis: Path | None, **options: Any) -> None:
        with transferring.refusals_as_misuse():
            listed = []
            if utis:
                with reading(utis) as file:
                    listed = utis_in(file)
            draft = requests.drafted(
                EventKind.LEI_CHANGE, old, new, requests.OPERATOR_AT_THE_TERMINAL, day=day, utis=listed
            )
            if options["dry_run"]:
                transferring.rehearse(draft, self.stdout)
            elif requests.is_done_already(draft):
                self.stdout.write("That change has been made already, so nothing changes.")
            elif transferring.carry_out(draft, self.stdout).stage == Stage.DONE:
                self.stdout.write(f"{old} has been changed to {new}.")
