"""Reads stored states as `State`s, without the ORM's work on each."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import psycopg
from django.db import connection

from portal.db.bulk import query, uuids
from submissions.log.subjects import Key, StateId
from submissions.log.transfers import Moved

from .models import CurrentState, StateRow
from .values import COLUMNS, State

UUID_COLUMNS = ("id", "later_key", "pool")
_SELECTED = ", ".join(f"uuid_send({name})" if name in UUID_COLUMNS else name for name in COLUMNS)


def states_where(table: type[StateRow], condition: str, parameters: Sequence[Any]) -> list[State]:
    return [
        State(*row) for row in query(f"SELECT {_SELECTED} FROM {table._meta.db_table} WHERE {condition}", parameters)
    ]


def states_with_ids(table: type[StateRow], ids: Collection[StateId]) -> list[State]:
    return [State(*row) for row in rows_with_ids(table, ids)]


def rows_with_ids(table: type[StateRow], ids: Collection[StateId]) -> list[tuple[Any, ...]]:
    """Each as its `COLUMNS`. They come in binary, which Django's cursors lack, and which spares parsing them."""
    if not ids:
        return []
    sql = f"SELECT {_SELECTED} FROM {table._meta.db_table} WHERE id = ANY(%s::uuid[])"
    connection.ensure_connection()
    with connection.wrap_database_errors, psycopg.Cursor(connection.connection) as cursor:
        return cursor.execute(sql, [uuids(ids)], binary=True).fetchall()


def ids_by_any_later_key(keys: Iterable[Key]) -> dict[Key, StateId]:
    """For those of these keys that a change of LEI has ever given to an SFT, the one that it was last given to."""
    sql = f"SELECT uuid_send(key), uuid_send(state_id) FROM {Moved._meta.db_table} WHERE key IS NOT NULL"
    if not query(f"{sql} LIMIT 1"):  # as a rule there are none, and the keys need not be sent
        return {}
    return dict(query(f"{sql} AND key = ANY(%s::uuid[]) ORDER BY transfer_id", [uuids(keys)]))


def ids_by_later_key(keys: Iterable[Key]) -> dict[Key, StateId]:
    """Of the states whose legal key has changed, those that have one of these keys or were first reported under one."""
    sql = f"""SELECT uuid_send(later_key), uuid_send(id) FROM {CurrentState._meta.db_table}
              WHERE later_key IS NOT NULL"""
    if not query(f"{sql} LIMIT 1"):  # as a rule there are none, and the keys need not be sent
        return {}
    return dict(
        query(f"{sql} AND (later_key = ANY(%(keys)s::uuid[]) OR id = ANY(%(keys)s::uuid[]))", {"keys": uuids(keys)})
    )
