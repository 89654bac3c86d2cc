"""Reads the log back as the history of each state. It follows what was decided then, and judges nothing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from heapq import merge
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, NamedTuple

import orjson
from django.db.models import OuterRef, QuerySet, Subquery

from submissions.log import effects, events, report_ids
from submissions.log.models import IS_APPLIED, Covered, EventKind, HandedOver, HandOver, LoggedReport
from submissions.log.subjects import StateId
from submissions.log.transfers import TRANSFER_KINDS, Move, Moved, Statement, Transfer

from .applying import Accepted, Covering, HandingOver, apply_cover, apply_hand_over, apply_report
from .statements import action_that_states, entry_in
from .transferring import Arrival, Renaming, Transferring, apply_arrival, apply_departure, apply_renaming
from .values import State, Status

_AT_ONCE = 1000
_IN_ORDER = attrgetter("state_id", "number", "place")

History = list[State]  # every version of one state, oldest first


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


def as_accepted(row: LoggedReport) -> Accepted:
    """What intake made of this report. Its parties and its effect are those that were settled then."""
    assert row.state_id and row.effect is not None
    entry = entry_in(row.subject, row.action, row.data, row.received_at)
    (side,) = entry.sides
    return Accepted(
        id=row.id,
        received=row.received_at,
        entry=entry._replace(submitter=row.submitter),
        side=side._replace(state_id=row.state_id.bytes, responsible=row.responsible, other=row.other_counterparty),
        effect=effects.from_number(row.effect),
        pool=row.pool.bytes if row.pool else None,
    )


def _steps_of_files() -> Iterator[Step]:
    return merge(_steps_of_reports(), _steps_of_pools_that_took_sfts_over(), key=_IN_ORDER)


def _steps_of_reports() -> Iterator[Step]:
    applied = numbered(LoggedReport.objects.as_system().filter(IS_APPLIED))
    for row in applied.order_by("state_id", "number", "id").iterator(_AT_ONCE):
        yield Step(row.state_id.bytes, row.number, row.id, partial(apply_report, report=as_accepted(row)))


def _steps_of_pools_that_took_sfts_over() -> Iterator[Step]:
    report = LoggedReport.objects.as_system().filter(id=OuterRef("report"))
    covered = Covered.objects.annotate(file=report_ids.file_in("report")).annotate(
        number=events.number_of(EventKind.FILE, "file"),
        received_at=Subquery(report.values("received_at")),
        pool=Subquery(report.values("state_id")),
    )
    for row in covered.order_by("state_id", "number", "report").iterator(_AT_ONCE):
        covering = Covering(row.report, row.received_at, row.pool.bytes)
        yield Step(row.state_id.bytes, row.number, row.report, partial(apply_cover, report=covering))


def _steps_of_hand_overs() -> Iterator[Step]:
    hand_overs = {each.pk: HandingOver(each.pk, each.made_at, each.to_submitter) for each in HandOver.objects.all()}
    moved = HandedOver.objects.annotate(number=events.number_of(EventKind.HAND_OVER, "hand_over"))
    for row in moved.order_by("state_id", "number").iterator(_AT_ONCE):
        yield Step(row.state_id.bytes, row.number, 0, partial(apply_hand_over, hand_over=hand_overs[row.hand_over_id]))


def as_transferring(transfer: Transfer) -> Transferring:
    return Transferring._make(getattr(transfer, name) for name in Transferring._fields)


def _steps_of_transfers(kind: EventKind) -> Iterator[Step]:
    transfers = {each.pk: as_transferring(each) for each in Transfer.objects.filter(kind=kind)}
    moved = Moved.objects.filter(transfer__in=transfers).annotate(number=events.number_of(kind, "transfer"))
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
        entry = entry_in(statement.subject, action, orjson.loads(statement.content), transfer.effective_at)
        side = entry.sides[0]._replace(state_id=row.state_id.bytes, other=statement.other_counterparty)
        arrival = Arrival(statement.id, entry, side, last_action=statement.action, pool=pool)
        return partial(apply_arrival, transfer=transfer, arrival=arrival)
    status = Status.TRANSFERRED if row.move == Move.LEFT else Status.SUPERSEDED
    return partial(apply_departure, transfer=transfer, status=status)


# For each kind of event, all its steps: by state, then by number, then by place.
STEPS: dict[str, Callable[[], Iterator[Step]]] = {
    EventKind.FILE: _steps_of_files,
    EventKind.HAND_OVER: _steps_of_hand_overs,
    **{kind: partial(_steps_of_transfers, EventKind(kind)) for kind in TRANSFER_KINDS},
}


def histories() -> Iterator[History]:
    """In the order of the states' ids. Call it in a transaction."""
    in_order = merge(*(steps() for steps in STEPS.values()), key=_IN_ORDER)
    for _, steps in groupby(in_order, attrgetter("state_id")):
        history: History = []
        for step in steps:
            before = replace(history[-1]) if history else None  # a copy, since a step changes it in place
            history.append(step.apply(before))
        yield history
