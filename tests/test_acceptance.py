"""The scenarios in ../shared/acceptance, played by their own runner."""

import runpy
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from .conftest import SHARED
from .programs import environment
from .settings import SCRATCH
from .warm import Warm

CONTROLS = [
    "book",
    "drafts",
    "merger",
    "plausible",
    "positions",
    "quality",
    "porting",
]
SCENARIOS = [
    each.parent
    for kind in ("cases", "privacy", "guidance")
    for each in sorted(SHARED.glob(f"acceptance/{kind}/*/steps.json"))
]
SCENARIOS += [SHARED / "acceptance/controls" / name for name in CONTROLS]


@pytest.fixture(scope="session")
def warm():
    with Warm() as helpers:
        yield helpers


@pytest.fixture
def folder(warm):
    """Empty, but at the same path for each scenario, so that the same warm processes play them all."""
    folder = SCRATCH / "scenario"
    folder.mkdir(mode=0o755)
    yield folder
    warm.stop_the_databases()
    shutil.rmtree(folder)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda each: f"{each.parent.name}/{each.name}")
def test_scenario(shared, folder, warm, scenario):
    """The runner's own checks, with its commands given to a warm process."""

    def run(command, env, **_):
        settings = {name: each for name, each in env.items() if name.startswith("PORTAL_")}
        return warm(command, environment(folder / Path(settings.pop("PORTAL_HOME")).name, **settings))

    play = runpy.run_path(str(shared / "acceptance/run"))["run_scenario"]
    play.__globals__["subprocess"] = SimpleNamespace(run=run, TimeoutExpired=subprocess.TimeoutExpired)
    results = list(play([], scenario))
    faults = [f"{claim}: {fault}" for claim, fault in results if fault]
    assert results and not faults, "\n".join(faults)
