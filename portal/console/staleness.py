"""Which reference data is out of date."""

from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Max
from django.utils.formats import localize

from portal.db.installation import is_sandbox
from portal.jobs.models import Job
from portal.reference.feeds import Feed, Gleif, Venues
from portal.reference.models import Load, Rate, Register
from portal.standards.calendar import previous_working_day
from portal.standards.jurisdiction import TARGET

_LEIS_KEEP_FOR = 7  # days. GLEIF publishes three times a day.
_VENUES_KEEP_FOR = 45  # days. The list changes once a month.


class Stale(NamedTuple):
    title: str
    why: str


def stale_data(now: datetime) -> list[Stale]:
    today = now.date()
    found = [
        _stale_rates(today),
        _stale("LEI records", _last_refreshed("lei", Gleif), today, keeps_for=_LEIS_KEEP_FOR) or _partial_register(),
        _stale("The list of venues", _last_refreshed("mic", Venues), today, keeps_for=_VENUES_KEEP_FOR),
    ]
    return [stale for stale in found if stale]


def _stale_rates(today: date) -> Stale | None:
    wanted = previous_working_day(today, TARGET)
    latest = Rate.objects.filter(day__lte=today).aggregate(day=Max("day"))["day"]
    if latest and latest >= wanted:
        return None
    have = f"The latest are of {localize(latest)}" if latest else "None are loaded"
    return Stale("The ECB's exchange rates", f"{have}. Those of {localize(wanted)} should be here.")


def _partial_register() -> Stale | None:
    """The feed brings only changes, so a register can be fresh and still lack most LEIs."""
    if is_sandbox() or Register.objects.filter(is_complete=True).exists():
        return None
    return Stale(
        "LEI records",
        "GLEIF's full file has not been loaded, so an unknown LEI only gets a warning."
        " Run: sftr-portal load lei FILE --complete",
    )


def _last_refreshed(loader: str, feed: type[Feed]) -> date | None:
    """A fetch that changes nothing is no `Load`, so its job counts too."""
    loaded = Load.objects.filter(kind=loader).aggregate(at=Max("loaded_at"))["at"]
    fetched = Job.objects.filter(kind=feed.name).aggregate(at=Max("finished_at"))["at"]
    return max((moment.date() for moment in (loaded, fetched) if moment), default=None)


def _stale(title: str, refreshed: date | None, today: date, *, keeps_for: int) -> Stale | None:
    if refreshed is None:
        return Stale(title, "Never fetched or loaded.")
    age = (today - refreshed).days
    if age <= keeps_for:
        return None
    return Stale(title, f"Last brought up to date on {localize(refreshed)}, {age:,} days ago.")
