"""Holds a piece of work still at one of its steps, until the harness has brought a fault about.

A step is a statement sent to the database. The product's processes and the harness speak through files.
"""

import os
import time
from contextlib import suppress

from django.db import connection

_USUAL_STEPS = 20  # of work that has not been seen yet


class Trap:
    def __init__(self, folder):
        self._folder = folder
        self._armed = folder / "armed"
        self._sprung = folder / "sprung"

    def arm(self, name, share):
        """`share` is how far the work is to come, by the steps that it took last time. From 1 on, it is at its end."""
        draft = self._folder / "arming"
        draft.write_text(f"{name} {1 + int(share * self._steps_of(name))}")
        draft.rename(self._armed)

    @property
    def has_sprung(self):
        return self._sprung.exists()

    @property
    def caught(self):
        """The id of the process."""
        return int(self._sprung.read_text())

    def release(self):
        self._armed.unlink(missing_ok=True)
        self._sprung.unlink(missing_ok=True)

    def watch(self, name, work, *arguments):
        """Does the work, in a process of the product."""
        stop_at = self._step_wanted_of(name)
        steps = 0

        def take_a_step(execute, *statement):
            nonlocal steps
            steps += 1
            if steps == stop_at:
                self._spring()
            return execute(*statement)

        connection.execute_wrappers.insert(0, take_a_step)  # others take theirs off the end
        try:
            result = work(*arguments)
        finally:
            connection.execute_wrappers.remove(take_a_step)
        (self._folder / f"steps-{name}").write_text(str(steps))
        if stop_at and steps < stop_at:
            self._spring()
        return result

    def _steps_of(self, name):
        with suppress(FileNotFoundError, ValueError):
            return int((self._folder / f"steps-{name}").read_text())
        return _USUAL_STEPS

    def _step_wanted_of(self, name):
        with suppress(FileNotFoundError):
            wanted, step = self._armed.read_text().split()
            if wanted == name:
                return int(step)
        return None

    def _spring(self):
        with suppress(FileNotFoundError):  # another process has been caught
            taken = self._armed.rename(self._folder / "springing")
            taken.write_text(str(os.getpid()))
            taken.rename(self._sprung)
            while self.has_sprung:
                time.sleep(0.01)
