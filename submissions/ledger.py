"""Reads and writes state and the log in bulk. All of it runs inside the caller's transaction."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from portal.reference.bulk import copy_rows, execute, query

from .book import Book, Family
from .models import CounterpartyLock, CurrentState, LogCounter, LoggedReport, StateVersion
from .state import COLUMNS, State, as_row

STATE, VERSIONS, REPORTS = (model._meta.db_table for model in (CurrentState, StateVersion, LoggedReport))


def _hex(column: str) -> str:
    return f"replace({column}::text, '-', '')"


def _array(keys: Iterable[str]) -> str:
    """Hexadecimal keys as an array literal, which is several times quicker to send than a list."""
    return "{" + ",".join(keys) + "}"


_SELECT_STATE = f"SELECT {', '.join(_hex(name) if name in ('id', 'pool') else name for name in COLUMNS)} FROM {STATE}"


def lock_counterparties(leis: Collection[str]) -> None:
    """In LEI order, so that two files can never wait for each other."""
    execute(
        f"""INSERT INTO {CounterpartyLock._meta.db_table} (lei) SELECT lei FROM unnest(%s::text[]) AS lei ORDER BY lei
            ON CONFLICT (lei) DO UPDATE SET lei = excluded.lei WHERE false""",  # locks the row all the same
        [list(leis)],
    )
    # The tables grow within this transaction, so their statistics would mislead the planner into whole scans.
    execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")


def next_number() -> int:
    """The next place in history. Take it last: nobody else gets one until this transaction ends."""
    counter = LogCounter._meta.db_table
    sql = f"INSERT INTO {counter} VALUES (1, 1) ON CONFLICT (id) DO UPDATE SET last = {counter}.last + 1 RETURNING last"
    return int(query(sql)[0][0])


def open_book(
    reports: Collection[tuple[str, bytes]], followed_utis: dict[str, str], families: Collection[Family], sender: str
) -> Book:
    """All that bears on `reports` (key and digest). `followed_utis` has the UTI of each key that should be known."""
    keys = _array({key for key, _ in reports})
    book = Book(State(*row) for row in query(f"{_SELECT_STATE} WHERE id = ANY(%s::uuid[])", [keys]))
    if known := [(key, digest) for key, digest in reports if key in book.states]:
        found = query(
            f"""SELECT {_hex("r.key")}, r.digest FROM unnest(%s::uuid[], %s::text[]) AS sent (key, digest)
                JOIN {REPORTS} r ON r.key = sent.key AND r.digest = decode(sent.digest, 'hex')""",
            [_array(key for key, _ in known), _array(digest.hex() for _, digest in known)],
        )
        book.accepted = {(key, bytes(digest)) for key, digest in found}
    if strays := [uti for key, uti in followed_utis.items() if key not in book.states]:
        for row in query(f"{_SELECT_STATE} WHERE uti = ANY(%s) AND submitter = %s", [strays, sender]):
            book.keep(State(*row))
    if families:
        pooled = query(
            f"""SELECT counterparty, other_counterparty, sft_type, agreement, {_hex("pool")},
                       max(coalesce(CASE status WHEN 'terminated' THEN termination_date ELSE maturity_date END,
                                    '9999-12-31'))
                FROM unnest(%s::text[], %s::text[], %s::text[], %s::text[])
                     AS family (counterparty, other_counterparty, sft_type, agreement)
                JOIN {STATE} USING (counterparty, other_counterparty, sft_type, agreement)
                WHERE net_exposure AND subject = 'sft' AND status <> 'cancelled' AND id <> ALL(%s::uuid[])
                GROUP BY 1, 2, 3, 4, 5""",
            [*map(list, zip(*families, strict=True)), _array(book.states)],
        )
        for counterparty, other, sft_type, agreement, pool, last_day in pooled:
            book.other_pooled[counterparty, other, sft_type, agreement][pool] = last_day
    return book


def store_states(changed: Collection[State], replaced: Collection[str], versions: Iterable[Sequence[Any]]) -> None:
    if replaced:
        execute(f"DELETE FROM {STATE} WHERE id = ANY(%s::uuid[])", [_array(replaced)])
    copy_rows(STATE, COLUMNS, map(as_row, changed))
    copy_rows(VERSIONS, COLUMNS, versions)
