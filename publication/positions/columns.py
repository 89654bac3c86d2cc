"""Exact arithmetic on whole columns, with pyarrow. Import it late: pyarrow is slow to load.

A null stands for what was not reported, which is not the same as zero.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from portal.standards.formats import shortest
from publication.calculations.packing import BETWEEN_VALUES

from .sums import EURO, Rates, weight_of

Column = Any  # an array of pyarrow's
Columns = dict[str, Column]

# No reported number has more decimals. Casts to it are unchecked, since its 256 bits hold far more than the digits
# that are declared: those only have to be few enough for pyarrow to multiply two of them.
_NUMBER = pa.decimal256(37, 17)
_RATE = pa.decimal256(20, 10)
_LONGEST_SPELLING = 50  # pyarrow misreads a number with more digits than 256 bits hold, even if they are zeros
_MOST_LOOSE_ROWS = 30_000

NIL = pa.scalar(0, _NUMBER)


def transposed(rows: Sequence[Any], kind: type[NamedTuple]) -> Any:
    """One of that kind, each of whose fields has the values of all the rows."""
    return kind._make(zip(*rows, strict=True) if rows else [()] * len(kind._fields))


def texts(values: Iterable[str | None]) -> Column:
    return pa.array(values, pa.string())


def flags(values: Iterable[bool]) -> Column:
    return pa.array(values, pa.bool_())


def places(values: Iterable[int]) -> Column:
    return pa.array(values, pa.int32())


def numbers(spellings: Sequence[str | None]) -> Column:
    column = texts(spellings)
    if pc.any(pc.greater(pc.binary_length(column), _LONGEST_SPELLING)).as_py():
        column = texts([spelling and shortest(spelling) for spelling in spellings])
    return as_numbers(column)


def as_numbers(column: Column) -> Column:
    return column.cast(_NUMBER, safe=False)


def ones(length: int) -> Column:
    return pa.repeat(pa.scalar(1, pa.int64()), length)


def only(condition: Column, values: Column) -> Column:
    """Null elsewhere."""
    return pc.if_else(condition, values, pa.scalar(None, values.type))


def kept(table: pa.Table, condition: Column) -> pa.Table:
    """As a rule that is every row, which needs no copy."""
    return table if condition.true_count == table.num_rows else table.filter(condition)


def joined(*parts: Column, by: str = BETWEEN_VALUES) -> Column:
    """Row by row. A null is an empty text."""
    return pc.binary_join_element_wise(*parts, by, null_handling="replace")


def is_first(keys: Column) -> Column:
    """Of the rows with its key."""
    return pc.equal(pc.index_in(keys, keys), places(range(len(keys))))


def weighed(average: str, values: Column, *, by: Column) -> Columns:
    """The two columns whose sums give a weighted average."""
    weights = only(pc.and_(values.is_valid(), pc.not_equal(by, NIL)), as_numbers(pc.abs(by)))
    return {average: pc.multiply(values, weights), weight_of(average): weights}


class Money(NamedTuple):
    amounts: Column
    currencies: Column

    @classmethod
    def of(cls, amounts: Sequence[str | None], currencies: Sequence[str]) -> "Money":
        return cls(numbers(amounts), texts(currencies))

    def lost_in(self, converted: Column) -> Column:
        """1 for each amount that had no rate, and otherwise 0."""
        return pc.and_(self.amounts.is_valid(), converted.is_null()).cast(pa.int64())


class Converter:
    def __init__(self, rates: Rates) -> None:
        self._currencies = texts(list(rates.per_euro))
        self._per_euro = pa.array(list(rates.per_euro.values()), _RATE)

    def _rates_of(self, currencies: Column) -> Column:
        return self._per_euro.take(pc.index_in(currencies, self._currencies))

    def converted(self, money: Money, into: Column | None = None) -> Column:
        """As `Rates.converted`, to 17 decimals. Without `into`, it gives euro."""
        is_foreign = pc.not_equal(money.currencies, EURO if into is None else into)
        changes = pc.and_(is_foreign, pc.not_equal(money.amounts, NIL)).fill_null(False)
        if not changes.true_count:
            return money.amounts
        values = as_numbers(pc.divide(money.amounts.filter(changes), self._rates_of(money.currencies.filter(changes))))
        if into is not None:
            values = as_numbers(pc.multiply(values, self._rates_of(into.filter(changes))))
        return pc.replace_with_mask(money.amounts, changes, values)


def folded(table: pa.Table, keys: Sequence[str]) -> pa.Table:
    """A row for each key. Numbers are added up, and bytes are put one after another."""
    others = [field for field in table.schema if field.name not in keys]
    ways = {field.name: "list" if field.type == pa.binary() else "sum" for field in others}
    groups = table.group_by(keys, use_threads=False).aggregate(list(ways.items()))
    columns = {key: groups[key] for key in keys}
    for name, way in ways.items():
        column = groups[f"{name}_{way}"]
        columns[name] = pc.binary_join(column, pa.scalar(b"")) if way == "list" else column
    return pa.table(columns)


def sums_by_owner(owners: Column, count: int, **columns: Column) -> Columns:
    """`owners` says to which of `count` rows each value belongs. Each column that is given back has those rows."""
    sums = folded(pa.table({"owner": owners, **columns}), ["owner"])
    aligned = sums.take(pc.index_in(places(range(count)), sums["owner"]))
    return {name: _like(aligned[name].combine_chunks(), column) for name, column in columns.items()}


def _like(sums: Column, column: Column) -> Column:
    return sums.cast(column.type, safe=False) if pa.types.is_decimal(sums.type) else sums


class Pile:
    """Rows that wait to be added up. Its memory grows with the number of their keys alone."""

    def __init__(self, *keys: str) -> None:
        self._keys = keys
        self._tables: list[pa.Table] = []
        self._most_rows = _MOST_LOOSE_ROWS

    def __len__(self) -> int:
        return sum(table.num_rows for table in self._tables)

    def add(self, columns: pa.Table | Mapping[str, Column]) -> None:
        """A column that other rows have, and these lack, is null."""
        table = columns if isinstance(columns, pa.Table) else pa.table(columns)
        if table.num_rows:
            self._tables.append(table)
        if len(self) > self._most_rows:
            self._tables = [folded(self.emptied(), self._keys)]
            self._most_rows = max(_MOST_LOOSE_ROWS, 2 * len(self))

    def emptied(self) -> pa.Table:
        """It must have rows. Several of them may still have the same key."""
        table = pa.concat_tables(self._tables, promote_options="permissive")
        self._tables = []
        self._most_rows = _MOST_LOOSE_ROWS
        return table


def lines_by(table: pa.Table, key: str) -> list[dict[str, Any]]:
    """The table folded by that key, as plain values, each with its number of `rows`."""
    rows: list[dict[str, Any]] = folded(table.append_column("rows", ones(table.num_rows)), [key]).to_pylist()
    return rows
