"""How values are read, kept and compared."""

import json
from datetime import date

import pytest
from lxml import etree

from portal.files import spelling, tables
from portal.standards import calendar, identifiers
from portal.standards.formats import shortest
from portal.standards.iso20022.reader import digest, read_record
from portal.standards.iso20022.writer import element
from portal.standards.sftr import TRADES
from tests.reports import CASH, repo, security, xml


def read(data):
    return read_record(TRADES, etree.fromstring(data).find(f".//{TRADES.tag('Rpt')}"))


def digest_of(record):
    return digest(record.action, read(xml(record)).as_json().normalised)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("10", "10"),
        ("+010.50", "10.5"),
        ("-0.00", "0"),
        (".5", "0.5"),
        ("5.", "5"),
        ("-.10", "-0.1"),
        (".", None),
        ("1e3", None),
    ],
)
def test_the_shortest_spelling_of_a_number(text, number):
    assert shortest(text) == number


def test_content_keeps_every_value_as_it_was_sent():
    text = '=Rámcová & <příloha> "Ω" \\n \t\r\n'
    record = repo().but(
        {"2.10": text, "2.37": "+1234567890123.45670", "2.19": "0", "Scty": [security()] * 2, "Csh": CASH}
    )
    content = json.loads(read(xml(record)).as_json().as_sent)
    assert content["LnData"]["RpTrad"]["MstrAgrmt"]["OthrMstrAgrmtDtls"] == text
    assert element("New", content) == element("New", record.as_record()["New"])


def test_foreign_content_is_kept_with_its_namespaces():
    data = xml(repo().but({"Envlp": {"xml": '<n:Note n:by="x">a &amp; b</n:Note>'}}))
    content = json.loads(read(data.replace(b"<Document", b'<Document xmlns:n="urn:test"')).as_json().as_sent)
    assert content["SplmtryData"] == [
        {"Envlp": {"xml": '<n:Note xmlns="" xmlns:n="urn:test" n:by="x">a &amp; b</n:Note>'}}
    ]


def test_a_false_sign_makes_an_amount_negative():
    report = read(xml(repo().but({"MktVal/Sgn": "0", "NmnlVal/Sgn": "true"})))
    component = report.groups["collateral component"][0]
    assert component["2.88"] == "-1020000"
    assert component["2.83"] == "1000000"


@pytest.mark.parametrize(
    "change", [{"TechRcrdId": 'o"ther'}, {"TechRcrdId": None}, {"2.37": "1000000.00"}, {"2.19": "0"}]
)
def test_the_digest_ignores_the_id_and_spelling(change):
    assert digest_of(repo().but(change)) == digest_of(repo())


@pytest.mark.parametrize("change", [{"2.37": "100000"}, {"1.1": "2026-03-10T11:00:01Z"}, {"UnitPric/Yld": "102"}])
def test_the_digest_sees_any_other_change(change):
    assert digest_of(repo().but(change)) != digest_of(repo())


@pytest.mark.parametrize("stem", ["EZ000000001", "XT000000001", "US037833100"])
def test_an_isin_is_judged_by_its_check_digit_alone(stem):
    assert [identifiers.is_isin(f"{stem}{digit}") for digit in range(10)].count(True) == 1
    assert identifiers.is_isin("US0378331005")


@pytest.mark.parametrize(
    ("day", "following"),
    [
        ("2026-03-13", "2026-03-16"),
        ("2026-04-02", "2026-04-07"),
        ("2026-04-30", "2026-05-04"),
        ("2026-12-24", "2026-12-28"),
        ("2026-12-31", "2027-01-04"),
    ],
)
def test_target_days(day, following):
    assert calendar.next_working_day(date.fromisoformat(day)).isoformat() == following
    assert calendar.previous_working_day(date.fromisoformat(following)).isoformat() == day


@pytest.mark.parametrize(
    "text", ["2026-03-25", "2026-03-25 00:00:00", "25.03.2026", "25/03/2026", "3/25/2026", "20260325", "25 Mar 2026"]
)
def test_a_date_that_leaves_no_doubt(text):
    assert spelling.read_date(text) == date(2026, 3, 25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("03/04/2026", "day first or month first"), ("2026-02-30", "not a date"), ("46106", "not a date")],
)
def test_a_date_that_does(text, cause):
    with pytest.raises(ValueError, match=cause):
        spelling.read_date(text)


@pytest.mark.parametrize("text", ["=1+1", "+SUM(A1)", "-1+1", "@x", " =1", "\t=1", "'quoted"])
def test_a_formula_is_written_as_text_and_read_back(text):
    assert tables.as_text(text) == f"'{text}"
    assert tables.from_text(tables.as_text(text)) == text


def test_a_negative_number_stays_a_number():
    assert tables.as_text("-0.55") == "-0.55"
