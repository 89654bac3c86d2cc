"""The ten years."""

from datetime import UTC, date, datetime, time, timedelta

from portal.standards import clock
from portal.standards.calendar import DAY, is_working_day
from submissions.log.removals import YEARS_KEPT

# For so long after its end an SFT is still reconciled, and listed if it lacks collateral.
STILL_LISTED = timedelta(days=30)
_FRIDAY = 4
_FIRST_YEAR = 2000


class TooRecent(Exception):
    pass


def true_today() -> date:
    """By the machine's clock. After a wrong jump forward the repository's own time stays ahead of that."""
    return clock.today() if clock.is_stopped() else clock.real().date()


def start_of(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def latest_first_day(today: date) -> date:
    """Ten years ago. From 29 February that is the 28th."""
    is_leap_day = (today.month, today.day) == (2, 29)
    return (today - DAY if is_leap_day else today).replace(year=today.year - YEARS_KEPT)


def expect_old_enough(before: date, today: date) -> None:
    latest = latest_first_day(today)
    if before > latest:
        raise TooRecent(f"The law keeps an SFT for ten years after it ends. Choose {latest} or an earlier day.")


def first_day_to_keep(asked: date | None, today: date) -> date:
    """The last Saturday up to then that follows a working day, so that each week and each day's activity is whole."""
    day = max(asked or latest_first_day(today), date(_FIRST_YEAR, 1, 1))
    expect_old_enough(day, today)
    while (day - DAY).weekday() != _FRIDAY or not is_working_day(day - DAY):
        day -= DAY
    return day
