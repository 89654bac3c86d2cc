"""Keeps the database and the children of `serve` alive."""

import logging
import os
import time
from contextlib import suppress

from django.conf import settings
from django.db import Error, connection

from portal.jobs import runner

from . import postgres
from .errors import SetupError
from .processes import Child

# Seconds. A django-q2 worker that is killed while it waits takes the queue's lock with it, and the rest wait for ever.
_ASK_AFTER, _IDLE_SILENCE, _BUSY_SILENCE, _TIME_TO_START = 3, 10, 3 * 3600, 20
_SHORTEST_LIFE = 5
logger = logging.getLogger(__name__)


def supervise(children: dict[Child, str | None]) -> None:
    """`children` has the name of each that is a cluster of workers."""
    database = None if os.environ.get("DATABASE_URL") else postgres.Cluster(settings.PORTAL_HOME)
    while True:
        time.sleep(1)
        is_back = False
        if database and not database.is_running():
            logger.warning("The database stopped. Starting it again.")
            with suppress(SetupError), postgres.turn(settings.PORTAL_HOME):  # it fails until its last process ends
                database.start()
                is_back = True
        for child, cluster in children.items():
            try:
                if child.has_ended or (cluster and (is_back or _hangs(child, cluster))):
                    _start_again(child, cluster)
                elif cluster and runner.silence_of(cluster) > _ASK_AFTER and not runner.is_busy(cluster):
                    runner.ask_for_a_beat(cluster)
            except Error:
                connection.close()
                if cluster:  # with no database it cannot be asked, and its silence says nothing
                    runner.beat(cluster)


def _hangs(child: Child, cluster: str) -> bool:
    silence = runner.silence_of(cluster)
    is_overdue = silence > _IDLE_SILENCE and (child.age > _TIME_TO_START or silence < child.age)
    return is_overdue and (not runner.is_busy(cluster) or min(silence, child.age) > _BUSY_SILENCE)


def _start_again(child: Child, cluster: str | None) -> None:
    logger.warning("Starting the %s again.", child.name)
    child.stop(patience=0)
    time.sleep(max(0, _SHORTEST_LIFE - child.age))
    child.start()
    if cluster:
        connection.close()
        runner.wake(cluster)
