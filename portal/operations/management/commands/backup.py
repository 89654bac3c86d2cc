from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from portal.operations.backups import back_up
from portal.operations.errors import SetupError
from portal.operations.terminal import progress_bar


class Command(BaseCommand):
    help = "Write the database, the stored files and the secret keys to a folder. The repository can go on running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, help="empty, or an earlier backup, whose files are not copied again")

    def handle(self, *args: Any, folder: Path, **options: Any) -> None:
        try:
            with progress_bar("Backing up") as progress:
                count = back_up(folder.absolute(), progress)
        except OSError as error:
            raise SetupError(f"Cannot write the backup to {folder}: {error.strerror}.") from None
        self.stdout.write(f"Backed up the database and {count:,} files to {folder}. It holds secret keys.")
