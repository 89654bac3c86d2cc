import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand
from django.db import connection, transaction

from portal.db.bulk import execute
from portal.operations.terminal import progress_bar
from submissions.state.rebuild import Difference, rebuild


class Command(BaseCommand):
    help = "Work out all state again from the log, and report any difference from what is stored."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--repair", action="store_true", help="also replace a current state or tag that differs")

    def handle(self, *args: Any, repair: bool, **options: Any) -> None:
        differences = 0

        def report(difference: Difference) -> None:
            nonlocal differences
            differences += 1
            self.stdout.write(f"{difference.title} ({difference.key}): {difference.what}")

        is_outermost = not connection.in_atomic_block
        with transaction.atomic(), progress_bar("Rebuilding") as progress:
            if is_outermost:
                execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")  # files may go on being applied
            count = rebuild(report, progress, repair=repair)
        self.stdout.write(f"Rebuilt {count:,} states from the log. Differences: {differences:,}.")
        if differences:
            if repair:
                self.stdout.write("The current states and the mandate tags have been put right.")
            sys.exit(1)
