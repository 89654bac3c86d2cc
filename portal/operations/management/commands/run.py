from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from ... import jobs


class Command(BaseCommand):
    help = "Run a job now, without waiting for the scheduler."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("job", choices=["due"], help="due: all that the scheduler would start")

    def handle(self, *args: Any, **options: Any) -> None:
        done = 0
        while jobs.work_once():
            done += 1
        self.stdout.write(f"Ran {done} job{'s' * (done != 1)}." if done else "Nothing is due.")
