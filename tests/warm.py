"""Runs many commands on one data directory without paying for Python's start, and the database's, each time.

The database is kept running, and a parent process loads the product. For each command it forks, and the child goes
through the program's own entry point. Tests of starting and stopping use `programs.run` instead. The parents are in turn
forked from one process that has loaded the libraries.
"""

import gc
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import traceback
from contextlib import ExitStack, suppress
from datetime import date
from importlib import import_module
from pathlib import Path

from portal.operations import home, postgres

from .programs import ROOT, environment, prepare

_LIBRARIES = """cryptography.x509 django.core.management django.db.models django.forms django.http django.template django.urls
    fido2.webauthn httpx iso10383 jinja2 lxml.etree openpyxl pandas psycopg pyarrow.compute requests xlsxwriter yaml""".split()
_FORKING = multiprocessing.get_context("forkserver")
_FORKING.set_forkserver_preload(_LIBRARIES)
_PRELOADED = (
    "publication.management.commands.export",
    "submissions.management.commands.submit",
    "portal.operations.management.commands.load",
    "portal.operations.management.commands.run",
    "portal.cli",
    "portal.urls",
    "publication.calculations.spooling",
)
_READ_LATE = ("PORTAL_CLOCK", "PYTEST_CURRENT_TEST")  # so one parent serves for any value of these


class Warm(ExitStack):
    """There is a parent process for each environment. It holds nothing of its data directory, and may outlive it."""

    def __init__(self):
        super().__init__()
        self._parents = {}
        self._running = set()
        self._databases = self.enter_context(ExitStack())

    def stop_the_databases(self):
        self._databases.close()
        self._running.clear()

    def _start_the_database(self, arguments, variables):
        folder = Path(variables["PORTAL_HOME"])
        if folder not in self._running:
            if arguments[0] != "restore":  # which needs an empty database
                prepare(variables)
            home.prepare(folder)
            self._databases.enter_context(postgres.Cluster(folder).held())
            self._running.add(folder)

    def _parent_for(self, variables):
        lasting = {name: value for name, value in variables.items() if name not in _READ_LATE}
        key = json.dumps(lasting, sort_keys=True)
        if key not in self._parents:
            self._parents[key], its_end = _FORKING.Pipe()
            parent = _FORKING.Process(target=_serve_commands, args=(lasting, its_end))
            parent.start()
            its_end.close()
            self.callback(parent.join)
            self.callback(self._parents[key].close)
        return self._parents[key]

    def __call__(self, arguments, variables):
        self._start_the_database(arguments, variables)
        parent = self._parent_for(variables)
        with tempfile.NamedTemporaryFile() as out, tempfile.NamedTemporaryFile() as error:
            asked = {"arguments": list(map(str, arguments)), "variables": variables, "streams": [out.name, error.name]}
            parent.send(asked)
            return subprocess.CompletedProcess(arguments, parent.recv(), out.read(), error.read())

    def run(self, folder, *arguments, **settings):
        """Like `programs.run`."""
        done = self(arguments, environment(folder, **settings))
        return subprocess.CompletedProcess(arguments, done.returncode, done.stdout.decode(), done.stderr.decode())


def _as_the_program(arguments, variables, streams):
    from portal import cli

    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, name in enumerate(streams, 1):
        os.dup2(os.open(name, os.O_WRONLY), descriptor)
    os.environ.update(variables)
    sys.argv[1:] = arguments
    try:
        cli.main()
    except SystemExit as ending:
        if not isinstance(ending.code, str):
            return ending.code or 0
        print(ending.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc()
        return 1
    return 0


def _load_the_product():
    import django
    from django.apps import apps

    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    home.settle_jurisdiction()
    django.setup()
    from portal.jobs import registry
    from portal.standards import calendar, identifiers, regimes, venues

    for name in _PRELOADED:
        import_module(name)
    # Each of these loads its table when it is first called.
    registry.duties()
    calendar.is_working_day(date(2026, 3, 10))
    identifiers.countries()
    identifiers.currencies()
    venues.bundled_venues()
    for message in regimes.MESSAGES.values():
        message.schema()
    for model in apps.get_models():
        model._meta.get_fields()


def _serve_commands(variables, tests):
    os.environ.clear()
    os.environ.update(variables)
    os.chdir(ROOT)
    gc.disable()
    _load_the_product()
    gc.freeze()
    gc.enable()
    with suppress(EOFError):
        while asked := tests.recv():
            child = os.fork()
            if child == 0:
                status = _as_the_program(**asked)
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status)
            _, ending = os.waitpid(child, 0)
            tests.send(os.waitstatus_to_exitcode(ending))
