"""Locks that hold across processes and machines, and end with the process that holds them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from django.db import Error, connection


class Kind(IntEnum):
    MIGRATION = 1
    JOB = 2
    LARGE_WORK = 3
    RECEIPT = 4
    RECONCILIATION = 5
    PEER_CALL = 6
    PEER_DATA = 7
    PUBLICATION = 8
    CLICK = 9
    ENROLMENT = 10
    EVENT = 11
    TRANSFER_REQUEST = 19
    QUALITY = 20
    PARTITIONS = 30
    REMOVAL = 31
    CLOCK = 41
    SIMULATOR = 42
    FEED = 51
    ALL_FEEDS = 52


def _key(kind: Kind, number: int = 0) -> int:
    return kind << 48 | number


@contextmanager
def holding(kind: Kind, number: int = 0, *, wait: bool = True) -> Iterator[bool]:
    """Gives whether the lock was had, which with `wait` is always."""
    key = [_key(kind, number)]
    with connection.cursor() as cursor:
        cursor.execute("SELECT true FROM pg_advisory_lock(%s)" if wait else "SELECT pg_try_advisory_lock(%s)", key)
        (had,) = cursor.fetchone()
    try:
        yield had
    finally:
        if had:
            with suppress(Error), connection.cursor() as cursor:  # a lost connection has released it already
                cursor.execute("SELECT pg_advisory_unlock(%s)", key)


@contextmanager
def sharing(kind: Kind, *, wait: bool = False) -> Iterator[bool]:
    """Gives whether it was had. Many may have it at once, unless somebody is `holding` it or waiting to."""
    key = [_key(kind)]
    with connection.cursor() as cursor:
        sql = "SELECT true FROM pg_advisory_lock_shared(%s)" if wait else "SELECT pg_try_advisory_lock_shared(%s)"
        cursor.execute(sql, key)
        (had,) = cursor.fetchone()
    try:
        yield had
    finally:
        if had:
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock_shared(%s)", key)


def share_until_commit(kind: Kind) -> None:
    """Many may hold it so at once. Whoever asks for it with `holding` waits for all their transactions."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock_shared(%s)", [_key(kind)])


def hold_until_commit(kind: Kind, number: int = 0) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_key(kind, number)])
