"""A day's positions, and a supervisor's pages. `large.py` runs each step in the shell of a repository that it has filled."""

import io
import re
import time
from html import unescape

from allauth.mfa.models import Authenticator
from django.core.management import call_command
from django.test import Client

from portal.demo.parties import BANKS, SUPERVISOR
from portal.entities.gate import Viewer
from portal.entities.models import Mandate, Membership, Organisation, User
from portal.jobs import runner
from portal.operations.second_factor import PASSED
from portal.standards import clock
from portal.standards.calendar import previous_working_day
from publication.analysis.topics import TOPICS
from publication.calculations import keeping
from publication.models import Delivery
from publication.positions.reports import REPORTS
from publication.quality.keeping import Indicators


def say(what, figure):
    print(f"{what:58}{figure}", flush=True)


def seconds_for(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def browser_of(authority):
    user, _ = User.objects.get_or_create(email="positions@bench.example")
    Membership.objects.get_or_create(user=user, organisation=authority, role="supervisor")
    Authenticator.objects.get_or_create(user=user, type="totp", data={})
    browser = Client(SERVER_NAME="localhost")
    browser.force_login(user)
    session = browser.session
    session[PASSED] = user.pk
    session.save()
    return browser


def pages(browser):
    (position, *_) = re.findall(r'href="(/positions/members/[^"]+)"', browser.get("/positions/").text)
    addresses = [
        "/",
        "/outliers/",
        "/api/v1/positions/",
        unescape(position),
        "/positions/?page=100000",
        f"/positions/?reporting={BANKS[0].name}",
        *(f"/positions/?report={report}" for report in REPORTS),
        *(f"/analysis/?topic={topic}" for topic in TOPICS),
        f"/analysis/?topic=concentration&by=isin&reporting={BANKS[0].lei}",
        f"/analysis/?topic=collateral&other={BANKS[0].lei}",
        "/analysis/?topic=volumes&period=52w",
    ]
    seconds = {}
    for address in addresses:
        start = time.perf_counter()
        response = browser.get(address)
        seconds[address] = time.perf_counter() - start
        assert response.status_code == 200 and "being calculated" not in response.text, address
    say(f"The slowest of {len(seconds)} pages of positions and analysis", "")
    for address in sorted(seconds, key=seconds.get, reverse=True)[:4]:
        say(f"  {address[:54]}", f"{seconds[address]:.2f} s")


def say_as_a_ratio(title, seconds, seconds_to_submit):
    say(title, f"{seconds / seconds_to_submit:.2f} times submitting ({seconds:.1f} s)")


def calculate(seconds_to_submit):
    """For a mandate that covers everything."""
    details = {"name": SUPERVISOR.name, "country": SUPERVISOR.country, "kind": "authority"}
    authority, _ = Organisation.objects.get_or_create(lei=SUPERVISOR.lei, defaults=details)
    Mandate.objects.create(authority=authority, basis="all")
    viewer = Viewer([authority.lei], clock.now())
    positions = seconds_for(lambda: keeping.current(viewer, previous_working_day(clock.today())))
    indicators = seconds_for(lambda: runner.work_on(Indicators()))
    say_as_a_ratio("A day's positions and analysis", positions, seconds_to_submit)
    say_as_a_ratio("Its quality indicators", indicators, seconds_to_submit)
    say_as_a_ratio("Together; the target is 0.33", positions + indicators, seconds_to_submit)


def browse(seconds_to_submit):
    pages(browser_of(Organisation.objects.get(lei=SUPERVISOR.lei)))


def deliver(seconds_to_submit):
    """The mandate is withdrawn afterwards, so that no later job has work to do."""
    seconds = seconds_for(lambda: call_command("run", "positions", stdout=io.StringIO()))
    say_as_a_ratio("Delivered as auth.105 and CSV, sealed", seconds, seconds_to_submit)
    for delivery in Delivery.objects.as_system():
        say(f"  {delivery.name}", f"{delivery.size / 2**20:,.0f} MB, and {delivery.sealed_size / 2**20:,.0f} MB sealed")
    Mandate.objects.filter(authority=SUPERVISOR.lei).delete()


def calculate_for_several(seconds_to_submit):
    """For the mandates that the other measurements have left, but for any that covers everything."""
    authorities = Mandate.objects.exclude(basis="all").values_list("authority", flat=True)
    viewers = [Viewer([lei], clock.now()) for lei in authorities]
    seconds = seconds_for(lambda: keeping.bring_up_to_date(viewers, previous_working_day(clock.today())))
    say_as_a_ratio(f"The positions of {len(viewers)} narrower mandates, in one reading", seconds, seconds_to_submit)
