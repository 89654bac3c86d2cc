"""Adds a day's outstanding SFTs up into small tables, the cubes, from which every page of the analysis is cut."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID

from publication.positions.balances import Balance
from publication.positions.holdings import SECURITY
from publication.positions.loans import Loan
from publication.positions.sight import Item
from publication.positions.sums import ONE, ZERO, Rates, Sums, add, weigh
from submissions.log.subjects import Subject
from submissions.reading import buckets

EXPOSURES = "exposures"
VOLUMES = "volumes"
LADDER = "ladder"
HOLDINGS = "holdings"
SECURITIES = "securities"
REUSED = "reused"
OUTLIERS = "outliers"
UNCONVERTED = "unconverted"
KEYS = {
    EXPOSURES: ("counterparty", "other_counterparty"),
    VOLUMES: ("sft_type", "currency", "tenor", "clearing"),
    LADDER: ("time_left",),
    HOLDINGS: ("collateral_type", "issuer_country", "quality", "haircut"),
    SECURITIES: ("isin", "issuer"),
    REUSED: ("counterparty", "isin"),
    OUTLIERS: ("id", "subject", "uti", "counterparty", "other_counterparty", "reason"),
    UNCONVERTED: ("currency",),
}
# These have each counterparty's own reports, even for the whole mandate. The others have each SFT once.
_OF_OWN_REPORTS = (EXPOSURES, REUSED, OUTLIERS, UNCONVERTED)

Key = tuple[str, ...]
Cube = dict[tuple[Key, bool], Sums]  # by a key, and whether these are the outliers that have it
Cubes = dict[str, Cube]


class Scope(NamedTuple):
    """Whose reports, against whom. Empty stands for all."""

    counterparty: str = ""
    other_counterparty: str = ""


def new_cubes() -> Cubes:
    return {name: defaultdict(dict) for name in KEYS}


def merge(total: Cube, more: Cube) -> None:
    for key, sums in more.items():
        add(total[key], sums)


def merge_all(total: Cubes, more: Cubes) -> None:
    for name in KEYS:
        merge(total[name], more[name])


class Tallier:
    """Reads what the positions are made from. Amounts are in euro."""

    def __init__(self, day: date, rates: Rates) -> None:
        self._day = day
        self._rates = rates
        self._haircut_bucket = lru_cache(1000)(buckets.haircut_bucket)
        self._open: dict[tuple[str, str, bool], Cubes] = defaultdict(new_cubes)  # by parties, and whether repeated
        self._wider: dict[Scope, Cubes] = defaultdict(new_cubes)  # of each firm, and of the whole mandate
        self.wider_cells = 0  # how many they hold

    def close_pairs(self) -> Iterator[tuple[Scope, Cubes]]:
        """Gives the cubes of each pair that has been read since the last time."""
        pairs: dict[Scope, Cubes] = {}
        for (counterparty, other, is_repeated), cubes in self._open.items():
            self._widen(Scope(), cubes, _OF_OWN_REPORTS if is_repeated else KEYS)
            self._widen(Scope(counterparty), cubes, KEYS)
            scope = Scope(counterparty, other)
            if scope in pairs:
                merge_all(pairs[scope], cubes)
            elif other:
                pairs[scope] = cubes
        self._open.clear()
        return iter(pairs.items())

    def _widen(self, scope: Scope, cubes: Cubes, names: Iterable[str]) -> None:
        for name in names:
            total = self._wider[scope][name]
            cells_before = len(total)
            merge(total, cubes[name])
            self.wider_cells += len(total) - cells_before

    def close_wider(self) -> Iterator[tuple[Scope, Cubes]]:
        """Likewise, of each firm and of the whole mandate. Those of one scope add up, whenever they were closed."""
        self.wider_cells = 0
        while self._wider:
            yield self._wider.popitem()

    def read_item(self, item: Item) -> None:
        row = item.trade.row
        cubes = self._open[row.counterparty, row.other_counterparty, item.is_repeated]
        if item.outlier:
            subject = Subject.SFT if item.trade.loan else Subject.POOL
            key = (str(UUID(bytes=row.id)), subject.value, row.uti, row.counterparty, row.other_counterparty)
            cubes[OUTLIERS][(*key, item.outlier), True] = {"amount": item.trade.lent or ZERO}
        if not item.is_outstanding:
            return
        is_outlier = bool(item.outlier)
        exposure = self._read_loan(cubes, item, item.trade.loan) if item.trade.loan else {}
        self._read_holdings(cubes, item, exposure)
        add(cubes[EXPOSURES][(row.counterparty, row.other_counterparty), is_outlier], exposure)

    def _read_loan(self, cubes: Cubes, item: Item, loan: Loan) -> Sums:
        """Gives its part of the exposure."""
        row = item.trade.row
        is_outlier = bool(item.outlier)
        lent = item.trade.lent or ZERO
        if item.trade.lent is None:
            add(cubes[UNCONVERTED][(row.currency,), is_outlier], {"amounts": ONE})

        volume = {"sfts": ONE, "amount": lent}
        fixed_rate = loan.interest.fixed_rate
        weigh(volume, "rate", loan.implied_rate if fixed_rate is None else fixed_rate, by=row.amount)
        weigh(volume, "spread", loan.interest.spread, by=row.amount)
        weigh(volume, "lending_fee", loan.lending_fee, by=row.amount)
        weigh(volume, "rebate_rate", loan.rebate_rate, by=row.amount)
        tenor = buckets.time_left(row.value_date or self._day, row.maturity_date)
        clearing = "cleared" if row.is_cleared else "not cleared"
        add(cubes[VOLUMES][(row.sft_type, row.currency, tenor, clearing), is_outlier], volume)

        by_side = {"sfts": ONE, "amount": lent, "borrowed" if row.role == "GIVE" else "lent": lent}
        add(cubes[LADDER][(buckets.time_left(self._day, row.maturity_date),), is_outlier], by_side)
        return by_side

    def _read_holdings(self, cubes: Cubes, item: Item, exposure: Sums) -> None:
        row = item.trade.row
        is_outlier = bool(item.outlier)
        for holding, signed in zip(item.trade.holdings, item.trade.values, strict=True):
            if signed is None:
                add(
                    cubes[UNCONVERTED][(holding.value.currency if holding.value else "",), is_outlier], {"amounts": ONE}
                )
                continue
            value = abs(signed)
            is_given = row.role == "GIVE" if item.trade.loan else signed < 0  # a pool has no side, but signs
            add(exposure, {"collateral_given" if is_given else "collateral_received": value})

            worth = {"value": value}
            weigh(worth, "average_haircut", holding.haircut, by=value)
            key = (
                holding.type or holding.kind,
                holding.country,
                holding.quality,
                self._haircut_bucket(holding.haircut),
            )
            add(cubes[HOLDINGS][key, is_outlier], worth)
            if holding.kind == SECURITY:
                add(cubes[SECURITIES][(holding.isin, holding.issuer), is_outlier], worth)
                if holding.may_be_reused and not is_given:
                    add(cubes[REUSED][(row.counterparty, holding.isin), is_outlier], {"available": value})

    def read_balance(self, balance: Balance) -> None:
        cubes = self._open[balance.counterparty, "", False]
        is_outlier = bool(balance.outlier)
        if is_outlier:
            parties = (balance.counterparty, balance.other_counterparty)
            key = (str(UUID(bytes=balance.id)), balance.subject, balance.portfolio, *parties, balance.outlier)
            cubes[OUTLIERS][key, True] = {"amount": ZERO}
        if balance.subject != Subject.REUSE:
            return
        for amount in balance.amounts:
            value = self._rates.converted(*amount.money)
            if value is None:
                add(cubes[UNCONVERTED][(amount.money.currency,), is_outlier], {"amounts": ONE})
            else:
                metric = "estimated" if amount.is_estimated else amount.metric
                add(cubes[REUSED][(balance.counterparty, amount.isin), is_outlier], {metric: value})
