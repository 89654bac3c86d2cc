"""The child processes of `serve`."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

_PR_SET_PDEATHSIG = 1


def _end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


class Child:
    """A Python module run in a process group of its own, so that it can be stopped with all that it started."""

    def __init__(self, name: str, *arguments: str, pass_fds: tuple[int, ...] = (), **settings: str) -> None:
        self._environment = os.environ | settings
        self.name = name
        self._command = [sys.executable, "-m", *arguments]
        self._pass_fds = pass_fds
        self.start()

    def start(self) -> None:
        self._started = time.monotonic()
        self._is_asked = False
        self._process = subprocess.Popen(
            self._command,
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,
            start_new_session=True,
            pass_fds=self._pass_fds,
            env=self._environment,
            preexec_fn=_end_with_parent,
        )

    @property
    def age(self) -> float:
        return time.monotonic() - self._started

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def ask_to_stop(self) -> None:
        if not self._is_asked:  # django-q2 trips over a second signal
            self._is_asked = True
            self._process.terminate()

    def stop(self, patience: float = 8) -> None:
        self.ask_to_stop()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(patience)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        deadline = time.monotonic() + 1
        with suppress(ProcessLookupError, PermissionError):
            while time.monotonic() < deadline:  # until they have all let go of the database
                os.killpg(self._process.pid, 0)
                time.sleep(0.02)
