import sys
from collections.abc import Sequence
from typing import Any

from django.core.files.storage import default_storage
from django.core.management import BaseCommand, call_command

from portal.db import file_store
from portal.operations.batches import in_batches, worked_through
from portal.operations.terminal import progress_bar


def _faults_among(names: Sequence[str]) -> list[str]:
    return [f"{name} {fault}." for name in names if (fault := file_store.fault_of(name, default_storage))]


class Command(BaseCommand):
    help = "Check every stored file against its SHA-256, the log against itself, and all that is derived from the log."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        names = file_store.stored_names()
        faults = []
        with progress_bar("Reading the files") as progress:
            for found in worked_through(_faults_among, in_batches(names, progress), items=len(names)):
                faults += found
        self.stdout.write("\n".join([*faults, f"Checked {len(names):,} stored files. Faults: {len(faults):,}."]))
        call_command("rebuild", stdout=self.stdout._out)
        if faults:
            sys.exit(1)
