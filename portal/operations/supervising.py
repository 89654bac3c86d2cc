"""Keeps the database and the children of `serve` alive. It is also the scheduler, which wakes the workers."""

import logging
import os
import time

from django.conf import settings
from django.db import Error, connection

from portal.jobs import heartbeat, runner, tasks

from . import postgres
from .errors import SetupError
from .processes import Child

# Seconds. A django-q2 worker that is killed while it waits takes the queue's lock with it, and the rest wait for ever.
_ASK_AFTER = 3
_IDLE_SILENCE = 10
_BUSY_SILENCE = 3 * 3600
_TIME_TO_START = 20
_SHORTEST_LIFE = 5
_TICK_EVERY = 60
logger = logging.getLogger(__name__)


def supervise(children: dict[Child, str | None]) -> None:
    """`children` has the name of each that is a cluster of workers."""
    supervisor = Supervisor(children)
    while True:
        time.sleep(1)
        supervisor.look()


class Supervisor:
    def __init__(self, children: dict[Child, str | None]) -> None:
        self._children = children
        self._database = None if os.environ.get("DATABASE_URL") else postgres.Cluster(settings.PORTAL_HOME)
        self._is_in_an_outage = False
        self._ticked = time.monotonic()
        self._looks_without_a_monitor: dict[str, int] = {}
        for cluster in filter(None, children.values()):
            self._trust_the_monitor(cluster)

    def look(self) -> None:
        """Nothing is started again during an outage, since it would only fail."""
        try:
            self._keep_the_database()
            if self._is_in_an_outage:
                self._resume()
            for child, cluster in self._children.items():
                if cluster:
                    self._watch_workers(child, cluster)
                elif child.has_ended:
                    _start_again(child)
            if time.monotonic() > self._ticked + _TICK_EVERY:
                self._ticked = time.monotonic()
                tasks.ask_for_a_tick()
        except (Error, OSError, SetupError):
            if not self._is_in_an_outage:
                logger.exception("The database or the data directory cannot be used. Waiting for it.")
            self._is_in_an_outage = True
            connection.close()

    def _keep_the_database(self) -> None:
        if self._database is None or self._database.is_running():
            return
        if not self._database.data.exists():  # an empty one must not be made in its place
            raise SetupError("The database's disk is away.")
        if not self._is_in_an_outage:
            logger.warning("The database stopped. Starting it again.")
        self._is_in_an_outage = True
        with postgres.turn(settings.PORTAL_HOME):
            self._database.start()

    def _resume(self) -> None:
        connection.close()
        runner.wake_all()
        for cluster in filter(None, self._children.values()):
            heartbeat.beat(cluster)  # with no database it could not be asked, and its silence says nothing
            self._trust_the_monitor(cluster)
        self._is_in_an_outage = False

    def _watch_workers(self, child: Child, cluster: str) -> None:
        if child.has_ended or _hangs(child, cluster) or self._has_lost_its_monitor(cluster):
            _start_again(child)
            self._trust_the_monitor(cluster)
            runner.wake(cluster)
        elif heartbeat.silence_of(cluster) > _ASK_AFTER and not heartbeat.is_busy(cluster):
            heartbeat.ask_for_a_beat(cluster)

    def _has_lost_its_monitor(self, cluster: str) -> bool:
        """One that is killed takes a lock with it too. The workers go on, but their calls and results pile up."""
        if heartbeat.silence_of(heartbeat.monitor_of(cluster)) <= heartbeat.silence_of(cluster):
            self._looks_without_a_monitor[cluster] = 0
        elif not heartbeat.is_busy(cluster):
            self._looks_without_a_monitor[cluster] += 1
        return self._looks_without_a_monitor[cluster] > _IDLE_SILENCE

    def _trust_the_monitor(self, cluster: str) -> None:
        heartbeat.beat(heartbeat.monitor_of(cluster))
        self._looks_without_a_monitor[cluster] = 0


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
