"""The `monthly` command."""

from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.entities import audit, history
from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.operations.errors import SetupError
from portal.standards import clock
from publication.monthly.months import MonthForm
from publication.monthly.report import as_text, monthly_report


class Command(BaseCommand):
    help = "Print the monthly report of what one organisation may see, with each figure beside the month before."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--for", dest="lei", metavar="LEI", required=True)
        parser.add_argument("--month", metavar="YYYY-MM", help="default: last month")
        parser.add_argument("--reporting", metavar="LEI", help="only this reporting counterparty")
        parser.add_argument("--format", dest="extension", choices=["csv", "json"], default="csv")

    def handle(
        self, *args: Any, lei: str, month: str | None, reporting: str | None, extension: str, **options: Any
    ) -> None:
        lei = lei.strip().upper()
        form = MonthForm({"month": month, "reporting": reporting}, Viewer([lei], clock.now()))
        for name, faults in form.errors.items():
            raise SetupError(f"--{name} is {form.data[name]!r}. {faults[0]}")
        if not Organisation.objects.filter(lei=lei, is_active=True).exists():
            raise CommandError(f"No active organisation with the LEI {lei} is enrolled.")
        chosen = form.chosen()
        audit.record(history.shell_user(), "command line", f"monthly --for {lei} --month {chosen.name}")
        for text in as_text(monthly_report(chosen), extension):
            self.stdout.write(text, ending="")
