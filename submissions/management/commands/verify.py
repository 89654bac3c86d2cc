import sys
from typing import Any

from django.core.files.storage import default_storage
from django.core.management import BaseCommand, call_command

from portal.db import file_store
from portal.operations.terminal import progress_bar


class Command(BaseCommand):
    help = "Check every stored file against its SHA-256, the log against itself, and all that is derived from the log."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        names = file_store.stored_names()
        faults = []
        with progress_bar("Reading the files") as progress:
            for count, name in enumerate(names, 1):
                if fault := file_store.fault_of(name, default_storage):
                    faults.append(f"{name} {fault}.")
                progress(count / len(names))
        self.stdout.write("\n".join([*faults, f"Checked {len(names):,} stored files. Faults: {len(faults):,}."]))
        call_command("rebuild", stdout=self.stdout._out)
        if faults:
            sys.exit(1)
