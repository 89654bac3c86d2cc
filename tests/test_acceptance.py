import subprocess
import sys

from .programs import PROGRAM, environment

SCENARIOS = (
    "verification",
    "files",
    "daily",
    "reconciliation",
    "weekly",
    "authorities",
    "spreadsheet",
    "uk",
    "derivatives",
)


def test_acceptance_scenarios(shared, folder):
    command = [sys.executable, shared / "acceptance" / "run", "--program", PROGRAM, *SCENARIOS]
    done = subprocess.run(command, env=environment(folder), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
