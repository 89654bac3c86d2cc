"""Adds up what each viewer's state report holds into the five reports."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Protocol

from portal.entities.gate import Viewer
from submissions.log.subjects import StateId, Subject

from . import balances
from .balances import Balance, Descriptions
from .classifying import Classifier, Entry
from .outliers import Outliers
from .population import Couple, Population, Slice, Trade
from .reports import AVERAGES, Dimensions, Metrics, Position
from .sight import Item, Sight
from .sums import Rates, Sums, add, as_text, finished

_SMALLEST_AMOUNT = Decimal("1e-5")  # as auth.105 has room for
_SMALLEST_RATE = Decimal("1e-8")


class Reader(Protocol):
    """Whoever else adds up the same states, so that they are read once."""

    def read_item(self, item: Item) -> None: ...
    def read_balance(self, balance: Balance) -> None: ...


@dataclass(slots=True)
class _Tally:
    ordinary: Sums = field(default_factory=dict)
    abnormal: Sums = field(default_factory=dict)
    members: list[StateId] = field(default_factory=list)
    outliers: list[StateId] = field(default_factory=list)


def _metrics(sums: Sums) -> Metrics:
    return {
        name: as_text(value, _SMALLEST_RATE if name in AVERAGES else _SMALLEST_AMOUNT)
        for name, value in finished(sums).items()
    }


@lru_cache(50_000)
def _place_of(dimensions: Dimensions) -> str:
    return " ".join(map(str, dimensions))


class _Pair:
    """The positions of one counterparty with another."""

    def __init__(self) -> None:
        self.other_country = ""
        self._tallies: dict[Dimensions, _Tally] = defaultdict(_Tally)

    def add(self, state: StateId, entries: Iterable[Entry], *, is_outlier: bool) -> None:
        for dimensions, sums in entries:
            tally = self._tallies[dimensions]
            add(tally.abnormal if is_outlier else tally.ordinary, sums)
            states = tally.outliers if is_outlier else tally.members
            if not states or states[-1] != state:  # several of its components may be in one position
                states.append(state)

    def positions(self, counterparty: str, other_counterparty: str) -> Iterator[Position]:
        for dimensions in sorted(self._tallies, key=_place_of):
            tally = self._tallies.pop(dimensions)
            metrics = without_outliers = _metrics(tally.ordinary)
            if tally.outliers:
                add(tally.abnormal, tally.ordinary)
                metrics = _metrics(tally.abnormal)
                if "transactions" in metrics:
                    without_outliers.setdefault("transactions", "0")
            yield Position(
                counterparty=counterparty,
                other_counterparty=other_counterparty,
                other_country=self.other_country,
                dimensions=dimensions,
                metrics=metrics,
                without_outliers=without_outliers,
                outliers=len(tally.outliers),
                members=b"".join(tally.outliers + tally.members),
            )


class Calculator:
    """One viewer's positions. Those of one counterparty with another come together, report by report."""

    def __init__(self, viewer: Viewer, day: "Day", reader: Reader | None = None) -> None:
        self.viewer = viewer
        self._day = day
        self._reader = reader
        self._pairs: dict[tuple[str, str], _Pair] = defaultdict(_Pair)
        self._reused = balances.reused_securities(viewer, day.date)
        self.descriptions: Descriptions = {}  # found among the trades, and needed for the balances

    def add(self, item: Item, entries: list[Entry]) -> None:
        row = item.trade.row
        pair = self._pairs[row.counterparty, row.other_counterparty]
        pair.other_country = pair.other_country or row.other_country
        pair.add(row.id, entries, is_outlier=bool(item.outlier))
        if self._reused:
            self._describe(item.trade)
        if self._reader:
            self._reader.read_item(item)

    def _describe(self, trade: Trade) -> None:
        for holding in trade.holdings:
            if (key := (trade.row.counterparty, holding.isin)) in self._reused:
                balances.describe(self.descriptions, key, self._day.classifier.description_of(holding))

    def of_trades(self) -> Iterator[Position]:
        """The overview, loan and collateral positions of what has been added since the last time."""
        for parties in sorted(self._pairs):
            yield from self._pairs.pop(parties).positions(*parties)

    def of_balances(self) -> Iterator[Iterator[Position]]:
        """The margin and reuse positions, pair by pair."""
        day = self._day
        for subject in (Subject.MARGIN, Subject.REUSE):
            states = balances.balances(self.viewer, subject, day.date, rates=day.rates, outliers=day.outliers)
            for parties, theirs in groupby(states, attrgetter("counterparty", "other_counterparty")):
                pair = _Pair()
                for balance in theirs:
                    pair.add(balance.id, self._entries_of(balance), is_outlier=bool(balance.outlier))
                    if self._reader:
                        self._reader.read_balance(balance)
                yield pair.positions(*parties)

    def _entries_of(self, balance: Balance) -> Iterator[Entry]:
        if balance.subject == Subject.MARGIN:
            return balances.margin_entries(balance, self._day.rates)
        return balances.reuse_entries(balance, self._day.rates, self._day.classifier, self.descriptions)


class Day:
    """What all viewers' calculations of one day have in common."""

    def __init__(self, day: date) -> None:
        self.date = day
        self.rates = Rates(day)
        self.outliers = Outliers(day, self.rates)
        self.classifier = Classifier(day, self.rates)

    def read_trades(self, calculators: Sequence[Calculator], part: Slice) -> Iterator[Calculator]:
        """Each trade is read and classified once. After each couple, it gives the calculators to be emptied."""
        population = Population([calculator.viewer for calculator in calculators], self.date, self.rates)
        for couple in population.couples(part):
            self._read(couple, calculators)
            yield from calculators

    def _read(self, couple: Couple, calculators: Sequence[Calculator]) -> None:
        places = range(len(calculators))
        sights = [Sight(self.date, self.outliers, _seen(couple.pools, place)) for place in places]
        for sides in couple.sfts:
            entries = {side.row.id: self.classifier.entries_of(side) for side in sides}
            for place in places:
                if seen := _seen(sides, place):
                    for item in sights[place].sft_items(seen):
                        calculators[place].add(item, entries[item.trade.row.id])
        entries = {pool.row.id: self.classifier.entries_of(pool) for pool in couple.pools}
        for place in places:
            for item in sights[place].pool_items():
                calculators[place].add(item, entries[item.trade.row.id])


def _seen(trades: list[Trade], place: int) -> list[Trade]:
    """By the viewer in that place."""
    return [trade for trade in trades if trade.row.seen[place]]


def calculate(viewer: Viewer, day: date) -> Iterator[Position]:
    common = Day(day)
    calculator = Calculator(viewer, common)
    for _ in common.read_trades([calculator], Slice()):
        yield from calculator.of_trades()
    for positions in calculator.of_balances():
        yield from positions
