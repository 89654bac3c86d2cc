"""Fetches the ECB's rates, GLEIF's delta files and the list of venues."""

import logging
import tempfile
from datetime import UTC, date, datetime, time, timedelta

from django.conf import settings
from django.db.models import Max

from portal.db.installation import is_sandbox
from portal.files.tables import BadFile
from portal.jobs.kinds import ERRANDS, Duty, Finish, JobKind, Progress
from portal.jobs.models import Job
from portal.jobs.outside import Unanswered, answer_to
from portal.standards import clock
from portal.standards.calendar import DAY, is_working_day, previous_working_day
from portal.standards.jurisdiction import TARGET
from portal.standards.refusal import MB

from .loaders import LOADERS, load
from .lookups import lacking_rates
from .models import Rate

_RATES_ARE_OUT = time(15, 30)  # UTC. The ECB publishes at about 16:00 in Frankfurt.
_LOOKED_BACK = 120  # days
_GLEIF_EVERY = 2  # hours. It publishes three times a day, and a file may be out late.
_DELTAS = {"LastDay": timedelta(hours=12), "LastWeek": timedelta(days=6)}  # with the longest pause that each bridges
_FETCHED_WITHIN = 900.0  # seconds
_LARGEST_FILE = 1024 * MB


class Feed(JobKind[Job, None]):
    """By default it is fetched once a day."""

    cluster = ERRANDS
    finish = Finish.AFTERWARDS
    covers_earlier_jobs = True
    most_attempts = None
    longest_rest = timedelta(hours=1)
    setting: str  # the name of the one that gives another address
    publisher: str

    @property
    def address(self) -> str:
        """Empty if nothing is to be fetched. A sandbox calls only an address that it has been given."""
        given: str | None = getattr(settings, self.setting)
        if given is not None:
            return given.rstrip("/")
        return "" if is_sandbox() else self.publisher

    def day_wanted(self, now: datetime) -> date:
        return now.date()

    def subject(self, now: datetime) -> str:
        return str(self.day_wanted(now))

    def due(self, now: datetime) -> list[Job]:
        if not self.address:
            return []
        day = self.day_wanted(now)
        if failing := self.unfinished().filter(business_date=day).first():  # so that it alerts once a day
            return [failing]
        deadline = datetime.combine(now.date() + DAY, time(6), UTC)
        return [self.plan(day, deadline, self.subject(now))]

    def fetch(self, loader: str, path: str) -> None:
        """The whole file is fetched before any of it is loaded."""
        address = f"{self.address}/{path}"
        call = answer_to("GET", address, within=_FETCHED_WITHIN, largest=_LARGEST_FILE, follow_redirects=True)
        with tempfile.TemporaryFile() as file:
            try:
                with call as blocks:
                    file.writelines(blocks)
                file.seek(0)
                done = load(loader, LOADERS[loader], file, address)
            except (Unanswered, BadFile) as error:
                raise Unanswered(f"{address}: {error}") from None
        for warning in done.warnings:
            logging.getLogger(__name__).warning("%s: %s", address, warning)


class Rates(Feed):
    name = "rates"
    duty = Duty("Fetching the ECB's rates", "06:00 the next day", "2019/358, Article 7(2)")
    rank = 20
    setting = "PORTAL_ECB_URL"
    publisher = "https://www.ecb.europa.eu/stats/eurofxref"

    def day_wanted(self, now: datetime) -> date:
        if is_working_day(now.date(), TARGET) and now.time() >= _RATES_ARE_OUT:
            return now.date()
        return previous_working_day(now.date(), TARGET)

    def do(self, job: Job, progress: Progress) -> None:
        latest = job.business_date
        if _days_without_rates(latest) == {latest}:
            self.fetch("rates", "eurofxref-daily.xml")
        if _days_without_rates(latest):
            self.fetch("rates", "eurofxref-hist.zip")
        if latest in _days_without_rates(latest):
            raise Unanswered(f"{self.address} has no full set of rates for {latest} yet.")


def _days_without_rates(latest: date) -> set[date]:
    recent = (latest - back * DAY for back in range(_LOOKED_BACK))
    wanted = {day for day in recent if is_working_day(day, TARGET)}
    loaded = set(Rate.objects.filter(day__in=wanted, is_made_up=False).values_list("day", flat=True))
    return wanted - {day for day in loaded if not lacking_rates(day)}


class Gleif(Feed):
    name = "gleif"
    duty = Duty("Fetching GLEIF's changes", "06:00 the next day", "2019/358, Article 1(1)(k)")
    rank = 30
    setting = "PORTAL_GLEIF_URL"
    publisher = "https://goldencopy.gleif.org/api/v2/golden-copies/publishes"

    def subject(self, now: datetime) -> str:
        hour = now.hour - now.hour % _GLEIF_EVERY
        return f"{now.date()} {hour:02}:00"

    def do(self, job: Job, progress: Progress) -> None:
        last_fetched = self.jobs().aggregate(last=Max("finished_at"))["last"]
        pause = clock.now() - last_fetched if last_fetched else None
        delta = _delta_that_bridges(pause)
        self.fetch("lei", f"lei2/latest.csv?delta={delta}")
        self.fetch("relationships", f"rr/latest.csv?delta={delta}")
        if pause and pause.days >= 30:
            job.alert(
                f"GLEIF's deltas reach back a month, and the last was {pause.days} days ago. Load its full files."
            )


def _delta_that_bridges(pause: timedelta | None) -> str:
    """A delta that overlaps the last one does no harm, and one that left a gap would."""
    for delta, longest_pause in _DELTAS.items():
        if pause is not None and pause < longest_pause:
            return delta
    return "LastMonth"


class Venues(Feed):
    """The list changes once a month, but a new venue may trade from the day on which it is listed."""

    name = "mic"
    duty = Duty("Fetching the list of venues", "06:00 the next day", "2019/358, Article 1(1)(k)")
    rank = 40
    setting = "PORTAL_MIC_URL"
    publisher = "https://www.iso20022.org/sites/default/files/ISO10383_MIC"

    def do(self, job: Job, progress: Progress) -> None:
        self.fetch("mic", "ISO10383_MIC.csv")
