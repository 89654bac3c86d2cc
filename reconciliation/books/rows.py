"""The result for one row of a book, or for an SFT that the book lacks. No Django."""

from collections.abc import Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import orjson

from portal.files.sheets.columns import heading_of
from portal.standards.sftr import TRADES
from portal.standards.sftr.places import COMPONENT
from submissions.drafts.held import Held
from submissions.drafts.lines import Target
from submissions.drafts.parts import Parts, parts_of
from submissions.log.subjects import StateId
from submissions.state.values import Status

from .differences import Difference, Keys, ListedTwice, differences, listed_parts
from .entries import Entry, unpacked


class Result(StrEnum):
    AGREED = "agreed"
    DIFFERENT = "different"
    MISSING = "missing"
    SURPLUS = "surplus"


REASONS = {
    "never-reported": "It has never been reported",
    "rejected": "Its report was rejected",
    "terminated": "It was terminated",
    "matured": "It has matured",
    "cancelled": "It was cancelled",
    "transferred": "It has moved to another repository or another LEI",
    "unreadable": "A cell cannot be read",
    "listed-twice": "It is in the book twice",
    "ambiguous": "Several SFTs fit the row",
    "pooled": "The collateral of its pool differs",
    "perhaps-listed": "It may be a row that cannot be identified",
}
UNDER_ANOTHER_PARTY = "The book has this UTI, but with another counterparty."
WHOSE_IS_IT = "The book does not say whose SFT this is, and it may be a client's. Give 1.3."
_ENDED = {
    Status.TERMINATED: "terminated",
    Status.COMPONENT: "terminated",
    Status.CANCELLED: "cancelled",
    Status.TRANSFERRED: "transferred",
    Status.SUPERSEDED: "transferred",
}


class Row(NamedTuple):
    target: Target
    result: Result
    line: int | None = None  # in the book
    reason: str = ""
    detail: str = ""
    differences: Sequence[Difference] = ()
    listed: str = ""  # the book's rows as JSON, if a fix may be drafted from them


class Case(NamedTuple):
    """The entries of a book that are about one SFT or pool, and what the repository has for it."""

    target: Target
    entries: list[bytes]  # packed
    held: Held | None = None
    pool: Held | None = None  # that has the SFT's collateral
    reason: str = ""  # why it has no state to be compared with
    may_be_a_clients: bool = False  # though its target names the firm


def judged(keys: Keys, day: date, cases: list[Case]) -> list[Row]:
    pools: dict[StateId, Parts] = {}
    for case in cases:
        if case.pool and case.pool.target.state_id not in pools:
            pools[case.pool.target.state_id] = parts_of(case.pool.content(), case.pool.state.sft_type, keys)
    return [_row_of(case, keys, day, pools[case.pool.target.state_id] if case.pool else None) for case in cases]


def why_ended(held: Held, day: date) -> str:
    """Empty on its day of maturity too, since the state report still has it then."""
    state = held.state
    if state.status != Status.OPEN:
        return _ENDED[Status(state.status)]
    return "matured" if state.maturity_date and state.maturity_date < day else ""


def _row_of(case: Case, keys: Keys, day: date, pool: Parts | None) -> Row:
    entries = [unpacked(packed) for packed in case.entries]
    row = Row(case.target, Result.DIFFERENT, line=entries[0].line)
    if case.reason == "ambiguous":
        advice = "Give the counterparties, 1.3 and 1.11, and for a pool also 2.4, 2.9, 1.14 and 1.18."
        return row._replace(reason=case.reason, detail=advice)
    troubles = [trouble for entry in entries for trouble in entry.unreadable]
    if troubles:
        first = troubles[0]
        place = f"Row {first.row}, {heading_of(TRADES, first.key)}" if first.key else f"Row {first.row}"
        detail = f"{place}: {first.why}"
        cells = [each for each in troubles if each.key]
        unread = [Difference(each.key, "", book=each.text or "", reported="", cause="unreadable") for each in cells]
        row = row._replace(reason="unreadable", detail=detail, differences=unread)
    if case.reason == "unreadable":
        return row if troubles else row._replace(reason="unreadable", detail=f"Row {row.line} has no UTI.")

    held = case.held
    why_missing = why_ended(held, day) if held else case.reason
    if why_missing:
        row = row._replace(result=Result.MISSING, reason=why_missing)
    if case.may_be_a_clients and not troubles:
        return row._replace(detail=WHOSE_IS_IT)
    try:
        listed = _parts_in(entries, held.state.sft_type if held else entries[0].readable("2.4"))
    except ListedTwice:
        detail = _where_it_is_listed(entries)
        return row._replace(detail=detail) if why_missing else row._replace(reason="listed-twice", detail=detail)
    if held and not why_missing:
        unread_keys = {trouble.key for trouble in troubles}
        row = _compared(
            row, listed, held, tuple(key for key in keys if key not in unread_keys) if troubles else keys, pool
        )
    if row.result is Result.AGREED or troubles:
        return row
    return row._replace(listed=orjson.dumps(tuple(listed)).decode())


def _parts_in(entries: list[Entry], sft_type: str) -> Parts:
    if len(entries) > 1 and any(entry.is_whole for entry in entries):
        raise ListedTwice
    rows = [row for entry in entries for row in entry.rows]
    return listed_parts(rows, sft_type, may_repeat_a_row=entries[0].is_whole)


def _where_it_is_listed(entries: list[Entry]) -> str:
    if len(entries) == 1:
        return f"The rows with the id of row {entries[0].line} disagree, or add no component."
    lines = ", ".join(str(entry.line) for entry in entries[:10])
    return f"It is on rows {lines}. If they are its components, give them one id and the same other values."


def _compared(row: Row, listed: Parts, held: Held, keys: Keys, pool: Parts | None) -> Row:
    """A book may show, on the rows of an SFT, the components of the pool that covers it."""
    parts = parts_of(held.content(), held.state.sft_type, keys)
    reason = row.reason
    if pool and COMPONENT.name in listed.members:
        own = differences(without_components(listed), parts, keys)
        parts.members[COMPONENT.name] = pool.members.get(COMPONENT.name, [])
        found = differences(listed, parts, keys)
        if found != own:
            reason = reason or "pooled"
    else:
        found = differences(listed, parts, keys)
    if not found and not reason:
        return row._replace(result=Result.AGREED)
    return row._replace(reason=reason, differences=[*row.differences, *found])


def without_components(parts: Parts) -> Parts:
    return Parts(parts.single, {group: held for group, held in parts.members.items() if group != COMPONENT.name})
