"""Runs many commands on one data directory without paying for Python's start, and the database's, each time.

A parent process loads the product and keeps the database running. For each command it forks, and the child goes
through the program's own entry point. Tests of starting and stopping use `programs.run` instead.
"""

import json
import os
import subprocess
import sys
import tempfile
import traceback
from contextlib import ExitStack
from datetime import date
from pathlib import Path

from .programs import ROOT, environment, prepare

_PRELOADED = (
    "publication.management.commands.export",
    "submissions.management.commands.submit",
    "portal.operations.management.commands.load",
    "publication.daily.end_of_day",
    "publication.weekly.publishing",
    "reconciliation.runs.running",
    "portal.urls",
)


class Warm(ExitStack):
    """There is a parent process for each environment, whatever its clock."""

    def __init__(self):
        super().__init__()
        self._parents = {}

    def _parent_for(self, arguments, variables):
        without_the_clock = {name: value for name, value in variables.items() if name != "PORTAL_CLOCK"}
        key = json.dumps(without_the_clock)
        if key not in self._parents:
            if arguments[0] != "restore":  # which needs an empty database
                prepare(variables)
            parent = subprocess.Popen(
                [sys.executable, "-m", "tests.warm"],
                env=without_the_clock,
                cwd=ROOT,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            self._parents[key] = self.enter_context(parent)
        return self._parents[key]

    def __call__(self, arguments, variables):
        parent = self._parent_for(arguments, variables)
        with tempfile.NamedTemporaryFile() as out, tempfile.NamedTemporaryFile() as error:
            asked = {"arguments": list(map(str, arguments)), "variables": variables, "streams": [out.name, error.name]}
            print(json.dumps(asked), file=parent.stdin, flush=True)
            return subprocess.CompletedProcess(arguments, int(parent.stdout.readline()), out.read(), error.read())

    def run(self, home, *arguments, **settings):
        """Like `programs.run`."""
        done = self(arguments, environment(home, **settings))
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


def _serve_commands():
    import gc
    from importlib import import_module

    import django

    from portal.operations import home, postgres

    gc.disable()
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    home.settle_jurisdiction()
    django.setup()
    from portal.standards import calendar, identifiers

    for name in _PRELOADED:
        import_module(name)
    # Each of these loads its table when it is first called.
    calendar.is_working_day(date(2026, 3, 10))
    identifiers.countries()
    identifiers.currencies()
    gc.freeze()
    gc.enable()
    folder = Path(os.environ["PORTAL_HOME"])
    home.prepare(folder)
    with postgres.Cluster(folder).held():
        for line in sys.stdin:
            child = os.fork()
            if child == 0:
                status = _as_the_program(**json.loads(line))
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(status)
            _, ending = os.waitpid(child, 0)
            print(os.waitstatus_to_exitcode(ending), flush=True)


if __name__ == "__main__":
    _serve_commands()
