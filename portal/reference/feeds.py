"""Fetches the ECB's rates, GLEIF's delta files and the list of venues."""

import tempfile
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta

from django.conf import settings
from django.db.models import Max

from portal.db.installation import is_sandbox
from portal.files.tables import BadFile
from portal.jobs import runner
from portal.jobs.attempts import attempt
from portal.jobs.models import Job
from portal.jobs.outside import Unanswered, answer_to
from portal.standards import clock
from portal.standards.calendar import DAY, is_working_day, previous_working_day
from portal.standards.jurisdiction import TARGET
from portal.standards.refusal import MB

from .loaders import LOADERS, load
from .lookups import lacking_rates
from .models import Rate

RATES, GLEIF, VENUES = "rates", "gleif", "mic"
_PUBLISHERS = {
    RATES: "https://www.ecb.europa.eu/stats/eurofxref",
    GLEIF: "https://goldencopy.gleif.org/api/v2/golden-copies/publishes",
    VENUES: "https://www.iso20022.org/sites/default/files/ISO10383_MIC",
}
_RATES_ARE_OUT = time(15, 30)  # UTC. The ECB publishes at about 16:00 in Frankfurt.
_GLEIF_EVERY = 2  # hours. It publishes three times a day, and a file may be out late.
_DELTAS = {"LastDay": timedelta(hours=12), "LastWeek": timedelta(days=6)}  # with the longest pause that each bridges
_LOOKED_BACK = 120  # days
_WITHIN, _LARGEST = 900.0, 1024 * MB
_LONGEST_PAUSE = 60  # minutes


def address_of(kind: str) -> str:
    """Empty if nothing is to be fetched. A sandbox calls only an address that it has been given."""
    given = {RATES: settings.PORTAL_ECB_URL, GLEIF: settings.PORTAL_GLEIF_URL, VENUES: settings.PORTAL_MIC_URL}[kind]
    return str(given.rstrip("/") if given is not None else "" if is_sandbox() else _PUBLISHERS[kind])


def _fetch(kind: str, address: str) -> None:
    """The whole file is fetched before any of it is loaded."""
    with tempfile.TemporaryFile() as file:
        try:
            with answer_to("GET", address, within=_WITHIN, largest=_LARGEST, follow_redirects=True) as blocks:
                file.writelines(blocks)
            file.seek(0)
            load(kind, LOADERS[kind], file, address)
        except (Unanswered, BadFile) as error:
            raise Unanswered(f"{address}: {error}") from None


def _try(kind: str, day: date, work: Callable[[Job], None], *, hour: int | None = None) -> bool:
    """Does the job of that day or hour, unless it is done or has just failed. It stands in for any earlier one."""
    usual = {"business_date": day, "deadline": datetime.combine(max(day, clock.today()) + DAY, time(6), UTC)}
    subject = str(day) if hour is None else f"{day} {hour:02}:00"
    failing = Job.objects.filter(kind=kind, business_date=day, finished_at=None).first()  # so that it alerts once a day
    job = failing or Job.objects.get_or_create(kind=kind, subject=subject, defaults=usual)[0]
    with runner.claimed(job) as is_ours:
        pause = timedelta(minutes=min(2 ** min(job.attempts, 10), _LONGEST_PAUSE))
        if not is_ours or (job.attempts and job.started_at and clock.now() < job.started_at + pause):
            return False
        try:
            with attempt(job):
                work(job)
        except Unanswered as error:
            Job.objects.filter(pk=job.pk).update(error=str(error)[:500].replace("\0", ""), paused_until=None)
        else:
            for each in Job.objects.filter(kind=kind, finished_at=None):
                runner.finish(each)
    return True


def fetch_rates() -> bool:
    if not (address := address_of(RATES)):
        return False
    now = clock.now()
    is_out = is_working_day(now.date(), TARGET) and now.time() >= _RATES_ARE_OUT
    latest = now.date() if is_out else previous_working_day(now.date(), TARGET)
    wanted = {day for back in range(_LOOKED_BACK) if is_working_day(day := latest - timedelta(back), TARGET)}

    def missing() -> set[date]:
        loaded = set(Rate.objects.filter(day__in=wanted, is_made_up=False).values_list("day", flat=True))
        return wanted - {day for day in loaded if not lacking_rates(day)}

    def work(job: Job) -> None:
        if missing() == {latest}:
            _fetch("rates", f"{address}/eurofxref-daily.xml")
        if missing():
            _fetch("rates", f"{address}/eurofxref-hist.zip")
        if latest in missing():
            raise Unanswered(f"{address} has no full set of rates for {latest} yet.")

    return _try(RATES, latest, work)


def fetch_gleif() -> bool:
    """A delta that overlaps the last one does no harm, and one that left a gap would."""
    if not (address := address_of(GLEIF)):
        return False
    now = clock.now()

    def work(job: Job) -> None:
        last = Job.objects.filter(kind=GLEIF).aggregate(last=Max("finished_at"))["last"]
        pause = now - last if last else None
        delta = next((name for name, most in _DELTAS.items() if pause is not None and pause < most), "LastMonth")
        for kind, name in (("lei", "lei2"), ("relationships", "rr")):
            _fetch(kind, f"{address}/{name}/latest.csv?delta={delta}")
        if pause and pause.days >= 30:
            gap = f"GLEIF's deltas reach back a month, and the last was {pause.days} days ago. Load its full files."
            Job.objects.filter(pk=job.pk).update(error=gap, is_failure_told=False)

    return _try(GLEIF, now.date(), work, hour=now.hour - now.hour % _GLEIF_EVERY)


def fetch_venues() -> bool:
    """The list changes once a month, but a new venue may trade from the day on which it is listed."""
    if not (address := address_of(VENUES)):
        return False
    return _try(VENUES, clock.today(), lambda job: _fetch("mic", f"{address}/ISO10383_MIC.csv"))
