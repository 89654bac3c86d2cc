"""Reads and writes state in bulk. All of it runs inside the caller's transaction."""

import json
from collections.abc import Collection, Iterable
from typing import Any

from django.db import OperationalError
from psycopg.errors import LockNotAvailable

from portal.db.bulk import Courier, Parcel, execute, parcel, query
from portal.jobs.attempts import NotNow
from submissions.log.models import LogCounter, LoggedReport
from submissions.log.subjects import Key, Subject

from .known_states import Family, KnownStates
from .models import CounterpartyLock, CurrentState, PoolTag, StateVersion
from .values import COLUMNS, State, as_row

STATE, VERSIONS, REPORTS = (model._meta.db_table for model in (CurrentState, StateVersion, LoggedReport))
STATE_COLUMNS = ", ".join(f"uuid_send({name})" if name in ("id", "pool") else name for name in COLUMNS)
_POOL_TAGS = PoolTag._meta.db_table
_MOST_HELD = 100_000  # states in memory, at under a kilobyte each


def uuids(keys: Iterable[bytes]) -> str:
    """An array literal, which is several times quicker to send than a list."""
    return "{" + ",".join(map(bytes.hex, keys)) + "}"


def lock_counterparties(leis: Collection[str], *, wait: bool = True) -> None:
    """In LEI order, so that two files can never wait for each other. Without `wait` it may raise NotNow."""
    try:
        execute("SELECT set_config('lock_timeout', %s, true)", ["0" if wait else "500ms"])
        execute(
            f"""INSERT INTO {CounterpartyLock._meta.db_table} SELECT lei FROM unnest(%s::text[]) AS lei ORDER BY lei
                ON CONFLICT (lei) DO UPDATE SET lei = excluded.lei WHERE false""",  # locks the row all the same
            [list(leis)],
        )
        execute("SET LOCAL lock_timeout = 0")
    except OperationalError as error:
        raise NotNow if isinstance(error.__cause__, LockNotAvailable) else error from None


def next_number() -> int:
    """The next place in history. Take it last: nobody else gets one until this transaction ends."""
    counter = LogCounter._meta.db_table
    sql = f"INSERT INTO {counter} VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET last = {counter}.last + 1 RETURNING last"
    return int(query(sql)[0][0])


class StateStore:
    """A book that is filled from the database as records need it, and written back when it is full or closed."""

    def __init__(self, courier: Courier) -> None:
        # The tables grow within this transaction, so their statistics would mislead the planner into whole scans.
        execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")
        self._courier = courier
        self._unsent: list[Parcel] = []
        self._open()

    def _open(self) -> None:
        self.book = KnownStates()
        self._stored: dict[Key, int] = {}  # the version of each state that came from the database
        self._pooled: list[Key] = []  # those of them that the database has as in a pool

    def _fetch(self, where: str, *parameters: Any) -> None:
        for row in query(f"SELECT {STATE_COLUMNS} FROM {STATE} WHERE {where}", parameters):
            if row[0] not in self.book.states:
                self.book.keep(state := State(*row))
                self._stored[state.id] = state.version
                self._pooled += [state.id] * bool(state.net_exposure)

    def prepare(
        self, reports: Collection[tuple[Key, bytes]], utis: dict[Key, str], pools: dict[Key, Family], sender: str
    ) -> KnownStates:
        """Fetches all that bears on `reports` (key and digest). `utis` are those of SFTs that ought to be known."""
        self._courier.wait()
        if len(self.book.states) > _MOST_HELD or len(self.book.accepted) > 2 * _MOST_HELD:
            self.close()
        book = self.book
        self._fetch("id = ANY(%s::uuid[])", uuids({key for key, _ in reports if key not in book.states}))
        if older := [report for report in reports if report[0] in self._stored]:
            book.accepted.update(
                query(
                    f"""SELECT uuid_send(r.key), r.digest FROM unnest(%s::uuid[], %s::uuid[]) AS sent (key, digest)
                        JOIN {REPORTS} r ON r.key = sent.key AND r.digest = uuid_send(sent.digest)""",
                    [uuids(key for key, _ in older), uuids(digest for _, digest in older)],
                )
            )
        if strays := [uti for key, uti in utis.items() if key not in book.states]:
            self._fetch("uti = ANY(%s) AND submitter = %s", strays, sender)
        if pools:
            self._fetch_pools(pools)
        self._send()  # the last batch is written while this one is judged
        return book

    def _fetch_pools(self, pools: dict[Key, Family]) -> None:
        """Each pool's last day; or if it has no SFT, whether its family has. Leaves out the SFTs that the book has."""
        others = f"""FROM {STATE} WHERE net_exposure AND subject = 'sft' AND status <> 'cancelled'
                     AND id NOT IN (SELECT unnest(%(held)s::uuid[]))"""
        last_day = (
            "coalesce(CASE WHEN status = 'terminated' THEN termination_date ELSE maturity_date END, '9999-12-31')"
        )
        held = {"held": uuids(self._pooled)}
        last_days = query(
            f"""SELECT uuid_send(wanted), (SELECT {last_day} {others} AND pool = wanted ORDER BY 1 DESC LIMIT 1)
                FROM unnest(%(pools)s::uuid[]) AS wanted""",
            held | {"pools": uuids(pools)},
        )
        self.book.other_last_days = {pool: day for pool, day in last_days if day}
        self.book.other_families = set()
        if families := {pools[pool] for pool, day in last_days if not day}:
            columns = "counterparty, other_counterparty, sft_type, agreement"
            self.book.other_families.update(
                query(
                    f"""SELECT found.* FROM jsonb_array_elements(%(families)s::jsonb) AS wanted, LATERAL (
                            SELECT {columns} {others}
                            AND ({columns}) = (wanted->>0, wanted->>1, wanted->>2, wanted->>3) LIMIT 1) AS found""",
                    held | {"families": json.dumps(list(families))},
                )
            )

    def write(self, *parcels: Parcel) -> None:
        self._unsent += parcels

    def _send(self) -> None:
        self._courier.send(self._unsent)
        self._unsent = []

    def close(self) -> None:
        self._send()
        changed = [state for key, state in self.book.states.items() if self._stored.get(key) != state.version]
        states = parcel(CurrentState, COLUMNS, map(as_row, changed))
        self._courier.wait()
        if replaced := [state.id for state in changed if state.id in self._stored]:
            execute(f"DELETE FROM {STATE} WHERE id = ANY(%s::uuid[])", [uuids(replaced)])
        self._courier.send([states])
        self._courier.wait()
        if pools := [state.id for state in changed if state.subject == Subject.POOL]:
            self._note_tags(pools)
        self._open()

    def _note_tags(self, pools: list[Key]) -> None:
        execute(
            f"""INSERT INTO {_POOL_TAGS} (pool, tag, since)
                SELECT DISTINCT id, unnest(array_remove(string_to_array(collateral_tags, ' '), '|')), changed_at
                FROM unnest(%s::uuid[], %s::int4[]) AS stored (id, version) JOIN {VERSIONS} fresh USING (id)
                WHERE fresh.version > stored.version ON CONFLICT DO NOTHING""",
            [uuids(pools), [self._stored.get(key, 0) for key in pools]],
        )
        execute(
            f"""UPDATE {_POOL_TAGS} spell SET until = changed_at FROM {STATE} state
                WHERE state.id = ANY(%s::uuid[]) AND spell.pool = state.id AND until IS NULL
                    AND tag <> ALL(string_to_array(collateral_tags, ' '))""",
            [uuids(pools)],
        )
