"""Reads the log back as the history of each state. It follows what was decided then, and judges nothing."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from heapq import merge
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery
from msgspec.structs import replace

from portal.db.bulk import as_bytes, streamed
from submissions.log import effects, events, report_ids
from submissions.log.models import IS_APPLIED, Covered, EventKind, HandedOver, HandOver, LoggedReport
from submissions.log.subjects import StateId
from submissions.log.transfers import TRANSFER_KINDS, Move, Moved, Statement, Transfer

from .applying import Accepted, Covering, HandingOver, apply_cover, apply_hand_over, apply_report
from .spans import Span
from .statements import action_that_states, entry_in
from .transferring import Arrival, Renaming, Transferring, apply_arrival, apply_departure, apply_renaming
from .values import State, Status, as_row

_AT_ONCE = 1000
_IN_ORDER = attrgetter("state_id", "number", "place")

Row = tuple[Any, ...]  # a version of a state, as its `COLUMNS`


class History(NamedTuple):
    state: State  # as it is now
    versions: list[Row]  # oldest first


class Step(NamedTuple):
    """What one event did to one state."""

    state_id: StateId
    number: int  # the event's
    place: int  # within the event
    apply: Callable[[Any], State]  # to the state before it, which is None before the first report


def numbered(reports: QuerySet[LoggedReport]) -> QuerySet[Any]:
    """Each with the `number` of the event in which its file was answered."""
    with_file = reports.annotate(file=report_ids.file_in("id"))
    return with_file.annotate(number=events.number_of(EventKind.FILE, "file")).defer("findings")


class _Logged(NamedTuple):
    """The columns of an accepted report that bear on its state."""

    state_id: StateId
    pool: StateId | None
    id: int
    received_at: datetime
    subject: str
    action: str
    content: str
    submitter: str
    responsible: str
    other_counterparty: str
    effect: int


_PLAIN_COLUMNS = _Logged._fields[2:]  # after the two that are UUIDs


def as_accepted(row: LoggedReport) -> Accepted:
    assert row.state_id and row.effect is not None
    pool = row.pool.bytes if row.pool else None
    return _accepted(_Logged(row.state_id.bytes, pool, *(getattr(row, name) for name in _PLAIN_COLUMNS)))


def _accepted(row: _Logged) -> Accepted:
    """What intake made of this report. Its parties and its effect are those that were settled then."""
    entry = entry_in(row.subject, row.action, row.content, row.received_at)
    (side,) = entry.sides
    if entry.submitter != row.submitter:
        entry = replace(entry, submitter=row.submitter)
    if (side.state_id, side.responsible, side.other) != (row.state_id, row.responsible, row.other_counterparty):
        side = replace(side, state_id=row.state_id, responsible=row.responsible, other=row.other_counterparty)
    effect = effects.from_number(row.effect)
    return Accepted(id=row.id, received=row.received_at, entry=entry, side=side, effect=effect, pool=row.pool)


def _steps_of_files(span: Span) -> Iterator[Step]:
    return merge(_steps_of_reports(span), _steps_of_pools_that_took_sfts_over(span), key=_IN_ORDER)


def _steps_of_reports(span: Span) -> Iterator[Step]:
    applied = numbered(LoggedReport.objects.as_system().filter(IS_APPLIED, state_id__range=span))
    in_order = applied.order_by("state_id", "number", "id")
    rows = in_order.values_list("number", as_bytes("state_id"), as_bytes("pool"), *_PLAIN_COLUMNS)
    for number, *columns in streamed(rows):
        row = _Logged._make(columns)
        yield Step(row.state_id, number, row.id, partial(apply_report, report=_accepted(row)))


def _steps_of_pools_that_took_sfts_over(span: Span) -> Iterator[Step]:
    report = LoggedReport.objects.as_system().filter(id=OuterRef("report"))
    covered = Covered.objects.filter(state_id__range=span)
    covered = covered.annotate(file=report_ids.file_in("report")).annotate(
        number=events.number_of(EventKind.FILE, "file"),
        received_at=Subquery(report.values("received_at")),
        pool=Subquery(report.values("state_id")),
    )
    for row in covered.order_by("state_id", "number", "report").iterator(_AT_ONCE):
        covering = Covering(row.report, row.received_at, row.pool.bytes)
        yield Step(row.state_id.bytes, row.number, row.report, partial(apply_cover, report=covering))


def _steps_of_hand_overs(span: Span) -> Iterator[Step]:
    hand_overs = {each.pk: HandingOver(each.pk, each.made_at, each.to_submitter) for each in HandOver.objects.all()}
    moved = HandedOver.objects.filter(state_id__range=span)
    moved = moved.annotate(number=events.number_of(EventKind.HAND_OVER, "hand_over"))
    for row in moved.order_by("state_id", "number").iterator(_AT_ONCE):
        yield Step(row.state_id.bytes, row.number, 0, partial(apply_hand_over, hand_over=hand_overs[row.hand_over_id]))


def as_transferring(transfer: Transfer) -> Transferring:
    return Transferring._make(getattr(transfer, name) for name in Transferring._fields)


def _steps_of_transfers(kind: EventKind, span: Span) -> Iterator[Step]:
    transfers = {each.pk: as_transferring(each) for each in Transfer.objects.filter(kind=kind)}
    moved = Moved.objects.filter(transfer__in=transfers, state_id__range=span)
    moved = moved.annotate(number=events.number_of(kind, "transfer"))
    rows = moved.order_by("state_id", "number").iterator(_AT_ONCE)
    while batch := list(islice(rows, _AT_ONCE)):
        arrived = Statement.objects.as_system().in_bulk(
            int(row.statements) for row in batch if row.move == Move.ARRIVED
        )
        for row in batch:
            yield Step(row.state_id.bytes, row.number, 0, _as_moved(row, transfers[row.transfer_id], arrived))


def _as_moved(row: Moved, transfer: Transferring, arrived: dict[int, Statement]) -> Callable[[Any], State]:
    pool = row.pool.bytes if row.pool else None
    if row.move == Move.RENAMED:
        statements = [int(each) for each in row.statements.split()]
        renaming = Renaming(statements, key=row.key.bytes if row.key else None, pool=pool)
        return partial(apply_renaming, transfer=transfer, renaming=renaming)
    if row.move == Move.ARRIVED:
        statement = arrived[int(row.statements)]
        action = action_that_states(statement.subject)
        entry = entry_in(statement.subject, action, statement.content, transfer.effective_at)
        side = replace(entry.sides[0], state_id=row.state_id.bytes, other=statement.other_counterparty)
        arrival = Arrival(statement.id, entry, side, last_action=statement.action, pool=pool)
        return partial(apply_arrival, transfer=transfer, arrival=arrival)
    status = Status.TRANSFERRED if row.move == Move.LEFT else Status.SUPERSEDED
    return partial(apply_departure, transfer=transfer, status=status)


# For each kind of event, all its steps in a span: by state, then by number, then by place.
STEPS: dict[str, Callable[[Span], Iterator[Step]]] = {
    EventKind.FILE: _steps_of_files,
    EventKind.HAND_OVER: _steps_of_hand_overs,
    **{kind: partial(_steps_of_transfers, EventKind(kind)) for kind in TRANSFER_KINDS},
}


def histories(span: Span) -> Iterator[History]:
    """In the order of the states' ids. Call it in a transaction."""
    in_order = merge(*(steps(span) for steps in STEPS.values()), key=_IN_ORDER)
    for _, steps in groupby(in_order, attrgetter("state_id")):
        state = None
        versions = []
        for step in steps:
            state = step.apply(state)
            versions.append(as_row(state))
        assert state
        yield History(state, versions)
