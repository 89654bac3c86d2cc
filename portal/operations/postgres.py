"""The private PostgreSQL cluster, run from the system's own programs on a socket that only its owner can reach."""

import fcntl
import glob
import hashlib
import os
import pwd
import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from .errors import SetupError

OLDEST_VERSION = 14
_LONGEST_SOCKET_FOLDER = 80  # the whole path must fit in about 100 bytes
_TIME_TO_END = 30  # seconds, for a server that was killed
_SETTINGS = """
listen_addresses = ''
unix_socket_permissions = 0700
timezone = 'UTC'
work_mem = 32MB
maintenance_work_mem = 128MB
max_wal_size = 4GB
wal_buffers = 32MB
wal_init_zero = off
random_page_cost = 1.1
jit = off
log_checkpoints = off
log_min_error_statement = panic  # a statement may hold a report's content
"""
# `scripts/system-tools` installs into the last two when it uses a conda client.
_USUAL_PLACES = (
    "usr/lib/postgresql/*/bin",
    "usr/pgsql-*/bin",
    "opt/homebrew/opt/postgresql*/bin",
    "usr/local/opt/postgresql*/bin",
    "home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
    "opt/sftr-portal-tools/bin",
)


def connection(home: Path) -> dict[str, Any]:
    return {
        "ENGINE": "django.db.backends.postgresql",
        "NAME": "postgres",
        "USER": "portal",
        "HOST": str(_socket_folder(home)),
    }


def _socket_folder(home: Path) -> Path:
    folder = home / "socket"
    if len(bytes(folder)) <= _LONGEST_SOCKET_FOLDER and not re.search(r"[^\w/.-]", str(folder), re.ASCII):
        return folder
    return Path("/tmp") / f"sftr-portal-{hashlib.sha256(bytes(home)).hexdigest()[:20]}"


def _buffer_megabytes() -> int:
    """A sixteenth of the memory: enough for the indexes of a few million SFTs, where the machine has that."""
    megabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2**20
    return min(max(megabytes // 16, 256), 2048)


@cache
def _version(program: str) -> int:
    said = subprocess.run([program, "--version"], capture_output=True, text=True, check=False).stdout
    major = re.search(r"\) (\d+)", said)
    return int(major[1]) if major else 0


def _programs_named(name: str) -> list[str]:
    """A folder that we may not read has none."""
    if chosen_folder := os.environ.get("PORTAL_POSTGRES_BIN"):
        paths = [shutil.which(name, path=chosen_folder)]
    else:
        folders = [folder for place in _USUAL_PLACES for folder in glob.glob(f"/{place}")]  # noqa: PTH207
        folders.append(os.path.expanduser("~/.local/share/sftr-portal-tools/bin"))  # noqa: PTH111
        paths = [shutil.which(name, path=folder) for folder in folders]
        paths.append(shutil.which(name))
    return [path for path in paths if path]


def find_program(name: str, version: int | None = None) -> str:
    """That of the newest PostgreSQL, or of one major version."""
    programs = _programs_named(name)
    wanted = version or max(map(_version, programs), default=0)
    for program in programs:
        if _version(program) == wanted and wanted >= OLDEST_VERSION:
            return program
    which = version or f"{OLDEST_VERSION} or later"
    if sys.platform == "darwin":
        install = f"brew install postgresql@{version or 17}"
    else:
        install = f"sudo apt-get install postgresql-{version}" if version else "sudo apt-get install postgresql"
    raise SetupError(
        f"{name} of PostgreSQL {which} was not found. Install it (`{install}`),"
        " or name its folder in PORTAL_POSTGRES_BIN."
    )


class Cluster:
    def __init__(self, home: Path) -> None:
        self.home = home
        self.folder = home / "postgres"
        self.data = self.folder / "data"
        self.log = self.folder / "server.log"
        self.socket = _socket_folder(home)
        self.owner = _unprivileged_user() if os.geteuid() == 0 else None

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keeps the cluster running. The last process to let go stops it."""
        with os.fdopen(os.open(self.home / "users.lock", os.O_RDWR | os.O_CREAT, 0o600)) as users:
            with turn(self.home):
                fcntl.flock(users, fcntl.LOCK_SH)
                self.start()
            pid = os.getpid()
            try:
                yield
            finally:
                if os.getpid() == pid:  # a forked child shares its parent's hold
                    self._let_go(users.fileno())

    def _let_go(self, users: int) -> None:
        with turn(self.home):
            fcntl.flock(users, fcntl.LOCK_UN)
            try:
                fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return
            if self.is_running():
                self._run("pg_ctl", "stop", "--pgdata", self.data, "--mode", "fast", "--timeout", "600")
            if not self.socket.is_relative_to(self.home):
                shutil.rmtree(self.socket, ignore_errors=True)
            fcntl.flock(users, fcntl.LOCK_UN)

    def is_running(self) -> bool:
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self.socket / ".s.PGSQL.5432")) == 0

    def start(self) -> None:
        self._own_folder(self.socket)
        if self.is_running():
            return
        if not self.data.exists():
            self._create()
        options = f"-c unix_socket_directories={self.socket} -p 5432 -c shared_buffers={_buffer_megabytes()}MB"
        options += " -c max_locks_per_transaction=256"  # a search of the whole log locks each partition and its indexes
        arguments = ("start", "--pgdata", self.data, "--log", self.log, "--timeout", "600", "--options", options)
        end = time.monotonic() + _TIME_TO_END
        while True:
            logged = self.log.stat().st_size if self.log.exists() else 0
            try:
                return self._run("pg_ctl", *arguments)
            except SetupError:
                if time.monotonic() > end or not self._met_its_predecessor(logged_before=logged):
                    raise
            time.sleep(0.5)

    def _met_its_predecessor(self, logged_before: int) -> bool:
        """A server that was killed is in the way until its last process has ended, and its parent has noted that."""
        if not self.log.exists():
            return False
        with self.log.open("rb") as log:
            log.seek(logged_before)
            said = log.read()
        if predecessor := re.search(rb"Is another \w+ \(PID (\d+)\)", said):
            with suppress(ChildProcessError):  # the first process of a container is that parent
                os.waitpid(int(predecessor[1]), os.WNOHANG)
        return bool(predecessor) or b"pre-existing shared memory block" in said

    def _create(self) -> None:
        self._own_folder(self.folder)
        draft = self.folder / "draft"  # so that an interrupted start leaves no half-made cluster
        shutil.rmtree(draft, ignore_errors=True)
        self._run("initdb", "--pgdata", draft, "--username=portal", "--auth=trust", "--encoding=UTF8", "--locale=C")
        with (draft / "postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS)
        draft.rename(self.data)

    def _own_folder(self, folder: Path) -> None:
        uid = self.owner.pw_uid if self.owner else os.geteuid()
        try:
            folder.mkdir(mode=0o700)
            if self.owner:
                os.chown(folder, uid, self.owner.pw_gid)
        except FileExistsError:
            status = folder.lstat()
            if status.st_uid != uid or status.st_mode & 0o077:
                raise SetupError(f"{folder} must belong to user {uid} and be closed to all others.") from None

    def _run(self, program: str, *arguments: str | Path) -> None:
        made_with = self.data / "PG_VERSION"
        version = int(made_with.read_text()) if made_with.exists() else None
        command = [find_program(program, version), *arguments]
        as_owner: dict[str, Any] = {}
        if self.owner:
            as_owner = {"user": self.owner.pw_uid, "group": self.owner.pw_gid, "extra_groups": []}
            if subprocess.run(["test", "-x", self.folder], check=False, **as_owner).returncode:
                raise SetupError(
                    f"Started by root, PostgreSQL runs as {self.owner.pw_name}, who cannot reach {self.home}."
                    " Set PORTAL_HOME to a folder whose parents are open to all, such as /var/lib/sftr-portal."
                )
        # Pipes of its own: a server that kept our standard output open would hang whoever reads it.
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
            cwd="/",
            env={"PATH": os.defpath, "LC_ALL": "C"},
            start_new_session=True,
            **as_owner,
        )
        if done.returncode:
            logged = self.log.read_text(errors="replace")[-600:] if self.log.exists() else ""
            raise SetupError(f"PostgreSQL's {program} failed.\n{done.stderr}{logged}")


@contextmanager
def turn(home: Path) -> Iterator[None]:
    """One process at a time sets up, starts or stops."""
    with os.fdopen(os.open(home / "start.lock", os.O_RDWR | os.O_CREAT, 0o600)) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _unprivileged_user() -> pwd.struct_passwd:
    for name in ("postgres", "_postgres", "daemon", "nobody"):
        try:
            return pwd.getpwnam(name)
        except KeyError:
            continue
    raise SetupError("PostgreSQL does not run as root, and there is no user `postgres` or `nobody` to run it as.")
