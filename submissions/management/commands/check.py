import sys
from argparse import ArgumentParser
from contextlib import ExitStack
from typing import IO, Any, cast

from django.apps import apps
from django.core.management.commands import check

from portal.operations.errors import SetupError
from portal.operations.startup import time_without_a_repository
from portal.operations.terminal import progress_bar, reading

from ...printing import print_result
from ...rules import RULE_SET
from ...verification.offline import check_file, rules_not_applied
from ..setup import expect_usable_schemas


class Command(check.Command):
    help = "Verify a file with no database or account. With no file, run Django's checks of the set-up."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.usage = "%(prog)s FILE [--json]\n       %(prog)s [--deploy] [other options of Django's check]"
        parser.add_argument("--json", action="store_true", help="print every verdict as JSON")

    def handle(self, *names: str, **options: Any) -> None:
        if {app.label for app in apps.get_app_configs()}.issuperset(names) and not options["json"]:
            return super().handle(*names, **options)
        if len(names) != 1:
            raise SetupError("Name one file to check.")
        expect_usable_schemas()
        now = time_without_a_repository()
        skipped = rules_not_applied()
        with reading(names[0]) as file, ExitStack() as stack:
            with progress_bar("Checking") as progress:
                result = stack.enter_context(check_file(file, now, progress))
            out = cast(IO[str], self.stdout._out)
            is_clean = print_result(result, out, as_json=options["json"], rule_set=RULE_SET, rules_not_applied=skipped)
        if not options["json"]:
            self.stdout.write(
                "Not applied, because they need a repository (`submit --dry-run` applies them): the rules on"
                f" permission, on an SFT's history and on the LEI register. They are {', '.join(skipped)}."
            )
        if not is_clean:
            sys.exit(1)
