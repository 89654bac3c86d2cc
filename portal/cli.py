"""The `sftr-portal` command: Django's own, with the database made ready first."""

import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext
from itertools import pairwise

from . import __version__
from .operations import environment, home, usage
from .operations.errors import SetupError
from .operations.postgres import Cluster
from .operations.stack import with_room

_HELP = ("help", "-h", "--help")
_NEED_NO_DATABASE = ("check", "sample", "makemigrations", "restore")  # `restore` opens its own
_DJANGO_CHECK_OPTIONS = ("--tag", "-t", "--fail-level", "--database", "--settings", "--pythonpath", "-v", "--verbosity")


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the database is let go of
    try:
        with_room(lambda: _run(["sftr-portal", *sys.argv[1:]]))
    except SetupError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader, `head` perhaps, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)


def _run(argv: list[str]) -> None:
    gc.set_threshold(50_000)  # imports and bulk work make many objects, and few cycles
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # XML and JSON are UTF-8, whatever the locale
    command = argv[1] if len(argv) > 1 else "help"
    arguments = argv[2:]
    if command in _HELP:
        if not arguments or arguments[0] in (*_HELP, "version"):
            print(usage.overview())
            return
        command = arguments[0]
        arguments = ["--help"]
    environment.expect_no_slips()
    if command == "serve" and "--demo" in arguments:
        home.use_the_demo()
    home.settle_jurisdiction()
    if command == "check" and _names_a_file(arguments):
        from submissions.intake.checking import check_command

        check_command(arguments)
    elif command == "convert":
        from submissions.intake.converting import convert_command

        convert_command(arguments)
    elif command == "template":
        from submissions.intake.converting import template_command

        template_command(arguments)
    elif command in ("version", "--version"):
        print(f"sftr-portal {__version__}")
    else:
        _run_in_django(command, [argv[0], command, *arguments])


def _run_in_django(command: str, argv: list[str]) -> None:
    wants_help = "-h" in argv or "--help" in argv
    needs_database = command not in _NEED_NO_DATABASE and not wants_help
    with ExitStack() as until_the_end:
        with _starting_the_database(until_the_end) if needs_database else nullcontext():
            import django
            from django.core.management import execute_from_command_line, get_commands

            from .db import outages
            from .operations.startup import opened

            django.setup()
        if command not in get_commands() or command in usage.INSTEAD:
            raise SetupError(usage.no_such(command))
        try:
            with opened() if needs_database else nullcontext():
                gc.freeze()  # what Django has just built will live to the end, so the collector need not look at it
                execute_from_command_line(argv)
        except Exception as error:
            if outages.is_outage(error) and not isinstance(error, BrokenPipeError):
                raise SetupError(f"{outages.in_words(error)} Try again when it is back.") from None
            raise


@contextmanager
def _starting_the_database(until_the_end: ExitStack) -> Iterator[None]:
    """A private PostgreSQL that exists starts while Django loads. If it fails, `opened` tries again and says why."""
    with ThreadPoolExecutor(1) as thread:
        if not os.environ.get("DATABASE_URL"):
            thread.submit(_hold_the_cluster, until_the_end)
        yield


def _hold_the_cluster(until_the_end: ExitStack) -> None:
    cluster = Cluster(home.directory())
    if cluster.data.exists():
        until_the_end.enter_context(cluster.held())


def _names_a_file(arguments: list[str]) -> bool:
    """Django's own `check` has no --json, and a bare word there is only ever the value of an option."""
    for before, word in pairwise(["", *arguments]):
        if before in _DJANGO_CHECK_OPTIONS:
            continue
        if word in ("--json", "-h", "--help", "-") or not word.startswith("-"):
            return True
    return False
