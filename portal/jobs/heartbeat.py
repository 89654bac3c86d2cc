"""Whether this machine's workers are alive and at work. Each cluster has a file, which they stamp and lock.

The stamp is the file's time of change, set from the monotonic clock, which does not jump and needs no room on disk.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from django.conf import settings


def _file_of(cluster: str) -> Path:
    return Path(settings.PORTAL_HOME, f"{cluster}.heartbeat")


def _opened(cluster: str) -> TextIO:
    return os.fdopen(os.open(_file_of(cluster), os.O_RDONLY | os.O_CREAT, 0o600))


def beat(cluster: str) -> None:
    stamp = time.monotonic()
    with _opened(cluster) as file:
        os.utime(file.fileno(), (stamp, stamp))


def monitor_of(cluster: str) -> str:
    """The name under which the process beats that takes each call off the queue once a worker has made it."""
    return f"{cluster}-monitor"


def ask_for_a_beat(cluster: str) -> None:
    from django_q.tasks import async_task

    from .broker import own_queue

    async_task("portal.jobs.heartbeat.beat", cluster, cluster=own_queue(cluster))


def silence_of(cluster: str) -> float:
    """Seconds since one of this machine's workers gave a sign of life."""
    path = _file_of(cluster)
    last_beat = path.stat().st_mtime if path.exists() else 0
    now = time.monotonic()
    return now - last_beat if last_beat <= now else now  # a later one is from before the machine was started


@contextmanager
def at_work(cluster: str) -> Iterator[None]:
    beat(cluster)
    with _opened(cluster) as file:
        fcntl.flock(file, fcntl.LOCK_SH)
        yield
        beat(cluster)


def is_busy(cluster: str) -> bool:
    """Whether one of this machine's workers is at work."""
    with _opened(cluster) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        return False
