"""What the test bed's commands share. Whoever has the command line is the operator."""

from typing import Any

from django.core.management import BaseCommand, CommandError

from portal.db.installation import is_sandbox
from portal.demo.refusals import ONLY_IN_A_SANDBOX, Refusal
from portal.operations.errors import SetupError


class SandboxCommand(BaseCommand):
    requires_system_checks = []

    def execute(self, *args: Any, **options: Any) -> Any:
        if not is_sandbox():
            raise SetupError(ONLY_IN_A_SANDBOX)
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
