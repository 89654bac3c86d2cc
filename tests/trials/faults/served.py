"""A repository that `serve` runs, with its neighbours, and a note of all that it has promised its users."""

import json
import signal
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import httpx

from reconciliation.runs.scope import why_closed
from tests.programs import PROGRAM, children_of, environment, family_of, free_ports, prepare
from tests.publication.changes import clients
from tests.reports import BANK

from . import neighbours
from .cast import HERE
from .machine import PATIENCE, Machine, send_signal

START = datetime(2026, 3, 10, 9, tzinfo=UTC)  # a Tuesday
LONGEST_PAUSE = timedelta(minutes=5)  # of a job, and a little more
_MOST_SKIPS = 15  # which outlast the hour for which a call to another machine may rest
# A request for access waits for the operator, and some jobs for a later day or for 18:00.
_UNFINISHED = """
    SELECT kind, attempts, error FROM operations_job WHERE finished_at IS NULL AND CASE kind
        WHEN 'access' THEN false
        WHEN 'transfer' THEN business_date <= %s
        WHEN 'peer' THEN business_date < %s OR error <> ''
        WHEN 'reconciliation' THEN %s
        ELSE true END"""


def _pauses():
    """Of a client, in seconds, for a quarter of an hour. Each request costs time that other repositories could use."""
    return [0.4, 0.6, 0.8, 1.2, *[1.5] * 600]


class Served(Machine):
    def __init__(self, folder, *, is_sandbox):
        super().__init__(folder, START)
        self.is_sandbox = is_sandbox
        self.files = []  # that were acknowledged
        self.hand_overs = 0
        self.transfers = []
        self.names_given = 0
        self.has_ended = False
        self._follower = None

    def start(self):
        self.mail = self.enter_context(neighbours.MailServer())
        self.peer = self.enter_context(neighbours.Peer())
        self.feeds = self.enter_context(neighbours.Feeds(self.clock))
        (self.port,) = free_ports(1)
        self.address = f"http://127.0.0.1:{self.port}"
        sandbox = {"PORTAL_SANDBOX": "1"} if self.is_sandbox else {}
        prepare(environment(self.folder / "new", **sandbox))
        self.install(self.folder / "new")
        self.settings |= dict.fromkeys(("PORTAL_ECB_URL", "PORTAL_GLEIF_URL", "PORTAL_MIC_URL"), self.feeds.address)
        self.settings |= {
            "PORTAL_URL": self.address,
            "PORTAL_LEI": HERE,
            "EMAIL_URL": f"smtp://127.0.0.1:{self.mail.port}",
            "TRIAL_PEER": self.peer.address,
        }
        made = json.loads(self.do("shell", "-v0", "-c", "import tests.trials.faults.furnishing"))
        self.headers = made["headers"]
        self._tick = made["tick"]
        self.client = self.enter_context(httpx.Client(base_url=f"{self.address}/api/v1/", timeout=PATIENCE))
        self.serve()
        self.callback(self._stop)
        self.start_the_follower()
        self.callback(self._stop_the_follower)

    def serve(self):
        command = [PROGRAM, "serve", "--port", str(self.port)]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                command, env=environment(self.home, **self.settings), stdout=log, stderr=log, start_new_session=True
            )

    def _stop(self):
        processes = family_of(self.process.pid)
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(60)
        if self.process.poll() is None:
            send_signal(processes + self.database_processes(), signal.SIGKILL)

    def start_the_follower(self):
        """The manual's client, which keeps a copy of the bank's states from the change feed."""
        variables = {"PORTAL": self.address, "TOKEN": self.headers[BANK]["Authorization"].split()[1]}
        self._follower = subprocess.Popen([sys.executable, "-c", clients.PROGRAM], cwd=self.folder, env=variables)

    def kill_the_follower(self):
        assert self._stop_the_follower() == -signal.SIGKILL, "the feed's client ended by itself"

    def _stop_the_follower(self):
        self._follower.kill()
        return self._follower.wait()

    def child_with(self, pid):
        """The web server or the cluster of workers of our `serve` that the process belongs to: all its processes."""
        (family,) = (family for family in map(family_of, children_of(self.process.pid)) if pid in family)
        return family

    def cut_the_power(self):
        send_signal(family_of(self.process.pid) + self.database_processes(), signal.SIGKILL)
        self.process.wait()

    def new_name(self):
        self.names_given += 1
        return f"N{self.names_given}X"

    def call(self, who, method, path, *, work="", headers=None, allowing=(), **sent):
        """As a careful client does: again and again, until it gets an answer that is no outage."""
        headers = self.headers[who] | (headers or {}) | ({"Trial-Work": work} if work else {})
        for pause in _pauses():
            assert not self.has_ended, "the trial has ended"
            with suppress(httpx.TransportError):
                answer = self.client.request(method, path, headers=headers, **sent)
                if answer.status_code != 503:
                    is_expected = answer.status_code < 400 or answer.status_code in allowing
                    assert is_expected, f"{method} {path} gave {answer.status_code}: {answer.text[:500]}"
                    return answer
            time.sleep(pause)
        raise AssertionError(f"{method} {path} was never answered")

    def tick(self):
        """Queues the call that the scheduler makes each minute, and gives the workers a while for all that follows."""
        queued = self.ask_once(
            "INSERT INTO django_q_ormq (key, payload, lock) VALUES ('workers', %s, '2000-01-01') RETURNING id",
            self._tick,
        )
        if not queued:
            return False
        end = time.monotonic() + 6
        while time.monotonic() < end:
            time.sleep(0.1)
            waiting = self.ask_once("SELECT 1 FROM django_q_ormq WHERE id >= %s LIMIT 1", queued[0][0])
            if not waiting or self.trap.has_sprung:
                return waiting == []
        return False

    def unfinished_jobs(self):
        now = self.clock.now()
        return self.ask(_UNFINISHED, now.date(), now.date(), not why_closed(now))

    def settle(self, is_done=lambda: True, *, skips_pauses=True):
        """Waits until no work is left."""
        end = time.monotonic() + (PATIENCE if skips_pauses else 600)
        skips = 0
        while True:
            was_done = self._ends_unaided(is_done)
            is_quiet = self.tick() if skips_pauses else self._is_idle_soon()
            waiting = self.unfinished_jobs()
            if was_done and is_quiet and not waiting:
                return
            assert self.process.poll() is None, "`serve` has ended"
            assert time.monotonic() < end, f"still waiting: {waiting or 'for the work of the round'}"
            if skips_pauses and is_quiet and any(attempts or error for _kind, attempts, error in waiting):
                skips += 1
                assert skips <= _MOST_SKIPS, f"still failing: {waiting}"
                self.clock.skip(LONGEST_PAUSE)

    def _ends_unaided(self, is_done):
        """Each tick costs the workers a look at every kind of job, so none is made while they need no help."""
        end = time.monotonic() + 3
        while not is_done() and time.monotonic() < end and not self.has_a_troubled_job():
            time.sleep(0.15)
        return is_done()

    def has_a_troubled_job(self):
        """True too if the database cannot say."""
        return self.ask_once("SELECT 1 FROM operations_job WHERE finished_at IS NULL AND error <> '' LIMIT 1") != []

    def _is_idle_soon(self):
        time.sleep(2)
        return not self.ask("SELECT 1 FROM pg_locks WHERE locktype = 'advisory'")

    def poll(self, who, path, is_ready):
        """Gives the answer that is ready."""
        for pause in _pauses():
            time.sleep(pause)
            answer = self.call(who, "GET", path)
            if is_ready(answer):
                return answer
        raise AssertionError(f"{path} was never ready")
