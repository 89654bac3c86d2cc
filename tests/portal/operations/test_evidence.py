"""Backups, `verify`, and what monitoring sees."""

import errno
import json
import logging

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from prometheus_client.parser import text_string_to_metric_families
from rest_framework.throttling import UserRateThrottle

from portal.db import file_store
from portal.operations import logs
from submissions.log.models import Submission
from tests.portal.files.test_sheets import ROW, as_csv
from tests.programs import run
from tests.reports import BANK, repo, xml


@pytest.mark.slow
def test_a_backup_restores_into_an_empty_directory_and_verify_finds_what_was_tampered_with(folder, warm):
    def do(home, *arguments, status=0, moment="2026-03-16T10:00:00Z"):
        done = warm.run(folder / home, *arguments, PORTAL_SANDBOX="1", PORTAL_CLOCK=moment)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    files = {
        "organisations": f"lei,name,kind,country\n{BANK},Bank,financial,DE\n",
        "rates": "Date,USD\n2026-03-13,1.25\n",
    }
    for kind, text in files.items():
        (folder / kind).write_text(text)
        do("old", "load", kind, folder / kind)
    (folder / "sheet").write_bytes(as_csv([ROW]))
    do("old", "submit", folder / "sheet", "--as", BANK, moment="2026-03-13T12:00:00Z")
    do("old", "run", "due")
    do("old", "backup", folder / "backup")
    assert "already has a database" in do("old", "restore", folder / "backup", status=2)

    (kept,) = (folder / "backup").glob("files/received/*/*")
    kept.write_bytes(b"altered")
    assert "has been altered" in do("new", "restore", folder / "backup", status=2)
    do("old", "backup", folder / "backup")
    do("new", "restore", folder / "backup")
    for export in (("state", "--for", BANK), ("activity", "--for", BANK, "--date", "2026-03-13"), ("weekly",)):
        said = do("new", "export", *export)
        assert "1000000" in said
        assert said == do("old", "export", *export)
    assert (folder / "new/secret-key").read_text() == (folder / "old/secret-key").read_text()
    stored = [path for path in (folder / "old").glob("files/*/*/*") if path.is_file()]
    assert f"Checked {len(stored)} stored files. Faults: 0." in do("new", "verify")

    next((folder / "new").glob("files/converted/*/*")).write_bytes(b"altered")
    next((folder / "new").glob("files/weekly/*/*")).unlink()
    tamper = "SET session_replication_role = replica; DELETE FROM submissions_loggedreport"
    do("new", "shell", "-c", f"from django.db import connection; connection.cursor().execute('{tamper}')")
    said = do("new", "verify", status=1)
    for fault in ("has been altered", "is missing", "does not hold exactly", "The log itself is damaged"):
        assert fault in said


def test_a_full_store_is_an_outage_that_acknowledges_nothing(repository, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    browser = repository.browser("submitter", BANK)
    assert browser.get("/ready/").json() == {"database": True, "file_store": True}
    browser.raise_request_exception = False
    for name in ("_save", "has_room"):
        monkeypatch.setattr(file_store.FileStore, name, full)
    for address in ("/api/v1/submissions/", "/upload/"):
        answer = browser.post(
            address, {"sender": BANK, "file": SimpleUploadedFile("a.xml", xml(repo().but({"2.1": "FULL"})))}
        )
        assert (answer.status_code, answer["Retry-After"]) == (503, "30")
    assert [browser.get(path).status_code for path in ("/health/", "/ready/")] == [200, 503]
    assert not Submission.objects.as_system().exists()


def test_metrics_give_the_age_of_the_queue_and_the_deadlines_to_whoever_has_the_token(repository, settings):
    settings.PORTAL_METRICS_TOKEN = "open"
    repository.receive(xml(repo()))
    repository.move_to("2026-03-10T13:30")
    assert repository.browser().get("/metrics", headers={"Authorization": "Bearer shut"}).status_code == 404
    said = repository.browser().get("/metrics", headers={"Authorization": "Bearer open"}).text
    samples = (sample for family in text_string_to_metric_families(said) for sample in family.samples)
    assert {sample.name: sample.value for sample in samples if sample.labels.get("kind") == "feedback"} == {
        "sftr_jobs_waiting": 1,
        "sftr_jobs_failing": 0,
        "sftr_queue_age_seconds": 5400,
        "sftr_deadlines_missed": 1,
        "sftr_next_deadline_seconds": -1800,
    }


def test_a_log_line_is_json_with_the_place_of_an_error_and_none_of_its_words(rf):
    uti = "SECRET" + "1"
    with pytest.raises(KeyError) as raised:
        {}[uti]
    more = {"request": rf.get(f"/sfts/?uti={uti}"), "kind": "feedback"}
    error = raised.type, raised.value, raised.tb
    record = logging.makeLogRecord({"name": "portal", "levelname": "ERROR", "msg": "failed", "exc_info": error, **more})
    line = logs.Formatter().format(record)
    said = json.loads(line)
    assert uti not in line
    assert (said["level"], said["kind"], said["error"]["type"]) == ("ERROR", "feedback", "KeyError")
    assert __file__ in said["error"]["trace"][0]


def test_the_api_has_a_rate_limit_for_each_user(repository, monkeypatch):
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/min")
    first = repository.browser("submitter", BANK)
    second = repository.browser("submitter", BANK)
    assert [first.get("/api/v1/sfts/").status_code for _ in range(3)] == [200, 200, 429]
    assert second.get("/api/v1/sfts/").status_code == 200


@pytest.mark.slow
def test_djangos_checks_for_deployment_are_clean(folder):
    done = run(folder, "check", "--deploy", "--fail-level", "WARNING", PORTAL_URL="https://repository.example")
    assert done.returncode == 0, done.stderr


def test_pages_allow_only_our_own_scripts_and_styles(repository):
    policy = repository.browser().get("/rules/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy
    assert "*" not in policy
