"""A day's positions, and a supervisor's pages. `large.py` runs it in the shell of a repository that it has filled."""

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
from portal.operations.second_factor import PASSED
from portal.standards import clock
from portal.standards.calendar import previous_working_day
from publication.analysis.topics import TOPICS
from publication.calculations import keeping
from publication.positions.reports import REPORTS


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
    slowest = max(seconds, key=seconds.get)
    say(f"The slowest of {len(seconds)} pages of positions and analysis", f"{seconds[slowest]:.2f} s, {slowest[:50]}")


def measure(seconds_to_submit):
    """For a mandate that covers everything. It is withdrawn afterwards, so that no later job has work to do."""
    details = {"name": SUPERVISOR.name, "country": SUPERVISOR.country, "kind": "authority"}
    authority, _ = Organisation.objects.get_or_create(lei=SUPERVISOR.lei, defaults=details)
    mandate = Mandate.objects.create(authority=authority, basis="all")
    viewer = Viewer([authority.lei], clock.now())
    spent = {
        "A day's positions and analysis, calculated": seconds_for(
            lambda: keeping.current(viewer, previous_working_day(clock.today()))
        ),
        "Delivered as auth.105 and CSV, sealed": seconds_for(
            lambda: call_command("run", "positions", stdout=io.StringIO())
        ),
    }
    for title, seconds in spent.items():
        say(title, f"{seconds / seconds_to_submit:.2f} times submitting ({seconds:.1f} s)")
    pages(browser_of(authority))
    mandate.delete()
