"""Values that have their field's format, but stand for no value or for another kind."""

import io

import pytest

from portal.files.sheets.guidance import keys_for
from portal.files.sheets.places import kind_of
from portal.files.sheets.templates import TEMPLATES, example
from portal.files.sheets.writing import written
from portal.standards.emir import DERIVATIVES
from portal.standards.sftr import MARGIN, REUSE, TRADES
from submissions.intake.offline import check_file
from submissions.rules.placeholders import NEVER_SET
from tests.reports import NOW, OTHER, findings_on, found, margin, repo


def with_client(code):
    return repo().but({"OthrCtrPty/Id/Ntrl/Id/Id": code})


def findings_on_a_sheet(name, changes):
    message, sft_type = TEMPLATES[name]
    row = example(message, sft_type, NOW.date()) | changes
    sheet = written("csv", message, [row], keys=keys_for(message, sft_type))
    with check_file(io.BytesIO(sheet), NOW, regime=message.regime) as result:
        (verdict,) = result.verdicts
    return verdict.findings


@pytest.mark.parametrize("day", ["0001-01-01", "1753-01-01", "1899-12-30", "1900-01-01", "1969-12-31", "1970-01-01"])
def test_a_date_that_was_never_set_warns(day):
    (finding,) = findings_on(repo().but({"2.91": day}))
    assert (finding.rule, finding.field, finding.severity) == ("date-never-set", "2.91", "warning")


def test_a_timestamp_and_the_other_messages_are_watched_too():
    assert ("date-never-set", "2.12") in found(findings_on(repo().but({"2.12": "1970-01-01T01:00:00Z"})))
    assert ("date-never-set", "3.2") in found(findings_on(margin().but({"3.2": "1900-01-01"})))
    assert ("date-never-set", "2.25") in found(findings_on_a_sheet("derivative", {"2.25": "1970-01-01T00:00:00Z"}))


def test_the_rule_lists_every_date():
    messages = (TRADES, MARGIN, REUSE)
    dates = {number for each in messages for number in each.fields if kind_of(each, number) in ("date", "dateTime")}
    assert set(NEVER_SET.fields) == dates


@pytest.mark.parametrize(
    ("code", "said"),
    [
        (OTHER[1:], "it has 19 characters"),
        (OTHER + "0", "it has 21 characters"),
        (OTHER[:-1] + "O", "a character is wrong"),
        (OTHER.lower(), "is an LEI"),
        (OTHER, "is an LEI"),
        ("DEMODEFFXXX", "looks like a BIC"),
    ],
)
def test_a_client_code_that_looks_like_a_firms_warns(code, said):
    (finding,) = findings_on(with_client(code))
    assert (finding.rule, finding.field) == ("client-code-looks-like-a-firms", "1.11")
    assert said in finding.message


@pytest.mark.parametrize("code", ["CLIENT0001", "42", "DE19800101ANNAEXAMP", "ITXMPNNA80A41H501X"])
def test_a_persons_code_does_not(code):
    assert findings_on(with_client(code)) == []


@pytest.mark.parametrize(
    ("name", "number"), [("repo", "1.11"), ("repo", "1.13"), ("margin", "3.6"), ("derivative", "1.12")]
)
def test_an_lei_that_has_lost_a_character_in_a_sheet_is_never_a_person_in_silence(name, number):
    message = TEMPLATES[name].message
    changes = {number: OTHER[1:]} | ({"1.11": "CLC"} if message is DERIVATIVES else {})
    assert found(findings_on_a_sheet(name, changes)) == {("client-code-looks-like-a-firms", number)}


def test_an_lei_with_spaces_is_asked_for_as_an_lei():
    (finding,) = findings_on(with_client(f"{OTHER[:4]} {OTHER[4:]}"))
    assert "Expected an LEI of 20 characters with no spaces" in finding.message
