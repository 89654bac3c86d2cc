"""Runs the sandbox as a program of its own, so that the tests' process needs no Django and keeps its settings."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Protocol

import httpx

from . import Firm
from .client import Json, Moment, Repository, RepositoryError, as_text

# With -P, a package of the firm's own that is named `portal` is not taken for ours.
_PROGRAM = (sys.executable, "-P", "-m", "portal")
_ATTEND = "from portal.demo.testbed.attendant import attend; attend()"
# These say which rules apply, and where PostgreSQL is. Any other setting could lead to something real.
_PASSED_ON = (
    "PORTAL_JURISDICTION",
    "PORTAL_CURRENCY",
    "PORTAL_SCHEMA_FAULTS",
    "PORTAL_SCHEMAS",
    "PORTAL_POSTGRES_BIN",
)
_HELD_BACK = ("PORTAL_", "DATABASE_URL", "EMAIL_URL", "SECRET_KEY", "DJANGO_SETTINGS_MODULE")
_PATIENCE = 120  # seconds


class Start(Protocol):
    def __call__(self, *firms: str | Firm, clock: Moment | None = None) -> Repository: ...


class Sandbox:
    def __init__(self, folder: Path, attendant: "subprocess.Popen[str]", http: httpx.Client) -> None:
        self._folder = folder
        self._attendant = attendant
        self._http = http
        http.base_url = f"{self._answer()['address']}/api/v1/"

    def start(self, *firms: str | Firm, clock: Moment | None = None) -> Repository:
        """The clock stands still, at `clock` or else at the present moment."""
        if not firms:
            raise ValueError("Name at least one firm.")
        enrolled = [Firm(firm) if isinstance(firm, str) else firm for firm in firms]
        order = {"clock": as_text(clock or datetime.now(UTC)), "firms": [firm._asdict() for firm in enrolled]}
        if self._attendant.poll() is None:
            print(json.dumps(order), file=self._attendant.stdin, flush=True)
        return Repository(self._http, tokens=self._answer()["tokens"], run=self._run)

    def _answer(self) -> Json:
        assert self._attendant.stdout
        line = self._attendant.stdout.readline()
        if not line:
            raise RepositoryError(f"The sandbox has stopped.\n{(self._folder / 'log').read_text()[-3000:]}")
        answer: Json = json.loads(line)
        if "error" in answer:
            raise RepositoryError(answer["error"])
        return answer

    def _run(self, *arguments: str | Path) -> "subprocess.CompletedProcess[str]":
        command = [*_PROGRAM, *arguments]
        return subprocess.run(command, env=_environment(self._folder), capture_output=True, text=True, check=False)


@contextmanager
def sandbox() -> Iterator[Sandbox]:
    with tempfile.TemporaryDirectory(prefix="sftr-") as name:
        folder = Path(name)
        if os.geteuid() == 0:  # PostgreSQL will run as another user
            folder.chmod(0o711)
        with (
            (folder / "log").open("w") as log,
            subprocess.Popen(
                [*_PROGRAM, "shell", "--no-imports", "--command", _ATTEND],
                env=_environment(folder),
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            ) as attendant,
            httpx.Client(timeout=_PATIENCE, trust_env=False) as http,
        ):
            yield Sandbox(folder, attendant, http)


def _environment(folder: Path) -> dict[str, str]:
    """A sandbox fetches no reference data unless it is given an address."""
    inherited = {
        name: value for name, value in os.environ.items() if name in _PASSED_ON or not name.startswith(_HELD_BACK)
    }
    return inherited | {"PORTAL_HOME": str(folder / "home"), "PORTAL_SANDBOX": "1", "PORTAL_API_RATE": "1000000"}
