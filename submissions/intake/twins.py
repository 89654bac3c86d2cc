"""Finds, for a batch of entries, each new SFT that repeats a stored one under another UTI.

It makes one query, and two more if any has the outline of a stored SFT.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

import orjson

from portal.db.bulk import query, uuids
from submissions.log.findings import Finding, errors_in
from submissions.log.models import LoggedReport
from submissions.log.subjects import StateId, Subject
from submissions.rules.plausibility import twins
from submissions.rules.plausibility.stored import may_be_told_of
from submissions.rules.plausibility.twins import SENT_TOGETHER, Outline, Particulars
from submissions.rules.sequence import Sending
from submissions.state import loading
from submissions.state.entries import Entry, Side
from submissions.state.known_states import KnownStates
from submissions.state.merging import STORED_CONTENTS
from submissions.state.models import CurrentState
from submissions.state.values import State, Status

_SFT = Subject.SFT.value  # a plain string compares sooner
_MOST_ALIKE = 20  # a firm that deals one amount more often in a day with one counterparty deals in equal tickets
_LOG = LoggedReport._meta.db_table
_WITH_THESE_OUTLINES = f"""id IN (
    SELECT unnest(alike.ids)
    FROM json_to_recordset(%s) AS sent (counterparty text, executed_on date, amount numeric, other_counterparty text),
    LATERAL (SELECT ARRAY(
        SELECT id FROM {CurrentState._meta.db_table}
        WHERE counterparty = sent.counterparty AND executed_on = sent.executed_on AND amount = sent.amount
        AND other_counterparty = sent.other_counterparty AND subject = 'sft' AND status = 'open'
        LIMIT {_MOST_ALIKE + 1}
    ) AS ids OFFSET 0) alike
    WHERE cardinality(alike.ids) <= {_MOST_ALIKE})"""


class _New(NamedTuple):
    id: StateId
    entry: Entry
    side: Side
    outline: Outline


class _Pair(NamedTuple):
    new: _New
    twin: State


def twin_warnings(entries: list[Entry], known: KnownStates, sending: Sending) -> dict[StateId, Finding]:
    """By the id of the new SFT. The sender has permission for these entries, and their states have been fetched."""
    news = _new_sfts(entries, known)
    stored = _stored_with({new.outline for new in news})
    if not stored:
        return {}
    ending = {side.state_id for entry in entries if entry.action in ("EROR", "ETRM") for side in entry.sides}
    pairs = []
    for pair in _alone_of_their_kind(news, stored):
        twin = known.states.get(pair.twin.id, pair.twin)  # as this file has left it
        are_open = twin.status == Status.OPEN and ending.isdisjoint((twin.id, pair.new.id))
        is_earlier = sending.received - twin.first_received > SENT_TOGETHER
        if are_open and is_earlier and may_be_told_of(twin, pair.new.side, sending.sender):
            pairs.append(pair)
    first_tries = _first_tries([pair.new.id for pair in pairs], sending.sender)
    return {
        new.id: twins.repeats(new.entry, twin)
        for new, twin in pairs
        if first_tries.get(new.id, sending.received) - twin.first_received > SENT_TOGETHER
    }


def _new_sfts(entries: list[Entry], known: KnownStates) -> list[_New]:
    return [
        _New(side.state_id, entry, side, twins.outline_of_report(entry, side))
        for entry in entries
        if entry.action == "NEWT" and entry.subject == _SFT and entry.loan and entry.loan.amount
        if not (entry.findings and errors_in(entry.findings))
        for side in entry.sides
        if side.state_id and side.state_id not in known.states
    ]


def _stored_with(outlines: Collection[Outline]) -> list[State]:
    if not outlines:
        return []
    as_json = orjson.dumps([outline._asdict() for outline in outlines], default=str)  # far sooner sent than arrays
    return loading.states_where(CurrentState, _WITH_THESE_OUTLINES, [as_json.decode()])


def _alone_of_their_kind(news: list[_New], stored: list[State]) -> list[_Pair]:
    """Each new SFT that has the terms of exactly one stored SFT, which no other new one has."""
    reports = [state.loan_report for state in stored]
    contents = dict(query(f"SELECT id, content FROM {STORED_CONTENTS} WHERE id = ANY(%s::int8[])", [reports]))
    outlines = set()
    by_terms: dict[tuple[Outline, Particulars | None], list[State]] = defaultdict(list)
    for state in stored:
        outline = twins.outline_of_state(state)
        if particulars := twins.particulars_in(contents[state.loan_report]):
            outlines.add(outline)
            by_terms[outline, particulars].append(state)

    pairs = []
    for new in news:
        if new.outline in outlines:
            alike = by_terms[new.outline, twins.particulars_in(new.side.content)]
            equal = [state for state in alike if twins.has_the_terms_of(new.entry, new.side, state)]
            if len(equal) == 1:
                pairs.append(_Pair(new, equal[0]))
    repeats = Counter(pair.twin.id for pair in pairs)
    return [pair for pair in pairs if repeats[pair.twin.id] == 1]


def _first_tries(ids: Collection[StateId], sender: str) -> dict[StateId, datetime]:
    """When each was first sent, if it was rejected then. One ticket of a block may have been."""
    if not ids:
        return {}
    sql = f"""SELECT uuid_send(state_id), min(received_at) FROM {_LOG}
              WHERE state_id = ANY(%s::uuid[]) AND submitter = %s GROUP BY state_id"""
    return dict(query(sql, [uuids(ids), sender]))
