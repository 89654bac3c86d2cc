from argparse import ArgumentParser
from typing import Any

from portal.demo.testbed import resetting
from portal.demo.testbed.commands import SandboxCommand
from portal.operations.errors import SetupError


class Command(SandboxCommand):
    help = "Delete every file, report and result in a sandbox, and put its clock back."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--sure", action="store_true", help="it cannot be undone")

    def handle(self, *args: Any, sure: bool, **options: Any) -> None:
        if not sure:
            raise SetupError("This deletes every firm's reports, and cannot be undone. Add --sure.")
        resetting.reset()
        self.stdout.write(resetting.EMPTIED)
