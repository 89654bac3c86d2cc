"""The pytest fixture, as a bank gets it: from the wheel, with the manual's example."""

import os
import subprocess
import sys
from importlib import metadata

import pytest

from tests.browser.conftest import installed, required_by  # noqa: F401
from tests.programs import ROOT
from tests.test_manual import examples

SECOND_TEST = """

def test_the_next_test_starts_afresh_with_firms_of_its_own(sftr_repository):
    import pytest
    from pytest_sftr_portal import Firm
    from pytest_sftr_portal.client import RepositoryError

    with pytest.raises(RepositoryError, match="check digits"):
        sftr_repository(BANK[:-1] + "7")
    other = REPO["1.11"]
    repository = sftr_repository(Firm(other, "Demo Other Bank"), clock="2026-03-02T09:00Z")
    bank = repository.firm(other)
    assert bank.get("sfts/")["results"] == []
    assert bank.get("test-bed/clock/")["now"] == "2026-03-02T09:00:00Z"
    assert "No active organisation" in repository.run("token", "--for", BANK).stderr
    with pytest.raises(RepositoryError, match="404"):
        repository.week("2026-03-13")
    assert "django" not in __import__("sys").modules
"""


def pytest_beside(folder):
    """The wheel's environment has only what the product needs, so pytest is lent to it."""
    runner = metadata.distribution("pytest")
    folder.mkdir()
    for package in (runner, *required_by(runner)):
        for name in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            (folder / name).symlink_to(package.locate_file(name))
    return folder


@pytest.mark.slow
def test_the_manuals_example_passes_from_the_wheel(installed, tmp_path):  # noqa: F811
    (example,) = examples("test-bed.md", "python")
    (tmp_path / "test_reporting.py").write_text(example + SECOND_TEST)
    real_things = {"PORTAL_HOME": str(tmp_path / "real"), "DATABASE_URL": f"postgres:///real?host={tmp_path}/none"}
    variables = os.environ | real_things | {"PYTHONPATH": str(pytest_beside(tmp_path / "tools"))}
    command = [installed.with_name("python"), "-m", "pytest", "-q", "--durations=0", "test_reporting.py"]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=600)
    print(done.stdout, done.stderr)
    assert "2 passed" in done.stdout
    assert not (tmp_path / "real").exists()


def test_the_plugin_loads_nothing_until_it_is_used():
    program = (
        "import sys, pytest; before = set(sys.modules); import pytest_sftr_portal; print(set(sys.modules) - before)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "{'pytest_sftr_portal'}\n"
