import sys
from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any

from django.core.management import BaseCommand
from django.utils.module_loading import import_string

from ... import jobs
from ...alerts import send_alerts
from ...models import Job
from ...terminal import progress_bar


def _shown(title: str, step: Callable[[], Any]) -> Any:
    with progress_bar(f"Running {title}") as progress, jobs.watched_by(progress):
        return step()


class Command(BaseCommand):
    help = "Run a job now, without waiting for the scheduler. One that may not run now says why."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("job", choices=["due", *jobs.COMMANDS], help="due: all that the scheduler would start")

    def handle(self, *args: Any, job: str, **options: Any) -> None:
        try:
            if job == "due":
                self._run_due()
            else:
                steps = import_string(jobs.COMMANDS[job])()
                while said := _shown(job, lambda: next(steps, None)):
                    self.stdout.write(said)
        finally:
            send_alerts()

    def _run_due(self) -> None:
        done = 0
        while _shown("what is due", lambda: jobs.work_once() or jobs.work_once(jobs.ERRANDS)):
            done += 1
        self.stdout.write(f"Ran {done} job{'s' * (done != 1)}." if done else "No job was run.")
        stuck = list(Job.objects.filter(finished_at=None).exclude(error=""))
        for each in stuck:
            self.stdout.write(f"The {each} {'failed' if each.attempts else 'is waiting'}: {each.error}")
        if any(each.attempts for each in stuck):
            sys.exit(1)
