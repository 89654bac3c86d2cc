"""`make bench-large`: a million stored SFTs and the whole market's day. It reports, and asserts nothing. Linux only."""

import argparse
import re
import shutil
import statistics
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import httpx
import psycopg

from portal.demo import parties
from portal.demo.parties import BANKS, CCP, SERVICE
from tests.programs import PROGRAM, family_of, run, serving
from tests.reports import by, on, repo, xml

from . import console, pages, quality
from .files import NOON, write_day, write_stock, write_stock_alone
from .run import timed

MONDAY = NOON - timedelta(days=1)


def say(what, figure):
    print(f"{what:58}{figure}", flush=True)


class Site:
    def __init__(self, folder, name):
        self.folder = folder
        self.home = folder / name

    def do(self, *arguments, moment=MONDAY):
        return timed([PROGRAM, *arguments], self.home, self.folder / "said", PORTAL_CLOCK=str(moment))

    def enrol(self):
        for kind in ("lei", "relationships", "organisations", "delegations"):
            self.do("load", kind, self.folder / f"{kind}.csv")

    def skip_the_end_of_monday(self):
        """The day of the stock needs no final files."""
        closed = f"kind='end-of-day', subject='{MONDAY.date()}', business_date='{MONDAY.date()}', finished_at='{NOON}'"
        self.do("shell", "-c", f"from portal.jobs.models import Job; Job.objects.create({closed})")

    @contextmanager
    def served(self, moment):
        with serving(self.home, "--port", 0, PORTAL_CLOCK=str(moment), PORTAL_API_RATE="100000") as self.server:
            yield

    def client(self, lei):
        token = run(self.home, "token", "--for", lei).stdout.strip()
        return httpx.Client(base_url=self.server.address, headers={"Authorization": f"Bearer {token}"}, timeout=600)

    def ask(self, sql, *parameters):
        """The one row of the answer."""
        with psycopg.connect(host=self.home / "socket", user="portal", dbname="postgres") as database:
            return database.execute(sql, parameters or None).fetchone()

    def database_size(self):
        (size,) = self.ask("SELECT pg_database_size('postgres')")
        return size

    def accepted(self):
        (count,) = self.ask("SELECT sum(accepted) FROM submissions_outcome")
        return count

    def wait_for(self, kind):
        sql = "SELECT count(*), max(error) FROM operations_job WHERE finished_at IS NULL AND kind = %s"
        while True:
            waiting, error = self.ask(sql, kind)
            if not waiting:
                return
            assert not error, error
            time.sleep(1)

    def largest_process(self):
        """The peak, in megabytes, among `serve` and all that it has started."""
        peaks = []
        for pid in family_of(self.server.process.pid):
            with suppress(OSError):  # it has ended
                if peak := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
                    peaks.append(int(peak[1]) // 1024)
        return max(peaks)


def send(client, file):
    return client.post("/api/v1/submissions/", files={"file": file}).raise_for_status().headers["Location"]


def is_answered(client, address):
    status = client.get(address, params={"limit": 1}).raise_for_status().json()["status"]
    assert status in ("pending", "accepted"), f"{address} is {status}"
    return status == "accepted"


def stock(small, large):
    """Ten times the file, and then the same updates against each. Gives the seconds for submitting the larger."""
    for site in (small, large):
        site.enrol()
    as_the_service = ("--as", SERVICE.lei)
    tenth = small.folder / "tenth.xml"
    whole = large.folder / "stock.xml"
    updates = large.folder / "updates.xml"
    compare("Ten times the file, check", small.do("check", tenth), large.do("check", whole))
    submitting_a_tenth = small.do("submit", tenth, *as_the_service)
    submitting = large.do("submit", whole, *as_the_service)
    compare("Ten times the file, submit", submitting_a_tenth, submitting)
    compare(
        "The same updates against ten times the SFTs",
        small.do("submit", updates, *as_the_service),
        large.do("submit", updates, *as_the_service),
    )
    pools = large.folder / "pools.xml"
    compare(
        "The same pools, for ten times the SFTs",
        small.do("submit", pools, *as_the_service),
        large.do("submit", pools, *as_the_service),
    )
    return submitting.seconds


def supervise(site, step, seconds_to_submit):
    """`step` is a function of `supervision.py`."""
    script = Path(__file__).with_name("supervision.py")
    measuring = f"import runpy; runpy.run_path({str(script)!r})[{step!r}]({seconds_to_submit})"
    cost = site.do("shell", "-v0", "-c", measuring, moment=NOON)
    print((site.folder / "said").read_text(), end="")
    say("", f"{cost.megabytes:.0f} MB")


def compare(title, small, large):
    ratio = large.seconds / small.seconds
    say(title, f"{ratio:.2f} times ({small.seconds:.1f} s, {large.seconds:.1f} s), {large.megabytes:.0f} MB")


def backup(site):
    copy = site.folder / "backup"
    restored = Site(site.folder, "restored")
    costs = {
        "backup": site.do("backup", copy),
        "restore": restored.do("restore", copy),
        "verify": restored.do("verify"),
    }
    say("Of the smaller repository", ", ".join(f"{name} {cost.seconds:.0f} s" for name, cost in costs.items()))
    shutil.rmtree(copy)
    shutil.rmtree(restored.home)


def feed(site, lei, whose, *, most_pages):
    """From the beginning, with a thousand results to a page."""
    client = site.client(lei)
    parameters = {"limit": 1000}

    def timed_page():
        start = time.perf_counter()
        page = client.get("/api/v1/changes/", params=parameters).raise_for_status().json()
        parameters["after"] = page["cursor"]
        return page, 1000 * (time.perf_counter() - start)

    timings = []
    results = 0
    for _ in range(most_pages):
        page, milliseconds = timed_page()
        timings.append(milliseconds)
        results += len(page["results"])
        if page["complete"]:
            break
    say(
        f"The feed of {whose}",
        f"{results:,} results in {len(timings)} pages, usually {statistics.median(timings):.0f} ms,"
        f" at worst {max(timings):.0f} ms",
    )
    if page["complete"]:
        _, milliseconds = timed_page()
        say("", f"with nothing new, {milliseconds:.0f} ms")


def feeds(site, *, most_pages):
    """The whole stock came in one file."""
    (smallest,) = site.ask("""SELECT lei FROM entities_organisation JOIN submissions_share ON counterparty = lei
                              GROUP BY lei ORDER BY sum(accepted) LIMIT 1""")
    feed(site, smallest, "the smallest firm", most_pages=10 * most_pages)
    feed(site, BANKS[0].lei, "a large bank", most_pages=most_pages)
    feed(site, SERVICE.lei, "the stock's sender", most_pages=most_pages)


def sender_of(file):
    return file.stem.rpartition("-")[-1]


def probe(client, is_over):
    """Sends one record after another, and gives the seconds that each waited for its answer."""
    waits = []
    while not is_over.wait(5):
        record = on(str(NOON.date()), by(CCP.lei, repo(), CCP.lei)).but({"2.1": f"PROBE{len(waits)}"})
        start = time.perf_counter()
        address = send(client, xml(record))
        while not is_answered(client, address):
            time.sleep(0.2)
        waits.append(time.perf_counter() - start)
    return waits


def kept_in(site, folder):
    """Bytes, in one folder of the file store."""
    return sum(file.stat().st_size for file in (site.home / "files" / folder).glob("*/*"))


class Intake(NamedTuple):
    answered_at: float
    seconds: float


def day(site, reports):
    """Meanwhile a firm that is in none of the files sends one record after another."""
    files = sorted(site.folder.glob("day-*.xml"))
    clients = {lei: site.client(lei) for lei in {sender_of(file) for file in files}}
    probing_client = site.client(CCP.lei)
    is_over = threading.Event()
    start = time.perf_counter()
    size_before = site.database_size()
    kept_before = kept_in(site, "received")
    accepted_before = site.accepted()
    with ThreadPoolExecutor(1) as pool:
        probing = pool.submit(probe, probing_client, is_over)
        try:
            for file in files:
                with file.open("rb") as content:
                    send(clients[sender_of(file)], content)
            site.wait_for("feedback")
        finally:
            is_over.set()
    waits = probing.result()
    answered = time.perf_counter()
    assert site.accepted() == accepted_before + reports + len(waits)

    say(
        f"{reports:,} reports in {len(files)} files of {len(clients)} senders",
        f"answered in {(answered - start) / 60:.1f} min, {site.largest_process()} MB",
    )
    say(
        "A one-record file meanwhile",
        f"at worst {max(waits):.1f} s, usually {statistics.median(waits):.1f} s, of {len(waits)}",
    )
    in_the_database = (site.database_size() - size_before) // reports
    in_the_store = (kept_in(site, "received") - kept_before) // reports
    as_sent = sum(file.stat().st_size for file in files) // reports
    say(
        "Bytes for each report",
        f"{in_the_database:,} in the database, {in_the_store:,} in the file store, {as_sent:,} as sent",
    )
    return Intake(answered_at=answered, seconds=answered - start)


def close(site, intake):
    """Of the days after, nothing is made: the jobs are run by name."""
    site.do("run", "reconcile", moment=NOON)
    reconciled = time.perf_counter() - intake.answered_at
    end_of_day = site.do("run", "end-of-day", moment=NOON + timedelta(days=1))
    published = site.do("run", "publish", moment=NOON + timedelta(days=4))
    spent = {"reconciled": reconciled, "end of day": end_of_day.seconds, "published": published.seconds}
    assert "Published" in (site.folder / "said").read_text()
    parts = ", ".join(f"{name} {seconds / 60:.1f}" for name, seconds in spent.items())
    seconds = sum(spent.values())
    megabytes = max(end_of_day.megabytes, published.megabytes)
    say(
        "Then", f"{seconds / intake.seconds:.2f} times the intake: {seconds / 60:.1f} min ({parts}), {megabytes:.0f} MB"
    )
    adding = "from portal.db.bulk import query; print(*query('SELECT sum(size) FROM publication_dailyfile')[0])"
    site.do("shell", "-v0", "-c", adding)
    given_out = int((site.folder / "said").read_text())
    kept = kept_in(site, "end-of-day")
    say("End-of-day files", f"{kept / 1e6:,.0f} MB kept of {given_out / 1e6:,.0f} MB given out, {kept / given_out:.1%}")


def reconciled_stock(folder, sfts):
    """Gives the site, and what submitting cost."""
    write_stock_alone(folder, sfts)
    site = Site(folder, "large")
    site.enrol()
    submitting = site.do("submit", folder / "stock.xml", "--as", SERVICE.lei)
    (folder / "stock.xml").unlink()
    say(f"{sfts:,} SFTs submitted", f"{submitting.seconds:.1f} s, {submitting.megabytes:.0f} MB")
    reconciling = site.do("run", "reconcile")
    say("Reconciled", f"{reconciling.seconds:.1f} s, {reconciling.megabytes:.0f} MB")
    return site, submitting


def pages_alone(folder, sfts):
    site, _ = reconciled_stock(folder, sfts)
    site.do("run", "reconcile", moment=NOON)  # or the workers would do that meanwhile
    site.skip_the_end_of_monday()
    with site.served(NOON):
        pages.measure(site, say)
        say("", f"{site.largest_process()} MB")


def supervision_alone(folder, sfts):
    """What matters most comes first, so that the run can be cut short."""
    site, submitting = reconciled_stock(folder, sfts)
    for step in ("calculate", "browse", "deliver"):
        supervise(site, step, submitting.seconds)
    site.skip_the_end_of_monday()
    with site.served(NOON):  # before there are further mandates, for which its workers would calculate
        feeds(site, most_pages=3)
        say("", f"{site.largest_process()} MB")
    quality.measure(site, say, moment=NOON)
    console.measure(site, say)
    supervise(site, "calculate_for_several", submitting.seconds)


def write_the_day(pool, folder, sfts):
    """In ten parts. Gives how many reports it has."""
    reports_in_a_part = sfts * 23 // 100
    for writing in [pool.submit(write_day, folder, seed, reports_in_a_part) for seed in range(10, 20)]:
        writing.result()
    return 10 * reports_in_a_part


def day_alone(folder, sfts):
    with ProcessPoolExecutor() as pool:
        reports = write_the_day(pool, folder, sfts)
    site, _ = reconciled_stock(folder, sfts)
    site.do("run", "reconcile", moment=NOON)  # or the workers would do that meanwhile
    site.skip_the_end_of_monday()
    with site.served(NOON):
        intake = day(site, reports)
    close(site, intake)


def everything(folder, sfts):
    with ProcessPoolExecutor() as pool:
        writing_the_stock = pool.submit(write_stock, folder, sfts)
        reports = write_the_day(pool, folder, sfts)
    writing_the_stock.result()
    small = Site(folder, "small")
    site = Site(folder, "large")
    seconds_to_submit = stock(small, site)
    site.do("run", "reconcile")
    for step in ("calculate", "browse", "deliver"):
        supervise(site, step, seconds_to_submit)
    backup(small)
    site.skip_the_end_of_monday()
    with site.served(NOON):
        pages.measure(site, say)
        feeds(site, most_pages=20)
        intake = day(site, reports)
    close(site, intake)
    console.measure(site, say)
    quality.measure(site, say, moment=NOON + timedelta(days=1))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sfts", type=int, default=10**6, help="how many are stored; the day is in proportion")
    parser.add_argument(
        "--supervision", action="store_true", help="only positions, indicators, their pages, the console and the feed"
    )
    parser.add_argument("--pages", action="store_true", help="only the pages of firms")
    parser.add_argument("--day", action="store_true", help="only the market's day, and all that follows its intake")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        parties.write_reference_files(folder, all_delegate=True)
        if asked.pages:
            pages_alone(folder, asked.sfts)
        elif asked.day:
            day_alone(folder, asked.sfts)
        elif asked.supervision:
            supervision_alone(folder, asked.sfts)
        else:
            everything(folder, asked.sfts)


if __name__ == "__main__":
    main()
