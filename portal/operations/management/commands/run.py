"""Does a job, or all that are due, in this process."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.core.management import BaseCommand

from portal.jobs import mail, registry, runner
from portal.jobs.alerts import send_alerts
from portal.jobs.attempts import end_pauses
from portal.jobs.kinds import CLUSTERS
from portal.jobs.models import Job
from portal.jobs.progress import watched_by
from portal.operations.terminal import progress_bar


class Command(BaseCommand):
    help = "Run a job now, without waiting for the scheduler. One that may not run now says why."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        choices = ["due", *registry.commands()]
        parser.add_argument("job", choices=choices, help="due: all that the scheduler would start")

    def handle(self, *args: Any, job: str, **options: Any) -> None:
        end_pauses()
        try:
            if job == "due":
                self._run_due()
            else:
                self._run(job)
        finally:
            send_alerts()
            with suppress(OSError):  # it stays queued, and shows on the Deadlines page
                mail.send_queued()

    def _run(self, command: str) -> None:
        lines = registry.kind_for(command).run_command()
        while True:
            with _showing_progress(command):
                line = next(lines, None)
            if line is None:
                return
            self.stdout.write(line)

    def _run_due(self) -> None:
        done = 0
        while _work_once():
            done += 1
        if done:
            self.stdout.write("Ran 1 job." if done == 1 else f"Ran {done} jobs.")
        else:
            self.stdout.write("No job was run.")
        stuck = list(Job.objects.filter(finished_at=None).exclude(error=""))
        for job in stuck:
            self.stdout.write(f"The {job} {'failed' if job.attempts else 'is waiting'}: {job.error}")
        if any(job.attempts or job.pauses for job in stuck):
            sys.exit(1)


def _work_once() -> bool:
    with _showing_progress("what is due"):
        return any(runner.work_once(cluster) for cluster in CLUSTERS)


@contextmanager
def _showing_progress(title: str) -> Iterator[None]:
    with progress_bar(f"Running {title}") as progress, watched_by(progress):
        yield
