"""Reference files after a spreadsheet has saved them, and in the layouts that are not read."""

import io
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from portal.files.sources import Source
from portal.files.tables import BadFile, Table
from portal.reference.ecb import rates_in
from portal.reference.files import legal_entities, relationships, venues
from tests.portal.files.test_workbooks import workbook
from tests.reports import BANK, OTHER

LEIS = "LEI,Entity.LegalName,Entity.LegalAddress.Country,Registration.RegistrationStatus"


def source(content):
    return Source(io.BytesIO(content if isinstance(content, bytes) else content.encode()))


@pytest.mark.parametrize(
    "content",
    [
        "Date,USD,IDR,\n10/06/2022,1.058,15393.27,\n30/06/2022,1.0387,N/A,\n",
        'Date,USD,IDR\n6/10/2022,1.058,"15,393.27"\n6/30/2022,1.0387,N/A\n',
        "Date,USD,IDR\n2022-06-10,1.0580000000000001,15393.27\n",
        "Date;USD;IDR\n10.06.2022;1,058;15.393,27\n30.06.2022;1,0387;N/A\n",
    ],
)
def test_one_date_or_rate_settles_how_the_others_are_read(content):
    assert list(rates_in(source(content)))[:2] == [
        (date(2022, 6, 10), "USD", Decimal("1.058")),
        (date(2022, 6, 10), "IDR", Decimal("15393.27")),
    ]


def test_the_successor_and_a_respelled_time_of_an_lei():
    header = f"{LEIS},Entity.SuccessorEntity.1.SuccessorLEI,Registration.LastUpdateDate"
    rows = f"{BANK},A,DE,RETIRED,{OTHER},10/06/2022 08:00\n{OTHER},B,DE,ISSUED,,30/06/2022 08:00"
    first, second = legal_entities(source(f"{header}\n{rows}"))
    assert (first.successor, second.successor) == (OTHER, "")
    assert first.updated_at == datetime(2022, 6, 10, 8, tzinfo=UTC)


OLDER_MICS = "COUNTRY,ISO COUNTRY CODE (ISO 3166),MIC,OPERATING MIC,O/S,NAME-INSTITUTION DESCRIPTION,STATUS DATE,STATUS"


@pytest.mark.parametrize(
    ("read", "content", "said"),
    [
        (legal_entities, '<?xml version="1.0"?><lei:LEIData xmlns:lei="x">', "is XML.*Fetch GLEIF's .*level 1.* CSV"),
        (relationships, '{"relations": []}', "is JSON.*Fetch GLEIF's .*level 2"),
        (venues, OLDER_MICS, "Fetch today's list .* older layout"),
        (rates_in, "Date,USD\n10/06/2022,1.1\n", "Line 2: Date: .*10/06/2022"),
        (rates_in, "Date;USD\n2022-06-10;1,058\n", "Line 2: The rate of USD: .*1,058"),
        (legal_entities, f"{LEIS}\n{BANK},A\0B,DE,ISSUED\n", "Line 2: Entity.LegalName has a zero byte"),
        (legal_entities, f'{LEIS}\n{BANK},"A\nB",DE,ISSUED\n{OTHER},#N/A,DE,ISSUED', "Line 4: .* is #N/A"),
    ],
)
def test_a_refusal_says_what_to_do(read, content, said):
    with pytest.raises(BadFile, match=said):
        list(read(source(content)))


def test_a_name_that_is_not_in_unicode_is_shown_as_it_was_read():
    content = f"{LEIS}\n{BANK},Société,FR,ISSUED\n{OTHER},Plain,DE,ISSUED\n"
    in_unicode = source(content)
    in_windows = source(content.encode("cp1252"))
    assert list(legal_entities(in_windows)) == list(legal_entities(in_unicode))
    (warning,) = in_windows.warnings
    assert warning.startswith("Line 2: Entity.LegalName was read as “Société”.")
    assert in_unicode.warnings == []


def test_nothing_of_a_workbook_is_left_out_or_taken_in_silence():
    def more(book, sheet):
        second = book.add_worksheet("Members")
        second.write_column(0, 0, ["lei", BANK])
        second.set_row(1, options={"hidden": True})

    file = source(workbook(more))
    assert list(Table(file, ["lei"])) == [{"lei": BANK}]
    assert file.warnings == [
        "The sheet “Reports” was left out. Only “Members” was read.",
        "Line 2 is hidden, and was read all the same.",
    ]
    merged = workbook(lambda book, sheet: sheet.merge_range("A3:A4", "one"))
    with pytest.raises(BadFile, match="A3:A4 are merged"):
        list(Table(source(merged), ["name"]))


def test_a_short_last_row_of_our_own_table_is_warned_of_if_it_may_be_cut():
    for end, warnings in (("\n", 0), ("", 1)):
        file = source(f"a,b\n1{end}")
        assert list(Table(file, ["a", "b"], ours=True)) == [{"a": "1", "b": ""}]
        assert len(file.warnings) == warnings


def test_an_unknown_column_is_left_out_only_if_it_cannot_be_meant_for_one_that_is_absent():
    for header in ("name,valid_to,Desk", "name,Remarks"):
        file = source(f"{header}\nSocie\u0301te\u0301\n")
        assert list(Table(file, ["name"], ["valid_to"], ours=True)) == [{"name": "Société", "valid_to": ""}]
        assert "is unknown, and was left out" in file.warnings[0]
    with pytest.raises(BadFile, match="“until” is unknown"):
        Table(source("name,until\n"), ["name"], ["valid_to"], ours=True)
