"""Rounds in which the work is the upgrade of what the first release has stored."""

import json
import signal
import subprocess
import time
from contextlib import suppress
from datetime import timedelta

from tests.programs import PROGRAM, environment, family_of
from tests.reports import BANK
from tests.upgrades.test_releases import SANDBOX, filled_by_the_release

from . import harms
from .machine import Machine, send_signal, wait_until
from .served import START

_EXPORT = ("export", "state", "--for", BANK, "--date", "2026-03-12", "--format", "json")


def kill_the_upgrade(machine, chance):
    send_signal([machine.trap.caught], signal.SIGKILL)
    yield


def kill_everything(machine, chance):
    send_signal(family_of(machine.trap.caught) + machine.database_processes(), signal.SIGKILL)
    yield


_OF_A_RUNNING_SERVER = ("killed", "mail server", "peer")
FAULTS = [
    harms.Fault("its process is killed", kill_the_upgrade, lasts=False),
    harms.Fault("everything is killed", kill_everything, lasts=False),
    harms.Fault("database is killed", harms.kill_the_database, lasts=False),
    *(fault._replace(weight=1) for fault in harms.ALL if not any(map(fault.name.count, _OF_A_RUNNING_SERVER))),
]


class Upgrades:
    """An upgrade that meets no fault shows how many steps it has, and what it must give."""

    def __init__(self, folder):
        folder.mkdir(mode=0o755)
        self._folder = folder
        asked = {"exports": [], "password": "a long password", "secret": "JBSWY3DPEHPK3PXP" * 2}
        filled_by_the_release(folder, asked | {"backup": str(folder / "backup"), "answer": str(folder / "answer")})
        with self._machine("undisturbed") as machine:
            self._wanted = json.loads(machine.do(*_EXPORT))
            self._steps = (machine.folder / "steps-upgrade").read_text()

    def _machine(self, name):
        machine = Machine(self._folder / name, START + timedelta(days=4))
        machine.settings |= SANDBOX | {"TRIAL_UPGRADES": "1"}
        machine.install(self._folder / "opened")
        return machine

    def play(self, number, fault, chance):
        with self._machine(str(number)) as machine:
            (machine.folder / "steps-upgrade").write_text(self._steps)
            machine.trap.arm("upgrade", chance.uniform(0, 1.02))
            variables = environment(machine.home, **machine.settings)
            with (
                (machine.folder / "log").open("w") as log,
                subprocess.Popen([PROGRAM, *_EXPORT], env=variables, stdout=log, stderr=log) as upgrade,
            ):
                wait_until(lambda: machine.trap.has_sprung, "the upgrade was caught")
                with fault.during(machine, chance):
                    machine.trap.release()
                    with suppress(subprocess.TimeoutExpired):  # it waits for a database that is frozen
                        upgrade.wait(10)
            time.sleep(1)  # for the last processes of a database that was killed
            machine.do("verify")
            assert json.loads(machine.do(*_EXPORT)) == self._wanted, "The upgrade gives what an undisturbed one does"
