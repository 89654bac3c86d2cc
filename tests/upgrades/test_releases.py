"""What a release has stored opens, and restores, with today's code and gives the same exports."""

import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest
from lxml import etree

from publication.daily.exports import KINDS
from tests.programs import environment
from tests.reports import BANK, OTHER, STATE

from .releases import PROGRAM_OF_A_RELEASE, RELEASE, unpack_release

pytestmark = pytest.mark.slow
PROGRESS = re.compile(r"report replaced: (\d+)%")
SANDBOX = {"PORTAL_SANDBOX": "1", "PORTAL_CLOCK": "2026-03-14T12:00:00Z"}
RELEASED_KINDS = [kind for kind in KINDS if kind != "quality"]
EXPORTS = [
    [kind, "--for", BANK, "--date", "2026-03-12", "--format", each]
    for kind in RELEASED_KINDS
    for each in KINDS[kind].formats
    if each != "parquet"
]
EXPORTS += [[kind, "--for", lei] for kind in ("state", "reconciliation", "positions") for lei in (BANK, OTHER, STATE)]
EXPORTS += [["weekly", "--version", version, "--format", each] for version in "12" for each in ("csv", "json")]


def script(name):
    return "shell", "-v0", "-c", f"import runpy; runpy.run_path({str(Path(__file__).with_name(name))!r})"


def loans_among(extension, text):
    """Positions are cut as ESMA cuts them. The number of each pair's loans, and their sum in each currency, stay."""
    sums = Counter()
    if extension in ("csv", "json"):
        rows = (
            json.loads(text)["records"] if extension == "json" else csv.DictReader(io.StringIO(text.lstrip("\ufeff")))
        )
        for row in rows:
            if row["set"] == "loan":
                parties = (row["counterparty"], row["sector"], row["other_counterparty"], row["other_country"])
                sums[parties] += int(row["transactions"])
                sums[parties, row["currency"]] += Decimal(row["amount"])
        return sums
    for position in etree.fromstring(text.encode()).iterfind(".//{*}GnlInf"):
        if position.findtext(".//{*}OtlrsIncl") != "false":
            parties = tuple(position.find(".//{*}CtrPtyData").xpath(".//*[local-name() = 'LEI']/text()"))
            sums[parties] += int(position.findtext(".//{*}NbOfTxs", "0"))
    return +sums


def values_by_item(header, *rows):
    """Each column's values in their order. The first release put members of different parts on one further row."""
    items = {}
    for item, record_id, *cells in rows:
        columns = items.setdefault((item, record_id), [[] for _ in cells])
        for column, cell in zip(columns, cells, strict=True):
            if cell:
                column.append(cell)
    return header, items


def without_additions(words, text):
    """Keys have been added to some exports, and columns at their end."""
    kind, extension = words[0], words[-1]
    if kind == "positions":
        return loans_among(extension, text)
    if kind == "rejections":
        added = {"sender", "back_dated"}
    elif "activity" in kind:
        added = {"back_dated", "advice"}
    elif "state" in kind and extension == "csv":
        added = set()
    else:
        return text
    if extension == "json":
        records = json.loads(text)["records"]
        return [{key: value for key, value in record.items() if key not in added} for record in records]
    if extension == "csv":
        header, *rows = csv.reader(io.StringIO(text))
        width = len([column for column in header if column not in added])
        narrowed = [row[:width] for row in (header, *rows)]
        return narrowed if kind == "rejections" else values_by_item(*narrowed)
    return text


def filled_by_the_release(folder, asked):
    release = folder / "release"
    if not unpack_release(release):
        assert not os.environ.get("CI")
        pytest.skip(f"needs commit {RELEASE} in this clone's history")
    done = subprocess.run(
        [sys.executable, *PROGRAM_OF_A_RELEASE, *script("fill_release_1.py")],
        cwd=release,
        env=environment(folder / "opened", ASKED=json.dumps(asked), PYTHONPATH=str(release), **SANDBOX),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads((folder / "answer").read_text())


def kill_in_mid_upgrade(home):
    """Gives the last progress that it had shown."""
    killer = Path(__file__).with_name("killed_upgrade.py")
    done = subprocess.run([sys.executable, killer], env=environment(home, **SANDBOX), capture_output=True, text=True)
    assert done.returncode == -signal.SIGKILL, done.stderr
    return PROGRESS.findall(done.stderr)[-1]


def test_the_first_releases_data_directory_and_backup(folder, warm):
    asked = {
        "exports": EXPORTS,
        "password": "a long password",
        "secret": "JBSWY3DPEHPK3PXP" * 2,
        "backup": str(folder / "backup"),
        "answer": str(folder / "answer"),
    }
    made = filled_by_the_release(folder, asked)
    assert all(made["exports"][place] for place, words in enumerate(EXPORTS) if words[0] != "missing-collateral")

    settings = SANDBOX | {"ASKED": json.dumps(asked | made | {"exports": EXPORTS})}
    assert warm.run(folder / "restored", "restore", folder / "backup", **settings).returncode == 0
    killed_at = kill_in_mid_upgrade(folder / "opened")
    assert 0 < int(killed_at) < 100
    for home in ("opened", "restored"):
        done = warm.run(folder / home, *script("check_upgraded.py"), **settings)
        assert done.returncode == 0, done.stderr
        progress = PROGRESS.findall(done.stderr)
        assert (progress[0] == killed_at) == (home == "opened") and progress[-1] == "100"
        for words, before, after in zip(EXPORTS, made["exports"], json.loads(done.stdout), strict=True):
            assert without_additions(words, after) == without_additions(words, before), words

    later = "INSERT INTO django_migrations (app, name, applied) VALUES ('submissions', '9999_later', now()); UPDATE operations_installation SET stamp = ''"
    as_a_later_release = f"from django.db import connection; connection.cursor().execute({later!r})"
    warm.run(folder / "opened", "shell", "-c", as_a_later_release, **settings)
    done = warm.run(folder / "opened", "verify", **settings)
    assert done.returncode == 2 and "A later release has upgraded" in done.stderr
