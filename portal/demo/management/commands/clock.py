import sys
from argparse import ArgumentParser
from datetime import datetime
from typing import Any

from django import forms

from portal.db.installation import follow_the_clock
from portal.demo.models import ClockMove
from portal.demo.testbed import moving
from portal.demo.testbed.commands import SandboxCommand
from portal.jobs import runner
from portal.operations.errors import SetupError
from portal.operations.terminal import progress_bar
from portal.standards import clock


class Command(SandboxCommand):
    help = "Read a sandbox's clock, or move it on and play each day in between."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("moment", nargs="?", help="such as 2026-03-16T09:00Z; UTC if it names no zone")

    def handle(self, *args: Any, moment: str | None, **options: Any) -> None:
        if moment is None:
            self.stdout.write(f"The clock reads {moving.in_words(clock.now())}.")
            return
        target = _read(moment)
        if earlier := moving.latest_move():
            _see_through(earlier)
        move = moving.ask_to_move(target)
        _see_through(move)
        self.stdout.write(f"The clock reads {moving.in_words(clock.now())}.")
        for played in moving.played(move.made):
            self.stdout.write(f"{played.title}: {', '.join(map(str, played.days))}")
        for played in moving.played(move.undone):
            self.stdout.write(f"Not done. {played.title}: {', '.join(map(str, played.days))}. `run due` says why.")
        if move.has_failed:
            self.stdout.write(f"It did not get to {moving.in_words(move.target)}: {move.job.error}")
        if move.undone or move.has_failed:
            sys.exit(1)


def _read(moment: str) -> datetime:
    try:
        return forms.DateTimeField().clean(moment)  # type: ignore[no-any-return]
    except forms.ValidationError:
        raise SetupError(f"{moment!r} is no moment. Write it like 2026-03-16T09:00Z.") from None


def _see_through(move: ClockMove) -> None:
    """In this process, unless a worker has begun it."""
    with progress_bar("Playing each day") as progress:
        runner.do_now(moving.Moves(), move.job, progress)
    move.refresh_from_db()
    follow_the_clock()
