"""Answers a question of the analysis from stored calculations, and says what the answer counts."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.formats import localize

from portal.entities.gate import Viewer
from portal.entities.names import names_of
from publication.calculations import keeping
from publication.calculations.reading import cube_of
from publication.models import Calculation
from publication.positions.sums import ZERO, as_text

from . import cubes, figures, labels
from .choosing import days_of, week_before
from .cubes import Scope
from .figures import Row
from .topics import CHANGES, COUNT, EURO, MEASURES, TOPICS, Topic

_CENT = Decimal("0.01")
_SMALLEST_RATE = Decimal("0.0001")


class Outlier(NamedTuple):
    id: str
    subject: str
    uti: str
    counterparty: str
    other_counterparty: str
    reason: str
    amount: Decimal  # lent, in euro


def outliers_of(calculation: Calculation, scope: Scope) -> list[Outlier]:
    """The largest first."""
    cube = cube_of(calculation, cubes.OUTLIERS, scope)
    found = [Outlier._make([*key, sums["amount"]]) for (key, _), sums in cube.items()]
    return sorted(found, key=lambda outlier: (-outlier.amount, outlier))


class Answer(NamedTuple):
    by_day: dict[date, list[Row]]  # of one day, or of each day of a period
    awaited: list[date]  # days that are missing from it or out of date, and are being calculated


class Question(NamedTuple):
    viewer: Viewer
    calculation: Calculation
    topic: Topic
    scope: Scope = Scope()
    counts_outliers: bool = True

    def _rows_of(self, calculation: Calculation, keys: Sequence[str]) -> list[Row]:
        cube = cube_of(calculation, self.topic.cube, self.scope)
        return figures.grouped(cube, self.topic, keys, counts_outliers=self.counts_outliers)

    def _find(self, day: date) -> keeping.Found:
        if day < keeping.first_day():
            return keeping.Found(None)
        return keeping.find(self.viewer, day, needs_details=bool(self.scope.other_counterparty))

    def on_the_day(self, keys: Sequence[str], *, order: str = "") -> Answer:
        day = self.calculation.day
        rows = self._rows_of(self.calculation, keys)
        awaited = []
        if self.topic is TOPICS[CHANGES]:
            found = self._find(week_before(day))
            is_missing = found.is_awaited and not found.calculation
            before = self._rows_of(found.calculation, keys) if found.calculation else []
            rows = [] if is_missing else figures.changed(rows, before)
            awaited = [week_before(day)] if found.is_awaited else []
        return Answer({day: figures.ranked(rows, self.topic, keys, by=order)}, awaited)

    def over_time(self, keys: Sequence[str], period: str) -> Answer:
        *earlier, last_day = days_of(period, self.calculation.day)
        found = keeping.find_each(self.viewer, earlier, needs_details=bool(self.scope.other_counterparty))
        found[last_day] = keeping.Found(self.calculation)
        by_day = {
            day: figures.ranked(self._rows_of(calculation, keys), self.topic, keys)
            for day, (calculation, _) in found.items()
            if calculation
        }
        return Answer(by_day, awaited=[day for day in found if found[day].is_awaited])

    def notes(self) -> list[str]:
        """What is counted, at which rates, and what is left out."""
        return [
            f"It has the SFTs within your mandate that were outstanding at the end of {localize(self.calculation.day)}."
            " Those that matured that day are left out.",
            self._on_sides(),
            self._on_rates(),
            self._on_outliers(),
            self.topic.method,
        ]

    def _on_sides(self) -> str:
        if self.topic.has_own_reports or any(self.scope):
            return (
                "Each reporting counterparty's figures are from its own reports,"
                " so an SFT that both sides report is there for each."
            )
        return (
            "An SFT that both sides report counts once, by the collateral provider's report."
            " Of two pools for one exposure, the net provider's counts."
        )

    def _on_rates(self) -> str:
        rates_day = self.calculation.rates_day
        rates = "and no ECB rates are loaded"
        if rates_day:
            rates = f"at {self.calculation.whose_rates} rates of {localize(rates_day)}"
        cube = cube_of(self.calculation, cubes.UNCONVERTED, self.scope)
        if not cube:
            return f"Amounts are in euro, {rates}. None is left out for want of a rate."
        currencies = ", ".join(sorted({currency for (currency,), _ in cube}))
        count = sum(sums["amounts"] for sums in cube.values())
        return (
            f"Amounts are in euro, {rates}. Left out for want of a rate: {count:,} in {currencies}. Their SFTs count."
        )

    def _on_outliers(self) -> str:
        count = len(cube_of(self.calculation, cubes.OUTLIERS, self.scope))
        if not count:
            return "No report of that day is an outlier."
        treatment = "counted" if self.counts_outliers else "left out"
        return f"Outliers that day: {count:,}. They are {treatment}, and each row that has one is marked."


def names_in(rows: Sequence[Row], keys: Sequence[str]) -> dict[str, str]:
    return names_of(value for row in rows for key, value in zip(keys, row.key, strict=False) if key in labels.PARTIES)


def columns_of(topic: Topic, keys: Sequence[str]) -> list[str]:
    names = [f"{key}_name" for key in keys if key in labels.PARTIES]
    return ["date", *keys, *names, *topic.measures, "has_outliers"]


def records_of(answer: Answer, topic: Topic, keys: Sequence[str]) -> Iterator[dict[str, Any]]:
    """For the file and the API. Amounts are to the cent, and rates in per cent."""
    names = names_in([row for rows in answer.by_day.values() for row in rows], keys)
    for day, rows in answer.by_day.items():
        for row in rows:
            record: dict[str, Any] = {"date": day} | dict(zip(keys, row.key, strict=True))
            record |= {f"{key}_name": names.get(record[key]) for key in keys if key in labels.PARTIES}
            record |= {name: _written(row.values.get(name), MEASURES[name].unit) for name in topic.measures}
            yield record | {"has_outliers": row.has_outliers}


def _written(value: Decimal | None, unit: str) -> str | int | None:
    if unit == COUNT:
        return int(value or 0)
    if unit == EURO:
        return as_text(value or ZERO, _CENT)
    return None if value is None else as_text(value, _SMALLEST_RATE)
