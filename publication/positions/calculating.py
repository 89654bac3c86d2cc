"""Adds up what one viewer's state report holds into the five reports."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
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
from .population import Item, Population, Slice
from .reports import AVERAGES, Dimensions, Metrics, Position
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


@lru_cache(100_000)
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
            tally = self._tallies[dimensions]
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
    """Those of one counterparty with another come together, report by report."""

    def __init__(self, viewer: Viewer, day: date) -> None:
        self._viewer = viewer
        self._day = day
        self.rates = Rates(day)
        self._outliers = Outliers(day, self.rates)
        self._classifier = Classifier(day, self.rates)
        self.descriptions: Descriptions = {}  # found among the trades, and needed for the balances

    def of_trades(self, part: Slice, reader: Reader | None = None) -> Iterator[list[Position]]:
        """The overview, loan and collateral positions, in a list for each two counterparties."""
        reused = balances.reused_securities(self._viewer, self._day)
        for items in Population(self._viewer, self._day, self.rates, self._outliers).couples(part):
            pairs: dict[tuple[str, str], _Pair] = defaultdict(_Pair)
            for item in items:
                row = item.row
                pair = pairs[row.counterparty, row.other_counterparty]
                pair.other_country = pair.other_country or row.other_country
                pair.add(row.id, self._classifier.entries_of(item), is_outlier=bool(item.outlier))
                if reused:
                    self._describe(item, reused)
                if reader:
                    reader.read_item(item)
            yield [position for parties in sorted(pairs) for position in pairs[parties].positions(*parties)]

    def _describe(self, item: Item, reused: set[tuple[str, str]]) -> None:
        for holding in item.holdings:
            if (key := (item.row.counterparty, holding.isin)) in reused:
                balances.describe(self.descriptions, key, self._classifier.description_of(holding))

    def of_balances(self, reader: Reader | None = None) -> Iterator[list[Position]]:
        """The margin and reuse positions, likewise."""
        for subject in (Subject.MARGIN, Subject.REUSE):
            states = balances.balances(self._viewer, subject, self._day, rates=self.rates, outliers=self._outliers)
            for parties, theirs in groupby(states, attrgetter("counterparty", "other_counterparty")):
                pair = _Pair()
                for balance in theirs:
                    pair.add(balance.id, self._entries_of(balance), is_outlier=bool(balance.outlier))
                    if reader:
                        reader.read_balance(balance)
                yield list(pair.positions(*parties))

    def _entries_of(self, balance: Balance) -> Iterator[Entry]:
        if balance.subject == Subject.MARGIN:
            return balances.margin_entries(balance, self.rates)
        return balances.reuse_entries(balance, self.rates, self._classifier, self.descriptions)


def calculate(viewer: Viewer, day: date) -> Iterator[Position]:
    calculator = Calculator(viewer, day)
    for positions in calculator.of_trades(Slice()):
        yield from positions
    for positions in calculator.of_balances():
        yield from positions
