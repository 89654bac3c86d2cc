"""Article 6(5) of 2019/358: a past day's SFTs as later corrections and cancellations say they should have been.

The states themselves stay as they were. This is only for the weekly table, which the system itself adds up.
"""

from datetime import date
from functools import cache, partial
from itertools import islice
from typing import Any

from django.db.models import Case, Count, Exists, Min, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Greatest, TruncDate
from msgspec.structs import replace

from portal.db.bulk import as_bytes, streamed
from submissions.log import events
from submissions.log.models import Event, EventKind, LoggedReport, Submission
from submissions.log.report_ids import report_id
from submissions.log.subjects import StateId, Subject
from submissions.log.transfers import Moved, Transfer
from submissions.rules.cover import best_pool
from submissions.rules.effects import effect_of
from submissions.state.applying import apply_report
from submissions.state.loading import UUID_COLUMNS
from submissions.state.replay import as_accepted, numbered
from submissions.state.values import COLUMNS, State

from . import system
from .days import as_at, end_of
from .lei_changes import changes_of

_AT_ONCE = 1000


def _from_the_files_since(event: int) -> Q:
    """It says no more than the events' numbers do. But each day's check of each week then reads only that day's log."""
    if not event:
        return Q()
    answered = Event.objects.filter(kind=EventKind.FILE, number__gt=event).values("source")
    first = Submission.objects.as_system().filter(pk__in=answered).aggregate(file=Min("pk"), at=Min("received_at"))
    if not first["file"]:
        return Q(pk__in=[])
    return Q(id__gte=report_id(first["file"], 0), received_at__gte=first["at"])


def _corrections_since(event: int) -> QuerySet[LoggedReport]:
    """It may have some of earlier events too."""
    reports = LoggedReport.objects.as_system().filter(_from_the_files_since(event))
    return reports.filter(action__in=["CORR", "EROR"], category="", subject=Subject.SFT)


def _correcting(day: date, after_event: int, through_event: int) -> QuerySet[Any]:
    """Each EROR received after `day`, and each such CORR of an event up to it, of an SFT that was known by then."""
    was_known = Exists(system.states().filter(id=OuterRef("state_id"), first_received__lt=end_of(day)))
    later = _corrections_since(after_event).filter(
        Q(action="EROR") | Q(event_date__lte=day), was_known, received_at__gte=end_of(day)
    )
    return numbered(later).filter(number__gt=after_event, number__lte=through_event)


def _first_day_corrected(after_event: int) -> date:
    """The reports of later events correct no day before it."""
    known_on = system.states().filter(id=OuterRef("state_id")).values(day=TruncDate("first_received"))
    corrected_from = Greatest(Subquery(known_on), Case(When(action="CORR", then="event_date")))
    first_day: date | None = _corrections_since(after_event).aggregate(day=Min(corrected_from))["day"]
    return first_day or date.max


class CorrectionCounts:
    """For many days, up to the event that is now the last. Days that the new reports do not reach cost no query."""

    def __init__(self) -> None:
        self.through_event = system.last_event()
        self._first_day_corrected = cache(_first_day_corrected)

    def of(self, day: date, *, after_event: int) -> dict[str, int]:
        """By action, CORR or EROR: how many SFTs have had such a report since that event."""
        if after_event and day < self._first_day_corrected(after_event):  # with none, that would read the whole log
            return {}
        by_action = _correcting(day, after_event, self.through_event).values_list("action")
        return dict(by_action.annotate(Count("state_id", distinct=True)))


def count_arrived(day: date, *, after_event: int, through_event: int) -> int:
    """The SFTs that those events brought in after `day`, from a book that had been closed by its end."""
    late = Transfer.objects.filter(kind=EventKind.TRANSFER_IN, effective_at__lt=end_of(day), made_at__gte=end_of(day))
    in_those_events = late.annotate(number=events.number_of(EventKind.TRANSFER_IN, "pk")).filter(
        number__gt=after_event, number__lte=through_event
    )
    arrived = Moved.objects.filter(transfer__in=in_those_events.values("pk"))
    return system.sfts().filter(id__in=arrived.values("state_id")).count()


def corrected_states(day: date, *, through_event: int) -> dict[StateId, State]:
    """Each as it stood at the end of `day`, with those reports applied and nothing else that came later."""
    states: dict[StateId, State] = {}
    reported_pools = cache(partial(_pools_reported_by, day))
    rows = _correcting(day, 0, through_event).order_by("number", "id").iterator(_AT_ONCE)
    columns = [as_bytes(name) if name in UUID_COLUMNS else name for name in COLUMNS]
    while batch := list(islice(rows, _AT_ONCE)):
        unseen = system.states().filter(id__in=[row.state_id for row in batch if row.state_id.bytes not in states])
        for values in streamed(as_at(day, unseen).values_list(*columns)):
            state = State(*values)
            states[state.id] = state
        lei_changes = changes_of([row.state_id for row in batch])
        for row in batch:
            state = states[row.state_id.bytes]
            for change in reversed(lei_changes.get(row.state_id, [])):
                if change.changed_at >= end_of(day):  # that day keeps the old LEI, with its country and its pool
                    row.content = change.backwards.text(row.content)
            report = as_accepted(row)
            # Its logged effect was on a later state, and is none at all if it was back-dated.
            effect = effect_of(report.entry, report.side, state)
            terms_before = state.pool_terms
            pool_before = state.covering_pool
            apply_report(state, replace(report, effect=effect, pool=None))
            if pool_before and state.pool_terms == terms_before:
                state.pool = pool_before
            elif state.net_exposure:
                state.pool = best_pool(state.pool_terms, reported_pools())
    return states


def _pools_reported_by(day: date) -> set[StateId]:
    pools = system.pools().filter(first_received__lt=end_of(day))
    return {pool_id.bytes for pool_id in pools.values_list("id", flat=True)}
