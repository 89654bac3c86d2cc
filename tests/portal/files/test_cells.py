"""A cell with one meaning is read, one with two is named with both, and nothing is changed in silence."""

from datetime import date, datetime

import pytest

from tests.reports import BANK, OTHER, verdicts_on

from .test_sheets import CLEAN, ROW, as_csv, as_xlsx, as_xml


def text(cells, delimiter=","):
    return as_csv([ROW | cells], delimiter)


def book(cells, styles=None):
    return as_xlsx([ROW | cells], styles)


def findings_on(content):
    (verdict,) = verdicts_on(content)
    return verdict.findings


MORNING = datetime(2026, 3, 10, 8, 30)  # noqa: DTZ001
AS_IF_CLEAN = {
    "a formula that keeps zeros": lambda: text({"2.1": '="UTI1"', "2.37": '="1000000"'}),
    "an apostrophe": lambda: text({"2.37": "'1000000", "2.3": "'2026-03-10"}),
    "a year as a float": lambda: text({"2.11": "2011.0"}),
    "a year with an exponent": lambda: text({"2.11": "2.011E+03"}),
    "a separate accent": lambda: text({"id": "cafe\u0301"}),
    "the noise of a float": lambda: text({"2.23": "2.1500000000000004", "2.38": "1005494.4399999999"}),
    "the sign of its own currency": lambda: text({"2.37": "€1,000,000", "2.38": "1,005,494.44 EUR", "2.39": "€"}),
    "a sign and no currency": lambda: text({"2.83": "€1000000", "2.85": ""}),
    "a dash for no cents": lambda: text({"2.37": "1.000.000,-", "2.83": "1'000'000.--"}),
    "a marked year": lambda: text({"2.11": "'2011"}),
    "a zone after its offset": lambda: text({"2.12": "2026-03-09 09:00:00 +0100 CET"}),
    "a format that shows thousands": lambda: book({"2.37": 1000000}, {"2.37": '#,##0,"k"'}),
    "a fixed space before %": lambda: text({"2.23": "2.15\xa0%"}),
    "full-width digits": lambda: text({"2.23": "\uff12.\uff11\uff15"}),
    "an LEI in groups": lambda: text({"1.11": f"{OTHER[:4]} {OTHER[4:]}".lower(), "1.3": f"{BANK[:4]}-{BANK[4:]}"}),
    "midnight after a date": lambda: text({"2.91": "2/15/2035 12:00:00 AM"}),
    "a format of its own currency": lambda: book({"2.37": 1000000}, {"2.37": "#,##0.00\\ [$€-407]"}),
    "a format that only pads": lambda: book({"2.23": 2.15}, {"2.23": "0.00_%"}),
    "a format that only prints %": lambda: book({"2.23": 2.15}, {"2.23": '0.00"%"'}),
    "a time behind a date": lambda: book({"2.3": MORNING}, {"2.3": "yyyy-mm-dd"}),
}


@pytest.mark.parametrize("how", AS_IF_CLEAN)
def test_a_cell_with_one_meaning_is_read(how):
    content = AS_IF_CLEAN[how]()
    assert as_xml(content) == CLEAN
    assert findings_on(content) == []


@pytest.mark.parametrize(
    ("make", "field", "said"),
    [
        (lambda: text({"2.87": "10250", "2.86": "GBp"}), "2.86", "hundredths of GBP"),
        (lambda: text({"2.87": "10250", "2.86": "GBX"}), "2.86", "hundredths of GBP"),
        (lambda: text({"2.87": "10250p"}), "2.87", "Write 102.50, in GBP"),
        (lambda: text({"2.37": "$1000000"}), "2.37", "says $, but 2.39 Principal amount currency says EUR"),
        (lambda: book({"2.37": 1000000}, {"2.37": "[$USD] #,##0"}), "2.37", "says USD, but 2.39"),
        (lambda: book({"2.88": 1020000}, {"2.88": '"£"#,##0'}), "2.88", "says £, but 2.85"),
        (lambda: text({"2.87": "102 kr"}), "2.87", "Give its code in 2.86"),
        (lambda: text({"2.23": "215 bp"}), "2.23", "in basis points"),
        (lambda: book({"2.37": "250.000", "2.38": 250100, "2.23": 2.15}), "2.37", "could be 250.000 or 250000"),
        (lambda: text({"1.11": "NULL"}), "1.11", "that very text, or stand for an empty cell"),
        (lambda: text({"1.13": "nan"}), "1.13", "that very text, or stand for an empty cell"),
        (lambda: text({"1.13": "#N/A Field Not Applicable"}), "1.13", "a spreadsheet's error"),
        (lambda: text({"2.1": "#WERT!"}), "2.1", "a spreadsheet's error"),
        (lambda: text({"2.1": "########"}), "2.1", "too narrow"),
        (lambda: text({"2.37": "#FIX 250.000"}), "2.37", "without #FIX"),
        (lambda: book({"2.91": 2035}, {"2.91": "yyyy-mm-dd"}), "2.91", "the year 2035, or 1905-07-27"),
        (lambda: book({"2.1": 42}, {"2.1": '"UTI"0000'}), "2.1", "that with “UTI”, which only its format shows"),
        (lambda: book({"2.1": 42}, {"2.1": "\\U0000"}), "2.1", "that with “U”"),
        (lambda: book({"2.37": 1}, {"2.37": '0.0" Mio"'}), "2.37", "1, which it holds, or 1 Mio"),
        (lambda: as_csv([ROW], head=lambda key: key.replace("2.37", "2.37 (USD)")), "2.37", "heading says USD"),
        (lambda: book({"2.12": date(2026, 3, 9)}), "2.12", "a date with no time"),
        (lambda: book({"2.23": date(2026, 2, 15)}), "2.23", "turned this into the date"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_cell_with_two_meanings_or_none_is_the_one_finding(make, field, said):
    (finding,) = findings_on(make())
    assert (finding.rule, finding.field, finding.row) == ("sheet-cell", field, 2)
    assert said in finding.message and finding.column


@pytest.mark.parametrize(
    ("make", "field", "said"),
    [
        (lambda: text({"2.1": "UTI1\0"}), "2.1", "control character U+0000"),
        (lambda: text({"2.15": "NULL", "1.13": "NULL", "1.15": "\\N"}), "2.15", "read as an empty cell"),
        (lambda: text({"2.3": "2026-03-10 08:30"}), "2.3", "the time 08:30:00 as well"),
        (lambda: book({"2.38": 1005494.4444444}, {"2.38": "#,##0.00"}), "2.38", "as the cell shows it"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_is_changed_is_warned_of_once(make, field, said):
    assert as_xml(make()) == CLEAN
    (finding,) = findings_on(make())
    assert (finding.rule, finding.severity, finding.field) == ("sheet-cell-reading", "warning", field)
    assert said in finding.message


@pytest.mark.parametrize(
    ("make", "field", "said"),
    [
        (lambda: book({"2.83": "999.125", "2.38": 1005494, "2.23": 2}), "2.83", "as 999.125, not as 999125"),
        (lambda: book({"2.88": 950}), "2.88", "typed as 950.000"),
        (lambda: book({"2.3": date(2026, 3, 10), "2.91": "15/02/2035"}), "2.3", "may have been 3 October 2026"),
        (lambda: text({"2.91": "27/07/1905"}), "2.91", "makes of the year 2035"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_likely_slip_of_a_spreadsheet_is_warned_of(make, field, said):
    (finding,) = (each for each in findings_on(make()) if each.rule == "sheet-cell-reading")
    assert finding.field == field and said in finding.message


def test_an_id_that_has_lost_digits_is_warned_of():
    (finding,) = findings_on(book({"id": 1234567890123456}))
    assert finding.severity == "warning" and "digits are lost" in finding.message


def test_a_marked_cell_is_its_exact_text():
    assert b"<TechRcrdId>#N/A</TechRcrdId>" in as_xml(text({"id": "'#N/A"}))


def test_a_letter_outside_ascii_in_a_file_that_is_not_in_unicode_is_shown_as_it_was_read():
    content = as_csv([ROW | {"id": "r1", "2.9": "OTHR", "2.10": "Conditions générales", "2.11": ""}], ";", "cp1252")
    (finding,) = findings_on(content)
    assert (finding.rule, finding.value) == ("sheet-encoding", "Conditions générales")
    assert "UTF-8" in finding.message
