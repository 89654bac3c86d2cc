"""What the Parquet tables hold: a row for each SFT or report, and one for each component of collateral."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import count
from typing import Any, NamedTuple
from uuid import UUID

import pyarrow as pa

from portal.entities.gate import Viewer
from portal.files.sheets.places import FORMS
from portal.standards.sftr import TRADES, places
from publication.daily import activity
from reconciliation.results import flags_of, with_results
from submissions.log.subjects import Subject
from submissions.reading.contents import with_content, with_content_and_columns
from submissions.reading.days import in_the_state_report
from submissions.reading.flat import Item, members_of
from submissions.reading.state_items import item_of

from . import columns
from .columns import Column

Row = dict[str, Any]

_UNITS = FORMS | {"PdgPric": "pending"}
_ORDER = ("counterparty", "uti", "id")
_COMPONENT = columns.of_group(places.COMPONENT.name)
_FIELDS = [column for field in TRADES.fields.values() for column in columns.of_field(field) if column not in _COMPONENT]
_BY_FIELD = {column.field: column for column in (*_FIELDS, *_COMPONENT)}
_BESIDE_A_COMPONENT = [_BY_FIELD[number] for number in ("2.1", "1.3", "1.11", "2.3", "2.74")]
_FURTHER_NAMES = {
    places.TERM.name: "further_terms",
    places.RATE.name: "further_rates",
    places.ADJUSTMENT.name: "further_rate_adjustments",
    places.ASSET.name: "further_assets_lent",
}
_FURTHER = [
    columns.list_of(name, columns.of_group(group), f"Each {group} after the first, which is in the row itself.")
    for group, name in _FURTHER_NAMES.items()
]
_RECORD_ID = Column("record_id", pa.string(), "The sender's own id for the record (TechRcrdId).")
_OF_AN_SFT = [
    Column("key", pa.string(), "The repository's key for the SFT."),
    Column("pool", pa.string(), "If its collateral is for a net exposure, the key of the pool that covers it."),
    Column("status", pa.string(), "outstanding, or matured on its maturity date."),
    Column("dual_sided", pa.bool_(), "Both counterparties' reports are held here."),
    Column("both_must_report", pa.bool_(), "The other counterparty must report it too."),
    Column("paired", pa.bool_(), "The other counterparty's report has been found."),
    Column("loan_reconciled", pa.bool_(), "The two reports agree on the loan."),
    Column("collateral_reconciled", pa.bool_(), "The two reports agree on the collateral."),
    Column("modified", pa.bool_(), "It has changed since it was last compared."),
]
_OF_A_REPORT = [
    Column("key", pa.int64(), "The number of the report in this table, from 1."),
    Column("item", pa.int64(), "The number of its record, as in the CSV. A record with both sides is two reports."),
    Column("received_at", columns.MOMENT, "When its file was received."),
    Column("back_dated", pa.bool_(), "It was accepted, but changed no state."),
]
_IS_POOLED = Column("is_pool", pa.bool_(), "It is collateral for a net exposure, not for one SFT.")


class Entry(NamedTuple):
    row: Row | None  # a pool is no SFT, and has none
    components: list[Row]


class Layout(NamedTuple):
    columns: Sequence[Column]
    collateral_columns: Sequence[Column]
    entries: Callable[[Viewer, date], Iterator[Entry]]


def _typed(texts: Mapping[str, str]) -> Row:
    return {_BY_FIELD[field].name: _BY_FIELD[field].read(text) for field, text in texts.items()}


def _entries_of(item: Item) -> Iterator[tuple[Row, list[Row]]]:
    """For each side of a record, its reported fields and its components."""
    shared: Row = {_RECORD_ID.name: item.content.get("TechRcrdId")}
    sides = []
    components = []
    for (group, member), texts in members_of(TRADES, item, _UNITS).items():
        values = _typed(texts)
        if group == places.SIDE.name:
            sides.append(values)
        elif group == places.COMPONENT.name:
            components.append(values)
        elif member > 1:
            shared.setdefault(_FURTHER_NAMES[group], []).append(values)
        else:
            shared |= values
    for side in sides:
        yield shared | side, components


def _collateral(fields: Row, components: list[Row], key: str | int) -> list[Row]:
    about = {column.name: fields.get(column.name) for column in _BESIDE_A_COMPONENT}
    about |= {"key": key, _IS_POOLED.name: "uti" not in fields}
    return [about | component for component in components]


class _SftColumns(NamedTuple):
    outcome: str
    result__peer: int | None
    is_modified: bool
    pool: UUID | None
    net_exposure: bool | None


def _states(viewer: Viewer, day: date) -> Iterator[Entry]:
    sfts = with_results(in_the_state_report(viewer, Subject.SFT, day).order_by(*_ORDER), day)
    for state, content, known in with_content_and_columns(sfts, _SftColumns):
        flags = flags_of(known.outcome, known.result__peer, known.is_modified)
        item = item_of(state, content, day, flags._asdict())
        key = str(item.about["key"])
        pool = str(known.pool) if known.net_exposure and known.pool else None
        for fields, components in _entries_of(item):
            yield Entry(fields | item.about | {"key": key, "pool": pool}, _collateral(fields, components, key))
    for state, content in with_content(in_the_state_report(viewer, Subject.POOL, day).order_by(*_ORDER)):
        item = item_of(state, content, day, {})
        for fields, components in _entries_of(item):
            yield Entry(None, _collateral(fields, components, str(item.about["key"])))


def _reports(viewer: Viewer, day: date) -> Iterator[Entry]:
    keys = count(1)
    for number, item in enumerate(activity.accepted(TRADES, viewer, day), 1):
        received_at = datetime.fromisoformat(item.about["received_at"])
        about = {"item": number, "received_at": received_at, "back_dated": item.about["back_dated"]}
        for fields, components in _entries_of(item):
            key = next(keys)
            yield Entry(fields | about | {"key": key}, _collateral(fields, components, key))


LAYOUTS = {
    "state": Layout(
        columns=[*_OF_AN_SFT, _RECORD_ID, *_FIELDS, *_FURTHER],
        collateral_columns=[
            Column("key", pa.string(), "The key of its SFT; or of its pool, which each of that pool's SFTs names."),
            _IS_POOLED,
            *_BESIDE_A_COMPONENT,
            *_COMPONENT,
        ],
        entries=_states,
    ),
    "activity": Layout(
        columns=[*_OF_A_REPORT, _RECORD_ID, *_FIELDS, *_FURTHER],
        collateral_columns=[
            Column("key", pa.int64(), "The key of its report."),
            _IS_POOLED,
            *_BESIDE_A_COMPONENT,
            *_COMPONENT,
        ],
        entries=_reports,
    ),
}
