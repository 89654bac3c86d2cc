"""The code of the first release, from this clone's history."""

import subprocess

from tests.programs import ROOT

RELEASE = "d1da903"
PROGRAM_OF_A_RELEASE = ("-m", "portal")  # for Python, in the release's folder


def unpack_release(folder):
    """Gives False if this clone does not have it."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return False
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return True
