"""Firms' pages, for `large.py`: the everyday ones under load, and those that count all that the largest bank has."""

import random
import statistics
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

import httpx

from portal.demo.parties import BANKS, SECURITIES, SERVICE
from tests.programs import run

CLIENTS = 20
COUNTING = {
    "Home, with what to do today": "/",
    "The overview of breaks": "/breaks/",
    "The list of breaks": "/breaks/list/",
    "Unpaired, the largest first": "/breaks/list/?status=unpaired&order=largest",
    "Reconciled SFTs": "/breaks/sfts/?standing=reconciled",
    "Rejections": "/rejections/",
    "Missing collateral": "/missing-collateral/",
    "Stale valuations": "/sfts/?needs=valuation",
    "Late reports": "/late/",
}


def signed_in(site, email, lei):
    said = run(site.home, "user", email, "--role", "read-only", "--for", lei, "--new-password")
    browser = httpx.Client(base_url=site.server.address, timeout=600)
    browser.get("/sign-in/")
    form = {"login": email, "password": said.stdout.strip(), "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
    assert browser.post("/sign-in/", data=form).is_redirect
    return browser


def under_load(site, say, browsers):
    """Each client asks as soon as it has its answer, or after a pause."""
    some_sfts = "SELECT id, uti FROM submissions_currentstate WHERE counterparty = %s AND subject = 'sft' LIMIT 500"
    ids, utis = site.ask(f"SELECT array_agg(id), array_agg(uti) FROM ({some_sfts}) AS some_sfts", BANKS[0].lei)
    kinds = {
        "list": lambda: f"/sfts/?page={random.randint(1, 5)}",
        "by UTI": lambda: f"/sfts/?uti={random.choice(utis)}",
        "by ISIN": lambda: f"/sfts/?isin={random.choice(SECURITIES).isin}",
        "by counterparty": lambda: f"/sfts/?counterparty={random.choice(BANKS).name}&type=REPO&status=outstanding",
        "an SFT": lambda: f"/sfts/{random.choice(ids)}/",
        "files": lambda: "/files/",
    }

    def browse(browser, pause, end):
        timings = []
        while time.monotonic() < end:
            time.sleep(random.uniform(0, 2 * pause))
            kind = random.choice(list(kinds))
            start = time.perf_counter()
            browser.get(kinds[kind]()).raise_for_status()
            timings.append((kind, 1000 * (time.perf_counter() - start)))
        return timings

    def all_browse(*, pause, seconds):
        """The milliseconds of each request, by kind of page."""
        end = time.monotonic() + seconds
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(browse, browsers[count % 2], pause, end) for count in range(CLIENTS)]
        by_kind = defaultdict(list)
        for client in clients:
            for kind, milliseconds in client.result():
                by_kind[kind].append(milliseconds)
        return by_kind

    def report(*, pause, seconds):
        by_kind = all_browse(pause=pause, seconds=seconds)
        every = [milliseconds for timings in by_kind.values() for milliseconds in timings]
        slowest = statistics.quantiles(every, n=20)[-1]
        say(
            f"Pages, {CLIENTS} clients, pausing {pause} s",
            f"95% within {slowest:.0f} ms, {len(every) / seconds:.0f} a second",
        )
        say("", ", ".join(f"{kind} {statistics.median(by_kind[kind]):.0f}" for kind in kinds))

    all_browse(pause=0, seconds=5)  # to warm the caches
    report(pause=1, seconds=30)
    report(pause=0, seconds=20)


def of_the_largest_bank(site, say):
    """One client. A first visit counts the figures of the home page and the overview, which workers then keep."""
    lei, sfts = site.ask("""SELECT counterparty, count(*) FROM submissions_currentstate WHERE subject = 'sft'
                            GROUP BY counterparty ORDER BY 2 DESC LIMIT 1""")
    browser = signed_in(site, "largest@bench.example", lei)
    say("The largest bank", f"{sfts:,} SFTs")

    def milliseconds_for(address):
        start = time.perf_counter()
        browser.get(address).raise_for_status()
        return 1000 * (time.perf_counter() - start)

    (key,) = site.ask(
        """SELECT id FROM submissions_currentstate JOIN reconciliation_result USING (id)
           WHERE counterparty = %s AND broken_since IS NOT NULL LIMIT 1""",
        lei,
    )
    for title, address in (COUNTING | {"One break": f"/breaks/{key}/"}).items():
        first, *later = (milliseconds_for(address) for _ in range(6))
        say(f"  {title}", f"{statistics.median(later):.0f} ms, at worst {max(later):.0f}, the first time {first:.0f}")


def measure(site, say):
    """The site is being served."""
    of_the_largest_bank(site, say)
    firms = {"bank@bench.example": BANKS[0], "service@bench.example": SERVICE}
    under_load(site, say, [signed_in(site, email, firm.lei) for email, firm in firms.items()])
