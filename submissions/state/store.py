"""Fetches states in bulk for an event to change, and writes them back with all that follows from them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime

from portal.db.bulk import Courier, Packer, Parcel, execute, parcel, query, uuids
from portal.standards.sftr.tolerances import moment_in
from submissions.log.models import Covered, LoggedReport
from submissions.log.partitions import first_id_since
from submissions.log.subjects import Key, PoolTerms, StateId, Subject

from . import loading, pool_tags, stored_pooled
from .applying import Covering, apply_cover
from .known_states import KnownStates
from .merging import STORED_CONTENTS
from .models import CurrentState, StateVersion
from .pooled_census import Couple, PooledCensus
from .values import COLUMNS, State, Status, as_row

_STATES = CurrentState._meta.db_table
_POOL = Subject.POOL.value  # a plain string compares sooner
_IN_A_PARCEL = 5000
_MOST_HELD = 100_000  # states in memory, at under a kilobyte each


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
        self._new_versions: Packer | None = None
        self._newly_covered: list[tuple[int, StateId]] = []  # a pool's report, and an SFT
        self._claims = stored_pooled.Claims()
        self._forget()

    def _forget(self) -> None:
        self.known = KnownStates()
        self._stored_versions: dict[StateId, int] = {}  # of each state that came from the database
        self._stored_as_pooled: list[StateId] = []
        self._surveyed_from = date.max
        self._couples_with_pools_known: set[Couple] = set()
        self._found_by_uti: set[str] = set()  # their counterparties, which need not be locked
        self._tags_of_pools: dict[StateId, list[pool_tags.Tagged]] = defaultdict(list)

    def begin_batch(self) -> None:
        self._pack_versions()  # while the courier may still be busy
        self._courier.wait()
        self._write_claimed()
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
                    self.known.census.take_out(state)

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
            for pool, status in query(sql, stored_pooled.as_arrays(fresh)):
                (self.known.pools if status == Status.OPEN else self.known.closed_pools).add(pool)
            self._couples_with_pools_known |= fresh

    def survey_pooled(self, couples: Collection[Couple], running_from: date) -> None:
        """Counts the SFTs with 2.73 true between these counterparties that are not in memory."""
        known = self.known
        if running_from < self._surveyed_from:
            known.census = PooledCensus()
            self._surveyed_from = running_from
        if fresh := known.census.begin(couples):
            for terms, group in stored_pooled.survey(fresh, self._surveyed_from, apart_from=self._stored_as_pooled):
                known.census.add(terms, group)
        known.pooled.note_stored(dict(known.census.last_days(couples)))

    def send(self) -> None:
        self._courier.send(self._unsent)
        self._unsent = []

    def keep(self, state: State) -> None:
        """Call it after each change of a state. That is a version."""
        self.known.keep(state)
        self._add_version(state)
        if state.subject == _POOL:
            self.known.pools.add(state.id)
            self._tags_of_pools[state.id].append(pool_tags.tagged(state))

    def _add_version(self, state: State) -> None:
        if self._new_versions is None:
            self._new_versions = Packer(StateVersion, COLUMNS)
        self._new_versions.add(as_row(state))

    def cover(self, sft: State, report: Covering) -> None:
        """The pool takes over an SFT that is in memory."""
        self.keep(apply_cover(sft, report))
        self._newly_covered.append((report.id, sft.id))

    def cover_stored(self, terms: PoolTerms, report: Covering, running_from: date) -> int:
        """And those with these terms that are not. Gives their number; they are written before the next batch."""
        groups = self.known.census.outside(report.pool, terms, running_from)
        for group in groups:
            self.known.census.move(terms, group, to_pool=report.pool)
        if groups:
            self._claims.add(terms, report, running_from, losing_pools=[group.pool for group in groups])
        return sum(group.size for group in groups)

    def _write_claimed(self) -> None:
        claims = self._claims
        self._claims = stored_pooled.Claims()
        for sfts in claims.candidates(apart_from=self.known.states):
            changed = {}
            for sft in sfts:
                for report in claims.on(sft):
                    changed[sft.id] = apply_cover(sft, report)
                    self._add_version(sft)
                    self._newly_covered.append((report.id, sft.id))
            self._write(list(changed.values()), replacing=changed)
            self._courier.wait()

    def write_too(self, rows: Parcel) -> None:
        """Rows of the log, which go with the states."""
        self._unsent.append(rows)

    def _pack_versions(self) -> None:
        if self._new_versions:
            self._unsent.append(self._new_versions.closed())
            self._new_versions = None
        if self._newly_covered:
            self._unsent.append(parcel(Covered, ("report", "state_id"), self._newly_covered))
            self._newly_covered = []

    def flush(self) -> None:
        self._write_claimed()
        pool_tags.carry_on(self._tags_of_pools)
        changed = [each for each in self.known.states.values() if each.version != self._stored_versions.get(each.id)]
        self._write(changed, replacing=[state.id for state in changed if state.id in self._stored_versions])
        self._forget()  # which takes a while, so not after the wait
        self._courier.wait()

    def _write(self, states: list[State], replacing: Collection[StateId]) -> None:
        """With all else that has not been sent."""
        self._pack_versions()
        self.send()
        if replacing:
            execute(f"DELETE FROM {_STATES} WHERE id = ANY(%s::uuid[])", [uuids(replacing)])
        for start in range(0, len(states), _IN_A_PARCEL):  # one is packed while the one before is written
            self._courier.send([parcel(CurrentState, COLUMNS, map(as_row, states[start : start + _IN_A_PARCEL]))])
