"""Working days: the days on which TARGET is open."""

from datetime import date, timedelta
from functools import cache, lru_cache

DAY = timedelta(days=1)


@cache
def _closing_days(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.financial_holidays("XECB", years=year))


def is_working_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _closing_days(day.year)


@lru_cache(maxsize=4096)
def next_working_day(day: date) -> date:
    while day < date.max:  # 9999-12-31 stands for "never"
        day += DAY
        if is_working_day(day):
            break
    return day


def previous_working_day(day: date) -> date:
    day -= DAY
    while not is_working_day(day):
        day -= DAY
    return day
