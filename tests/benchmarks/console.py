"""The console, a query's count and a margin query, for `large.py`, with some thousands of firms enrolled.

An operator signs in with a second factor, so the pages are timed inside a process, which this module also is.
"""

import os
import sys
import time

from portal.demo.parties import BANKS, SERVICE
from portal.standards.identifiers import complete_lei

from .files import NOON
from .run import timed

FIRMS = 5000
AUTHORITY = complete_lei("DEMO00QUERIES00001")


def measure(site, say):
    """`site` is that of `large.py`, once its day is over."""
    command = [sys.executable, "-m", "tests.benchmarks.console"]
    cost = timed(command, site.home, site.folder / "said", PORTAL_CLOCK=str(NOON))
    for line in (site.folder / "said").read_text().splitlines():
        if "\t" in line:
            say(*line.split("\t"))
    say("", f"{cost.megabytes:.0f} MB")


def _enrol():
    from portal.entities.models import Delegation, Mandate, Membership, Organisation, User

    leis = [complete_lei(f"DEMO00CLIENT{number:06}") for number in range(FIRMS)]
    Organisation.objects.bulk_create(Organisation(lei, f"Demo Client {lei}", "financial", "DE") for lei in leis)
    Delegation.objects.bulk_create(
        Delegation(counterparty_id=lei, submitter_id=SERVICE.lei, valid_from=NOON.date()) for lei in leis
    )
    users = User.objects.bulk_create(User(email=f"{lei.lower()}@bench.example") for lei in leis)
    Membership.objects.bulk_create(
        Membership(user=user, organisation_id=lei, role="submitter") for user, lei in zip(users, leis, strict=True)
    )
    Organisation.objects.create(lei=AUTHORITY, name="Demo Authority", kind="authority", country="DE")
    Mandate.objects.create(authority_id=AUTHORITY, basis="currency", value="EUR")
    operator = User.objects.create(email="console@bench.example")
    Membership.objects.create(user=operator, role="operator")
    return operator


def _seconds_for(work, *arguments):
    work(*arguments)  # to load the templates and warm the caches
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def inside():
    from django.test import RequestFactory
    from django.urls import resolve

    from portal.entities.gate import Viewer
    from publication.queries.counting import preview_of
    from publication.queries.terms import QueryForm
    from submissions.access import gate
    from submissions.reading import system

    operator = _enrol()

    def open_page(address):
        request = RequestFactory().get(address)
        request.user = operator
        route = resolve(request.path)
        assert route.func(request, **route.kwargs).status_code in (200, 302)

    def count(terms):
        form = QueryForm(terms, NOON.date())
        assert form.is_valid()
        preview_of(form, AUTHORITY)

    pages = {
        "home": "/",
        "search for a name": "/console/search/?q=demo",
        "search for a UTI": f"/console/search/?q={system.sfts().order_by('id').first().uti}",
        "the firms": "/console/firms/",
        "the largest bank": f"/console/firms/{BANKS[0].lei}/",
        "the reporting service": f"/console/firms/{SERVICE.lei}/",
        "its files": f"/console/firms/{SERVICE.lei}/files/",
        "the history": "/console/history/",
    }
    for name, address in pages.items():
        print(f"The console: {name}\t{_seconds_for(open_page, address):.2f} s")
    for name, terms in {"by type": {"type": ["REPO"]}, "by sector, from a sample": {"sector": ["CDTI"]}}.items():
        print(f"A query's count, {name}\t{_seconds_for(count, terms):.2f} s")
    margin = gate.states(Viewer([AUTHORITY], NOON), "margin")
    print(f"The margin within a mandate\t{_seconds_for(margin.count):.2f} s")


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    from portal.operations.startup import opened

    with opened():
        inside()
