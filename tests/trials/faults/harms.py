"""The faults. Each is a generator that brings one about, yields for as long as it lasts, and ends it."""

import signal
from collections.abc import Callable
from contextlib import contextmanager
from datetime import timedelta
from typing import NamedTuple

from . import disks, steps
from .machine import send_signal


class Fault(NamedTuple):
    name: str
    strike: Callable
    lasts: bool = True
    needs_root: bool = False
    weight: float = 1  # what makes programs start again costs more, and is chosen less often

    def during(self, site, chance):
        return contextmanager(self.strike)(site, chance)


def kill_the_process(site, chance):
    assert site.child_with(site.trap.caught)
    send_signal([site.trap.caught], signal.SIGKILL)
    yield


def kill_its_family(site, chance):
    """The whole web server or cluster; or the workers alone, and not what looks after them."""
    family = site.child_with(site.trap.caught)
    spared = family[:2] if chance.random() < 0.5 else []
    send_signal([pid for pid in family if pid not in spared or pid == site.trap.caught], signal.SIGKILL)
    yield


def kill_the_database(site, chance):
    send_signal(site.database_processes(), signal.SIGKILL)
    yield


def cut_the_power(site, chance):
    site.cut_the_power()
    yield
    site.serve()


def keep_the_database_down(site, chance):
    with site.database_unable_to_start():
        yield


def cut_the_database_off(site, chance):
    with site.database_out_of_reach():
        yield


def freeze_the_database(site, chance):
    with site.database_frozen():
        yield


def take_the_store_away(site, chance):
    with disks.away(site.store):
        yield


def fill_the_store(site, chance):
    with disks.full(site.store):
        yield


def fill_the_spool(site, chance):
    with disks.full(site.spool):
        yield


def fill_the_databases_disk(site, chance):
    with disks.full(site.database_disk):
        yield


def take_the_mail_server_down(site, chance):
    with site.mail.down(chance):
        yield


def take_the_peer_down(site, chance):
    """And the publishers of reference data."""
    with site.peer.down(chance), site.feeds.down(chance):
        yield


def put_the_clock_forward(site, chance):
    site.clock.skip(chance.choice([timedelta(minutes=20), timedelta(hours=4), timedelta(days=1), timedelta(days=3)]))
    yield


def put_the_clock_back(site, chance):
    into_yesterday = site.clock.now() - steps.at(site.clock.today(), 0) + timedelta(hours=1)
    site.clock.set_behind(chance.choice([timedelta(hours=1), into_yesterday, into_yesterday, timedelta(days=400)]))
    yield
    site.clock.set_behind(timedelta())


CLOCK_BACK = Fault("clock goes back", put_the_clock_back, weight=1.5)
DATABASE_DOWN = Fault("database is down", keep_the_database_down)
DATABASE_CUT_OFF = Fault("database is cut off", cut_the_database_off)
STORE_AWAY = Fault("store is away", take_the_store_away, weight=1.5)
MAIL_DOWN = Fault("mail server is down", take_the_mail_server_down)
PEER_DOWN = Fault("peer and feeds are down", take_the_peer_down)
DATABASE_FULL = Fault("database's disk is full", fill_the_databases_disk, needs_root=True)
ALL = [
    Fault("its process is killed", kill_the_process, lasts=False, weight=1.5),
    Fault("its server or cluster is killed", kill_its_family, lasts=False, weight=0.5),
    Fault("database is killed", kill_the_database, lasts=False),
    Fault("everything is killed", cut_the_power, lasts=False, weight=0.2),
    DATABASE_DOWN,
    DATABASE_CUT_OFF,
    Fault("database is frozen", freeze_the_database, weight=0.5),
    STORE_AWAY,
    Fault("store is full", fill_the_store, needs_root=True),
    Fault("spool is full", fill_the_spool, needs_root=True),
    DATABASE_FULL,
    MAIL_DOWN,
    PEER_DOWN,
    Fault("clock jumps forward", put_the_clock_forward, lasts=False),
    CLOCK_BACK,
]
FOR_REAL_MINUTES = [DATABASE_DOWN, STORE_AWAY, MAIL_DOWN, PEER_DOWN, DATABASE_CUT_OFF, DATABASE_FULL]
