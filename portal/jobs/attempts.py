"""One attempt at a job: what counts as a failure, and how long the job then pauses."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import NamedTuple

from django.db import DatabaseError, InterfaceError, connection
from django.db.models import DateTimeField, F, Func, Q, QuerySet
from django.db.models.functions import Greatest
from django_q.exceptions import TimeoutException

from portal.db import outages
from portal.db.statements import compiled_once
from portal.standards import clock

from .models import LONGEST_PAUSE, Job, storable
from .outside import Unanswered

MOST_ATTEMPTS = 3
FIRST_PAUSE = timedelta(seconds=15)
logger = logging.getLogger(__name__)

_Changes = dict[str, object]  # to a job's row
_DATABASE_START = Func(function="pg_postmaster_start_time", output_field=DateTimeField())
_NOT_COUNTED: _Changes = {"attempts": Greatest(F("attempts") - 1, 0)}


class _Ending(NamedTuple):
    job_id: int
    changes: _Changes


_unrecorded: list[_Ending] = []  # how attempts ended while the database was out of reach


class NotNow(Exception):
    """The job would have to wait for another, and has changed nothing."""

    waits_for: Job | None = None  # if it is known, the job is not tried again until that one has finished


def doubled(pause: timedelta, *, times: int, up_to: timedelta) -> timedelta:
    factor: int = 2 ** min(times, 10)
    return min(pause * factor, up_to)


@contextmanager
def attempt(job: Job) -> Iterator[None]:
    """Counts the attempt before it is made, so that one that kills its process is counted too."""
    _count(job)
    about = {"kind": job.kind, "subject": job.subject}
    start = time.monotonic()
    try:
        yield
    except TimeoutException:  # django-q2's, which is a kind of SystemExit
        _record(job, _paused(job, "It ran out of time."))
        raise
    except NotNow as not_now:
        _record(job, _NOT_COUNTED | {"waits_for": not_now.waits_for})
        raise
    except (KeyboardInterrupt, SystemExit):  # neither is the job's fault
        _record(job, _NOT_COUNTED)
        raise
    except Exception as error:
        logger.info("job failed", extra=about)
        _record(job, _after_failure(job, error))
        raise
    logger.info("job done", extra=about | {"seconds": round(time.monotonic() - start, 3)})
    _record(job, {"pauses": 0, "paused_until": None})


def _count(job: Job) -> None:
    changes: _Changes = {"attempts": F("attempts") + 1, "started_at": clock.now(), "progress": 0}
    if not (job.attempts or job.pauses):
        changes |= {"error": "", "is_failure_told": False}  # whatever it was waiting for has come
    elif not job.error:
        changes["error"] = "The process that was doing it ended without a word."
    Job.objects.filter(pk=job.pk).update(database_start=_DATABASE_START, **changes)


def _after_failure(job: Job, error: Exception) -> _Changes:
    if outages.is_outage(error):
        return _paused(job, f"{outages.in_words(error)} The job waits for it.") | _NOT_COUNTED
    if isinstance(error, Unanswered):  # the kind's `longest_rest` says when the other machine is called again
        return _paused(job, str(error)) | {"paused_until": None}
    return _paused(job, f"{type(error).__name__}: {error}")


def _paused(job: Job, error: str) -> _Changes:
    pause = doubled(FIRST_PAUSE, times=job.pauses, up_to=LONGEST_PAUSE)
    return {"error": storable(error), "pauses": job.pauses + 1, "paused_until": clock.real() + pause}


def _record(job: Job, changes: _Changes) -> None:
    try:
        Job.objects.filter(pk=job.pk).update(database_start=None, **changes)
    except (DatabaseError, InterfaceError):
        if connection.in_atomic_block:
            raise
        connection.close()
        _unrecorded.append(_Ending(job.pk, changes))
        with suppress(DatabaseError, InterfaceError):
            forgive_outages()


def forgive_outages() -> None:
    """An attempt that the database cut short, by stopping or by going out of reach, is not counted."""
    while _unrecorded:
        ending = _unrecorded[0]
        _under_way().filter(pk=ending.job_id).update(database_start=None, **ending.changes)
        del _unrecorded[0]
    if _any_cut_short():
        _cut_short().update(database_start=None, **_NOT_COUNTED)


def _under_way() -> QuerySet[Job]:
    return Job.objects.filter(finished_at=None, database_start__isnull=False)


def _cut_short() -> QuerySet[Job]:
    return _under_way().filter(~Q(database_start=_DATABASE_START))


@compiled_once
def _any_cut_short() -> QuerySet[Job, int]:
    return _cut_short().values_list("pk", flat=True)[:1]


def end_pauses() -> None:
    """For whoever asks for work to be done now."""
    forgive_outages()
    Job.objects.filter(finished_at=None, paused_until__isnull=False).update(paused_until=None)
