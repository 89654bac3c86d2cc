import sys
from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.core.management import BaseCommand
from django.utils.module_loading import import_string

from portal.jobs import mail, runner
from portal.jobs.alerts import send_alerts
from portal.jobs.attempts import end_pauses
from portal.jobs.models import Job
from portal.operations.terminal import progress_bar


def _shown(title: str, step: Callable[[], Any]) -> Any:
    with progress_bar(f"Running {title}") as progress, runner.watched_by(progress):
        return step()


class Command(BaseCommand):
    help = "Run a job now, without waiting for the scheduler. One that may not run now says why."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("job", choices=["due", *runner.COMMANDS], help="due: all that the scheduler would start")

    def handle(self, *args: Any, job: str, **options: Any) -> None:
        end_pauses()
        try:
            if job == "due":
                self._run_due()
            else:
                steps = import_string(runner.COMMANDS[job])()
                while said := _shown(job, lambda: next(steps, None)):
                    self.stdout.write(said)
        finally:
            send_alerts()
            with suppress(OSError):  # it stays queued, and shows on the Deadlines page
                while mail.send_next():
                    pass

    def _run_due(self) -> None:
        done = 0
        while _shown("what is due", lambda: runner.work_once() or runner.work_once(runner.ERRANDS)):
            done += 1
        self.stdout.write(f"Ran {done} job{'s' * (done != 1)}." if done else "No job was run.")
        stuck = list(Job.objects.filter(finished_at=None).exclude(error=""))
        for each in stuck:
            self.stdout.write(f"The {each} {'failed' if each.attempts else 'is waiting'}: {each.error}")
        if any(each.attempts or each.pauses for each in stuck):
            sys.exit(1)
