"""The quality indicators, for `large.py`: a day's count for all readers, and a supervisor's pages.

A supervisor signs in with a second factor, so the pages are timed inside a process, which this module also is.
"""

import os
import sys
import time

from portal.demo.parties import BANKS
from portal.standards.identifiers import complete_lei

from .run import timed

MANDATES = {
    complete_lei("DEMO00AUTHORITY001"): "counterparty_country,DE",
    complete_lei("DEMO00AUTHORITY002"): "currency,USD",
    complete_lei("DEMO00AUTHORITY003"): "issuer_country,FR",
    complete_lei("DEMO00AUTHORITY004"): "all,",
}


def measure(site, say, *, moment):
    """`site` is that of `large.py`, once its day is over."""
    files = {
        "organisations": ["lei,name,kind,country", *(f"{lei},Demo {lei},authority,DE" for lei in MANDATES)],
        "mandates": ["authority,basis,value", *(f"{lei},{row}" for lei, row in MANDATES.items())],
    }
    for kind, lines in files.items():
        (site.folder / "authorities.csv").write_text("\n".join(lines))
        site.do("load", kind, site.folder / "authorities.csv")
    command = [sys.executable, "-m", "tests.benchmarks.quality"]
    cost = timed(command, site.home, site.folder / "said", PORTAL_CLOCK=str(moment))
    for line in (site.folder / "said").read_text().splitlines():
        if "\t" in line:
            say(*line.split("\t"))
    say("", f"{cost.megabytes:.0f} MB")


def _seconds_for(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def _inside():
    from django.test import RequestFactory
    from django.urls import resolve

    from portal.entities.models import Membership, User
    from portal.jobs import runner
    from publication.quality.indicators import INDICATORS
    from publication.quality.keeping import Indicators
    from submissions.reading import system

    seconds = _seconds_for(runner.work_on, Indicators())
    for_each_sft = 10**6 * seconds / system.sfts().count()
    print(
        f"A day's indicators, with {len(MANDATES)} further authorities\t{seconds:.1f} s, {for_each_sft:.0f} µs an SFT"
    )
    while runner.work_on(Indicators()):
        pass

    def open_page(user, path):
        request = RequestFactory().get(path)
        request.user = user
        route = resolve(path)
        assert route.func(request, **route.kwargs).status_code == 200

    firm = f"/data-quality/{BANKS[0].lei}/"
    for lei, row in MANDATES.items():
        user, _ = User.objects.get_or_create(email=f"{lei.lower()}@bench.example")
        Membership.objects.get_or_create(user=user, organisation_id=lei, role="supervisor")
        open_page(user, firm)  # to load the templates
        ranking = _seconds_for(open_page, user, "/data-quality/")
        trend = _seconds_for(open_page, user, firm)
        slowest, name = max((_seconds_for(open_page, user, f"{firm}{name}/"), name) for name in INDICATORS)
        print(
            f"Quality pages, {row}\tranking {ranking:.2f} s, a firm {trend:.2f} s, slowest list {slowest:.2f} s ({name})"
        )


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    from portal.operations.startup import opened

    with opened():
        _inside()
