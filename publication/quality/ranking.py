"""Which firms are worst, and which are getting worse, by more than chance would explain."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from .figures import ByFirm, Figures, days_up_to, indicators_of, together
from .indicators import Figure, Indicator

RECENT_DAYS = 5
EARLIER_DAYS = 20
FEWEST = 20  # reports or SFTs, in each of two figures that are compared
LEAST_RISE = 0.02  # among a million, a rise of no consequence is beyond chance too
_DEVIATIONS = 1.96  # for an interval of 95%


class Interval(NamedTuple):
    low: float
    high: float


def interval_of(figure: Figure) -> Interval:
    """Wilson's, for the share that a firm would show if it went on in the same way. The fewer, the wider."""
    if not figure.of:
        return Interval(0, 1)
    squared = _DEVIATIONS**2
    middle = figure.count + squared / 2
    spread = _DEVIATIONS * math.sqrt(figure.count * (figure.of - figure.count) / figure.of + squared / 4)
    low = (middle - spread) / (figure.of + squared) if figure.count else 0
    return Interval(low, (middle + spread) / (figure.of + squared))


def worst_first(firms: ByFirm, indicator: Indicator) -> list[str]:
    """By the share that is beyond doubt, so that 1 of 3 comes after 300 of 1,000. Those with no base come last."""

    def place(lei: str) -> tuple[float, bool, str]:
        figure = indicator.figure(firms[lei])
        return -interval_of(figure).low, not figure.of, lei

    return sorted(firms, key=place)


class Change(NamedTuple):
    lei: str
    indicator: Indicator
    before: Figure
    now: Figure

    @property
    def margin(self) -> float:
        """By how much the share has risen beyond doubt."""
        return interval_of(self.now).low - interval_of(self.before).high

    @property
    def is_worse(self) -> bool:
        if min(self.before.of, self.now.of) < FEWEST:
            return False
        rise = self.now.count / self.now.of - self.before.count / self.before.of
        return rise >= LEAST_RISE and self.margin > 0


class Periods(NamedTuple):
    """The reports of the recent days are set against those of the earlier ones.

    An SFT is there day after day, so to add its days up would make one fault look like many. The SFTs of the last day
    are set against those of one day four weeks before.
    """

    recent: Sequence[date]
    earlier: Sequence[date]
    earlier_day: date

    @classmethod
    def up_to(cls, day: date) -> "Periods":
        days = days_up_to(day, EARLIER_DAYS + RECENT_DAYS)
        return cls(recent=days[EARLIER_DAYS:], earlier=days[:EARLIER_DAYS], earlier_day=days[-1 - EARLIER_DAYS])

    def now(self, indicator: Indicator) -> Sequence[date]:
        return self.recent if indicator.is_of_reports else self.recent[-1:]

    def before(self, indicator: Indicator) -> Sequence[date]:
        return self.earlier if indicator.is_of_reports else [self.earlier_day]


def changes(figures: Figures, periods: Periods) -> list[Change] | None:
    """Of each firm and indicator. None while a day is being counted."""
    now = figures.of_period(periods.recent)
    earlier_reports = figures.of_reports(periods.earlier)
    earlier_sfts = figures.of_sfts(periods.earlier_day)
    if now is None or earlier_reports is None or earlier_sfts is None:
        return None
    before = together(earlier_reports, earlier_sfts)
    return [
        Change(lei, indicator, before=indicator.figure(before.get(lei, Counter())), now=indicator.figure(now[lei]))
        for lei in sorted(now)
        for indicator in indicators_of(figures.viewer, lei)
    ]


def worsening(figures: Figures, periods: Periods) -> list[Change] | None:
    """The largest first."""
    found = changes(figures, periods)
    if found is None:
        return None
    return sorted((change for change in found if change.is_worse), key=lambda change: -change.margin)
