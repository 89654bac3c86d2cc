"""The one transaction in which a transfer or a change of LEI moves its states, and enters the log."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import orjson
from django.db import transaction

from portal.db.bulk import Courier, jsonb, parcel, query, refresh_statistics
from portal.jobs.models import Job
from portal.standards import clock
from submissions.log import events
from submissions.log.findings import Finding
from submissions.log.models import EventKind
from submissions.log.report_ids import statement_id
from submissions.log.subjects import Key, StateId
from submissions.log.transfer_requests import Stage, TransferRequest
from submissions.log.transfers import Move, Moved, Statement, Transfer
from submissions.state.entries import Entry, Side
from submissions.state.locking import lock_counterparties
from submissions.state.replay import as_transferring
from submissions.state.store import StateStore
from submissions.state.transferring import Arrival, Renaming, apply_arrival, apply_departure, apply_renaming
from submissions.state.values import State, Status

from .survey import Survey

AT_ONCE = 5000
_MOST_HELD = 10_000  # states in memory. Unlike a file, a transfer comes back to none of them.
NOTICES = "transfer-notices"  # the kind of job


class CalledOff(Exception):
    """The request was withdrawn while its work was being prepared."""


class Reworded(NamedTuple):
    """A report behind a state, with a new LEI."""

    content: str
    findings: str | None  # as JSON. Its warnings still stand.


class _MovedRow(NamedTuple):
    transfer_id: int
    state_id: StateId
    move: str
    key: Key | None = None
    pool: StateId | None = None
    statements: str = ""


class _StatementRow(NamedTuple):
    id: int
    content: bytes
    subject: str = ""
    action: str = ""
    other_counterparty: str = ""
    findings: bytes | None = None


class Rehearsal:
    """Reads states as a real run does, and moves none. For each batch: `begin_batch`, any query, `send`, the moves."""

    def __init__(self, store: StateStore) -> None:
        self.store = store

    def begin_batch(self) -> None:
        self.store.begin_batch()
        if len(self.store.known.states) >= _MOST_HELD:
            self.store.flush()

    def send(self) -> None:
        self.store.send()

    def depart(self, state: State, status: Status, *, goes_on_as: StateId | None = None) -> None:
        pass

    def arrive(
        self, entry: Entry, side: Side, *, action: str, pool: StateId | None = None, warnings: Sequence[Finding] = ()
    ) -> None:
        pass

    def rename(self, state: State, reworded: Sequence[Reworded], *, key: Key | None, pool: StateId | None) -> None:
        pass


class _Recording(Rehearsal):
    def __init__(self, store: StateStore, transfer: Transfer) -> None:
        super().__init__(store)
        self._transfer = transfer
        self._transferring = as_transferring(transfer)
        self._moved: list[_MovedRow] = []
        self._statements: list[_StatementRow] = []

    def begin_batch(self) -> None:
        self.pack()
        super().begin_batch()

    def pack(self) -> None:
        if self._moved:
            self.store.write_too(parcel(Moved, _MovedRow._fields, self._moved))
        if self._statements:
            encoded = ("content", "findings")
            self.store.write_too(parcel(Statement, _StatementRow._fields, self._statements, encoded=encoded))
        self._transfer.states += len(self._moved)
        self._moved = []
        self._statements = []

    def _next_statement(self) -> int:
        self._transfer.statements += 1
        return statement_id(self._transfer.pk, self._transfer.statements)

    def depart(self, state: State, status: Status, *, goes_on_as: StateId | None = None) -> None:
        move = Move.LEFT if status == Status.TRANSFERRED else Move.SUPERSEDED
        self._moved.append(_MovedRow(self._transfer.pk, state.id, move.value, pool=goes_on_as))
        self.store.keep(apply_departure(state, self._transferring, status))

    def arrive(
        self, entry: Entry, side: Side, *, action: str, pool: StateId | None = None, warnings: Sequence[Finding] = ()
    ) -> None:
        assert side.state_id
        statement = _StatementRow(
            id=self._next_statement(),
            content=side.content,
            subject=entry.subject,
            action=action,
            other_counterparty=side.other,
            findings=jsonb(orjson.dumps([warning._asdict() for warning in warnings])) if warnings else None,
        )
        self._statements.append(statement)
        self._moved.append(
            _MovedRow(self._transfer.pk, side.state_id, Move.ARRIVED.value, pool=pool, statements=str(statement.id))
        )
        arrival = Arrival(statement.id, entry, side, last_action=action, pool=pool)
        self.store.keep(apply_arrival(self.store.known.states.get(side.state_id), self._transferring, arrival))

    def rename(self, state: State, reworded: Sequence[Reworded], *, key: Key | None, pool: StateId | None) -> None:
        statements = [
            _StatementRow(
                self._next_statement(), content.encode(), findings=jsonb(findings.encode()) if findings else None
            )
            for content, findings in reworded
        ]
        ids = [statement.id for statement in statements]
        self._statements += statements
        self._moved.append(
            _MovedRow(
                self._transfer.pk, state.id, Move.RENAMED.value, key=key, pool=pool, statements=" ".join(map(str, ids))
            )
        )
        self.store.keep(apply_renaming(state, self._transferring, Renaming(ids, key=key, pool=pool)))


@contextmanager
def rehearsing() -> Iterator[Rehearsal]:
    """It takes no lock, so it holds up nobody."""
    with transaction.atomic(), Courier() as courier:
        yield Rehearsal(StateStore(courier))


@contextmanager
def recording(
    request: TransferRequest, transfer: Transfer, survey: Survey, counterparties: Collection[str]
) -> Iterator[Rehearsal]:
    """`transfer` is not yet saved. If `survey` has an obstacle at the end, nothing has happened."""
    with transaction.atomic():
        approved = TransferRequest.objects.as_system().filter(pk=request.pk, stage=Stage.APPROVED)
        if not approved.select_for_update().values_list("pk"):
            raise CalledOff
        lock_counterparties(counterparties)
        # Its row cannot be changed, so it is written last, with the counts.
        ((transfer.pk,),) = query("SELECT nextval(pg_get_serial_sequence(%s, 'id'))", [Transfer._meta.db_table])
        transfer.kind = request.kind
        transfer.lei = request.lei
        transfer.states = 0
        transfer.statements = 0
        with Courier() as courier:
            moves = _Recording(StateStore(courier), transfer)
            yield moves
            if survey.is_clear:
                moves.pack()
                moves.store.flush()
        if not survey.is_clear:
            transaction.set_rollback(True)
            return
        _conclude(request, transfer, survey)
    refresh_statistics()


def _conclude(request: TransferRequest, transfer: Transfer, survey: Survey) -> None:
    assert request.job
    transfer.made_at = clock.now()
    transfer.fingerprint = survey.fingerprint
    transfer.save(force_insert=True)
    TransferRequest.objects.as_system().filter(pk=request.pk).update(
        stage=Stage.DONE, other=transfer.other, transfer=transfer, survey=survey.as_json(), surveyed_at=transfer.made_at
    )
    request.job.finish()
    Job.objects.create(kind=NOTICES, subject=str(request.uuid), business_date=transfer.made_at.date())
    events.record(EventKind(request.kind), transfer.pk)
