"""What the repository itself reads, for its own work: reconciling, publishing and planning jobs. There is no gate here.

The columns of a state are those of `submissions.state.values.State`. No page or API route may import this module.
"""

from collections.abc import Collection
from datetime import UTC, datetime, time
from typing import Any

from django.db.models import Min, QuerySet
from django.db.models.expressions import RawSQL

from submissions.log import events, report_ids
from submissions.log.models import Covered, Event, EventKind, HandedOver, Submission
from submissions.log.removals import first_day_kept
from submissions.log.subjects import Key, StateId, Subject
from submissions.log.transfers import Moved, Transfer
from submissions.state import loading, tags
from submissions.state.models import TAGS, CurrentState, Share

# Dotted paths of functions. Whatever keeps figures or results made from states has them made again in one.
AFTER_A_REPAIR: list[str] = ["submissions.reading.kept.forget_all"]

_EVENTS = Event._meta.db_table
_STATES = CurrentState._meta.db_table
# Whatever a file changed has its last report in that file or in a later one.
_CHANGED_SINCE = f"""
    SELECT state.id, state.subject
    FROM (SELECT DISTINCT counterparty, submission_id
          FROM {_EVENTS} JOIN {Share._meta.db_table} share ON share.submission_id = source
          WHERE kind = '{EventKind.FILE}' AND number > %s AND share.accepted > 0) file
    JOIN {_STATES} state ON state.counterparty = file.counterparty
        AND {report_ids.of_file_in_sql("state.last_report", "file.submission_id")}
    UNION ALL
    SELECT id, subject FROM {_STATES} WHERE id = ANY(ARRAY(
        SELECT state_id FROM {_EVENTS} JOIN {Covered._meta.db_table} ON {report_ids.of_file_in_sql("report", "source")}
        WHERE kind = '{EventKind.FILE}' AND number > %s
        UNION ALL
        SELECT state_id FROM {_EVENTS} JOIN {HandedOver._meta.db_table} ON hand_over_id = source
        WHERE kind = '{EventKind.HAND_OVER}' AND number > %s
        UNION ALL
        SELECT state_id FROM {_EVENTS} JOIN {Moved._meta.db_table} ON transfer_id = source
        WHERE kind IN ('{EventKind.TRANSFER_OUT}', '{EventKind.TRANSFER_IN}', '{EventKind.LEI_CHANGE}') AND number > %s
    ))"""


def states() -> QuerySet[CurrentState]:
    return CurrentState.objects.as_system()


def sfts() -> QuerySet[CurrentState]:
    return states().filter(subject=Subject.SFT)


def pools() -> QuerySet[CurrentState]:
    return states().filter(subject=Subject.POOL)


def last_event() -> int:
    """Its number, or 0. Take it before asking what has changed, and next time ask for what has changed since it."""
    return events.last_number()


def changed_since(event: int) -> QuerySet[CurrentState]:
    """The states that any event with a higher number has changed."""
    sql, parameters = ids_changed_since(event)
    return states().filter(id__in=RawSQL(f"SELECT id FROM ({sql}) AS changed", parameters))


def ids_changed_since(event: int) -> tuple[str, list[int]]:
    """The same and sooner, as a query of their `id` and `subject` with its parameters. It may give one twice."""
    return _CHANGED_SINCE, [event, event, event, event]


def ids_of(keys: Collection[Key]) -> dict[Key, StateId]:
    """For each legal key, the id of the state that has it, or that a first report under it would start.

    A key that its state has given up for another is left out.
    """
    by_later_key = loading.ids_by_later_key(keys)
    given_up = set(by_later_key.values())
    return {key: by_later_key.get(key, key) for key in keys if key in by_later_key or key not in given_up}


def first_receipt() -> datetime | None:
    """When the first file came, or the first book. After a removal of old records, when the first day kept began."""
    if first_day := first_day_kept():
        return datetime.combine(first_day, time(), UTC)
    files = Submission.objects.as_system().filter(is_dry_run=False)
    first_file = files.aggregate(first=Min("received_at"))["first"]
    first_book = Transfer.objects.aggregate(first=Min("effective_at"))["first"]
    return min(filter(None, (first_file, first_book)), default=None)


def has_currency(currency: str) -> bool:
    """Whether any loan or collateral is in it, or ever was."""
    tagged: QuerySet[Any] = states().alias(tags=TAGS)
    return tagged.filter(tags__contains=[tags.CURRENCY + currency]).exists()
