"""Runs the product as its users do: as a program."""

import fcntl
import gc
import hashlib
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
KEPT = ROOT / ".database_cache"
PROGRAM = Path(sys.executable).with_name("sftr-portal")


def environment(home, **settings):
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    offline = {"AWS_EC2_METADATA_DISABLED": "true", "PORTAL_ECB_URL": "", "PORTAL_GLEIF_URL": "", "PORTAL_MIC_URL": ""}
    return inherited | offline | {"PORTAL_HOME": str(home)} | settings


def made_once(name, make):
    """A folder that `make` has filled, for all the processes of this run of the tests."""
    folder = Path(os.environ["TESTS_KEEP_IN"], name)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.with_suffix(".done").exists():
            folder.mkdir(mode=0o755, exist_ok=True)
            make(folder)
            folder.with_suffix(".done").touch()
    return folder


def copy(source, target):
    subprocess.run(["cp", "-Rp", source, target], check=True)  # with its owner, which may be PostgreSQL's user


def copy_migrated(home):
    """Gives a data directory a database that has its tables, and is no repository yet.

    Migrating takes seconds, so the result is kept from one run of the tests to the next.
    """
    KEPT.mkdir(exist_ok=True)
    kept = KEPT / _fingerprint_of_migrations()
    with (KEPT / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not kept.exists():
            for outdated in KEPT.glob("*/"):
                shutil.rmtree(outdated)
            _migrate_into(KEPT / "draft")
            (KEPT / "draft").rename(kept)
        copy(kept, home / "postgres")


def _fingerprint_of_migrations():
    from django.apps import apps

    from portal.operations import postgres

    sources = [file for app in apps.get_app_configs() for file in sorted(Path(app.path).glob("migrations/*.py"))]
    digest = hashlib.sha256(f"{os.geteuid()} {postgres.find_program('initdb')}".encode())
    for file in (*sources, Path(postgres.__file__), Path(__file__), ROOT / "constraints.txt"):
        digest.update(file.name.encode() + file.read_bytes())
    return digest.hexdigest()[:16]


def _migrate_into(target):
    with tempfile.TemporaryDirectory(prefix="sftr-") as name:  # PostgreSQL's user may be unable to enter the checkout
        command = [sys.executable, "-c", "from tests.programs import _migrate; _migrate()"]
        subprocess.run(command, env=environment(name, DJANGO_SETTINGS_MODULE="portal.settings"), cwd=ROOT, check=True)
        spare_the_disk(Path(name))
        copy(Path(name, "postgres"), target)


def _migrate():
    import django
    from django.core.management import call_command

    from portal.operations.stack import with_room
    from portal.operations.startup import connected

    gc.set_threshold(50_000)  # as the program does
    django.setup()
    with connected():
        with_room(lambda: call_command("migrate", verbosity=0, skip_checks=True))
        call_command("createcachetable", verbosity=0)


def spare_the_disk(home):
    configure_postgres(home, fsync="off")  # no test cuts the power


def configure_postgres(home, **settings):
    with (home / "postgres/data/postgresql.conf").open("a") as file:
        file.writelines(f"{name} = {value}\n" for name, value in settings.items())


def prepare(variables):
    """Gives a new data directory a copy of a database that the program has set up."""
    home = Path(variables["PORTAL_HOME"])
    kind = {name: variables[name].upper() for name in ("PORTAL_SANDBOX", "PORTAL_JURISDICTION") if variables.get(name)}

    def make(folder):
        copy_migrated(folder)
        assert run(folder, "shell", "-v0", "-c", "pass", **kind).returncode == 0

    if not (home / "postgres").exists():
        home.mkdir(exist_ok=True)
        copy(made_once("-".join(["new", *kind.values()]), make) / "postgres", home)


def run(home, *arguments, program=PROGRAM, **settings):
    command = [program, *map(str, arguments)]
    return subprocess.run(command, env=environment(home, **settings), capture_output=True, text=True, timeout=240)


class Served(NamedTuple):
    address: str
    passwords: dict
    process: subprocess.Popen
    home: Path


def demo(home, program=PROGRAM, **settings):
    return serving(home, "--demo", "--port", 0, program=program, **settings)


@contextmanager
def serving(home, *arguments, program=PROGRAM, **settings):
    command = [program, "serve", *map(str, arguments)]
    variables = environment(home, **settings)
    with subprocess.Popen(command, env=variables, cwd="/", stdout=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while "Ctrl-C" not in said:
                line = process.stdout.readline()
                assert line, f"serve ended, having said: {said}"
                said += line
            yield Served(
                address=re.search(r"running at (\S+)/", said)[1],
                passwords=dict(re.findall(r"(\S+@\S+) +(\S+)", said)),
                process=process,
                home=Path(re.search(r"data is in (.+)\. Ctrl", said)[1]),
            )
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)


def free_ports(count):
    with ExitStack() as stack:
        listeners = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [port for _host, port in (listener.getsockname() for listener in listeners)]


def children_of(pid):
    """Linux only."""
    children = []
    with suppress(OSError):  # it has ended
        for listing in Path(f"/proc/{pid}").glob("task/*/children"):
            children += map(int, listing.read_text().split())
    return children


def family_of(pid):
    """The process, and all that it has started."""
    family = [pid]
    for child in children_of(pid):
        family += family_of(child)
    return family


def eventually(look, expected):
    """Waits for what a worker does in the background."""
    end, pause = time.monotonic() + 90, 0.1
    while (seen := look()) != expected and time.monotonic() < end:
        time.sleep(pause)
        pause = min(2 * pause, 1)  # looking takes the CPU from the worker
    assert seen == expected


@contextmanager
def web_server(answer):
    """The address of a server on loopback. `answer` gives a request's status and body. With None, it hangs up."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if answer:
                status, body = answer(self)
                with suppress(OSError):  # the caller may have given up
                    self.send_response(status)
                    self.send_header("Content-Length", str(len(body)))
                    self.end_headers()
                    self.wfile.write(body)

        do_GET = do_HEAD = do_POST

        def log_message(self, *said):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
