"""`history.py` runs each of these in the shell of a repository."""

import io
import json
import tempfile
import time
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.urls import reverse

from portal.db.bulk import execute, query
from portal.db.installation import move_the_clock
from portal.demo.market import ACTIONS, Market
from portal.demo.parties import BANKS, SERVICE
from portal.entities.gate import Viewer
from portal.entities.models import Membership, User
from portal.jobs import runner
from portal.jobs.models import Job
from portal.reference.lookups import latest_rates
from portal.reference.models import Rate
from portal.standards import clock
from portal.standards.calendar import DAY
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES
from publication.models import Cursor
from publication.quality import keeping
from publication.weekly import editions
from publication.weekly.publishing import Corrections, last_friday
from submissions.intake import queue, receiving
from submissions.log import partitions
from submissions.log.models import Outcome, Submission
from submissions.reading import system

TODAY = date(2026, 3, 10)
FILES_IN_A_DAY = 4


def at(day, hour):
    moment = datetime(day.year, day.month, day.day, hour, tzinfo=UTC)
    move_the_clock(moment)
    return moment


def written(made):
    file = tempfile.TemporaryFile()  # noqa: SIM115  `submit` closes it
    file.writelines(text.encode() for text in document(TRADES, (each.record for each in made)))
    return file


def submit(file):
    with file:
        queue.answer_now(receiving.receive(file, "reports.xml", SERVICE.lei, "command line"))


def run(job):
    call_command("run", job, stdout=io.StringIO())


def taken(events, reports):
    """Whole events, so that no SFT lacks its other side."""
    while reports > 0:
        event = next(events)
        reports -= len(event)
        yield from event


def fill_history(folder):
    """It has a folder of files for each day, which go as they are sent."""
    days = sorted(Path(folder).iterdir())
    for files in days:
        day = date.fromisoformat(files.name)
        at(day, 16)
        for path in sorted(files.iterdir()):
            submit(path.open("rb"))
            path.unlink()
        run("reconcile")
        friday = last_friday(day) + timedelta(weeks=1)
        at(friday + DAY, 12)
        rates = latest_rates(TODAY).items()
        Rate.objects.bulk_create(
            (Rate(day=friday, currency=code, per_euro=rate) for code, rate in rates), ignore_conflicts=True
        )
        editions.publish(friday)
        partitions.begin_the_next()
    accepted = sum(Outcome.objects.as_system().values_list("accepted", flat=True))
    print(f"A history of {accepted:,} accepted reports of {system.sfts().count():,} SFTs, in {len(days)} partitions")


def market_of_the_day_before(reports):
    """Gives it with that day's reports, which must be read before it goes on."""
    market = Market(1, sole_submitter=SERVICE)
    moment = datetime(TODAY.year, TODAY.month, TODAY.day, 16, tzinfo=UTC) - DAY
    return market, taken(market.events(moment.date(), moment, {"NEWT": 1}), reports // 2)


def fill_the_day_before(reports):
    day = TODAY - DAY
    now = at(day, 16)
    for kind, last in (("end-of-day", day), ("reconciliation", day - DAY), ("weekly", last_friday(day))):
        Job.objects.create(kind=kind, subject=str(last), business_date=last, finished_at=now)  # so none is caught up
    Job.objects.update(is_miss_told=True)  # of the days that the history left out
    _, made = market_of_the_day_before(reports)
    submit(written(made))
    run("reconcile")
    run("publish")
    read_to_its_end(browser_of(BANKS[0]), "/api/v1/changes/")
    execute("VACUUM ANALYZE")


def browser_of(firm):
    user, _ = User.objects.get_or_create(email="history@bench.example")
    Membership.objects.get_or_create(user=user, organisation_id=firm.lei, role="submitter")
    browser = Client(SERVER_NAME="localhost")
    browser.force_login(user)
    return browser


def get(browser, address, **parameters):
    response = browser.get(address, parameters or None)
    assert response.status_code == 200, (address, response.status_code)
    return response


def read_to_its_end(browser, feed):
    cursor = Cursor.objects.order_by("number").last()
    page = {"cursor": cursor and cursor.id.hex, "complete": False}
    while not page["complete"]:
        page = get(browser, feed, limit=1000, **({"after": page["cursor"]} if page["cursor"] else {})).json()


def blocks_read():
    """Not those of PostgreSQL's own catalogue, which a connection reads only once."""
    connection.close()  # which has its process report what it has counted
    time.sleep(0.3)
    ((blocks,),) = query(
        """SELECT sum(heap_blks_hit + heap_blks_read + coalesce(idx_blks_hit + idx_blks_read, 0))
           FROM pg_statio_all_tables WHERE schemaname <> 'pg_catalog'"""
    )
    return int(blocks)


def work(reports):
    """Prints the seconds and the blocks of each part of the day."""
    costs = {}

    def measure(title, do):
        blocks = blocks_read()
        start = time.perf_counter()
        do()
        costs[title] = time.perf_counter() - start, blocks_read() - blocks

    def browse(*addresses):
        return lambda: [get(browser, address) for address in addresses * 5]

    market, of_the_day_before = market_of_the_day_before(reports)
    for _ in of_the_day_before:
        pass
    events = market.events(TODAY, at(TODAY, 16), ACTIONS)
    files = [written(taken(events, reports // FILES_IN_A_DAY)) for _ in range(FILES_IN_A_DAY)]
    measure("Submitting", lambda: list(map(submit, files)))
    measure("Reconciling", lambda: run("reconcile"))
    at(TODAY + DAY, 1)
    measure("The end-of-day files", lambda: run("end-of-day"))
    measure("Quality indicators", lambda: keeping.count_and_store([Viewer([], clock.now(), is_operator=True)], TODAY))
    measure("Checking the published weeks for corrections", lambda: runner.do_all_now(Corrections()))

    browser = browser_of(BANKS[0])
    get(browser, "/rules/")  # which loads the templates
    sfts = system.sfts().filter(counterparty=BANKS[0].lei, first_received__year=TODAY.year).order_by("uti")
    file = Submission.objects.as_system().latest("pk")
    measure("The change feed", lambda: read_to_its_end(browser, "/api/v1/changes/"))
    measure("SFTs' pages", browse(*(sft.get_absolute_url() for sft in sfts[:4])))
    measure("A file's page and the list of files", browse(file.get_absolute_url(), "/files/"))
    measure("The lists of SFTs, reports and rejections", browse("/sfts/", *map(reverse, ("reports", "rejections"))))
    measure("The home page and the breaks", browse("/", "/breaks/"))
    print(json.dumps(costs))
