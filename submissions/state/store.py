"""Fetches states in bulk for an event to change, and writes them back with all that follows from them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any

from portal.db.bulk import Courier, Parcel, execute, parcel, query, uuids
from portal.standards.sftr.tolerances import moment_in
from submissions.log.models import LoggedReport
from submissions.log.partitions import first_id_since
from submissions.log.subjects import Key, PoolTerms, StateId, Subject

from . import loading, pool_tags
from .known_states import KnownStates
from .merging import STORED_CONTENTS
from .models import CurrentState, StateVersion
from .pooled_census import Couple, PooledCensus, PooledGroup
from .values import COLUMNS, State, Status, as_row

_STATES = CurrentState._meta.db_table
_POOL = Subject.POOL.value  # a plain string compares sooner
_IN_A_PARCEL = 5000
_MOST_HELD = 100_000  # states in memory, at under a kilobyte each
_ENDED_SFTS_SURVEYED = 100  # of each couple
_LAST_DAY = "coalesce(CASE WHEN status = 'terminated' THEN termination_date ELSE maturity_date END, '9999-12-31')"
_POOLED = "net_exposure AND subject = 'sft' AND status NOT IN ('cancelled', 'transferred')"
_TERMS = ", ".join(PoolTerms._fields)


def _as_arrays(couples: Collection[Couple]) -> list[list[str]]:
    return [[couple.counterparty for couple in couples], [couple.other_counterparty for couple in couples]]


class StateStore:
    """Use it inside a transaction that has locked the counterparties. For each batch of work:

    1. `begin_batch`, and then fetch what the batch needs into `known`.
    2. `send`, so that the batch before is written while this one is worked on. Make no query after that.
    3. Change states, and `keep` each change.

    After the last batch, `flush`.
    """

    def __init__(self, courier: Courier) -> None:
        # The tables grow within this transaction, so their statistics would mislead the planner into whole scans.
        execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")
        self._courier = courier
        self._unsent: list[Parcel] = []
        self._new_versions: list[tuple[Any, ...]] = []
        self._forget()

    def _forget(self) -> None:
        self.known = KnownStates()
        self._stored_versions: dict[StateId, int] = {}  # of each state that came from the database
        self._stored_as_pooled: list[StateId] = []
        self._census = PooledCensus()
        self._surveyed_from = date.max
        self._couples_with_pools_known: set[Couple] = set()
        self._found_by_uti: set[str] = set()  # their counterparties, which need not be locked
        self._tags_of_pools: dict[StateId, list[pool_tags.Tagged]] = defaultdict(list)

    def begin_batch(self) -> None:
        self._pack_versions()  # while the courier may still be busy
        self._courier.wait()
        if len(self.known.states) > _MOST_HELD or len(self.known.accepted) > 2 * _MOST_HELD:
            self.flush()

    def lasting_ids(self, keys: Iterable[Key]) -> dict[Key, StateId]:
        """Only for the keys that a state has come by later in its life. Any other key is its state's id."""
        return loading.ids_by_any_later_key(keys)

    def fetch(self, ids: Collection[StateId]) -> None:
        self._hold(loading.states_with_ids(CurrentState, {each for each in ids if each not in self.known.states}))

    def fetch_by_uti(self, utis: list[str], submitter: str) -> None:
        if utis:
            states = loading.states_where(CurrentState, "uti = ANY(%s) AND submitter = %s", [utis, submitter])
            self._found_by_uti.update(state.counterparty for state in states)
            self._hold(states)

    def note_locked(self, counterparties: Collection[str]) -> None:
        """A state that was fetched before its counterparty was locked may have changed since."""
        if not self._found_by_uti.isdisjoint(counterparties):
            self.flush()

    def _hold(self, states: Iterable[State]) -> None:
        for state in states:
            if state.id not in self.known.states:
                self.known.keep(state)
                self._stored_versions[state.id] = state.version
                if state.is_a_pooled_sft:
                    self._stored_as_pooled.append(state.id)
                    self._census.take_out(state)

    def fetch_duplicates(self, reports: Collection[tuple[StateId, bytes]], since: datetime | None) -> None:
        """Those that were accepted, and received `since` then. Each report is its state's id and its digest."""
        if not reports:
            return
        first_id = first_id_since(since) if since else 0  # which skips the older partitions
        duplicates = query(
            f"""SELECT uuid_send(sent.state_id), logged.digest
                FROM unnest(%s::uuid[], %s::uuid[]) AS sent (state_id, digest), LATERAL (
                    SELECT digest FROM {LoggedReport._meta.db_table}
                    WHERE state_id = sent.state_id AND digest = uuid_send(sent.digest) AND id >= %s LIMIT 1
                ) AS logged""",
            [uuids(state for state, _ in reports), uuids(digest for _, digest in reports), first_id],
        )
        self.known.accepted.update(duplicates)

    def is_stored(self, state_id: StateId) -> bool:
        """Of one that has been fetched."""
        return state_id in self._stored_versions

    def fetch_reporting_times(self, reports: Collection[int]) -> None:
        if wanted := [report for report in reports if report not in self.known.reported_at]:
            sql = f"""SELECT id, substring(content FROM '"RptgDtTm":"([^"]*)"') FROM {STORED_CONTENTS}
                      WHERE id = ANY(%s::int8[])"""
            for report, text in query(sql, [wanted]):
                if moment := moment_in(text.strip()):
                    self.known.reported_at[report] = moment

    def fetch_pools(self, couples: Collection[Couple]) -> None:
        """The ids of the pools between these counterparties, and perhaps of more of the first one's."""
        if fresh := set(couples) - self._couples_with_pools_known:
            # With nothing said of 2.73, this takes the index that has no SFTs.
            sql = f"""SELECT uuid_send(id), status FROM {_STATES}
                      WHERE subject = 'pool' AND counterparty = ANY(%s) AND other_counterparty = ANY(%s)"""
            for pool, status in query(sql, _as_arrays(fresh)):
                (self.known.pools if status == Status.OPEN else self.known.closed_pools).add(pool)
            self._couples_with_pools_known |= fresh

    def survey_pooled(self, couples: Collection[Couple], running_from: date) -> list[PooledGroup]:
        """The SFTs with 2.73 true between these counterparties that are not in memory.

        Years of them may have ended before `running_from`. Only the last of those count, for the words of a warning.
        """
        if running_from < self._surveyed_from:
            self._census = PooledCensus()
            self._surveyed_from = running_from
        if fresh := self._census.begin(couples):
            sfts = f"""SELECT id, pool, {_LAST_DAY} AS last_day, {_TERMS} FROM {_STATES}
                       WHERE counterparty = couple.one AND other_counterparty = couple.other AND {_POOLED}"""
            rows = query(
                f"""SELECT uuid_send(pool), last_day, count(*), {_TERMS}
                    FROM unnest(%s::text[], %s::text[]) AS couple (one, other), LATERAL (
                        ({sfts} AND {_LAST_DAY} >= %s) UNION ALL
                        ({sfts} AND {_LAST_DAY} < %s ORDER BY last_day DESC LIMIT {_ENDED_SFTS_SURVEYED})) AS sft
                    WHERE id NOT IN (SELECT unnest(%s::uuid[])) GROUP BY pool, last_day, {_TERMS}""",
                [*_as_arrays(fresh), self._surveyed_from, self._surveyed_from, uuids(self._stored_as_pooled)],
            )
            for pool, last_day, count, *terms in rows:
                self._census.add(PoolTerms(*terms), pool, last_day, count)
        return list(self._census.groups_of(couples))

    def fetch_pooled(self, group: PooledGroup, running_from: date) -> None:
        condition = f"{_POOLED} AND pool = %s::uuid AND {_LAST_DAY} >= %s AND ({_TERMS}) = (%s, %s, %s, %s, %s, %s)"
        self._hold(loading.many_alike(CurrentState, condition, [group.pool.hex(), running_from, *group.terms]))

    def send(self) -> None:
        self._courier.send(self._unsent)
        self._unsent = []

    def keep(self, state: State) -> None:
        """Call it after each change of a state. That is a version."""
        self.known.keep(state)
        self._new_versions.append(as_row(state))
        if state.subject == _POOL:
            self.known.pools.add(state.id)
            self._tags_of_pools[state.id].append(pool_tags.tagged(state))

    def write_too(self, rows: Parcel) -> None:
        """Rows of the log, which go with the states."""
        self._unsent.append(rows)

    def _pack_versions(self) -> None:
        if self._new_versions:
            self._unsent.append(parcel(StateVersion, COLUMNS, self._new_versions))
            self._new_versions = []

    def flush(self) -> None:
        self._pack_versions()
        self.send()
        changed = [each for each in self.known.states.values() if each.version != self._stored_versions.get(each.id)]
        if replaced := [state.id for state in changed if state.id in self._stored_versions]:
            self._courier.wait()
            execute(f"DELETE FROM {_STATES} WHERE id = ANY(%s::uuid[])", [uuids(replaced)])
        for start in range(0, len(changed), _IN_A_PARCEL):  # one is packed while the one before is written
            self._courier.send([parcel(CurrentState, COLUMNS, map(as_row, changed[start : start + _IN_A_PARCEL]))])
        self._courier.wait()
        pool_tags.carry_on(self._tags_of_pools)
        self._forget()
