"""Shows how far a job has come: on its row, and to a command that is watching."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from .kinds import Progress
from .models import Job

_NOTED_EVERY = 0.5  # seconds
_watchers: list[Progress] = []


@contextmanager
def watched_by(show: Progress) -> Iterator[None]:
    """`show` is told the progress of whatever job this process does."""
    _watchers.append(show)
    try:
        yield
    finally:
        _watchers.remove(show)


def progress_of(job: Job) -> Progress:
    last_noted = time.monotonic()

    def note(share: float) -> None:
        nonlocal last_noted
        if time.monotonic() - last_noted > _NOTED_EVERY:
            last_noted = time.monotonic()
            Job.objects.filter(pk=job.pk).update(progress=share)
            for show in _watchers:
                show(share)

    return note
