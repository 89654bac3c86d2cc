"""What a release has stored opens, and restores, with today's code and gives the same exports."""

import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from publication.daily.exports import KINDS
from tests.programs import ROOT, environment
from tests.reports import BANK, OTHER, STATE

pytestmark = pytest.mark.slow
RELEASE = "d1da903"
SANDBOX = {"PORTAL_SANDBOX": "1", "PORTAL_CLOCK": "2026-03-14T12:00:00Z"}
EXPORTS = [
    [kind, "--for", BANK, "--date", "2026-03-12", "--format", each] for kind in KINDS for each in KINDS[kind].formats
]
EXPORTS += [[kind, "--for", lei] for kind in ("state", "reconciliation", "positions") for lei in (BANK, OTHER, STATE)]
EXPORTS += [["weekly", "--version", version, "--format", each] for version in "12" for each in ("csv", "json")]


def script(name):
    return "shell", "-v0", "-c", f"import runpy; runpy.run_path({str(Path(__file__).with_name(name))!r})"


def without_additions(words, text):
    """The rejections have gained the sender, as the last column and as a key."""
    if words[0] != "rejections" or words[-1] == "xml":
        return text
    if words[-1] == "json":
        return [
            {name: each for name, each in record.items() if name != "sender"} for record in json.loads(text)["records"]
        ]
    rows = csv.DictReader(io.StringIO(text))
    return [[pair for pair in row.items() if pair[0] != "sender"] for row in rows]


def test_the_first_releases_data_directory_and_backup(folder, warm):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        assert not os.environ.get("CI"), archive.stderr
        pytest.skip(f"needs commit {RELEASE} in this clone's history")
    (release := folder / "release").mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=release, check=True)
    asked = {"exports": EXPORTS, "password": "a long password", "secret": "JBSWY3DPEHPK3PXP" * 2, "backup": str(folder / "backup"), "answer": str(folder / "answer")}  # fmt: skip
    variables = environment(folder / "opened", ASKED=json.dumps(asked), PYTHONPATH=str(release), **SANDBOX)
    done = subprocess.run([sys.executable, "-m", "portal", *script("fill_release_1.py")], cwd=release, env=variables, capture_output=True, text=True)  # fmt: skip
    assert done.returncode == 0, done.stderr
    made = json.loads((folder / "answer").read_text())
    assert all(made["exports"][place] for place, words in enumerate(EXPORTS) if words[0] != "missing-collateral")

    settings = SANDBOX | {"ASKED": json.dumps(asked | made | {"exports": EXPORTS})}
    assert warm.run(folder / "restored", "restore", folder / "backup", **settings).returncode == 0
    for home in ("opened", "restored"):
        done = warm.run(folder / home, *script("check_upgraded.py"), **settings)
        assert done.returncode == 0 and "Setting up the database" in done.stderr, done.stderr
        for words, before, after in zip(EXPORTS, made["exports"], json.loads(done.stdout), strict=True):
            assert without_additions(words, after) == without_additions(words, before), words

    later = "INSERT INTO django_migrations (app, name, applied) VALUES ('submissions', '9999_later', now()); UPDATE operations_installation SET stamp = ''"
    warm.run(folder / "opened", "shell", "-c", f"from django.db import connection; connection.cursor().execute({later!r})", **settings)  # fmt: skip
    done = warm.run(folder / "opened", "verify", **settings)
    assert done.returncode == 2 and "A later release has upgraded" in done.stderr
