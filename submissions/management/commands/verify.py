import sys
from typing import Any

from django.core.files.storage import default_storage
from django.core.management import BaseCommand, call_command

from portal.db import file_store
from portal.operations.terminal import progress_bar
from submissions.state.rebuild import files_unlike_their_shares, files_unlike_their_verdicts


class Command(BaseCommand):
    help = (
        "Check every stored file against its SHA-256, each file's verdicts against the log, and the state against it."
    )
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        names, faults = file_store.stored_names(), [*files_unlike_their_verdicts(), *files_unlike_their_shares()]
        with progress_bar("Reading the files") as progress:
            for count, name in enumerate(names, 1):
                faults += [f"{name} {fault}." for fault in [file_store.fault_of(name, default_storage)] if fault]
                progress(count / len(names))
        self.stdout.write("\n".join([*faults, f"Checked {len(names):,} stored files. Faults: {len(faults):,}."]))
        call_command("rebuild", stdout=self.stdout._out)
        if faults:
            sys.exit(1)
