"""A mistyped command or setting is named at once, with what to write instead."""

import io
import re

import pytest
from django.core.management import CommandError, call_command, get_commands

from portal.operations import environment, usage
from portal.operations.errors import SetupError
from portal.operations.startup import OUR_APPS
from portal.standards.identifiers import is_lei
from publication.authorities.sealing import signer
from submissions.intake.converting import template_command
from tests.programs import ROOT
from tests.reports import BANK

LISTED = {name for commands in usage.COMMANDS.values() for name in commands}


def test_help_lists_our_commands_and_no_others():
    ours = {name for name, app in get_commands().items() if app.rpartition(".")[2] in OUR_APPS}
    assert ours - {"qcluster", "sftp", "demo"} | {"check", "convert", "template", "version"} == LISTED
    manual = (ROOT / "docs/command-line.md").read_text()
    assert [name for name in LISTED if f"`{name}" not in manual] == []


def test_a_wrong_command_leads_to_the_right_one():
    assert "Did you mean check?" in usage.no_such("chek")
    assert "Did you mean" not in usage.no_such("frobnicate")
    assert "`sftr-portal serve`" in usage.no_such("runserver")


def test_the_manual_has_each_setting():
    table = re.findall(r"^\| (`[A-Z].*?) \|", (ROOT / "docs/operations.md").read_text(), re.M)
    assert sorted(re.findall(r"`([A-Z0-9_]+)", " ".join(table))) == sorted([*environment.NAMES, "TMPDIR"])


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("PORTAL_SANBOX", "1", "Did you mean PORTAL_SANDBOX"),
        ("PORTAL_JURISDICTON", "UK", "Did you mean PORTAL_JURISDICTION"),
        ("PORTAL_DATABASE_URL", "postgres://", "Did you mean DATABASE_URL"),
        ("PORTAL_SANDBOX", "on", "Write 1"),
    ],
)
def test_a_slip_does_not_make_the_wrong_kind_of_repository(monkeypatch, name, value, said):
    for harmless in ("PORT", "SERVICE_HOST", "SFTP_PORT_22_TCP", "IS_DEMO", "TOKEN", "BASE_URL", "API_URL"):
        monkeypatch.setenv(f"PORTAL_{harmless}", "x")
    environment.expect_no_slips()
    monkeypatch.setenv(name, value)
    with pytest.raises(SetupError, match=said):
        environment.expect_no_slips()


READERS = {
    "PORTAL_URL": environment.public_address,
    "PORTAL_S3_URL": environment.bucket,
    "DATABASE_URL": environment.database,
    "EMAIL_URL": environment.mail_server,
    "PORTAL_ECB_URL": lambda: environment.feed("PORTAL_ECB_URL"),
    "PORTAL_LEI": lambda: environment.code("PORTAL_LEI", is_lei, "an LEI"),
    "SECRET_KEY": lambda: environment.text("SECRET_KEY"),
}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORTAL_URL", "repository.example"),
        ("PORTAL_URL", "https://repository.example/sftr"),
        ("PORTAL_URL", "https://repository.example:port"),
        ("PORTAL_S3_URL", "https://key:hunter2@store.example"),
        ("DATABASE_URL", "database.example/sftr"),
        ("DATABASE_URL", "mysql://user:hunter2@database.example/sftr"),
        ("DATABASE_URL", "postgres://user:hunter2@database.example:port/sftr"),
        ("EMAIL_URL", "mail.example:25"),
        ("EMAIL_URL", "smtp://user:hunter2/x@mail.example"),
        ("PORTAL_ECB_URL", "off"),
        ("PORTAL_LEI", BANK[:-1]),
    ],
)
def test_a_bad_value_is_refused_by_name_and_no_password_is_repeated(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(SetupError, match=name) as refused:
        READERS[name]()
    assert "hunter2" not in str(refused.value)


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("PORTAL_URL", "HTTPS://Repository.example:8443/", "https://repository.example:8443"),
        ("PORTAL_ECB_URL", "", ""),
        ("PORTAL_LEI", f" {BANK.lower()}", BANK),
        ("SECRET_KEY", "$a-key-like-any-other", "$a-key-like-any-other"),
    ],
)
def test_a_good_value_is_read(monkeypatch, name, value, read):
    monkeypatch.setenv(name, value)
    assert READERS[name]() == read


def test_serve_does_not_start_with_a_file_that_a_job_would_find_missing(settings, monkeypatch):
    no_port = -1  # so that it could not start anyway
    settings.PORTAL_SIGNING_KEY = "/nowhere.pem"
    monkeypatch.setattr("signal.signal", lambda *_: None)
    signer.cache_clear()
    with pytest.raises(SetupError, match="signing key"):
        call_command("serve", port=no_port)
    monkeypatch.setenv("PORTAL_SCHEMAS", "/nowhere")
    settings.PORTAL_SIGNING_KEY = ""
    with pytest.raises(SetupError, match="PORTAL_SCHEMAS"):
        call_command("serve", port=no_port)


def test_a_request_that_is_a_little_wrong_is_told_what_is_right(repository, client):
    elsewhere = client.get("/", headers={"Host": "other.example"})
    assert (elsewhere.status_code, "PORTAL_URL" in elsewhere.text) == (400, True)
    unsigned = client.get("/api/v1/sfts/", headers={"Authorization": "Token abc"})
    assert (unsigned.status_code, "Authorization: Bearer" in unsigned.json()["detail"]) == (401, True)
    bare = repository.browser("submitter", BANK).post("/api/v1/submissions/", b"<a/>", content_type="application/xml")
    assert (bare.status_code, "multipart field `file`" in bare.json()["detail"]) == (415, True)
    with pytest.raises(CommandError, match="--for LEI"):
        call_command("user", "someone@example.org", "--role", "submitter")


def test_a_template_does_not_replace_a_sheet(tmp_path):
    sheet = tmp_path / "repo.csv"
    template_command(["repo", str(sheet)])
    sheet.write_bytes(filled_in := sheet.read_bytes() + b"a day's work")
    with pytest.raises(SetupError, match=r"repo\.csv exists"):
        template_command(["repo", str(sheet)])
    assert sheet.read_bytes() == filled_in


def test_a_sample_replaces_an_earlier_one_but_no_file_of_the_users(tmp_path):
    def sample(reports):
        call_command("sample", "--reports", reports, "--out", tmp_path, stdout=io.StringIO())

    for reports in (0, 2, 1):
        sample(reports)
    written = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(written) == 5 and written[tmp_path / "reports.xml"].count(b"<Rpt>") == 1
    for own, sampled in written.items():
        own.write_text(BANK)
        with pytest.raises(SetupError, match=f"{own.name} is no sample"):
            sample(3)
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == written | {own: BANK.encode()}
        own.write_bytes(sampled)
