from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.entities import history
from portal.entities.models import Organisation
from portal.entities.tokens import LIFETIME, issue_token


class Command(BaseCommand):
    help = "Print a new API token for an organisation. It is shown only this once."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--for", dest="lei", required=True, metavar="LEI")
        parser.add_argument(
            "--days", type=int, default=LIFETIME.days, help="until it expires: 365 at most, and by default"
        )
        parser.add_argument(
            "--administer", action="store_true", help="it may change the firm's people, tokens, keys and delegations"
        )

    def handle(self, *args: Any, lei: str, days: int, administer: bool, **options: Any) -> None:
        if not 1 <= days <= LIFETIME.days:
            raise CommandError(f"--days goes from 1 to {LIFETIME.days}.", returncode=2)
        organisation = Organisation.objects.filter(lei=lei.strip().upper(), is_active=True).first()
        if not organisation:
            raise CommandError(f"No active organisation with the LEI {lei} is enrolled.")
        try:
            with history.by_command("token"):
                self.stdout.write(issue_token(organisation, timedelta(days), administers=administer))
        except ValueError as error:
            raise CommandError(error) from None
