"""Fetches all that bears on a batch of entries, so that judging them makes no query."""

from datetime import date, datetime

from portal.entities.calendars import Calendars
from submissions.log.subjects import StateId, Subject
from submissions.rules.dates import CLOCK_TOLERANCE
from submissions.rules.history.order import reports_replaced
from submissions.rules.history.sfts import FIRST_ACTIONS
from submissions.state.entries import Entry, Side
from submissions.state.pooled_census import Couple
from submissions.state.store import StateStore

_SFT = Subject.SFT.value  # plain strings compare sooner
_POOL = Subject.POOL.value

Sides = list[tuple[Entry, Side, StateId]]


def fetch_for(entries: list[Entry], store: StateStore, calendars: Calendars, sender: str) -> None:
    """The sender has permission for these entries."""
    sides = [(entry, side, side.state_id) for entry in entries for side in entry.sides if side.state_id]
    store.fetch([state_id for _, _, state_id in sides])
    # A pool whose only report was back-dated has no state.
    seen_before = [(entry, side, id) for entry, side, id in sides if store.is_stored(id) or entry.subject == _POOL]
    store.fetch_duplicates([(state_id, side.digest) for _, side, state_id in seen_before], _first_receipt(seen_before))
    store.fetch_by_uti(_utis_of_unknown_sfts(sides, store), submitter=sender)
    store.fetch_reporting_times(_reports_that_may_be_later(seen_before, store))
    _fetch_for_pools(sides, store)

    firms = {side.counterparty for _, side, _ in sides} | {side.responsible for _, side, _ in sides}
    stored = (store.known.states.get(state_id) for _, _, state_id in seen_before)
    calendars.learn(firms | {state.responsible for state in stored if state})


def _first_receipt(sides: Sides) -> datetime | None:
    """Before which none of these can have been accepted: its 1.1, which a duplicate shares, was then in the future."""
    times = [entry.reported_at for entry, _, _ in sides if entry.reported_at]
    if not times or len(times) < len(sides) or min(times).year < 2000:
        return None
    return min(times) - CLOCK_TOLERANCE


def _utis_of_unknown_sfts(sides: Sides, store: StateStore) -> list[str]:
    """Such an SFT may have been reported with another counterparty, and the finding then says so."""
    started = set()
    utis = set()
    for entry, _, state_id in sides:
        if entry.subject != _SFT or state_id in store.known.states or state_id in started:
            continue
        if entry.action in FIRST_ACTIONS and not entry.findings:
            started.add(state_id)
        else:
            utis.add(entry.uti)
    return list(utis)


def _reports_that_may_be_later(sides: Sides, store: StateStore) -> set[int]:
    """No stored report's 1.1 is far ahead of its receipt, so as a rule there are none."""
    reports: set[int] = set()
    for entry, _, state_id in sides:
        state = store.known.states.get(state_id) if entry.subject in (_SFT, _POOL) else None
        if state and entry.reported_at and entry.reported_at < state.last_received + CLOCK_TOLERANCE:
            reports.update(reports_replaced(entry, state))
    return reports


def _fetch_for_pools(sides: Sides, store: StateStore) -> None:
    known = store.known
    pooled_couples = set()
    couples_of_pools = set()
    earliest = date.max  # of the pools' events
    for entry, side, state_id in sides:
        state = known.states.get(state_id)
        if entry.net_exposure or (state and state.net_exposure):
            couple = Couple(side.counterparty, side.other)
            pooled_couples.add(couple)
            if entry.subject == _POOL:
                couples_of_pools.add(couple)
                earliest = min(earliest, entry.event_date or date.max)
    store.fetch_pools(pooled_couples)
    if couples_of_pools:
        store.survey_pooled(couples_of_pools, running_from=earliest)
