"""Adds a day's outstanding SFTs up into the cubes, in euro. Import it late: pyarrow is slow to load."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from typing import NamedTuple
from uuid import UUID

import pyarrow as pa
import pyarrow.compute as pc

from publication.calculations import packing
from publication.calculations.packing import BETWEEN_FIELDS, BETWEEN_LINES, BETWEEN_VALUES, Part
from publication.positions import columns
from publication.positions.balances import Balances
from publication.positions.classifying import Classified
from publication.positions.columns import NIL, Column, Columns, Pile, folded, joined, kept, only, texts, weighed
from publication.positions.holdings import SECURITY
from publication.positions.sight import Seen, among
from publication.positions.trades import Trades
from submissions.log.subjects import StateId, Subject
from submissions.reading import buckets

from .cubes import EXPOSURES, HOLDINGS, LADDER, OUTLIERS, REUSED, SECURITIES, UNCONVERTED, VOLUMES

# These have each counterparty's own reports, even for the whole mandate. The others have each SFT once.
_OF_OWN_REPORTS = (EXPOSURES, REUSED, OUTLIERS, UNCONVERTED)
_CELL = ("scope", "key", "is_outlier")  # a scope is its two counterparties, joined
_WHOLE_MANDATE = BETWEEN_VALUES


class _Cells(NamedTuple):
    """Rows for one cube. Each belongs to a state."""

    cube: str
    owners: Column  # the place of each one's state
    keys: Column  # joined
    sums: Columns
    counts: Column | None = None  # which of them do, if not all


class _States(NamedTuple):
    """The columns of those to which some cells belong."""

    pairs: Column
    counts: Column
    is_repeated: Column
    is_outlier: Column


class Tallier:
    """One viewer's. It reads what the positions are made from."""

    def __init__(self) -> None:
        self._open: dict[str, Pile] = defaultdict(partial(Pile, *_CELL, "is_repeated"))  # by cube
        self._wider: dict[str, Pile] = defaultdict(partial(Pile, *_CELL))  # of each firm, and of the whole mandate

    @property
    def wider_rows(self) -> int:
        return sum(map(len, self._wider.values()))

    def read_trades(self, classified: Classified, seen: Seen) -> None:
        trades = classified.trades
        states = _States(
            trades.pairs,
            counts=among(trades, seen.outstanding),
            is_repeated=among(trades, seen.repeated),
            is_outlier=among(trades, list(seen.outliers)),
        )
        for cells in _cells_of(classified):
            self._add(cells, states)
        if seen.outliers:
            subject = Subject.POOL if trades.are_pools else Subject.SFT
            rows = [trades.rows[place] for place in seen.outliers]
            keys = [
                _outlier(row.id, subject, row.uti, row.counterparty, row.other_counterparty, reason)
                for row, reason in zip(rows, seen.outliers.values(), strict=True)
            ]
            owners = columns.places(list(seen.outliers))
            cells = _Cells(OUTLIERS, owners, texts(keys), {"amount": trades.lent_in_euro.fill_null(NIL).take(owners)})
            self._add(cells, states._replace(counts=states.is_outlier))

    def read_balances(self, balances: Balances) -> None:
        firms = texts(balances.balance.counterparty)
        every_one = pa.repeat(True, len(firms))
        states = _States(joined(firms, ""), every_one, is_repeated=pc.invert(every_one), is_outlier=balances.is_outlier)
        outliers = {
            place: _outlier(
                row.id, balances.subject, row.portfolio, row.counterparty, row.other_counterparty, row.outlier
            )
            for place, row in enumerate(balances.rows)
            if row.outlier
        }
        amounts = {"amount": pa.repeat(NIL, len(outliers))}
        self._add(_Cells(OUTLIERS, columns.places(list(outliers)), texts(list(outliers.values())), amounts), states)
        if balances.subject == Subject.REUSE:
            for cells in _cells_of_reuse(balances, firms):
                self._add(cells, states)

    def _add(self, cells: _Cells, states: _States) -> None:
        owners = cells.owners
        counts = states.counts.take(owners)
        if cells.counts is not None:
            counts = pc.and_(counts, cells.counts)
        if not counts.true_count:
            return
        table = pa.table(
            {
                "scope": states.pairs.take(owners),
                "key": cells.keys,
                "is_outlier": states.is_outlier.take(owners),
                "is_repeated": states.is_repeated.take(owners),
                **cells.sums,
            }
        )
        self._open[cells.cube].add(kept(table, counts))

    def close_pairs(self) -> Iterator[Part]:
        """The cubes of each pair that has been read since the last time."""
        for name, pile in self._open.items():
            if not pile:
                continue
            rows = folded(pile.emptied(), (*_CELL, "is_repeated"))
            once = rows if name in _OF_OWN_REPORTS else rows.filter(pc.invert(rows["is_repeated"]))
            whole = _under(pa.repeat(_WHOLE_MANDATE, once.num_rows), once.drop_columns("is_repeated"))
            pairs = folded(rows.drop_columns("is_repeated"), _CELL)
            firms = joined(pc.list_element(pc.split_pattern(pairs["scope"], BETWEEN_VALUES), 0), "")
            self._wider[name].add(whole)
            self._wider[name].add(_under(firms, pairs))
            yield from _parts_of(name, pairs.filter(pc.not_equal(pairs["scope"], firms)))  # a balance is no pair's

    def close_wider(self) -> Iterator[Part]:
        """Likewise, of each firm and of the whole mandate. Those of one scope add up, whenever they were closed."""
        for name, pile in self._wider.items():
            if pile:
                yield from _parts_of(name, folded(pile.emptied(), _CELL))


def _under(scopes: Column, cells: pa.Table) -> pa.Table:
    return cells.drop_columns("scope").append_column("scope", scopes)


def _parts_of(name: str, cells: pa.Table) -> Iterator[Part]:
    names = [column for column in cells.column_names if column not in _CELL]
    sums = joined(*(cells[column].cast(pa.string()) for column in names))
    line = joined(cells["key"], cells["is_outlier"].cast(pa.string()), sums, by=BETWEEN_FIELDS)
    lines = pa.table({"scope": cells["scope"], "lines": joined("", line, by=BETWEEN_LINES).cast(pa.binary())})
    for scope in columns.lines_by(lines, "scope"):
        counterparty, other = scope["scope"].split(BETWEEN_VALUES)
        content = packing.packed(names, scope["lines"])
        yield Part(name, counterparty, other, rows=scope["rows"], with_outliers=0, content=content, members=b"")


def _outlier(state: StateId, subject: Subject, uti: str, counterparty: str, other: str, reason: str) -> str:
    key = (str(UUID(bytes=state)), subject.value, uti, counterparty, other, packing.packable(reason))
    return BETWEEN_VALUES.join(key)


@lru_cache(1)  # each viewer asks in turn
def _cells_of(classified: Classified) -> list[_Cells]:
    trades = classified.trades
    exposures = {
        "collateral_given": trades.collateral["given"],
        "collateral_received": trades.collateral["received"],
    }
    cells = list(_cells_of_holdings(trades))
    if not trades.are_pools:
        lent = trades.lent_in_euro.fill_null(NIL)
        sizes = {"sfts": columns.ones(len(lent)), "amount": lent}
        by_side = sizes | {"borrowed": only(trades.gives, lent), "lent": only(pc.invert(trades.gives), lent)}
        exposures |= by_side
        cells += [
            _Cells(LADDER, trades.places, texts(classified.time_left), by_side),
            _Cells(VOLUMES, trades.places, _kinds_of_loans(trades, classified.day), sizes | _rates_of(trades)),
            _unconverted(trades.places, trades.lent, trades.lent_in_euro),
        ]
    return [*cells, _Cells(EXPOSURES, trades.places, trades.pairs, exposures)]


def _kinds_of_loans(sfts: Trades, day: date) -> Column:
    row = sfts.row
    tenors = map(buckets.time_left, (start or day for start in row.value_date), row.maturity_date)
    clearing = pc.if_else(columns.flags(row.is_cleared), "cleared", "not cleared")
    return joined(texts(row.sft_type), sfts.lent.currencies, texts(list(tenors)), clearing)


def _rates_of(sfts: Trades) -> Columns:
    lent = sfts.lent.amounts
    return {
        **weighed("rate", pc.coalesce(sfts.fixed_rates, sfts.implied_rates), by=lent),
        **weighed("spread", sfts.spreads, by=lent),
        **weighed("lending_fee", sfts.lending_fees, by=lent),
        **weighed("rebate_rate", columns.numbers(sfts.loan.rebate_rate), by=lent),
    }


def _unconverted(owners: Column, money: columns.Money, in_euro: Column) -> _Cells:
    lost = money.lost_in(in_euro)
    return _Cells(UNCONVERTED, owners, money.currencies, {"amounts": lost}, counts=lost.cast(pa.bool_()))


def _haircut_buckets(haircuts: Sequence[str | None]) -> Column:
    bucket_of = {haircut: buckets.haircut_bucket(Decimal(haircut) if haircut else None) for haircut in set(haircuts)}
    return texts(list(map(bucket_of.get, haircuts)))


def _cells_of_holdings(trades: Trades) -> Iterator[_Cells]:
    holding = trades.holding
    holders = trades.holders
    yield _unconverted(holders, trades.values, trades.values_in_euro)

    is_converted = trades.sizes.is_valid()
    worth = {"value": trades.sizes, **weighed("average_haircut", trades.haircuts, by=trades.sizes)}
    kinds = texts(holding.kind)
    types = texts(holding.type)
    key = joined(
        pc.if_else(pc.equal(types, ""), kinds, types),
        texts(holding.country),
        texts(holding.quality),
        _haircut_buckets(holding.haircut),
    )
    yield _Cells(HOLDINGS, holders, key, worth, counts=is_converted)

    isins = texts(holding.isin)
    is_a_security = pc.and_(is_converted, pc.equal(kinds, SECURITY))
    yield _Cells(SECURITIES, holders, joined(isins, texts(holding.issuer)), worth, counts=is_a_security)

    is_available = pc.and_(is_a_security, pc.and_not(columns.flags(holding.may_be_reused), trades.is_given))
    key = joined(trades.counterparties.take(holders), isins)
    yield _Cells(REUSED, holders, key, {"available": trades.sizes}, counts=is_available)


def _cells_of_reuse(reuse: Balances, firms: Column) -> Iterator[_Cells]:
    yield _unconverted(reuse.owners, reuse.money, reuse.in_euro)
    metrics = pc.if_else(columns.flags(reuse.line.is_estimated).fill_null(False), "estimated", reuse.metrics)
    sums = {name: only(pc.equal(metrics, name), reuse.in_euro) for name in ("reused", "estimated", "reinvested_cash")}
    key = joined(firms.take(reuse.owners), texts(reuse.line.isin))
    yield _Cells(REUSED, reuse.owners, key, sums, counts=reuse.in_euro.is_valid())
