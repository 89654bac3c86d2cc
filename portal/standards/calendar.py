"""Working days: those of TARGET, or in the UK English bank days."""

from datetime import date, timedelta
from functools import cache, lru_cache

from .jurisdiction import LOCAL

DAY = timedelta(days=1)


@cache
def _closing_days(calendar: str, year: int) -> frozenset[date]:
    """`calendar` is a market, such as "XECB", or a country and its part, such as "UK ENG"."""
    import holidays

    if " " not in calendar:
        return frozenset(holidays.financial_holidays(calendar, years=year))
    country, subdivision = calendar.split()
    return frozenset(holidays.country_holidays(country, subdiv=subdivision, years=year))


def is_working_day(day: date, calendar: str = LOCAL.calendar) -> bool:
    return day.weekday() < 5 and day not in _closing_days(calendar, day.year)


@lru_cache(maxsize=4096)
def next_working_day(day: date) -> date:
    while day < date.max:  # 9999-12-31 stands for "never"
        day += DAY
        if is_working_day(day):
            break
    return day


@lru_cache(maxsize=4096)
def previous_working_day(day: date, calendar: str = LOCAL.calendar) -> date:
    day -= DAY
    while not is_working_day(day, calendar):
        day -= DAY
    return day
