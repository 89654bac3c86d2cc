"""Writes each SFT once, however many final files it goes into.

An SFT is in up to three reports, of its counterparty, its submitter and its entity responsible. Each lists SFTs by
counterparty, so a counterparty's records are written once, as a **section**. The gate then says which of them a
reader gets. Who sees a pool depends on far more, and there are few, so those are written for each reader.
"""

import pickle
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import chain, compress, groupby, islice
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, NamedTuple
from uuid import UUID

import pyzstd
from django.db.models import BooleanField, Count, ExpressionWrapper, Q, QuerySet

from portal.db.bulk import as_bytes
from portal.entities.gate import Viewer
from portal.standards.sftr import TRADES
from reconciliation.breaks import advice
from reconciliation.results import flags_of, with_results
from reconciliation.runs.scope import tried_on
from submissions.log.subjects import StateId, Subject
from submissions.reading import system
from submissions.reading.contents import WithColumns, with_content_and_columns
from submissions.reading.days import as_at, end_of, lacks_collateral, may_lack_collateral, selected
from submissions.state.conditions import running_on

from . import states

STATE = "state"
MISSING = "missing-collateral"
RECONCILIATION = "reconciliation"
KINDS = (STATE, MISSING, RECONCILIATION)
SFTS_IN_A_LOT = 10_000
_IN_A_BATCH = 500


class _Columns(NamedTuple):
    counterparty: str
    is_running: bool | None
    is_tried: bool | None
    lacks_collateral: bool | None
    outcome: str
    is_modified: bool
    result__differences: str | None
    result__peer: int | None
    result__pool: UUID | None
    result__other_pool: UUID | None


_result_in = attrgetter(*advice.ResultColumns._fields)


class _Batch(NamedTuple):
    ids: list[StateId]
    records: dict[str, bytes]  # by kind, a compressed list with an entry for each id: None if that kind leaves it out


class NotWritten(Exception):
    """A reader sees an SFT that is in no section: that section failed, or an LEI has been changed since the day."""


class Sections(NamedTuple):
    day: date
    folder: Path

    def lots(self) -> list[list[str]]:
        """The counterparties, the largest first. Small ones share a lot, and so a query."""
        sizes = self._candidates().values_list("counterparty").annotate(size=Count("*")).order_by("-size")
        lots: list[list[str]] = []
        room = 0
        for counterparty, size in sizes:
            if room <= 0:
                lots.append([])
                room = SFTS_IN_A_LOT
            lots[-1].append(counterparty)
            room -= size
        return lots

    def write(self, lot: list[str]) -> None:
        rows = with_content_and_columns(self._sfts_of(lot), _Columns)
        for counterparty, its_rows in groupby(rows, lambda row: row.columns.counterparty):
            path = self._path_of(counterparty)
            draft = path.with_suffix(".draft")
            with draft.open("wb") as file:
                while (batch := _batch_of(islice(its_rows, _IN_A_BATCH))).ids:
                    pickle.dump(batch, file)
            draft.rename(path)

    def files_for(self, viewer: Viewer) -> dict[str, Iterator[str]]:
        """By kind, just what `exports.export` gives as XML. Raises NotWritten before any of it is given."""
        is_seen = self._seen_by(viewer)

        def records(kind: str) -> Iterator[Any]:
            for counterparty, choices in is_seen.items():
                written = (pickle.loads(pyzstd.decompress(batch.records[kind])) for batch in self._read(counterparty))
                yield from filter(None, compress(chain.from_iterable(written), choices))

        pools = (states.stat_of(TRADES, item) for item in states.items_of_subject(viewer, Subject.POOL, self.day))
        statuses_of_pools = advice.statuses_of_subject(viewer, Subject.POOL, self.day)
        return {
            STATE: states.state_report(TRADES, chain(records(STATE), pools)),
            MISSING: states.missing_collateral_report(records(MISSING)),
            RECONCILIATION: advice.status_report(chain(records(RECONCILIATION), statuses_of_pools), self.day),
        }

    def _seen_by(self, viewer: Viewer) -> dict[str, bytearray]:
        """For each counterparty in order, which of its section's SFTs the gate gives."""
        sfts = selected(viewer, Subject.SFT, self.day, self._is_listed()).order_by(*states.ORDER)
        rows = sfts.values_list("counterparty", as_bytes("id"))
        return {
            counterparty: _chosen(self._ids_of(counterparty), map(itemgetter(1), its_rows))
            for counterparty, its_rows in groupby(rows.iterator(5000), itemgetter(0))
        }

    def _is_listed(self) -> Q:
        return running_on(self.day) | tried_on(self.day) | may_lack_collateral(self.day)

    def _candidates(self) -> QuerySet[Any]:
        return system.sfts().filter(self._is_listed() | Q(changed_at__gte=end_of(self.day)))

    def _sfts_of(self, lot: list[str]) -> QuerySet[Any]:
        day = self.day
        of_the_lot = Q(counterparty__in=lot)
        sfts = as_at(day, self._candidates().filter(of_the_lot)).filter(self._is_listed(), of_the_lot)
        pools = as_at(day, system.pools().filter(of_the_lot))
        listed: QuerySet[Any] = with_results(sfts, day).annotate(
            is_running=ExpressionWrapper(running_on(day), BooleanField()),
            is_tried=ExpressionWrapper(tried_on(day), BooleanField()),
            lacks_collateral=ExpressionWrapper(lacks_collateral(pools, day), BooleanField()),
        )
        return listed.order_by(*states.ORDER)

    def _path_of(self, counterparty: str) -> Path:
        return self.folder / f"section-{counterparty.encode().hex()}"

    def _ids_of(self, counterparty: str) -> Iterator[StateId]:
        if not self._path_of(counterparty).exists():
            raise NotWritten
        return chain.from_iterable(batch.ids for batch in self._read(counterparty))

    def _read(self, counterparty: str) -> Iterator[_Batch]:
        with self._path_of(counterparty).open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


def _batch_of(rows: Iterable[WithColumns[_Columns]]) -> _Batch:
    ids = []
    records: dict[str, list[Any]] = {kind: [] for kind in KINDS}
    for state, content, columns in rows:
        flags = flags_of(columns.outcome, columns.result__peer, columns.is_modified)
        ids.append(state.id.bytes)
        records[STATE].append(states.trade_stat(content, state.last_action, flags) if columns.is_running else None)
        records[MISSING].append(states.missing_record(state, content) if columns.lacks_collateral else None)
        result = advice.ResultColumns._make(_result_in(columns))
        records[RECONCILIATION].append(advice.status_of(state, content, result) if columns.is_tried else None)
    return _Batch(ids, {kind: pyzstd.compress(pickle.dumps(written), 1) for kind, written in records.items()})


def _chosen(ids: Iterator[StateId], wanted: Iterable[StateId]) -> bytearray:
    """For each of `ids`, up to the last that is wanted, whether it is. Both are in the same order."""
    choices = bytearray()
    for wanted_id in wanted:
        for state_id in ids:
            choices.append(state_id == wanted_id)
            if state_id == wanted_id:
                break
        else:
            raise NotWritten
    return choices
