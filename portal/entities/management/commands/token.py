from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from ... import history
from ...models import Organisation
from ...tokens import issue_token


class Command(BaseCommand):
    help = "Print a new API token for an organisation. It lasts a year, and is shown only this once."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--for", dest="lei", required=True, metavar="LEI")

    def handle(self, *args: Any, lei: str, **options: Any) -> None:
        organisation = Organisation.objects.filter(lei=lei.strip().upper(), is_active=True).first()
        if not organisation:
            raise CommandError(f"No active organisation with the LEI {lei} is enrolled.")
        try:
            with history.by_command("token"):
                self.stdout.write(issue_token(organisation))
        except ValueError as error:
            raise CommandError(error) from None
