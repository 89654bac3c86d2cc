import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand
from django.db import connection, transaction
from django.utils.module_loading import import_string

from portal.db import snapshots
from portal.db.bulk import execute
from portal.operations.terminal import progress_bar
from submissions.followup.checking import differences_of_the_lists
from submissions.log.checks import faults_of_the_log
from submissions.reading import system
from submissions.state.locking import lock_all_counterparties
from submissions.state.rebuild import Difference, rebuild


class Command(BaseCommand):
    help = "Work out all state again from the log, and report any difference from what is stored."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--repair", action="store_true", help="also replace whatever differs")

    def handle(self, *args: Any, repair: bool, **options: Any) -> None:
        self._differences = 0
        is_outermost = not connection.in_atomic_block
        with transaction.atomic(), progress_bar("Rebuilding") as progress:
            if is_outermost:
                execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")  # files may go on being applied
            if repair:
                lock_all_counterparties()  # before the first query, which fixes what this transaction sees
            self._expect_a_whole_log()
            snapshot = snapshots.share() if is_outermost else None
            count = rebuild(self._tell, progress, repair=repair, snapshot=snapshot)
            for difference in differences_of_the_lists(repair=repair):
                self._tell(difference)
        if repair:
            for path in system.AFTER_A_REPAIR:
                import_string(path)()
        self.stdout.write(f"Rebuilt {count:,} states from the log. Differences: {self._differences:,}.")
        if self._differences:
            self.stdout.write("They have been put right." if repair else "`rebuild --repair` puts them right.")
            sys.exit(1)

    def _expect_a_whole_log(self) -> None:
        """To repair from a log that has lost something would destroy the only trace of it."""
        if faults := list(faults_of_the_log()):
            advice = "The log itself is damaged, so nothing was rebuilt from it. Restore a backup."
            self.stdout.write("\n".join([*faults, advice]))
            sys.exit(1)

    def _tell(self, difference: Difference) -> None:
        self._differences += 1
        self.stdout.write(f"{difference.about}: {difference.what}")
