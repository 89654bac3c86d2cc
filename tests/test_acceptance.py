import subprocess
import sys

from .programs import PROGRAM, environment


def test_acceptance_scenarios(shared, folder):
    command = [sys.executable, shared / "acceptance" / "run", "--program", PROGRAM, "--jobs", "1"]
    done = subprocess.run(command, env=environment(folder), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
