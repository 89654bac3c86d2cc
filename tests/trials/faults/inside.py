"""Runs inside the product. It shifts the time of day that it reads, and sets the trap on each job and request."""

import os
import time
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from django.apps import AppConfig
from django.utils import timezone

from portal.jobs import registry
from portal.standards import clock

from .clocks import Shift
from .trap import Trap

FOLDER = Path(os.environ["TRIAL_FOLDER"])
TRAP = Trap(FOLDER)


class Inside(AppConfig):
    name = "tests.trials.faults"

    def ready(self):
        _shift_the_time()
        _trap_jobs()
        _trap_upgrades()
        _count_all_as_large()


def _shift_the_time():
    shift = Shift(FOLDER)
    true_time = time.time

    class Shifted(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.fromtimestamp(time.time(), tz)

    time.time = staticmethod(lambda: true_time() + shift.seconds)  # a class may take it for an attribute
    clock.datetime = Shifted
    timezone.now = partial(Shifted.now, UTC)


def _trap_jobs():
    load = registry._load

    def load_with_a_trap(path):
        kind = load(path)
        if kind.cluster:
            kind.do = partial(TRAP.watch, kind.name, kind.do)
        return kind

    registry._load = load_with_a_trap


def _count_all_as_large():
    """These are jobs only with thousands of SFTs."""
    from publication.calculations import keeping
    from publication.quality import figures
    from submissions.drafts import downloads
    from submissions.reading import kept

    keeping.FEW_SFTS = 0
    figures.FEW_SFTS = 0
    kept.MANY_SFTS = 0
    downloads.MOST_WHILE_ONE_WAITS = 0


def _trap_upgrades():
    from portal.operations import startup

    if os.environ.get("TRIAL_UPGRADES"):
        startup._up_to_date = partial(TRAP.watch, "upgrade", startup._up_to_date)


def middleware(get_response):
    """A request is watched under the name that the harness gives it."""

    def handle(request):
        name = request.headers.get("Trial-Work")
        return TRAP.watch(name, get_response, request) if name else get_response(request)

    return handle
