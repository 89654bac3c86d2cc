"""Shows how far a job has come: on its row, and to a command that is watching."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from django.db import DEFAULT_DB_ALIAS, connection, connections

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
            _note_on_its_row(job, share)
            for show in _watchers:
                show(share)

    return note


def _note_on_its_row(job: Job, share: float) -> None:
    if not connection.in_atomic_block:
        Job.objects.filter(pk=job.pk).update(progress=share)
        return
    # What the job's own transaction writes is seen only when it ends. That transaction may also have locked the row.
    jobs = Job._meta.db_table
    unless_locked = f"SELECT id FROM {jobs} WHERE id = %s FOR NO KEY UPDATE SKIP LOCKED"
    with closing(connections.create_connection(DEFAULT_DB_ALIAS)) as apart, apart.cursor() as cursor:
        cursor.execute(f"UPDATE {jobs} SET progress = %s WHERE id = ({unless_locked})", [share, job.pk])
