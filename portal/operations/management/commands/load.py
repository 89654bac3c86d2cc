from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.entities import history
from portal.entities.loaders import load_delegations, load_mandates, load_organisations
from portal.files.tables import BadFile
from portal.operations.errors import SetupError
from portal.operations.terminal import progress_bar, reading
from portal.reference.loaders import LOADERS, load

KINDS = LOADERS | {"organisations": load_organisations, "delegations": load_delegations, "mandates": load_mandates}


class Command(BaseCommand):
    help = "Load reference data or enrolments from a file. A bad file changes nothing, and nor does loading one twice."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=KINDS)
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--complete",
            action="store_true",
            help="this is GLEIF's full file: from now on, an LEI or a relationship that is not in it does not exist",
        )

    def handle(self, *args: Any, kind: str, file: Path, complete: bool, **options: Any) -> None:
        if complete and kind not in ("lei", "relationships"):
            raise SetupError("--complete goes with `lei` or `relationships` only.")
        with reading(file) as source, history.by_command(f"load {kind}"), progress_bar(f"Loading {kind}") as progress:
            try:
                done = load(kind, KINDS[kind], source, file.name, complete=complete, progress=progress)
            except BadFile as error:
                raise CommandError(f"{file.name}: {error} Nothing was loaded.") from None
        self.stdout.write(f"{file.name}: {done.rows:,} read, {done.changed:,} new or changed.")
        for warning in done.warnings:
            self.stderr.write(f"Warning: {warning}", self.style.WARNING)
