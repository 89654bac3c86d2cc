"""Adds up what each viewer's state report holds into the five reports. Import it late: pyarrow is slow to load.

Python takes the values out of each report and names its groups. pyarrow converts, weighs, groups and adds.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Protocol

import pyarrow as pa
from django.db import transaction

from portal.entities.gate import Viewer
from publication.calculations.packing import Part, positions_in
from submissions.log.subjects import Subject

from . import balances, columns
from .adding import Adder, States
from .balances import Balances, Descriptions
from .classifying import Classified
from .columns import Converter
from .dimensions import Grouper
from .outliers import Outliers
from .population import Slice, stretches
from .reports import Position
from .sight import Seen, Sight, among
from .sums import Rates
from .trades import Row, Trades


class Reader(Protocol):
    """Whoever else adds up the same states, so that they are read once."""

    def read_trades(self, classified: Classified, seen: Seen) -> None: ...
    def read_balances(self, balances: Balances) -> None: ...


class Calculator:
    """One viewer's positions. Those of one counterparty with another come together, report by report."""

    def __init__(self, viewer: Viewer, day: "Day", reader: Reader | None = None) -> None:
        self.viewer = viewer
        self._day = day
        self._reader = reader
        self._adder = Adder()
        self._other_countries: dict[tuple[str, str], str] = {}  # by pair
        self._reused = balances.reused_securities(viewer, day.date)
        self.descriptions: Descriptions = {}  # found among the trades, and needed for the balances

    def add(self, classified: Classified, seen: Seen) -> None:
        if not seen.places:
            return
        trades = classified.trades
        states = States(
            trades.ids,
            trades.pairs,
            is_seen=among(trades, seen.places),
            is_outlier=among(trades, list(seen.outliers)),
        )
        for entries in classified.entries:
            self._adder.add(entries, states)
        for row in map(trades.rows.__getitem__, seen.places):
            if row.other_country:
                self._other_countries.setdefault((row.counterparty, row.other_counterparty), row.other_country)
        if self._reused:
            self._describe(classified, set(seen.places))
        if self._reader:
            self._reader.read_trades(classified, seen)

    def _describe(self, classified: Classified, seen: set[int]) -> None:
        trades = classified.trades
        holdings = zip(trades.holder_places, trades.holding.isin, classified.descriptions, strict=True)
        for place, isin, description in holdings:
            if (key := (trades.row.counterparty[place], isin)) in self._reused and place in seen:
                balances.describe(self.descriptions, key, description)

    def of_trades(self) -> list[Part]:
        """The overview, loan and collateral positions of what has been added since the last time."""
        parts = self._adder.parts(self._other_countries)
        self._other_countries = {}
        return parts

    def of_balances(self) -> Iterator[list[Part]]:
        """The margin and reuse positions, some pairs at a time."""
        day = self._day
        for subject in (Subject.MARGIN, Subject.REUSE):
            for rows in balances.batches(self.viewer, subject, day.date, rates=day.rates, outliers=day.outliers):
                self._add_balances(Balances(subject, rows, day.converter))
                yield sorted(self._adder.parts({}), key=lambda part: (part.counterparty, part.other_counterparty))

    def _add_balances(self, batch: Balances) -> None:
        if batch.subject == Subject.MARGIN:
            entries = balances.margin_entries(batch)
        else:
            entries = balances.reuse_entries(batch, self._day.converter, self._day.grouper, self.descriptions)
        balance = batch.balance
        states = States(
            pa.array(balance.id, pa.binary()),
            columns.joined(columns.texts(balance.counterparty), columns.texts(balance.other_counterparty)),
            is_seen=pa.repeat(True, len(batch.rows)),
            is_outlier=batch.is_outlier,
        )
        self._adder.add(entries, states)
        if self._reader:
            self._reader.read_balances(batch)


class Day:
    """What all viewers' calculations of one day have in common."""

    def __init__(self, day: date) -> None:
        self.date = day
        self.rates = Rates(day)
        self.converter = Converter(self.rates)
        self.outliers = Outliers(day, self.rates)
        self.grouper = Grouper(day, self.rates)

    def read_trades(self, calculators: Sequence[Calculator], part: Slice) -> Iterator[Calculator]:
        """Each trade is read and classified once. After each stretch, it gives the calculators to be emptied."""
        for stretch in stretches([calculator.viewer for calculator in calculators], self.date, part):
            pools = self._classified(stretch.pools, are_pools=True)
            sights = {
                calculator: Sight(place, self.date, self.rates, self.outliers, pools.trades)
                for place, calculator in enumerate(calculators)
            }
            for batch in stretch.sfts:
                sfts = self._classified(batch, are_pools=False)
                for calculator, sight in sights.items():
                    calculator.add(sfts, sight.of_sfts(sfts.trades))
            for calculator, sight in sights.items():
                calculator.add(pools, sight.of_pools())
                yield calculator

    def _classified(self, rows: list[Row], *, are_pools: bool) -> Classified:
        trades = Trades(rows, self.rates, self.converter, are_pools=are_pools)
        return Classified(trades, self.date, self.grouper, self.converter)


def calculate(viewer: Viewer, day: date) -> Iterator[Position]:
    common = Day(day)
    calculator = Calculator(viewer, common)
    of_trades = (calculator.of_trades() for _ in common.read_trades([calculator], Slice()))
    with transaction.atomic():
        for part in chain.from_iterable(chain(of_trades, calculator.of_balances())):
            yield from positions_in(part.counterparty, part.other_counterparty, part.content, part.members)
