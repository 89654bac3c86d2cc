from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.operations.errors import SetupError
from portal.standards import clock
from submissions.search import PastDay

from ...exports import FORMATS, KINDS, export


class Command(BaseCommand):
    help = "Print an end-of-day report: the data as at the end of a day, limited to what one organisation may see now."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=KINDS)
        parser.add_argument("--for", dest="lei", required=True, metavar="LEI")
        parser.add_argument("--date", metavar="YYYY-MM-DD", help="default: today so far")
        parser.add_argument("--format", dest="extension", choices=FORMATS, default="xml")

    def handle(self, *args: Any, kind: str, lei: str, date: str | None, extension: str, **options: Any) -> None:
        now, lei = clock.now(), lei.strip().upper()
        form = PastDay({"date": date}, now.date())
        if not form.is_valid():
            raise SetupError(f"--date is {date!r}. {form.errors['date'][0]}")
        if not Organisation.objects.filter(lei=lei, is_active=True).exists():
            raise CommandError(f"No active organisation with the LEI {lei} is enrolled.")
        day, is_empty = form.cleaned_data["date"], True
        for text in export(kind, lei, day, extension, Viewer([lei], now)):
            is_empty = False
            self.stdout.write(text, ending="")
        if is_empty:
            self.stderr.write(
                f"Nothing to report on {day}, and {KINDS[kind].message} has no empty form.", style_func=str
            )
