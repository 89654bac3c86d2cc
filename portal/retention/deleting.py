"""The one way past the triggers for a removal: a short transaction that gives way to all other work."""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import pgtrigger
from django.apps import apps
from django.db import OperationalError, transaction
from django.db.models import QuerySet
from psycopg.errors import LockNotAvailable

from portal.db.bulk import execute
from portal.db.file_store import StoredName
from portal.jobs.attempts import NotNow
from submissions.log.removals import Loss, Removed

from .models import Discarded

Result = TypeVar("Result")
_PAUSE = 1  # seconds

# Adds to what is counted already.
NOTE_LOSSES = f"""INSERT INTO {Removed._meta.db_table} AS noted (kind, source, count) {{rows}}
                  ON CONFLICT (kind, source) DO UPDATE SET count = noted.count + excluded.count"""


def in_one_step(work: Callable[[], Result]) -> Result:
    """It is undone and tried again rather than wait for a lock, so no file can be the victim of a deadlock with it."""
    while True:
        try:
            with transaction.atomic(), pgtrigger.ignore(*_guards()):
                give_way()
                return work()
        except NotNow:
            pass
        except OperationalError as error:
            if not isinstance(error.__cause__, LockNotAvailable):
                raise
        time.sleep(_PAUSE)


def give_way() -> None:
    execute("SET LOCAL lock_timeout = '200ms'")


def _guards() -> list[str]:
    tables = (model._meta for model in apps.get_models())
    return [
        f"{table.label}:{trigger.name}"
        for table in tables
        for trigger in getattr(table, "triggers", ())
        if trigger.name == "append_only"
    ]


def delete(rows: QuerySet[Any]) -> int:
    """Their stored files follow later. Gives how many rows there were."""
    for field in rows.model._meta.fields:
        if isinstance(field, StoredName):
            discard(rows.values_list(field.name, flat=True))
    _, by_table = rows.delete()
    return by_table.get(rows.model._meta.label, 0)


def discard(names: Iterable[str], received_sha256: str = "") -> None:
    files = [Discarded(name, name, received_sha256) for name in set(names) if name]
    Discarded.objects.bulk_create(files, ignore_conflicts=True)


def note_losses(kind: Loss, by_source: Mapping[int, int]) -> None:
    if by_source:
        rows = "SELECT %s, * FROM unnest(%s::int8[], %s::int8[])"
        execute(NOTE_LOSSES.format(rows=rows), [kind.value, list(by_source), list(by_source.values())])
