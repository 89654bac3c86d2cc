"""Kills our own workers, web server and database at random moments, fills the file store, and sees what was lost.

All the while the manual's client keeps a copy from the change feed, and it is killed too.

Linux only. The store is filled only where a tmpfs may be mounted, which takes root.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from itertools import chain, cycle, islice
from pathlib import Path
from random import Random
from typing import NamedTuple

import httpx
import psycopg

from portal.db import locks
from portal.demo import parties
from portal.demo.market import Market
from portal.standards.calendar import next_working_day
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES
from tests.programs import children_of, environment, family_of, run, serving
from tests.publication.changes import clients

REPORTS = 600


class Phase(NamedTuple):
    jobs: list[str]  # their kinds
    seconds: float  # about how long one takes
    faults: list[str]


PHASES = {
    "intake": Phase(["feedback"], 0.25, ["worker", "database", "web server", "full store"]),
    "reconciliation": Phase(["reconciliation"], 0.1, ["worker", "database"]),  # which stores no file
    "publication": Phase(["weekly", "end-of-day"], 0.4, ["worker", "database", "full store"]),
}
# The upper bits of an advisory lock's key are its kind. A job's own lock has the job's id in the lower ones.
_RUNNING = f"""
    SELECT 1 FROM operations_job JOIN pg_locks ON locktype = 'advisory'
        AND (objid = id OR classid::int8 >> 16 IN ({locks.Kind.RECONCILIATION}, {locks.Kind.PUBLICATION}))
    WHERE finished_at IS NULL AND attempts > 0 AND kind = ANY(%s)"""


@contextmanager
def small_disk(folder):
    """Gives whether `folder` is one."""
    folder.mkdir(parents=True)
    mount = ["mount", "-t", "tmpfs", "-o", "size=2g,mode=700", "tmpfs", folder]
    is_mounted = os.geteuid() == 0 and subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield is_mounted
    finally:
        if is_mounted:
            subprocess.run(["umount", folder], check=True)


class Trial:
    def __init__(self, folder, seed):
        self.folder = folder
        self.home = folder / "home"
        self.chance = Random(seed)
        self.market = Market(seed, sole_submitter=parties.SERVICE)
        self.now = datetime(2025, 1, 9, 12, tzinfo=UTC)  # a Thursday, for which the seeded rates exist
        self.acknowledged = []  # each file's id, and how many reports it has
        self.struck = Counter()
        self.server = ExitStack()
        self.follower = None

    def do(self, *arguments):
        done = run(self.home, *arguments, PORTAL_SANDBOX="1", PORTAL_CLOCK=str(self.now))
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
        return done.stdout

    def ask(self, sql, *parameters):
        """Waits for a database that is starting again."""
        end = time.monotonic() + 120
        while True:
            try:
                with psycopg.connect(host=self.home / "socket", user="portal", dbname="postgres") as database:
                    return database.execute(sql, parameters or None).fetchall()
            except psycopg.OperationalError:
                assert time.monotonic() < end, "the database did not come back"
                time.sleep(0.1)

    def serve(self):
        self.server.close()
        self.served = self.server.enter_context(serving(self.home, "--port", 0, PORTAL_CLOCK=str(self.now)))
        self.server.callback(self.kill_the_follower)
        self.start_the_follower()

    def start_the_follower(self):
        variables = {"PORTAL": self.served.address, "TOKEN": self.token}
        self.follower = subprocess.Popen([sys.executable, "-c", clients.PROGRAM], cwd=self.folder, env=variables)

    def kill_the_follower(self):
        self.follower.kill()
        assert self.follower.wait() == -signal.SIGKILL, "the feed's client ended by itself"

    def send(self, count):
        """As a careful client does: again and again with the same key, until it is acknowledged."""
        events = islice(self.market.events(self.now.date(), self.now), count)
        records = [made.record for made in chain.from_iterable(events)]
        file = "".join(document(TRADES, records)).encode()
        end = time.monotonic() + 120
        headers = {"Authorization": f"Bearer {self.token}", "Idempotency-Key": str(len(self.acknowledged))}
        while time.monotonic() < end:
            with suppress(httpx.TransportError):
                answer = httpx.post(
                    f"{self.served.address}/api/v1/submissions/", files={"file": file}, headers=headers, timeout=30
                )
                if answer.status_code == 202:
                    self.acknowledged.append((answer.json()["id"], len(records)))
                    return
                assert answer.status_code == 503, answer.text
            time.sleep(0.2)
        raise AssertionError("a file was never acknowledged")

    def running(self, kinds):
        return bool(self.ask(_RUNNING, kinds))

    def child_marked(self, word):
        """The one child of our `serve` that has the word in its command or its environment."""
        marked = []
        for pid in children_of(self.served.process.pid):
            process = Path(f"/proc/{pid}")
            if word in (process / "cmdline").read_bytes() or word in (process / "environ").read_bytes():
                marked.append(pid)
        (child,) = marked
        return child

    def kill(self, fault):
        """Only processes of the `serve` that we started, and the database in its own directory."""
        if fault == "database":
            postmaster, *_ = (self.home / "postgres/data/postmaster.pid").read_text().split()
            doomed = family_of(int(postmaster))
        else:
            doomed = family_of(self.child_marked(b"gunicorn" if fault == "web server" else b"Q_CLUSTER_NAME=workers"))
            if self.chance.random() < 0.7:  # the workers alone, and not what looks after them
                doomed = [pid for pid in doomed if not children_of(pid)]
        for pid in doomed:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def fill_the_store(self):
        def resize(size):
            subprocess.run(["mount", "-o", f"remount,size={size}", self.home / "files"], check=True)

        disk = os.statvfs(self.home / "files")
        with suppress(subprocess.CalledProcessError):  # it has grown since we looked
            resize((disk.f_blocks - disk.f_bfree + 2) * disk.f_frsize)
        time.sleep(1)
        resize("2g")

    def play(self, phase, fault):
        kinds = PHASES[phase].jobs
        if phase == "publication":
            self.now = datetime.combine(next_working_day(self.now.date()), self.now.timetz())
            self.serve()
        is_at_upload = phase == "intake" and fault in ("web server", "full store")
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(self.send, REPORTS)
            end = time.monotonic() + 10
            while not (is_at_upload or self.running(kinds)) and time.monotonic() < end:
                time.sleep(0.005)
            time.sleep(self.chance.uniform(0, PHASES[phase].seconds))
            is_a_hit = not sending.done() if is_at_upload else self.running(kinds)
            if fault == "full store":
                self.fill_the_store()
            else:
                self.kill(fault)
        sending.result()
        self.struck[phase, fault, is_a_hit] += 1
        time.sleep(self.chance.uniform(0, 0.5))
        self.kill_the_follower()
        self.start_the_follower()
        self.settle()

    def settle(self):
        """Pauses are cut short, and an empty file wakes the workers sooner than the scheduler would."""
        start = time.monotonic()
        woken = start
        while waiting := self.ask("SELECT kind, attempts, error FROM operations_job WHERE finished_at IS NULL"):
            assert time.monotonic() < start + 90, f"still waiting: {waiting}"
            if time.monotonic() > woken + 2:
                self.ask("UPDATE operations_job SET paused_until = NULL WHERE finished_at IS NULL RETURNING 1")
                self.send(0)
                woken = time.monotonic()
            time.sleep(0.1)

    def expect_nothing_lost(self):
        verdicts = self.ask("""SELECT uuid::text, accepted FROM submissions_submission
                               LEFT JOIN submissions_outcome ON submission_id = id ORDER BY id""")
        assert verdicts == self.acknowledged, "each acknowledged file is there once, with every report accepted"
        days = self.ask("SELECT DISTINCT count(*) FROM publication_dailyfile GROUP BY day")
        assert len(days) <= 1, "each day has all its final files"
        return self.do("verify")

    def expect_an_exact_copy(self):
        """Gives how many states it has."""
        self.kill_the_follower()
        client = clients.manuals_client()
        headers = {"Authorization": f"Bearer {self.token}"}
        with (
            closing(client.open_copy(self.folder / "copy.sqlite")) as copy,
            httpx.Client(base_url=f"{self.served.address}/api/v1/", headers=headers, timeout=120) as api,
        ):
            assert clients.held_in(copy), "the client has followed the feed meanwhile"
            assert any(client.take_a_page(api, copy, limit=1000) for _ in range(1000)), "the feed never ends"
            held = clients.held_in(copy)
        exported = self.do("export", "state", "--for", parties.SERVICE.lei, "--format", "json")
        assert held == clients.by_key(json.loads(exported)["records"]), "the feed's copy equals the state"
        return len(held)


def main(rounds, seed, prepare=lambda variables: None):
    with tempfile.TemporaryDirectory(prefix="sftr-") as name, small_disk(Path(name) / "home/files") as can_fill:
        Path(name).chmod(0o755)
        trial = Trial(Path(name), seed)
        prepare(environment(trial.home, PORTAL_SANDBOX="1"))
        for kind, path in parties.write_reference_files(trial.folder, all_delegate=True):
            trial.do("load", kind, path)
        trial.token = trial.do("token", "--for", parties.SERVICE.lei).strip()
        plays = [(phase, fault) for phase in PHASES for fault in PHASES[phase].faults]
        if not can_fill:
            plays = [(phase, fault) for phase, fault in plays if fault != "full store"]
        with trial.server:
            trial.serve()
            for phase, fault in islice(cycle(trial.chance.sample(plays, len(plays))), rounds):
                trial.play(phase, fault)
            said = trial.expect_nothing_lost()
            copied = trial.expect_an_exact_copy()
            weeks = len(trial.ask("SELECT friday FROM publication_edition WHERE version = 1"))
    for phase, fault in plays:
        hits = trial.struck[phase, fault, True]
        misses = trial.struck[phase, fault, False]
        print(f"{phase:15}{fault:11}{hits + misses:3} rounds, {hits} while it was under way")
    reports = sum(count for _, count in trial.acknowledged)
    print(f"{len(trial.acknowledged)} files, {reports:,} reports, {weeks} weeks, {copied:,} states copied.\n{said}")
    return trial.struck


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
