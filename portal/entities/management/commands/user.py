import secrets
from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError
from django.db import transaction

from portal.entities import credentials, history, second_factors
from portal.entities.models import Membership, Organisation, Role, User


class Command(BaseCommand):
    help = "Give a user a role. A new user gets a generated password, which is printed."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--role", choices=Role.values, required=True)
        parser.add_argument("--for", dest="lei", metavar="LEI", help="the organisation; an operator needs none")
        parser.add_argument("--new-password", action="store_true", help="replace the password of a user who has one")
        parser.add_argument("--new-second-factor", action="store_true", help="remove one that has been lost")

    @transaction.atomic
    def handle(
        self,
        *args: Any,
        email: str,
        role: str,
        lei: str | None,
        new_password: bool,
        new_second_factor: bool,
        **options: Any,
    ) -> None:
        if not lei and role != Role.OPERATOR:
            raise CommandError(f"The role {role} is held in an organisation. Name it with --for LEI.")
        organisation = Organisation.objects.filter(lei=lei.strip().upper()).first() if lei else None
        if lei and not organisation:
            raise CommandError(f"No organisation with the LEI {lei} is enrolled.")
        user = User.objects.filter(email__iexact=email).first() or User(email=email.lower())
        password = secrets.token_urlsafe(12) if new_password or not user.pk else None
        try:
            with history.by_command("user"):
                if password:
                    user.set_password(password)
                    user.full_clean()
                    user.save()
                if new_second_factor:
                    second_factors.remove_all(user)
                Membership(user=user, organisation=organisation, role=role).clean()
                Membership.objects.update_or_create(user=user, organisation=organisation, defaults={"role": role})
                if said := credentials.settle():
                    self.stderr.write(said, style_func=str)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        if password:
            self.stdout.write(password)
