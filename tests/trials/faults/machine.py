"""One data directory on small disks of its own, with its clock, and the means to reach and to harm its database."""

import os
import signal
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psycopg

from tests.programs import ROOT, family_of, run

from . import disks
from .clocks import Clock
from .trap import Trap

PATIENCE = 180  # seconds


def wait_until(is_so, what, patience=PATIENCE):
    end = time.monotonic() + patience
    pause = 0.01
    while not (result := is_so()):
        assert time.monotonic() < end, f"waited in vain until {what}"
        time.sleep(pause)
        pause = min(pause * 1.3, 0.25)
    return result


def send_signal(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


class Machine(ExitStack):
    def __init__(self, folder, start):
        super().__init__()
        folder.mkdir(mode=0o755)
        self.folder = folder
        self.home = folder / "home"
        self.store = self.home / "files"
        self.spool = folder / "spool"
        self.database_disk = self.home / "postgres"
        self.clock = Clock(folder, start)
        self.trap = Trap(folder)
        self.settings = {
            "DJANGO_SETTINGS_MODULE": "tests.trials.faults.settings",
            "PYTHONPATH": str(ROOT),
            "TRIAL_FOLDER": str(folder),
            "TMPDIR": str(self.spool),
        }
        self._connection = None
        self._is_frozen = False
        self._turn = threading.RLock()  # at the connection

    def install(self, data_directory):
        """Takes a copy of one that is stopped."""
        for disk in (self.store, self.spool, self.database_disk):
            self.enter_context(disks.small_disk(disk))
        subprocess.run(["cp", "-a", f"{data_directory}/.", self.home], check=True)
        self.callback(self._disconnect)

    def do(self, *arguments):
        done = run(self.home, *arguments, **self.settings)
        assert done.returncode == 0, f"{arguments[0]} failed: {done.stdout[-2000:]}{done.stderr[-2000:]}"
        return done.stdout

    def ask_once(self, sql, *parameters):
        """None if the database cannot do it now."""
        if self._is_frozen:
            return None
        with self._turn:
            try:
                self._connection = self._connection or psycopg.connect(
                    host=self.home / "socket", user="portal", dbname="postgres", autocommit=True
                )
                return self._connection.execute(sql, parameters or None).fetchall()
            except psycopg.OperationalError:
                self._disconnect()
                return None

    def ask(self, sql, *parameters):
        """Waits for a database that is starting again."""

        def answer():
            rows = self.ask_once(sql, *parameters)
            return None if rows is None else [rows]

        return wait_until(answer, "the database came back")[0]

    def column(self, sql, *parameters):
        return [value for (value,) in self.ask(sql, *parameters)]

    def _disconnect(self):
        if self._connection:
            self._connection.close()
        self._connection = None

    def database_processes(self):
        """Those of the server in our own directory."""
        postmaster, *_ = (self.database_disk / "data/postmaster.pid").read_text().split()
        assert Path(f"/proc/{postmaster}/cwd").resolve() == (self.database_disk / "data").resolve()
        return family_of(int(postmaster))

    @contextmanager
    def database_unable_to_start(self):
        control = self.database_disk / "data/global/pg_control"
        processes = self.database_processes()
        send_signal(processes, signal.SIGSTOP)
        aside = control.rename(control.with_name("aside"))
        send_signal(processes, signal.SIGKILL)
        try:
            yield
        finally:
            aside.rename(control)

    @contextmanager
    def database_out_of_reach(self):
        """It runs on, but its connections are broken and no new one can be made."""
        socket = self.home / "socket/.s.PGSQL.5432"
        self.ask("SELECT 1")
        aside = socket.rename(socket.with_name("aside"))
        self.ask_once("""SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                         WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()""")
        self._disconnect()
        try:
            yield
        finally:
            aside.rename(socket)

    @contextmanager
    def database_frozen(self):
        processes = self.database_processes()
        send_signal(processes, signal.SIGSTOP)
        self._is_frozen = True
        try:
            yield
        finally:
            send_signal(processes, signal.SIGCONT)
            self._is_frozen = False
