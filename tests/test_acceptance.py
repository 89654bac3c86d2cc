"""The scenarios in ../shared/acceptance, played by their own runner."""

import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from .conftest import SHARED
from .programs import PROGRAM, environment

SCENARIOS = sorted(each.parent.name for each in SHARED.glob("acceptance/cases/*/steps.json")) or ["none"]


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_scenario(shared, folder, warm, scenario):
    """The runner's own checks, with its commands given to a warm process."""

    def run(command, env, **_):
        return warm(command, environment(folder / Path(env["PORTAL_HOME"]).name, **{name: each for name, each in env.items() if name.startswith("PORTAL_") and name != "PORTAL_HOME"}))  # fmt: skip

    play = runpy.run_path(str(shared / "acceptance/run"))["run_scenario"]
    play.__globals__["subprocess"] = SimpleNamespace(run=run, TimeoutExpired=subprocess.TimeoutExpired)
    results = list(play([], shared / "acceptance/cases" / scenario))
    assert results and not [f"{claim}: {fault}" for claim, fault in results if fault]


@pytest.mark.slow
def test_privacy(shared, folder):
    command = [
        sys.executable,
        shared / "acceptance/run",
        "--program",
        PROGRAM,
        "--cases",
        shared / "acceptance/privacy",
    ]
    done = subprocess.run(command, env=environment(folder), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
