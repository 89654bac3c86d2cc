"""The `export` command."""

import datetime
from argparse import ArgumentParser
from itertools import islice
from pathlib import Path
from typing import Any

from django import forms
from django.core.files.storage import default_storage
from django.core.management import BaseCommand, CommandError, CommandParser
from django.http import Http404

from portal.entities import audit, history
from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.operations.errors import SetupError
from portal.operations.terminal import add_regime, progress_bar
from portal.standards import clock
from portal.standards.regimes import EMIR
from publication.daily.exports import FORMATS, KINDS, export
from publication.parquet.files import MAIN_TABLES, PARQUET, other_export_in, write_folder
from publication.weekly.reading import edition_of
from submissions.reading.state_items import PastDay

_WRITTEN_AT_ONCE = 50  # records


class Command(BaseCommand):
    help = "Print the weekly table, or the data as at the end of a day, limited to what one organisation may see now."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=[*KINDS, "weekly"])
        parser.add_argument("--for", dest="lei", metavar="LEI", help="needed by every kind but `weekly`")
        parser.add_argument("--date", metavar="YYYY-MM-DD", help="default: today so far, or the latest week")
        parser.add_argument(
            "--format", dest="extension", choices=[*FORMATS, PARQUET], help="default: xml, or csv where there is none"
        )
        parser.add_argument("--out", type=Path, metavar="DIR", help="the folder for the files of --format parquet")
        parser.add_argument("--version", type=int, dest="edition", metavar="N", help="of a week; default: the newest")
        add_regime(parser, "emir has the kinds `activity` and `state`")

    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, conflict_handler="resolve", **options)  # for --version

    def handle(
        self,
        *args: Any,
        kind: str,
        lei: str | None,
        date: str | None,
        extension: str | None,
        edition: int | None,
        out: Path | None,
        **options: Any,
    ) -> None:
        if options["regime"] == EMIR:
            kind = f"derivative-{kind.removeprefix('derivative-')}"
            if kind not in KINDS:
                raise SetupError("Derivatives come as `export activity` and `export state`.")
        if extension == PARQUET and kind not in MAIN_TABLES:
            raise SetupError("Only `export state` and `export activity` of SFTs come as parquet.")
        if (extension == PARQUET) != (out is not None):
            raise SetupError("--format parquet and --out DIR go together. Every other format is printed.")
        if kind == "weekly":
            return self._weekly(date, edition, extension or "csv")
        if not lei or edition is not None:
            raise SetupError(f"`export {kind}` needs --for LEI, and takes no --version.")
        if out:
            return self._parquet(kind, lei.strip().upper(), date, out)
        if extension and extension not in KINDS[kind].formats:
            raise SetupError(f"`export {kind}` comes as {' or '.join(KINDS[kind].formats)}.")
        return self._daily(kind, lei.strip().upper(), date, extension or KINDS[kind].formats[0])

    def _weekly(self, date: str | None, version: int | None, extension: str) -> None:
        if extension == "xml":
            raise SetupError("The weekly table is printed as csv or json.")
        try:
            friday = forms.DateField(required=False, input_formats=["%Y-%m-%d"]).clean(date)
            stored_as = edition_of(friday, version).files[extension]["stored_as"]
        except forms.ValidationError:
            raise SetupError(f"--date is {date!r}. Give a Friday, as YYYY-MM-DD.") from None
        except Http404 as absent:
            raise CommandError(f"{absent} A week is named by its Friday.") from None
        with default_storage.open(stored_as) as file:
            self.stdout.write(file.read().decode(), ending="")

    def _begin(self, kind: str, lei: str, date: str | None) -> datetime.date:
        """Checks what is asked for, records it, and gives the day."""
        form = PastDay({"date": date}, clock.today())
        if not form.is_valid():
            raise SetupError(f"--date is {date!r}. {form.errors['date'][0]}")
        if not Organisation.objects.filter(lei=lei, is_active=True).exists():
            raise CommandError(f"No active organisation with the LEI {lei} is enrolled.")
        day: datetime.date = form.cleaned_data["date"]
        audit.record(history.shell_user(), "command line", f"export {kind} --for {lei} --date {day}")
        return day

    def _parquet(self, kind: str, lei: str, date: str | None, folder: Path) -> None:
        if other := other_export_in(folder, kind):
            raise SetupError(f"{folder} holds {other}, whose collateral this would replace. Give another folder.")
        day = self._begin(kind, lei, date)
        try:
            with progress_bar("Exporting"):
                names = write_folder(kind, Viewer([lei], clock.now()), day, folder)
        except OSError as error:
            raise SetupError(f"{folder} cannot be written: {error.strerror or error}.") from None
        self.stdout.write(f"Wrote {', '.join(names)} in {folder}.")

    def _daily(self, kind: str, lei: str, date: str | None, extension: str) -> None:
        day = self._begin(kind, lei, date)
        is_empty = True
        with progress_bar("Exporting", is_wanted=not self.stdout.isatty()):
            texts = export(kind, lei, day, extension, Viewer([lei], clock.now()))
            while some := list(islice(texts, _WRITTEN_AT_ONCE)):
                is_empty = False
                self.stdout.write("".join(some), ending="")
        if is_empty:
            self.stderr.write(
                f"Nothing to report on {day}, and {KINDS[kind].message} has no empty form.", style_func=str
            )
