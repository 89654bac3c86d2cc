"""`make bench-large`: a million stored SFTs and the whole market's day. It reports, and asserts nothing. Linux only."""

import argparse
import random
import shutil
import statistics
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import httpx
import psycopg

from portal.demo import parties
from portal.demo.parties import BANKS, CCP, SECURITIES, SERVICE
from tests.programs import PROGRAM, run, serving
from tests.reports import by, on, repo, xml

from .files import NOON, write_day, write_stock
from .run import timed

MONDAY, CLIENTS = NOON - timedelta(1), 20


def say(what, figure):
    print(f"{what:58}{figure}", flush=True)


class Site:
    def __init__(self, folder, name):
        self.folder, self.home = folder, folder / name

    def do(self, *arguments, moment=MONDAY):
        """Seconds and megabytes."""
        return timed([PROGRAM, *arguments], self.home, self.folder / "said", PORTAL_CLOCK=str(moment))

    def enrol(self):
        for kind in ("lei", "relationships", "organisations", "delegations"):
            self.do("load", kind, self.folder / f"{kind}.csv")

    @contextmanager
    def served(self, moment):
        with serving(self.home, "--port", 0, PORTAL_CLOCK=str(moment), PORTAL_API_RATE="100000") as self.server:
            yield

    def client(self, lei):
        token = run(self.home, "token", "--for", lei).stdout.strip()
        return httpx.Client(base_url=self.server.address, headers={"Authorization": f"Bearer {token}"}, timeout=600)

    def ask(self, sql):
        with psycopg.connect(host=self.home / "socket", user="portal", dbname="postgres") as database:
            return database.execute(sql).fetchone()

    def wait_for(self, *kinds):
        waiting = f"SELECT count(*), max(error) FROM operations_job WHERE finished_at IS NULL AND kind = ANY('{{{','.join(kinds)}}}')"
        while (found := self.ask(waiting))[0]:
            assert not found[1], found[1]
            time.sleep(1)

    def largest_process(self):
        """The peak, in megabytes, among `serve` and all that it has started."""
        peaks, unseen = [], [self.server.process.pid]
        while unseen:
            with suppress(OSError, IndexError):
                process = Path(f"/proc/{unseen.pop()}")
                unseen += [each for task in process.glob("task/*/children") for each in task.read_text().split()]
                peaks.append(int((process / "status").read_text().partition("VmHWM:")[2].split()[0]) // 1024)
        return max(peaks)


def send(client, file):
    return client.post("/api/v1/submissions/", files={"file": file}).raise_for_status().headers["Location"]


def is_answered(client, address):
    status = client.get(address, params={"limit": 1}).raise_for_status().json()["status"]
    assert status in ("pending", "accepted"), f"{address} is {status}"
    return status == "accepted"


def stock(small, large):
    """Ten times the file, and then the same updates against each."""
    for site in (small, large):
        site.enrol()
    files = [(small, small.folder / "tenth.xml"), (large, large.folder / "stock.xml")]
    updates = [(site, site.folder / "updates.xml") for site, _ in files]
    for what, command, sent in (("check", "check", files), ("submit", "submit", files), ("updates", "submit", updates)):
        more = ["--as", SERVICE.lei] * (command == "submit")
        (before, _), (after, peak) = (site.do(command, file, *more) for site, file in sent)
        title = "The same updates against ten times the SFTs" if what == "updates" else f"Ten times the file, {what}"
        say(title, f"{after / before:.2f} times ({before:.1f} s, {after:.1f} s), {peak:.0f} MB")


def backup(site):
    copy, restored = site.folder / "backup", Site(site.folder, "restored")
    spent = {
        "backup": site.do("backup", copy),
        "restore": restored.do("restore", copy),
        "verify": restored.do("verify"),
    }
    say("Of the smaller repository", ", ".join(f"{name} {seconds:.0f} s" for name, (seconds, _) in spent.items()))
    for each in (copy, restored.home):
        shutil.rmtree(each)


def pages(site):
    """Signed-in browsers of the largest firms, each asking as soon as it has its answer, or after a pause."""
    keys, utis = site.ask("SELECT array_agg(id), array_agg(uti) FROM (SELECT * FROM submissions_currentstate"
                          f" WHERE counterparty = '{BANKS[0].lei}' LIMIT 500) AS some_sfts")  # fmt: skip
    kinds = {
        "list": lambda: f"/sfts/?page={random.randint(1, 5)}",
        "by UTI": lambda: f"/sfts/?uti={random.choice(utis)}",
        "by ISIN": lambda: f"/sfts/?isin={random.choice(SECURITIES).isin}",
        "by counterparty": lambda: f"/sfts/?counterparty={random.choice(BANKS).name}&type=REPO&status=outstanding",
        "an SFT": lambda: f"/sfts/{random.choice(keys)}/",
        "files": lambda: "/files/",
    }
    browsers = []
    for count, firm in enumerate((BANKS[0], SERVICE)):
        said = run(site.home, "user", email := f"user{count}@bench.example", "--role", "read-only", "--for", firm.lei, "--new-password")  # fmt: skip
        browser = httpx.Client(base_url=site.server.address, timeout=600)
        browser.get("/sign-in/")
        sent = {
            "login": email,
            "password": said.stdout.split()[-1],
            "csrfmiddlewaretoken": browser.cookies["csrftoken"],
        }
        assert browser.post("/sign-in/", data=sent).is_redirect
        browsers.append(browser)

    def browse(count, pause, end):
        seen = []
        while time.monotonic() < end:
            time.sleep(random.uniform(0, 2 * pause))
            kind, start = random.choice(list(kinds)), time.perf_counter()
            browsers[count % 2].get(kinds[kind]()).raise_for_status()
            seen.append((kind, 1000 * (time.perf_counter() - start)))
        return seen

    for pause, seconds in ((0, 5), (1, 30), (0, 20)):  # the first warms the caches
        with ThreadPoolExecutor(CLIENTS) as pool:
            futures = [pool.submit(browse, count, pause, time.monotonic() + seconds) for count in range(CLIENTS)]
        seen = [each for future in futures for each in future.result()]
        if seconds > 5:
            slowest = statistics.quantiles([spent for _, spent in seen], n=20)[-1]
            say(f"Pages, {CLIENTS} clients, pausing {pause} s", f"95% within {slowest:.0f} ms, {len(seen) / seconds:.0f} a second")  # fmt: skip
            say("", ", ".join(f"{kind} {statistics.median(t for k, t in seen if k == kind):.0f}" for kind in kinds))


def day(site, reports):
    """Meanwhile a firm that is in none of the files sends one record after another."""
    files = sorted(site.folder.glob("day-*.xml"))
    clients = {lei: site.client(lei) for lei in {CCP.lei, *(file.stem[-20:] for file in files)}}
    waits, is_over, start = [], threading.Event(), time.perf_counter()

    def probe():
        while not is_over.wait(5):
            record = on(str(NOON.date()), by(CCP.lei, repo(), CCP.lei)).but({"2.1": f"PROBE{len(waits)}"})
            sent, address = time.perf_counter(), send(clients[CCP.lei], xml(record))
            while not is_answered(clients[CCP.lei], address):
                time.sleep(0.2)
            waits.append(time.perf_counter() - sent)

    before = site.ask("SELECT pg_database_size('postgres'), (SELECT sum(accepted) FROM submissions_outcome)")
    with ThreadPoolExecutor(1) as pool:
        probing = pool.submit(probe)
        try:
            for file in files:
                with file.open("rb") as content:
                    send(clients[file.stem[-20:]], content)
            site.wait_for("feedback")
        finally:
            is_over.set()
    probing.result()
    answered = time.perf_counter()
    assert site.ask("SELECT sum(accepted) FROM submissions_outcome")[0] == before[1] + reports + len(waits)
    say(f"{reports:,} reports in {len(files)} files of {len(clients) - 1} senders", f"answered in {(answered - start) / 60:.1f} min, {site.largest_process()} MB")  # fmt: skip
    say("A one-record file meanwhile", f"at worst {max(waits):.1f} s, usually {statistics.median(waits):.1f} s, of {len(waits)}")  # fmt: skip
    stored = site.ask("SELECT pg_database_size('postgres')")[0] - before[0], sum(file.stat().st_size for file in files)
    say(
        "Bytes for each report", f"{stored[0] // reports:,} in the database, {stored[1] // reports:,} in the file store"
    )
    return answered


def close(site, answered):
    """Of the days after, nothing is made: the jobs are run by name."""
    site.do("run", "reconcile", moment=NOON)
    spent = {"reconciled": time.perf_counter() - answered}
    spent["end of day"], peak = site.do("run", "end-of-day", moment=NOON + timedelta(1))
    spent["published"], other_peak = site.do("run", "publish", moment=NOON + timedelta(4))
    assert "Published" in (site.folder / "said").read_text()
    parts = ", ".join(f"{name} {seconds / 60:.1f}" for name, seconds in spent.items())
    say("Then", f"{sum(spent.values()) / 60:.1f} min ({parts}), {max(peak, other_peak):.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="0.1 for a tenth of everything")
    scale = parser.parse_args().scale
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        (folder := Path(name)).chmod(0o755)
        parties.write_reference_files(folder, all_delegate=True)
        with ProcessPoolExecutor() as pool:
            made = [pool.submit(write_stock, folder, int(10**6 * scale))]
            made += [pool.submit(write_day, folder, seed, int(230_000 * scale)) for seed in range(10, 20)]
        assert not any(each.exception() for each in made)
        stock(small := Site(folder, "small"), site := Site(folder, "large"))
        site.do("run", "reconcile")
        backup(small)
        closed = f"kind='end-of-day', subject='{MONDAY.date()}', business_date='{MONDAY.date()}', finished_at='{NOON}'"
        site.do("shell", "-c", f"Job.objects.create({closed})")  # the day of the stock needs no final files
        with site.served(NOON):
            pages(site)
            answered = day(site, 10 * int(230_000 * scale))
        close(site, answered)


if __name__ == "__main__":
    main()
