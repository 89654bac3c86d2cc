"""A record that breaks the schema: rejected alone with a warning on its file, or the file refused whole."""

import json
import runpy

import pytest
from django.core.management import call_command

from portal import library, settings
from portal.operations.errors import SetupError
from portal.standards.iso20022 import pieces
from submissions.intake import batches, judging
from submissions.intake.checking import check_command
from submissions.reading import system
from submissions.reading.feedback import status_advice
from tests.reports import BANK, NOW, SERVICE, by, check, refusals_of, repo, xml

SOUND = repo()
INVALID = repo().but({"2.1": "U2", "2.23": "2,5"})
INCOMPLETE = repo().but({"2.1": None})
UNLISTED_VENUE = repo().but({"2.1": "U3", "2.8": "ZZ9Z"})
MIXED = xml(SOUND, INVALID, UNLISTED_VENUE, INCOMPLETE)
ELSEWHERE = "Another repository would refuse the whole file, because 2 records break the schema."


@pytest.fixture
def strict(monkeypatch):
    monkeypatch.setenv("PORTAL_SCHEMA_FAULTS", "file")


@pytest.fixture
def mixed_file(tmp_path):
    path = tmp_path / "mixed.xml"
    path.write_bytes(MIXED)
    return str(path)


def faulty_sheet():
    sheet = library.convert(xml(SOUND, repo().but({"TechRcrdId": "r2", "2.1": "U2", "2.20": "SIUR"})), "csv")
    return sheet.content.replace(b"SIUR", b"NONE")


def printed_by(capsys, command, *arguments):
    with pytest.raises(SystemExit, match="1"):
        command(*arguments)
    return capsys.readouterr().out


def test_the_library_warns_only_of_schema_faults():
    checked = library.check(MIXED, now=NOW)
    status, findings, _records = checked
    (warning,) = checked.warnings
    assert (status, findings) == ("partial", [])
    assert (warning.rule, warning.severity) == ("file-refused-elsewhere", "warning")
    assert warning.message.startswith(ELSEWHERE)
    assert library.check(xml(SOUND, UNLISTED_VENUE), now=NOW).warnings == []


def test_check_warns(capsys, mixed_file):
    assert ELSEWHERE in printed_by(capsys, check_command, [mixed_file])
    answer = json.loads(printed_by(capsys, check_command, [mixed_file, "--json"]))
    assert answer["findings"] == []
    assert [warning["rule"] for warning in answer["warnings"]] == ["file-refused-elsewhere"]


def test_submit_warns(repository, capsys, mixed_file):
    assert ELSEWHERE in printed_by(capsys, call_command, "submit", mixed_file, "--as", BANK)


def test_the_page_and_the_api_warn_only_those_who_see_the_whole_file(repository):
    repository.delegate(BANK)
    content = xml(by(SERVICE, SOUND), by(SERVICE, INVALID), by(SERVICE, INCOMPLETE))
    file = repository.send_file(content, SERVICE).submission
    in_the_api = f"/api/v1/submissions/{file.uuid}/"

    sender = repository.browser("submitter", SERVICE)
    assert ELSEWHERE in sender.get(file.get_absolute_url()).text
    (warning,) = sender.get(in_the_api).json()["warnings"]
    assert sender.get(warning["rule_url"]).status_code == 200

    client = repository.browser("submitter", BANK)
    assert "Another repository" not in client.get(file.get_absolute_url()).text
    assert client.get(in_the_api).json()["warnings"] == []


@pytest.mark.parametrize("setting", ["record", "file"])
def test_a_sheet_is_judged_report_by_report_with_no_warning(repository, monkeypatch, setting):
    monkeypatch.setenv("PORTAL_SCHEMA_FAULTS", setting)
    sheet = faulty_sheet()
    checked = library.check(sheet, now=NOW)
    assert [record.category for record in checked.records] == [None, "Schema"]
    assert checked.warnings == []
    view = repository.send_file(sheet, name="reports.csv")
    assert (view.status, view.warnings) == ("partial", [])


def test_the_setting_refuses_the_file_and_nothing_is_applied(repository, strict):
    view = repository.send_file(MIXED)
    (refusal,) = view.refusals
    assert refusal.rule == "file-schema"
    assert refusal.message.startswith("Record 2 (line 4) breaks the schema, and so does 1 more. Its fault: 2.23 ")
    assert "“2,5”" in refusal.message
    assert (view.status, view.warnings, list(view.verdicts())) == ("rejected", [], [])
    assert "<Id>file-schema</Id>" in "".join(status_advice(view))
    assert view.submission.answer.message == "auth.052.001.02"
    assert not system.states().exists()


def test_the_setting_refuses_for_no_other_fault(strict):
    assert refusals_of(xml(SOUND, UNLISTED_VENUE)) == []
    assert refusals_of(MIXED[:-20]) == ["file-cut-short"]


def test_the_faulty_record_is_counted_from_the_start_of_the_file(strict, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH", 1)
    (refusal,), _ = check(xml(SOUND, SOUND, SOUND, INCOMPLETE))
    assert refusal.message.startswith("Record 4 (line 6) breaks the schema, and no other does. Its fault: 2.1 ")


def test_a_fault_is_counted_once_when_a_large_file_has_to_be_read_again(strict, monkeypatch):
    def cut_in_vain(blocks, terms):
        yield from batches.judge_stream(blocks, terms)
        raise pieces.CannotCut

    monkeypatch.setattr(judging, "LARGE_FILE", 0)
    monkeypatch.setattr(judging.cores, "usable", lambda: 2)
    monkeypatch.setattr(judging, "_judge_on_all_cores", cut_in_vain)
    (refusal,), _ = check(MIXED)
    assert "so does 1 more" in refusal.message


def test_a_bad_setting_is_named(monkeypatch, mixed_file):
    monkeypatch.setenv("PORTAL_SCHEMA_FAULTS", "strict")
    said = "PORTAL_SCHEMA_FAULTS is 'strict'. Expected record"
    with pytest.raises(SetupError, match=said):
        check_command([mixed_file])
    with pytest.raises(SetupError, match=said):
        runpy.run_path(settings.__file__, run_name="portal.settings_read_again")
    with pytest.raises(ValueError, match=said):
        library.check(xml(SOUND))
