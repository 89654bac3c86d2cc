"""The versions that states have had, in the order of the log, a stretch at a time.

It passes over the counterparties of which a viewer sees nothing, but it is no gate: `versions.py` is.
"""

from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from portal.entities.gate import Viewer
from submissions.access import gate
from submissions.log import events, report_ids
from submissions.log.models import IS_APPLIED, Event, EventKind, HandedOver, LoggedReport
from submissions.log.transfers import Moved
from submissions.state.models import CounterpartyLock, CurrentState, Share, StateVersion

from .versions import Version

_MOST_EVENTS_PASSED = 20_000
_MOST_EVENTS_READ = 100  # each costs a query


class Place(NamedTuple):
    """The first event that has not been read to its end, and how far it has been read."""

    event: int
    report: int = 0  # in a file
    state: UUID | None = None  # in any other event


class Stretch(NamedTuple):
    versions: list[Version]
    end: Place
    is_last: bool


class _Step(NamedTuple):
    version: Version
    place: Place


def last_event() -> int:
    return events.last_number()


def stretch_from(start: Place, viewer: Viewer, most: int) -> Stretch:
    """A pool that takes over an SFT changes none of its fields, so that version of the SFT is left out."""
    beyond_the_log = events.last_number() + 1
    if start.event >= beyond_the_log:
        return Stretch([], start, is_last=True)
    end = min(beyond_the_log, start.event + _MOST_EVENTS_PASSED)
    firms = _counterparties_seen_by(viewer)
    found = list(_events_about(firms).filter(number__gte=start.event, number__lt=end)[: _MOST_EVENTS_READ + 1])
    if len(found) > _MOST_EVENTS_READ:
        end = found.pop().number

    steps: list[_Step] = []
    for event in found:
        place = start if event.number == start.event else Place(event.number)
        read = _steps_of_a_file if event.kind == EventKind.FILE else _steps_of_a_move
        steps += read(event, place, firms, most - len(steps))
        if len(steps) == most:
            return Stretch([step.version for step in steps], steps[-1].place, is_last=False)
    return Stretch([step.version for step in steps], Place(end), is_last=end == beyond_the_log)


def _counterparties_seen_by(viewer: Viewer) -> list[str] | None:
    """None if it may be any."""
    if viewer.is_operator or viewer.mandates:
        return None
    its_states = gate.states(viewer).filter(counterparty=OuterRef("lei"))
    firms = CounterpartyLock.objects.filter(Exists(its_states), lei__in=[*viewer.leis, *viewer.clients])
    return list(firms.values_list("lei", flat=True))


def _events_about(firms: list[str] | None) -> QuerySet[Event]:
    shares = Share.objects.as_system().filter(submission=OuterRef("source"), accepted__gt=0)
    if firms is not None:
        shares = shares.filter(counterparty__in=firms)
    return Event.objects.filter(~Q(kind=EventKind.FILE) | Q(Exists(shares))).order_by("number")


def _first_version_with(**lookups: Any) -> Subquery:
    versions = StateVersion.objects.as_system().filter(id=OuterRef("state_id"), **lookups)
    return Subquery(versions.order_by("version").values("version")[:1])


def _steps_of_a_file(event: Event, after: Place, firms: list[str] | None, most: int) -> list[_Step]:
    reports = LoggedReport.objects.as_system().filter(report_ids.of_file(event.source), IS_APPLIED, id__gt=after.report)
    if firms is not None:
        reports = reports.filter(counterparty__in=firms)
    rows = reports.order_by("id").values_list("id", "state_id", _first_version_with(last_report=OuterRef("id")))
    return [
        _Step(Version(state_id, version), Place(event.number, report=report))
        for report, state_id, version in rows[:most]
    ]


def _steps_of_a_move(event: Event, after: Place, firms: list[str] | None, most: int) -> list[_Step]:
    """Of a hand-over, a transfer or a change of LEI."""
    moved: QuerySet[Any]
    if event.kind == EventKind.HAND_OVER:
        moved = HandedOver.objects.filter(hand_over=event.source)
        its_version = _first_version_with(hand_over=event.source)
    else:
        moved = Moved.objects.filter(transfer=event.source)
        its_version = _first_version_with(transfer=event.source)
    if after.state:
        moved = moved.filter(state_id__gt=after.state)
    if firms is not None:
        moved = moved.filter(state_id__in=CurrentState.objects.as_system().filter(counterparty__in=firms).values("id"))
    rows = moved.order_by("state_id").values_list("state_id", its_version)
    return [_Step(Version(state_id, version), Place(event.number, state=state_id)) for state_id, version in rows[:most]]
