"""Article 6(5): the later reports that correct a published week."""

from datetime import date
from itertools import islice
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.db.bulk import as_bytes, streamed
from submissions.log.models import LoggedReport
from submissions.log.subjects import Key, Subject
from submissions.reading.days import as_at, end_of
from submissions.state.models import CurrentState
from submissions.state.replay import numbered, replayed
from submissions.state.values import COLUMNS, State

_AT_ONCE = 1000


def correcting(friday: date, after: int, through: int) -> QuerySet[Any]:
    """Of the files with those numbers: each EROR after the cut-off, and each CORR of an event before it."""
    late = LoggedReport.objects.filter(
        Q(action="EROR") | Q(event_date__lte=friday),
        Exists(CurrentState.objects.filter(id=OuterRef("key"), first_received__lt=end_of(friday))),
        action__in=["CORR", "EROR"], category="", subject=Subject.SFT, received_at__gte=end_of(friday),
    )  # fmt: skip
    return numbered(late).filter(number__gt=after, number__lte=through)


def corrected_states(friday: date, through: int) -> dict[Key, State]:
    """Each as it stood at the cut-off, with those reports applied and nothing else that came later."""
    states: dict[Key, State] = {}
    rows = correcting(friday, 0, through).order_by("number", "id").iterator(_AT_ONCE)
    columns = [as_bytes(name) if name in ("id", "pool") else name for name in COLUMNS]
    while batch := list(islice(rows, _AT_ONCE)):
        fresh = CurrentState.objects.filter(id__in=[row.key for row in batch if row.key.bytes not in states])
        states |= {values[0]: State(*values) for values in streamed(as_at(friday, fresh).values_list(*columns))}
        for row in batch:
            states[row.key.bytes] = replayed(states[row.key.bytes], row)
    return states
