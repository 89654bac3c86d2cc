"""Set-based reading and writing, for where the ORM would be too slow."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple, Self

import psycopg
from django.db import connection, models, transaction
from django.db.models.expressions import RawSQL
from psycopg.abc import Buffer
from psycopg.copy import Copy, Writer
from psycopg.types.numeric import NumericBinaryDumper
from psycopg.types.string import BytesBinaryDumper

Rows = Iterable[Sequence[Any]]
Parameters = Sequence[Any] | dict[str, Any] | None

# How a column's value is sent. A uuid goes as its 16 bytes.
_TYPES = {
    "ArrayField": "text[]",
    "BigIntegerField": "int8",
    "BinaryField": "bytea",
    "BooleanField": "bool",
    "CharField": "text",
    "DateField": "date",
    "DateTimeField": "timestamptz",
    "DecimalField": "numeric",
    "ForeignKey": "int8",
    "IntegerField": "int4",
    "PositiveIntegerField": "int4",
    "SmallIntegerField": "int2",
    "TextField": "text",
    "UUIDField": "bytea",
}
# For `column = …`, with `uuids` as the parameter. In a subquery, or the planner would weigh each of a thousand ids.
ANY_OF_THE_UUIDS = "ANY((SELECT %s::uuid[])::uuid[])"
# Django's own is in Python, and sets the zone to UTC, which the connection's is already.
_TIME_LOADER = psycopg.adapters.get_loader(psycopg.postgres.types["timestamptz"].oid, psycopg.pq.Format.TEXT)


def jsonb(encoded: bytes) -> bytes:
    """JSON as COPY takes it for a jsonb column."""
    return b"\x01" + encoded


def _statement(model: type[models.Model], columns: Sequence[str], table: str | None = None) -> str:
    names = ", ".join(map(connection.ops.quote_name, columns))
    return f"COPY {table or model._meta.db_table} ({names}) FROM STDIN BINARY"


def _types(model: type[models.Model], columns: Sequence[str], encoded: Sequence[str] = ()) -> list[str]:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    return ["bytea" if name in encoded else _TYPES[fields[name].get_internal_type()] for name in columns]


def _dump_bytes_quickly(cursor: psycopg.Cursor[Any]) -> None:
    cursor.adapters.register_dumper(None, BytesBinaryDumper)  # in C; by default bytea gets one in Python


def copy_rows(model: type[models.Model], columns: Sequence[str], rows: Rows, *, into: str | None = None) -> int:
    """`rows` must make no query while it is read."""
    statement = _statement(model, columns, into)
    count = 0
    with connection.cursor() as cursor, connection.wrap_database_errors:
        _dump_bytes_quickly(cursor.cursor)
        with cursor.cursor.copy(statement) as copy:
            copy.set_types(_types(model, columns))
            for row in rows:
                copy.write_row(row)
                count += 1
    return count


class _RememberedDecimals(NumericBinaryDumper):
    """A state's amounts are in each of its versions, and packing two takes as long as sixty other values."""

    dump = staticmethod(lru_cache(maxsize=50_000)(NumericBinaryDumper(Decimal).dump))


class Parcel(NamedTuple):
    """Rows that are ready to be copied in."""

    statement: str
    blocks: list[Buffer]


class _Blocks(Writer):
    def __init__(self) -> None:
        self.written: list[Buffer] = []

    def write(self, data: Buffer) -> None:
        self.written.append(data)


class Packer:
    """Makes a parcel, a row at a time. It does not use the connection, which may be busy.

    A row is packed soonest just after it was made, while its values are in the processor's cache.
    """

    def __init__(self, model: type[models.Model], columns: Sequence[str], encoded: Sequence[str] = ()) -> None:
        """The `encoded` columns come as bytes."""
        self._statement = _statement(model, columns)
        self._blocks = _Blocks()
        self._cursor = connection.connection.cursor()
        _dump_bytes_quickly(self._cursor)
        self._cursor.adapters.register_dumper(None, _RememberedDecimals)
        self._copy = Copy(self._cursor, binary=True, writer=self._blocks)
        self._copy.set_types(_types(model, columns, encoded))
        self.add = self._copy.write_row

    def closed(self) -> Parcel:
        self._copy.finish(None)
        self._cursor.close()
        return Parcel(self._statement, self._blocks.written)


def parcel(model: type[models.Model], columns: Sequence[str], rows: Rows, encoded: Sequence[str] = ()) -> Parcel:
    packer = Packer(model, columns, encoded)
    for row in rows:
        packer.add(row)
    return packer.closed()


class Courier:
    """Sends parcels from a second thread, so that PostgreSQL works while Python does.

    It uses this thread's connection and transaction, so a query waits until they have been delivered.
    """

    def __init__(self) -> None:
        self._connection = connection.connection
        self._thread = ThreadPoolExecutor(1)
        self._sent: Future[None] | None = None

    def __enter__(self) -> Self:
        self._interval = sys.getswitchinterval()
        sys.setswitchinterval(0.0003)  # the thread needs the interpreter for a moment each time the socket drains
        connection.execute_wrappers.append(self._after_delivery)
        return self

    def __exit__(self, error: object, *_: object) -> None:
        connection.execute_wrappers.remove(self._after_delivery)
        self._thread.shutdown()
        sys.setswitchinterval(self._interval)
        if not error:
            self.wait()

    def send(self, parcels: Sequence[Parcel]) -> None:
        self.wait()
        self._sent = self._thread.submit(self._deliver, parcels)

    def wait(self) -> None:
        sent = self._sent
        self._sent = None
        with connection.wrap_database_errors:
            if sent:
                sent.result()

    def _after_delivery(self, execute: Callable[..., Any], *arguments: Any) -> Any:
        self.wait()
        return execute(*arguments)

    def _deliver(self, parcels: Sequence[Parcel]) -> None:
        for statement, blocks in parcels:
            with self._connection.cursor() as cursor, cursor.copy(statement) as copy:
                for block in blocks:
                    copy.write(block)


def execute(sql: str, parameters: Parameters = None) -> int:
    """Runs one statement and gives how many rows it touched."""
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return max(int(cursor.rowcount), 0)


def query(sql: str, parameters: Parameters = None) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return list(cursor.fetchall())


def sql_of(rows: models.QuerySet[Any, Any]) -> tuple[str, Sequence[Any]]:
    """For use in other SQL. Django alone would raise for a query that can find nothing, as a closed gate makes."""
    sql, parameters = rows.query.get_compiler(connection=connection, elide_empty=False).as_sql()
    return sql, parameters


def streamed(rows: models.QuerySet[Any, Any]) -> Iterator[Any]:
    """The rows of a `values_list`, a few thousand at a time, without the ORM's work on each. It needs a transaction."""
    execute("SET LOCAL cursor_tuple_fraction = 1")  # all of them will be read
    with connection.chunked_cursor() as cursor:
        cursor.adapters.register_loader("timestamptz", _TIME_LOADER)
        cursor.execute(*sql_of(rows))
        while batch := cursor.fetchmany(5000):
            yield from batch


def among(column: str, values: models.QuerySet[Any, Any]) -> models.Func:
    """Like `column__in`, but the values are found once. A planner that expects few rows finds them anew for each."""
    distinct = values.order_by().distinct()  # or the columns of its order would be selected too
    found = RawSQL(*sql_of(distinct))  # as text, which the ORM need not copy for each query around it
    return models.Func(
        column, found, arg_joiner=" = ANY(ARRAY", template="(%(expressions)s))", output_field=models.BooleanField()
    )


class ExistsForEach(models.Exists):
    """Is asked for each row. Under an OR the planner may instead read all that could match, however few the rows."""

    template = "EXISTS(%(subquery)s OFFSET 0)"


def uuids(ids: Iterable[bytes]) -> str:
    """An array literal, which is several times quicker to send than a list."""
    return "{" + ",".join(map(bytes.hex, ids)) + "}"


def as_bytes(column: str) -> models.Func:
    """A uuid as its 16 bytes, which load many times faster."""
    return models.Func(column, function="uuid_send", output_field=models.BinaryField())


@transaction.atomic
def refresh_statistics() -> None:
    """For tables that have just outgrown them. Planned as if it were still small, a join can take hours."""
    outgrown = query(
        """SELECT DISTINCT coalesce(pg_partition_root(oid), oid::regclass)::text  -- which autovacuum never analyses
           FROM pg_class WHERE relnamespace = current_schema()::regnamespace
           AND relkind = 'r' AND pg_relation_size(oid) / 8192 > 10 + 3 * relpages::int8 * (reltuples > 0)::int"""
    )
    if outgrown:  # a small sample will do until PostgreSQL takes its own
        tables = ", ".join(table for (table,) in outgrown)
        execute(f"SET LOCAL default_statistics_target = 5; ANALYZE (SKIP_LOCKED) {tables}")
