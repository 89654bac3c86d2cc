from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from portal.operations.backups import restore
from portal.operations.startup import connected
from portal.operations.terminal import progress_bar


class Command(BaseCommand):
    help = "Fill a new data directory, or an empty database and file store, from a backup."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        with connected(), progress_bar("Restoring") as progress:
            count = restore(folder.absolute(), progress)
        self.stdout.write(f"Restored the database and {count:,} files. `sftr-portal verify` checks them.")
