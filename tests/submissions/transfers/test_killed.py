"""A real process is killed in the middle of each kind of transfer."""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.programs import environment
from tests.reports import BANK, OTHER, THIRD, repo, xml

from .books import NEW, OLD


@pytest.mark.slow
def test_it_has_not_begun_and_the_next_run_does_it(folder, warm):
    home = folder / "home"
    settings = {"PORTAL_SANDBOX": "1", "PORTAL_CLOCK": "2026-03-10T12:00:00Z", "PORTAL_LEI": OLD}

    def run(*arguments):
        done = warm.run(home, *arguments, **settings)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def held():
        return len(json.loads(run("export", "state", "--for", THIRD, "--format", "json"))["records"])

    def killed_and_resumed(*arguments):
        """Gives how many SFTs the third firm has after each."""
        command = [sys.executable, Path(__file__).with_name("killed_transfer.py"), *arguments]
        killed = subprocess.run(command, env=environment(home, **settings), capture_output=True, text=True)
        assert killed.returncode == -signal.SIGKILL, killed.stdout + killed.stderr
        left = held()
        assert run("run", "transfers").endswith(": done.\n")
        return left, held()

    firms = [f"{each},Test Firm,financial,DE" for each in (BANK, OTHER, THIRD)]
    repositories = [f"{each},Test Repository,repository,IE" for each in (OLD, NEW)]
    (folder / "firms.csv").write_text("\n".join(["lei,name,kind,country", *firms, *repositories]))
    (folder / "reports.xml").write_bytes(xml(repo()))
    run("load", "organisations", folder / "firms.csv")
    run("submit", folder / "reports.xml", "--as", BANK)

    assert killed_and_resumed("change-lei", BANK, THIRD, "--date", "2026-03-10") == (0, 1)
    assert killed_and_resumed("port-out", folder / "book", "--for", THIRD, "--to", NEW) == (1, 0)
    run("transfers", "fetch", re.search(r"(\S+) +done +The book", run("transfers"))[1], folder / "book")
    settings["PORTAL_LEI"] = NEW  # it plays the other repository too
    assert killed_and_resumed("port-in", folder / "book", "--for", THIRD) == (0, 1)
    run("verify")
