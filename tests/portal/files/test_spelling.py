"""Dates, times, numbers and flags, as programs and languages write them."""

import re

import pytest

from portal.files import spelling
from portal.files.spelling.signs import figure_in, sign_printed_by
from portal.files.spelling.times import read_timestamp


@pytest.mark.parametrize(
    "text",
    [
        "15. 2. 2035", "2035. 02. 15.", "15.02.35", "15/02/35", "2/15/35", "15.02.2035 r.", "20350215", "15-Feb-35",
        "15FEB2035", "February 15th, 2035", "Thursday, 15 February 2035", "2035-Feb-15", "15 févr. 2035",
        "15 de febrero de 2035", "15. února 2035", "15 lutego 2035", "2035. február 15.", "15 Φεβ 2035",
        "15. helmikuuta 2035", "2035 m. vasario 15 d.", "2/15/2035 12:00 AM",
    ],
)  # fmt: skip
def test_a_date_with_one_meaning(text):
    assert str(spelling.read_date(text)) == "2035-02-15"


@pytest.mark.parametrize(
    ("word", "month"), [("Sept", 9), ("Mrz", 3), ("mrt", 3), ("Mär", 3), ("Okt", 10), ("août", 8), ("dic", 12)]
)
def test_the_start_of_a_months_name(word, month):
    assert spelling.read_date(f"1 {word} 2026").month == month


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("03/04/2026", "3 April 2026 or 4 March 2026"),
        ("26/03/25", "26 March 2025 or 25 March 2026"),
        ("15-Feb-71", "in 1971 or in 2071"),
        ("31/12/99", "in 1999 or in 2099"),
        ("1 listopada 2026", "1 October 2026 or 1 November 2026"),
        ("46091", "10 March 2026, or four years later"),
    ],
)
def test_a_date_with_two_meanings_gets_both_and_the_cure(text, meanings):
    with pytest.raises(ValueError, match=f"{meanings}.*YYYY-MM-DD"):
        spelling.read_date(text)


@pytest.mark.parametrize(
    ("texts", "day_first"),
    [
        (["03/04/2026", "25/03/2026 08:00"], True),
        (["03/04/26", "3/25/26"], False),
        (["10/03/26", "26/03/25"], True),
        (["25/03/2026", "03/25/2026"], None),
        (["25.03.2026"], None),
    ],
)
def test_the_order_that_a_files_dates_show(texts, day_first):
    assert spelling.is_day_first(texts) is day_first


@pytest.mark.parametrize(
    "text",
    [
        "20260310-08:00:00.000", "10-MAR-26 08.00.00.000000000 AM", "10-MAR-26 09.00.00 AM EUROPE/BERLIN",
        "10MAR2026:08:00:00", "2026-03-10-08.00.00.000000", "20260310T080000Z", "20260310080000",
        "Mar 10 2026  8:00AM", "Tue Mar 10 09:00:00 CET 2026", "Tue, 10 Mar 2026 08:00:00 GMT",
        "2026-03-10 8:00:00\u202fa.m.", "2026-03-10 09:00:00+01", "2026-03-10 13:30 +0530", "10.3.2026 8.00.00",
        "2026-03-10T09:00:00+01:00[Europe/Paris]", "2026-03-10 09:00 GMT+1", "10.03.2026, 08:00 Uhr",
        "2026-03-10T08:00:00:000", "2026-03-10 03:00:00 -05:00",
    ],
)  # fmt: skip
def test_a_timestamp_with_one_meaning(text):
    assert str(read_timestamp(text)) == "2026-03-10T08:00:00Z"


def test_every_digit_of_a_second_is_kept():
    assert str(read_timestamp("2026-03-10 09:00:00.123456789 CET")) == "2026-03-10T08:00:00.123456789Z"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2026-07-10 09:00 CET", "could be UTC+1, which CET stands for, or UTC+2"),
        ("2026-10-25 02:30 Europe/Berlin", "summer time or winter time"),
        ("2026-03-10 09:00 IST", "does not name one time zone"),
        ("2026-03-10", "not a date with a time"),
        ("10.03.2026", "not a date with a time"),
        ("2026-03-10 13:00 PM", "not a date with a time"),
        ("0001-01-01 00:00 +01:00", "outside the calendar"),
    ],
)
def test_a_timestamp_that_leaves_a_doubt(text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        read_timestamp(text)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("5e-05", "0.00005"),
        ("5,5E-05", "0.000055"),
        ("1.0E7", "10000000"),
        ("1e+07", "10000000"),
        ("1.005494444E+07", "10054944.44"),
        ("0.35-", "-0.35"),
        ("(1,234.50)", "-1234.50"),
        ("\u20130,35", "-0.35"),
        ("1'234'567.5", "1234567.5"),
    ],
)
def test_a_number_with_one_meaning(text, number):
    assert spelling.read_number(text, None) == number


@pytest.mark.parametrize("text", ["1.00549E+07", "1E+07", "1.005494e+07"])
def test_a_number_that_may_have_been_shortened(text):
    with pytest.raises(ValueError, match=r"could be exactly .* digits are lost"):
        spelling.read_number(text, ".")


@pytest.mark.parametrize("text", ["-", "()", "(-5)", "-5-", "5 CR", "10m", "1e999999", "NaN", "10²"])
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match="not a number"):
        spelling.read_number(text, ".")


@pytest.mark.parametrize(
    ("text", "figure"),
    [
        ("(0.35%)", ("(0.35)", "%")),
        ("-€5", ("-5", "€")),
        ("1 000,50 kr.", ("1 000,50", "kr.")),
        ("USD 5", ("5", "USD")),
        ("12€50", ("12€50", "")),
        ("1e5", ("1e5", "")),
    ],
)
def test_the_sign_beside_a_number(text, figure):
    assert figure_in(text) == figure


@pytest.mark.parametrize(
    ("style", "sign"),
    [
        ("#,##0.00\\ [$€-407]", "€"),
        ("[$USD]\\ #,##0", "USD"),
        ('_-"£"* #,##0.00_-;\\-"£"* #,##0.00_-', "£"),
        ("$#,##0", "$"),
        ('0.00"%"', "%"),
        ("[$-409]0.00", ""),
        ("_-* #,##0.00\\ _€_-", ""),
        ("0.00_%", ""),
    ],
)
def test_the_sign_that_a_format_prints(style, sign):
    assert sign_printed_by(style) == sign


@pytest.mark.parametrize(
    ("true", "false"), [("t", "f"), ("VERO", "FALSO"), ("WAAR", "ONWAAR"), ("PRAWDA", "FAŁSZ"), ("ΑΛΗΘΕΣ", "ΨΕΥΔΕΣ")]
)
def test_flags(true, false):
    assert (spelling.read_flag(true), spelling.read_flag(false)) == ("true", "false")
