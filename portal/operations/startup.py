"""What every command does first: finds the database, brings it up to date, and sets the clock."""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator, Sized
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import Error, OperationalError, ProgrammingError, connection, connections, transaction

from portal.db import locks
from portal.db.bulk import execute, query
from portal.standards import clock
from portal.standards.jurisdiction import LOCAL

from . import home, postgres
from .errors import SetupError
from .terminal import requested_clock

if TYPE_CHECKING:
    from portal.db.installation import Installation

OUR_APPS = ("reference", "entities", "operations", "submissions", "reconciliation", "publication", "demo", "retention")
# Paths of functions that raise SetupError for a setting that would otherwise fail only when a job needs it.
BEFORE_SERVING: list[str] = []


@contextmanager
def connected() -> Iterator[None]:
    """The database is running and reached, whatever it holds."""
    home.prepare(settings.PORTAL_HOME)
    with nullcontext() if os.environ.get("DATABASE_URL") else postgres.Cluster(settings.PORTAL_HOME).held():
        try:
            try:
                connection.ensure_connection()
            except OperationalError as error:
                raise SetupError(f"The database cannot be reached: {error}") from None
            yield
        finally:
            connections.close_all()


@contextmanager
def opened() -> Iterator[None]:
    from portal.db.installation import follow_the_clock, stop_the_clock

    folder = settings.PORTAL_HOME
    wanted_clock = requested_clock()
    with connected():
        if not os.environ.get("SECRET_KEY"):
            settings.SECRET_KEY = home.keep_secret_key(folder)
        installation = _up_to_date()
        if (made := installation.jurisdiction) != LOCAL.name:
            raise SetupError(f"This repository was made under the {made}'s rules. Set PORTAL_JURISDICTION={made}.")
        home.kept(folder / "jurisdiction", lambda: LOCAL.name)
        if installation.is_sandbox:
            stop_the_clock(requested=wanted_clock, moved_to=installation.moved_to)
        elif wanted_clock or clock.sandbox_requested():
            print(f"{folder} was not made as a sandbox, so it keeps the real time.", file=sys.stderr)
        follow_the_clock()
        yield


def begin_to_write_out(new_rows: Sized) -> None:
    """A private PostgreSQL that stops with this command must first write out all that has changed.

    After a large change, it can be doing that while the command prints its results.
    """
    users = "SELECT FROM pg_stat_activity WHERE backend_type = 'client backend'"
    if not os.environ.get("DATABASE_URL") and len(query(users)) == 1:
        threading.Thread(target=_checkpoint, args=(new_rows,), daemon=True).start()


def _checkpoint(new_rows: Sized) -> None:
    with suppress(Error), closing(connection):  # the stop may cut it short, and then does the rest
        len(new_rows)  # the first to read a row marks it as committed, so its page would have to be written again
        execute("CHECKPOINT")


def _migrations() -> list[str]:
    return sorted(
        f"{app.label}.{file.name}" for app in apps.get_app_configs() for file in Path(app.path).glob("migrations/*.py")
    )


def _stamp() -> str:
    return hashlib.sha256(" ".join(_migrations()).encode()).hexdigest()


def _expect_no_later_release() -> None:
    from django.db.migrations.recorder import MigrationRecorder

    applied = {
        f"{app}.{name}.py" for app, name in MigrationRecorder(connection).applied_migrations() if app in OUR_APPS
    }
    if unknown := sorted(applied - set(_migrations())):
        migration = unknown[0].removesuffix(".py")
        raise SetupError(f"A later release has upgraded this database ({migration}). Use that release.")


def _up_to_date() -> "Installation":
    from portal.db.installation import Installation
    from portal.reference.seed import seed

    stamp = _stamp()

    def current() -> Installation | None:
        try:
            return Installation.objects.filter(stamp=stamp).first()
        except ProgrammingError:  # no table yet, or an older one
            return None

    if installation := current():
        return installation
    with locks.holding(locks.Kind.MIGRATION):
        if installation := current():
            return installation
        _expect_no_later_release()
        print("Setting up the database…", file=sys.stderr)
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        call_command("createcachetable", verbosity=0)
        with transaction.atomic():
            first = {"jurisdiction": LOCAL.name, "is_sandbox": clock.sandbox_requested(), "stamp": stamp}
            installation, is_new = Installation.objects.update_or_create(
                defaults={"stamp": stamp}, create_defaults=first
            )
            if is_new:
                seed()
        return installation
