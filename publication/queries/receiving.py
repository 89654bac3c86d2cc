"""Article 5(4) and (5): verifies a query as it comes, and plans each of its runs with its deadline."""

from datetime import UTC, date, datetime, time, timedelta
from typing import IO, Any, NamedTuple

from django.db import transaction
from django.db.models import F, Q, QuerySet

from portal.db import file_store
from portal.entities.gate import Viewer
from portal.jobs import runner
from portal.jobs.kinds import Duty, Work
from portal.jobs.models import Job
from portal.standards import clock
from portal.standards.calendar import DAY, is_working_day, next_working_day, previous_working_day
from portal.standards.iso20022.whole import Invalid
from publication.daily.exports import KINDS
from publication.models import Query, QueryRun
from submissions.reading.days import end_of
from submissions.state.values import Status

from .messages import LARGEST_QUERY, terms_in
from .selecting import Selection
from .terms import MONTHLY, ONCE, SFTS, WEEKDAYS, WEEKLY, QueryForm, asked_in

ANSWER = "query"  # the kind of job
_ACKNOWLEDGED_WITHIN = timedelta(minutes=60)


class Receipts(Work):
    """A query is acknowledged as it is received, so its job only records that."""

    name = "query-receipt"
    duty = Duty("Acknowledgement of a query", "60 minutes from its receipt", "2019/357, Article 5(5)", page="query")


class _Origin(NamedTuple):
    authority: str
    asked_by: str
    channel: str
    stored_as: str


def receive_file(file: IO[bytes], name: str, authority: str, asked_by: str, channel: str) -> Query:
    sha256, size = file_store.fingerprint(file)
    stored_as = file_store.keep(file, "queries", sha256) if size <= LARGEST_QUERY else ""
    title = _printable(name)[-140:] or "unnamed"
    try:
        form = QueryForm(terms_in(file, authority) | {"title": title}, clock.today())
    except Invalid as error:
        return _keep({"title": title}, [str(error)], _Origin(authority, asked_by, channel, stored_as))
    return receive(form, authority, asked_by, channel, stored_as)


def receive(form: QueryForm, authority: str, asked_by: str, channel: str, stored_as: str = "") -> Query:
    faults = form.faults()
    return _keep(form.terms(), faults, _Origin(authority, asked_by, channel, stored_as))


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def title_for(terms: dict[str, Any]) -> str:
    report = terms.get("report", SFTS)
    usual_title = KINDS[report].title if report in KINDS else "SFTs"
    return str(terms.get("title") or usual_title)


@transaction.atomic
def _keep(terms: dict[str, Any], faults: list[str], origin: _Origin) -> Query:
    now = clock.now()
    today = now.date()
    is_recurring = not faults and terms["frequency"] != ONCE
    query = Query.objects.as_system().create(
        authority=origin.authority,
        asked_by=origin.asked_by,
        channel=origin.channel,
        stored_as=origin.stored_as,
        received_at=now,
        terms=terms,
        title=title_for(terms),
        planned_through=today,
        faults=[_printable(fault) for fault in faults],
        runs_until=terms["until"] if is_recurring else None,
    )
    Job.objects.create(
        kind=Receipts.name,
        subject=str(query.uuid),
        business_date=today,
        deadline=now + _ACKNOWLEDGED_WITHIN,
        finished_at=clock.now(),
    )
    if not faults:
        run_now(query, today, cause=f"Sent by {origin.asked_by}")
    return query


def run_now(query: Query, today: date, *, cause: str) -> None:
    """The caller holds the query's row."""
    _plan(query, today, day=today, after=None, cause=cause)
    transaction.on_commit(runner.wake)


def _deadline(query: Query, today: date) -> datetime:
    """Noon tomorrow; or three working days, if it may take in an SFT that ended more than a year ago."""
    if _may_take_in_old_sfts(query, today):
        return end_of(next_working_day(next_working_day(next_working_day(today))))
    return datetime.combine(today + DAY, time(12), UTC)


def _may_take_in_old_sfts(query: Query, today: date) -> bool:
    asked = asked_in(query.terms, today)
    if asked["report"] != SFTS:
        return False
    a_year_ago = today - timedelta(days=366)
    is_old = (
        Q(maturity_date__lt=a_year_ago)
        | Q(closed_on__lt=a_year_ago)
        | Q(status=Status.CANCELLED, changed_at__lt=end_of(a_year_ago))
    )
    viewer = Viewer([query.authority], clock.now())
    return Selection(viewer, asked, today).candidates().filter(is_old).exists()


def _plan(query: Query, today: date, *, day: date, after: date | None, cause: str) -> None:
    subject = f"{query.uuid}-{today}"
    if earlier_today := query.runs.filter(job__business_date=today).count():
        subject += f"-run{earlier_today + 1}"
    job = Job.objects.create(kind=ANSWER, subject=subject, business_date=today, deadline=_deadline(query, today))
    QueryRun.objects.create(query=query, job=job, day=day, after=after, terms=query.terms, cause=cause)


def _last_day_given(query: Query) -> date:
    """Only scheduled runs count, since any other saw part of a day."""
    scheduled = query.runs.filter(after__isnull=False, day__gte=query.first_day)
    last_run = scheduled.order_by("pk").last()
    return last_run.day if last_run else query.first_day - DAY


def runs_on(day: date, asked: dict[str, Any], first_day: date) -> bool:
    """On working days only, a run that falls on another day moves to the next working one."""
    if not asked["working_days_only"]:
        return _falls_on(day, asked, first_day)
    since = (day - max(previous_working_day(day), first_day)).days
    return is_working_day(day) and any(_falls_on(day - back * DAY, asked, first_day) for back in range(since))


def _falls_on(day: date, asked: dict[str, Any], first_day: date) -> bool:
    """With no day named, a weekly or monthly query keeps to the day on which it was sent."""
    if asked["frequency"] == MONTHLY:
        wanted = [int(number) for number in asked["days_of_month"]] or [first_day.day]
        is_last_of_month = (day + DAY).day == 1
        return day.day in wanted or (is_last_of_month and max(wanted) > day.day)
    usual = [WEEKDAYS[first_day.weekday()]] if asked["frequency"] == WEEKLY else WEEKDAYS
    return WEEKDAYS[day.weekday()] in (asked["weekdays"] or usual)


def plan_recurring(today: date) -> None:
    """A run has the data as at the end of the day before it. Those that a stop has missed are caught up."""
    recurring = Query.objects.as_system().filter(is_paused=False, runs_until__gt=F("planned_through"))
    due = recurring.filter(planned_through__lt=today)
    if due.exists():  # which spares an idle worker the transaction
        _plan_runs(due, today)


@transaction.atomic
def _plan_runs(due: QuerySet[Query], today: date) -> None:
    for query in due.select_for_update(skip_locked=True):
        asked = asked_in(query.terms, query.planned_through)
        last_day = min(today, query.runs_until or today)
        day = query.planned_through + DAY
        while day <= last_day:
            if runs_on(day, asked, query.first_day):
                _plan(query, day, day=day - DAY, after=_last_day_given(query), cause="")
            day += DAY
        Query.objects.as_system().filter(pk=query.pk).update(planned_through=today)
