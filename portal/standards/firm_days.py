"""A firm's working days: the repository's, less the national holidays of each country that it reports from.

ESMA's answers 1 and 7(a). They decide what is late, stale or back-dated, and the last day to move a maturity.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache

from .calendar import next_working_day, previous_working_day
from .jurisdiction import EEA

COUNTRIES_WITH_A_CALENDAR = EEA | {"GB"}
_PART_THAT_COUNTS = {"GB": "ENG"}  # the UK as a whole has no Easter Monday or summer bank holiday

# What an operator has added (True) or removed (False), by country and day.
Changes = Mapping[tuple[str, date], bool]


@cache
def national_holidays(country: str, year: int) -> Mapping[date, str]:
    """With their names. Those of a single region are not among them."""
    if country not in COUNTRIES_WITH_A_CALENDAR:
        return {}
    import holidays

    return dict(holidays.country_holidays(country, _PART_THAT_COUNTS.get(country), years=year, language="en_US"))


def is_holiday(country: str, day: date, changes: Changes) -> bool:
    changed = changes.get((country, day))
    return day in national_holidays(country, day.year) if changed is None else changed


@dataclass(frozen=True)
class FirmDays:
    """Each question asks the repository's calendar first. That mostly settles it, and the others are slow to load."""

    countries: frozenset[str]
    changes: Changes

    def _is_holiday(self, day: date) -> bool:
        return any(is_holiday(country, day, self.changes) for country in self.countries)

    def before(self, day: date) -> date:
        day = previous_working_day(day)
        while self._is_holiday(day):
            day = previous_working_day(day)
        return day

    def after(self, day: date) -> date:
        day = next_working_day(day)
        while day < date.max and self._is_holiday(day):
            day = next_working_day(day)
        return day

    def has_a_day_between(self, earlier: date, later: date) -> bool:
        """Whether a whole working day has gone by after the one and before the other."""
        return earlier < previous_working_day(later) and earlier < self.before(later)
