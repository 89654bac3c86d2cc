"""The ten years."""

from datetime import UTC, date, datetime, time, timedelta

from django.db.models import Max

from portal.reference.models import Rate
from portal.standards import clock
from portal.standards.calendar import DAY, is_working_day
from submissions.log.removals import YEARS_KEPT

# For so long after its end an SFT is still reconciled, and listed if it lacks collateral.
STILL_LISTED = timedelta(days=30)
_FRIDAY = 4
_FIRST_YEAR = 2000
HOW_IT_IS_COUNTED = (
    "The ten years are counted back from the newest ECB rates that are loaded, since the machine's clock may be wrong."
)


class TooRecent(Exception):
    pass


def true_today() -> date:
    """A day that has surely come: the machine's clock says so, and so do the ECB's rates, which are dated elsewhere.

    The repository's own time will not do, since after a wrong jump forward it stays ahead.
    """
    if clock.is_stopped():  # a sandbox's
        return clock.today()
    with_no_rates = date(_FIRST_YEAR + YEARS_KEPT, 1, 1)
    newest: date = Rate.objects.filter(is_made_up=False).aggregate(day=Max("day", default=with_no_rates))["day"]
    return min(clock.real().date(), newest)


def start_of(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def latest_first_day(today: date) -> date:
    """Ten years ago. From 29 February that is the 28th."""
    is_leap_day = (today.month, today.day) == (2, 29)
    return (today - DAY if is_leap_day else today).replace(year=today.year - YEARS_KEPT)


def expect_old_enough(before: date, today: date) -> None:
    latest = latest_first_day(today)
    if before > latest:
        raise TooRecent(
            f"The law keeps an SFT for ten years after it ends. Choose {latest} or an earlier day. {HOW_IT_IS_COUNTED}"
        )


def first_day_to_keep(asked: date | None, today: date) -> date:
    """The last Saturday up to then that follows a working day, so that each week and each day's activity is whole."""
    day = max(asked or latest_first_day(today), date(_FIRST_YEAR, 1, 1))
    expect_old_enough(day, today)
    while (day - DAY).weekday() != _FRIDAY or not is_working_day(day - DAY):
        day -= DAY
    return day
