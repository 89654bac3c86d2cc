"""Keeps the database and the children of `serve` alive."""

import logging
import os
import time
from contextlib import suppress

from django.conf import settings
from django.db import Error, connection

from portal.jobs import heartbeat, runner

from . import postgres
from .errors import SetupError
from .processes import Child

# Seconds. A django-q2 worker that is killed while it waits takes the queue's lock with it, and the rest wait for ever.
_ASK_AFTER = 3
_IDLE_SILENCE = 10
_BUSY_SILENCE = 3 * 3600
_TIME_TO_START = 20
_SHORTEST_LIFE = 5
logger = logging.getLogger(__name__)


def supervise(children: dict[Child, str | None]) -> None:
    """`children` has the name of each that is a cluster of workers."""
    database = None if os.environ.get("DATABASE_URL") else postgres.Cluster(settings.PORTAL_HOME)
    while True:
        time.sleep(1)
        is_database_back = database is not None and _start_if_stopped(database)
        for child, cluster in children.items():
            if cluster:
                _watch_workers(child, cluster, is_database_back=is_database_back)
            elif child.has_ended:
                _start_again(child)


def _start_if_stopped(database: postgres.Cluster) -> bool:
    """Gives whether it was started."""
    if database.is_running():
        return False
    logger.warning("The database stopped. Starting it again.")
    with suppress(SetupError), postgres.turn(settings.PORTAL_HOME):  # it fails until its last process ends
        database.start()
        return True
    return False


def _watch_workers(child: Child, cluster: str, *, is_database_back: bool) -> None:
    try:
        if child.has_ended or is_database_back or _hangs(child, cluster):
            _start_again(child)
            connection.close()
            runner.wake(cluster)
        elif heartbeat.silence_of(cluster) > _ASK_AFTER and not heartbeat.is_busy(cluster):
            heartbeat.ask_for_a_beat(cluster)
    except Error:
        connection.close()
        heartbeat.beat(cluster)  # with no database it cannot be asked, and its silence says nothing


def _hangs(child: Child, cluster: str) -> bool:
    silence = heartbeat.silence_of(cluster)
    is_still_starting = child.age <= _TIME_TO_START and silence >= child.age
    if silence <= _IDLE_SILENCE or is_still_starting:
        return False
    if heartbeat.is_busy(cluster):
        return min(silence, child.age) > _BUSY_SILENCE
    return True


def _start_again(child: Child) -> None:
    logger.warning("Starting the %s again.", child.name)
    child.stop(patience=0)
    time.sleep(max(0, _SHORTEST_LIFE - child.age))
    child.start()
