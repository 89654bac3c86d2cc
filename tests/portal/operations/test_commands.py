"""The command, run as a program with its private PostgreSQL."""

import json
import os
import stat
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.conf import settings
from django.core.management import call_command

from portal.operations import home, postgres
from tests.programs import ROOT, environment, prepare, run
from tests.reports import BANK, repo, xml

SANDBOX = {"PORTAL_SANDBOX": "1", "PORTAL_CLOCK": "2026-03-10T12:00:00Z"}


@pytest.fixture
def files(folder):
    (folder / "firms.csv").write_text(f"lei,name,kind,country\n{BANK},Test Bank,financial,DE\n")
    (folder / "good.xml").write_bytes(xml(repo()))
    (folder / "bad.xml").write_bytes(xml(repo().but({"1.9": None})))
    return folder


@pytest.mark.slow
def test_commands_share_one_database_and_the_last_to_leave_stops_it(files):
    data = files / ("a long name with spaces " * 5)
    with ThreadPoolExecutor(3) as pool:
        loads = list(pool.map(lambda _: run(data, "load", "organisations", files / "firms.csv", **SANDBOX), range(3)))
    assert [done.returncode for done in loads] == [0, 0, 0], [done.stderr for done in loads]
    cluster = postgres.Cluster(data)
    assert not cluster.is_running()
    assert not (cluster.data / "postmaster.pid").exists()
    assert not [entry.name for entry in data.iterdir() if entry.stat().st_mode & 0o077]
    assert stat.S_IMODE(files.stat().st_mode) == 0o755

    submit = ("submit", files / "good.xml", "--as", BANK, "--json")
    outcomes = [run(data, *submit, *more, **SANDBOX) for more in (["--dry-run"], [], [])]
    assert [(done.returncode, json.loads(done.stdout)["status"]) for done in outcomes] == [
        (0, "accepted"),
        (0, "accepted"),
        (1, "rejected"),
    ]
    assert run(data, *submit, "--feedback", files / "nowhere" / "out.xml").returncode == 2


@pytest.mark.slow
def test_only_a_sandbox_obeys_the_clock_and_an_outside_database_is_used_as_it_is(files):
    server = files / "server"
    prepare(environment(server))
    home.prepare(server)
    with postgres.Cluster(server).held():
        url = f"postgres://portal@/postgres?host={server / 'socket'}"
        assert run(files / "data", "load", "organisations", files / "firms.csv", DATABASE_URL=url).returncode == 0
        done = run(files / "data", "submit", files / "good.xml", "--as", BANK, DATABASE_URL=url, **SANDBOX)
    assert "not made as a sandbox" in done.stderr
    assert "reported-long-before-receipt" in done.stdout
    assert not (files / "data" / "postgres").exists()


@pytest.mark.slow
def test_check_needs_no_data_directory(files):
    good = run(files / "data", "check", files / "good.xml", **SANDBOX)
    bad = run(files / "data", "check", files / "bad.xml", **SANDBOX)
    assert (good.returncode, bad.returncode) == (0, 1)
    assert "1.9 Counterparty side is missing" in bad.stdout
    as_json = run(files / "data", "check", "--json", files / "good.xml")
    assert "sft-unknown" in json.loads(as_json.stdout)["rules_not_applied"]
    assert "no issues" in run(files / "data", "check").stdout
    assert not (files / "data").exists()


@pytest.mark.parametrize(
    ("arguments", "environment", "said"),
    [
        (["frobnicate"], {}, "no command"),
        (["check", "nothing.xml"], {}, "Cannot read nothing.xml"),
        (["check", __file__], SANDBOX | {"PORTAL_CLOCK": "noon"}, "PORTAL_CLOCK"),
        (["check", __file__], {"PORTAL_SCHEMAS": "nowhere"}, "PORTAL_SCHEMAS"),
        (["run", "due"], {"PORTAL_POSTGRES_BIN": "/nowhere"}, "PostgreSQL 14 or later was not found"),
        (["run", "due"], {"DATABASE_URL": "postgres://portal@/none?host=/nowhere"}, "cannot be reached"),
    ],
)
@pytest.mark.slow
def test_wrong_use_exits_with_2_and_says_why(folder, arguments, environment, said):
    done = run(folder / "data", *arguments, **environment)
    assert (done.returncode, done.stdout) == (2, "")
    assert said in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="only root runs PostgreSQL as another user")
@pytest.mark.slow
def test_a_closed_parent_folder_is_named_and_left_alone(folder):
    folder.chmod(0o700)
    assert "cannot reach" in run(folder / "data", "run", "due").stderr
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


def test_a_missing_program_that_cannot_be_installed_is_named_with_the_line_that_installs_it(folder):
    (folder / "id").symlink_to("/usr/bin/id")
    done = subprocess.run(
        [ROOT / "scripts/system-tools", "make"], env={"PATH": folder, "HOME": folder}, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "install make" in done.stderr


def test_the_migrations_match_the_models(db):
    assert "submissions" in settings.INSTALLED_APPS
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)
