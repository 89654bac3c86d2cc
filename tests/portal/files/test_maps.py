"""A column map as a file, and what is proposed for an extract."""

import csv
import io
from datetime import UTC, datetime

import pytest

from portal import library
from portal.files.sheets import gaps, proposing
from portal.files.sheets.columns import heading_of
from portal.files.sheets.map_files import BadMap, map_lines, read_map
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.reading import read_sheet
from portal.files.sheets.surveys import SeenColumn, survey
from portal.standards.emir import DERIVATIVES
from portal.standards.refusal import Refused
from portal.standards.sftr import MARGIN, TRADES
from submissions.intake.checking import check_command
from submissions.intake.converting import convert_command
from tests.extracts import DEAL, FIELDS, extract, map_file
from tests.reports import BANK, BOND, NOW, OTHER

from .test_sheets import as_xlsx


def read(text, regime="sftr"):
    return read_map(io.BytesIO(text.encode() if isinstance(text, str) else text), regime)


def columns(values):
    return [SeenColumn(heading, [value]) for heading, value in values.items()]


def proposed(values, message=TRADES):
    return {heading: guess.value for heading, guess in proposing.propose_fields(message, columns(values)).items()}


def test_two_columns_are_enough():
    assert read("column,field\nDeal,2.1\nEnd,Maturity date") == ColumnMap(keys={"Deal": "2.1", "End": "2.14"})


def test_all_that_a_map_says_survives_its_download():
    awkward = b'\n"=Sum, ""x""",2.10,-1,+ \xc3\xa9\nEnd Date,2.14,OPEN,\nTrade ID,id\n'
    first = read(map_file() + awkward)
    assert first.copies == {"2.85": "Ccy", "2.21": "End Date", "id": "Trade ID"}
    assert first.ignored == ("Desk",)
    assert first.codes["2.14"] == {"OPEN": ""}
    assert (first.day_first, first.decimal_mark, first.time_zone) == (True, ",", "Europe/Berlin")
    written = "".join(map_lines(first, "sftr"))
    assert read(written) == first
    assert "'=Sum" in written and "1.10 Entity responsible" in written


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("Deal,2.100", "Line 2: “2.100” is not a field"),
        ("Time,1.1\nWho,1.1", "Line 3: 1.1 Reporting timestamp is already filled by the column “Time”. If one was"),
        ("Deal,2.1\n,2.1,,X", "already filled"),
        ("Deal,2.1\nPosted,3.8", "another kind of report"),
        ("Ccy,Price currency", "could be 2.50 Price currency or 2.86"),
        ("Deal,2.12 Trade ID", "under the regime emir"),
        ("Side,1.9,Buy,BYER", "“BYER” is not one of GIVE, TAKE."),
        ("Side,1.9,Buy,TAKE\nSide,1.9,BUY,GIVE", "Line 3: “BUY” already has a translation"),
        ("Side,1.9,,TAKE", "For a constant, leave the column empty"),
        ("Deal,2.1\ndeal,", "has a field above"),
        (f",1.2,,{BANK[:-1]}X", "is not an LEI"),
        (",2.3,,today", "nor “day of receipt”"),
        (",2.14,,03/04/2026", "“03/04/2026” is neither a date written as YYYY-MM-DD"),
        (",2.9,,day of receipt", "can only be the constant of a date"),
        (",2.9", "needs a column, or a value"),
        ("Time,2.12 time", "none has its date"),
        (",id,,1", "cannot be a constant"),
        (",date order,,DMY", "Expected day first or month first"),
        (",time zone,,CET", "a region and a city such as Europe/Berlin"),
        (",2.9,,GMRA", "gives no column a field"),
    ],
)
def test_a_fault_in_a_map_is_named(rows, cause):
    with pytest.raises(BadMap) as raised:
        read(f"column,field,code,value\n{rows}\n")
    assert cause in str(raised.value)


def test_a_map_may_be_saved_by_a_spreadsheet_with_its_own_dates_and_a_column_of_remarks():
    rows = [
        "End;2.14;OPEN;31.12.2099;ask Ops",
        ";2.13;;6/15/2026;",
        ";2.12;;15/06/2026 08:00;",
        ";2.6;;15 Jun 2026 10:00 CEST",
    ]
    column_map = read("\n".join(["column;field;code;value;Remarks", *rows, ""]))
    assert column_map.codes == {"2.14": {"OPEN": "2099-12-31"}}
    assert column_map.constants == {"2.13": "2026-06-15", "2.12": "2026-06-15 08:00:00", "2.6": "2026-06-15T08:00:00Z"}


def test_one_column_may_give_the_time_of_day_of_two_timestamps_and_have_codes():
    rows = [
        "Sent,1.1",
        "Traded,2.12",
        "At,1.1 time",
        "At,2.12 time,EOD,17:00",
        "At,2.12 time,(blank),09:00",
        "Deal,2.1",
    ]
    column_map = read("\n".join(["column,field,code,value", *rows, ""])).as_of(NOW)
    content = b"Deal,Sent,Traded,At\nA,2026-03-10,2026-03-09,08:00\nB,,2026-03-09,EOD\nC,,2026-03-09,\nD,,,\n"
    first, *others = [
        report.rows[report.first_row] for report in read_sheet(io.BytesIO(content), "sftr", column_map).reports()
    ]
    assert first == {"2.1": "A", "1.1": "2026-03-10T08:00:00Z", "2.12": "2026-03-09T08:00:00Z"}
    assert [cells.get("2.12") for cells in others] == ["2026-03-09T17:00:00Z", "2026-03-09T09:00:00Z", None]


def test_an_extract_is_not_taken_for_a_map():
    with pytest.raises(BadMap, match="A map is a CSV file with the columns"):
        read(extract())


def test_constants_of_receipt_follow_the_moment_given():
    constants = {"1.1": "time of receipt", "2.3": "working day before receipt", "2.13": "day of receipt"}
    monday = datetime(2026, 3, 9, 7, 30, 5, 999, tzinfo=UTC)
    assert ColumnMap(keys={}, constants=constants).as_of(monday).constants == {
        "1.1": "2026-03-09T07:30:05Z",
        "2.3": "2026-03-06",
        "2.13": "2026-03-09",
    }


def test_the_library_and_the_commands_take_a_map(tmp_path, monkeypatch, capsys):
    two = extract({}, {"Trade ID": "DEAL2", "Buy/Sell": "Lend"})
    accepted, rejected = library.check(two, column_map=map_file(), now=NOW).records
    assert not accepted.category, accepted.findings
    assert [(finding.field, finding.row, finding.column) for finding in rejected.findings] == [("1.9", 4, "E")]
    assert b"<Sd>GIVE</Sd>" in library.convert(extract(), "xml", column_map=map_file()).content

    monkeypatch.chdir(tmp_path)
    for module in ("checking", "converting"):
        monkeypatch.setattr(f"submissions.intake.{module}.time_without_a_repository", lambda: NOW)
    (tmp_path / "own.csv").write_bytes(extract())
    (tmp_path / "map.csv").write_bytes(map_file())
    check_command(["own.csv", "--map", "map.csv"])
    assert "1 accepted" in capsys.readouterr().out
    convert_command(["own.csv", "out.xml", "--map", "map.csv"])
    assert "<RptgDtTm>2026-03-10T12:00:00Z" in (tmp_path / "out.xml").read_text()
    with pytest.raises(SystemExit):
        check_command(["own.csv"])
    assert "--map" in capsys.readouterr().out


def test_a_field_can_follow_from_whether_a_cell_is_empty():
    notice = b"\nEnd Date,2.16,(blank),1\nEnd Date,2.16,(other),\n"
    both = extract({}, {"Trade ID": "DEAL2", "End Date": "", "End Cash": ""})
    converted = library.convert(both, "csv", column_map=map_file() + notice).content.decode("utf-8-sig")
    rows = [
        {heading.split()[0]: text for heading, text in row.items()} for row in csv.DictReader(io.StringIO(converted))
    ]
    assert [(row["2.21"], row["2.16"]) for row in rows] == [("false", ""), ("true", "1")]


def test_a_timestamp_can_be_in_two_columns():
    apart = extract({"Trade Time": "10/03/2026", "Clock": "08:15"})
    converted = library.convert(apart, "xml", column_map=map_file() + b"Clock,2.12 time\n").content
    assert b"<ExctnDtTm>2026-03-10T07:15:00Z" in converted


def in_a_workbook(cells, styles=None):
    return as_xlsx([DEAL | cells], styles)


@pytest.mark.parametrize(
    ("cell", "in_utc"),
    [
        ("10/03/2026 08:00", "2026-03-10T07:00:00Z"),
        ("01/07/2025 01:30", "2025-06-30T23:30:00Z"),
        (datetime.fromisoformat("2025-07-01 08:00"), "2025-07-01T06:00:00Z"),
        ("2026-03-10T08:00:00", "2026-03-10T07:00:00Z"),
        ("2026-03-10T08:00:00Z", "2026-03-10T08:00:00Z"),
        ("10/03/2026 08:00 GMT", "2026-03-10T08:00:00Z"),
    ],
)
def test_a_time_with_no_zone_is_in_that_of_the_map(cell, in_utc):
    converted = library.convert(in_a_workbook({"Trade Time": cell}), "xml", column_map=map_file())
    assert f"<ExctnDtTm>{in_utc}" in converted.content.decode()


@pytest.mark.parametrize("cell", ["26/10/2025 02:30", datetime.fromisoformat("2025-10-26 02:30")])
def test_a_local_time_that_came_twice_is_not_guessed(cell):
    (record,) = library.check(in_a_workbook({"Trade Time": cell}), column_map=map_file(), now=NOW).records
    (finding,) = record.findings
    assert "could be summer time or winter time" in finding.message


@pytest.mark.parametrize(
    ("heading", "constants", "is_belied"),
    [("MV (USD)", {}, True), ("MV_£", {}, True), ("MV EUR", {}, False), ("MV (USD)", {"2.88 currency": "USD"}, False)],
)
def test_a_currency_in_a_heading_is_held_against_the_report(heading, constants, is_belied):
    content, column_map = (each.replace(b"Market Value", heading.encode()) for each in (extract(), map_file(constants)))
    (record,) = library.check(content, column_map=column_map, now=NOW).records
    assert bool(record.category) == is_belied
    assert any("heading says" in finding.message for finding in record.findings) == is_belied


def test_a_short_report_that_starts_with_a_partys_name_is_no_footer():
    content = b"Party,Deal,Day,A,B,C,D,E\nOther Bank,DEAL1,2026-03-10,,,,,\n"
    column_map = f"column,field,code,value\nParty,1.11,Other Bank,{OTHER}\nDeal,2.1\nDay,2.15\n,2.98,,ETRM\n"
    assert [record.uti for record in library.check(content, column_map=column_map.encode()).records] == ["DEAL1"]


def test_a_workbooks_cells_are_shown_as_their_user_sees_them():
    cells = {"Repo Rate": 0.0215, "Trade Time": datetime.fromisoformat("2026-03-10 08:00")}
    seen = survey(io.BytesIO(in_a_workbook(cells, {"Repo Rate": "0.00%"})))
    assert [seen.column(heading).shown for heading in cells] == [["2.15%"], ["2026-03-10 08:00:00"]]


def test_each_column_of_a_usual_extract_gets_its_field():
    seen = survey(io.BytesIO(extract()))
    guesses = proposing.propose_fields(TRADES, seen.columns)
    assert {heading: guess.value for heading, guess in guesses.items()} == FIELDS
    doubted = {heading for heading, guess in guesses.items() if guess.doubt}
    assert doubted == {"Trade ID", "Cpty Country", "Ccy", "Nominal"}


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"CPTY_LEI": OTHER, "Counterparty": "Other Bank"}, {"CPTY_LEI": "1.11"}),
        ({"Trade Id": "1", "UTI": "A1"}, {"UTI": "2.1"}),
        ({"tradeDate": "2026-03-10"}, {"tradeDate": "2.3"}),
        ({"tradeDate": "2026-03-10T08:00:00Z"}, {"tradeDate": "2.12"}),
        ({"Trade Date": "2026-03-10", "Trade Time": "08:00"}, {"Trade Date": "2.12", "Trade Time": "2.12 time"}),
        ({"ISIN": BOND, "Qty": "5", "Fee": "0.2"}, {"ISIN": "2.41", "Qty": "2.46", "Fee": "2.67"}),
        ({"Kontrahent": OTHER, "Papier": BOND, "Whg": "EUR"}, {"Kontrahent": "1.11", "Papier": "2.78", "Whg": "2.39"}),
        ({"On Leg Date": "2026-03-10", "Off Leg Date": "2026-04-10"}, {"On Leg Date": "2.13", "Off Leg Date": "2.14"}),
        ({"Rate": "fixed", "Trader": "B", "Paying agent": OTHER}, {}),
    ],
)
def test_a_proposal_rests_on_heading_and_values(values, expected):
    assert proposed(values) == expected


def test_margin_and_derivatives_are_recognised():
    margin = columns({"COB": "2026-03-10", "Portfolio Code": "P1", "IM Posted": "5", "CCP LEI": OTHER, "Ccy": "EUR"})
    assert proposing.likeliest_message(margin, "sftr") is MARGIN
    assert proposed({"Deal No": "A", "Buy/Sell": "Buy"}, DERIVATIVES) == {"Deal No": "2.12", "Buy/Sell": "1.14"}
    assert proposing.propose_code(DERIVATIVES, "2.93", "Amend").value == "M"


@pytest.mark.parametrize(
    ("key", "theirs", "ours", "is_doubted"),
    [
        ("1.9", "Buy", "TAKE", True),
        ("1.9", "Repo", "GIVE", True),
        ("1.9", "Collateral taker", "TAKE", False),
        ("2.98", "Amend", "MODI", False),
        ("2.98", "Cancelled", "EROR", True),
        ("2.24", "Act/360", "A004", False),
        ("2.24", "ACT/365", "A005", True),
        ("2.25", "Euribor", "EURI", False),
        ("1.12", "France", "FR", False),
    ],
)
def test_a_translation_in_doubt_says_so(key, theirs, ours, is_doubted):
    guess = proposing.propose_code(TRADES, key, theirs)
    assert (guess.value, bool(guess.doubt)) == (ours, is_doubted)


def test_what_is_asked_for_follows_the_action():
    of_new_repos = gaps.gaps(TRADES, {"2.1"}, actions=[], types=[])
    assert of_new_repos["2.37"] and "2.1" not in of_new_repos and "2.56" not in of_new_repos
    of_terminations = gaps.gaps(TRADES, {"2.1"}, actions=["ETRM"], types=[])
    assert of_terminations["2.15"] and "2.37" not in of_terminations


def test_a_firm_is_not_proposed_as_the_counterparty_of_its_clients():
    firm = gaps.Firm(BANK, reports_for_itself=True, is_financial=True, sectors={"1.5": "CDTI"})
    assert [gaps.propose_filler(TRADES, key, {}, firm).constant for key in ("1.3", "1.4", "1.5")] == [BANK, "F", "CDTI"]
    of_clients = {"1.3": SeenColumn("Fund LEI", [OTHER])}
    assert gaps.propose_filler(TRADES, "1.5", of_clients, firm) == gaps.Filler()
    assert gaps.propose_filler(TRADES, "1.10", of_clients, firm).heading == "Fund LEI"
    service = firm._replace(reports_for_itself=False)
    assert [gaps.propose_filler(TRADES, key, {}, service).constant for key in ("1.2", "1.3")] == [BANK, ""]


@pytest.mark.parametrize(
    ("typed", "typeset"),
    [("Cpty's", "Cpty’s"), ('"Net"', "„Net“"), ("Buy - Sell", "Buy – Sell"), ("Qualité", "Qua\u00adlite\u0301")],
)
def test_typography_makes_no_other_heading_or_code(typed, typeset):
    for in_the_map, in_the_file in ((typed, typeset), (typeset, typed)):
        column_map = ColumnMap(keys={in_the_map: "1.9"}, codes={"1.9": {in_the_map: "TAKE"}})
        assert column_map.fit_to([in_the_file]).is_whole
        assert column_map.translated("1.9", in_the_file) == "TAKE"
        assert not column_map.fit_to([f"{in_the_file} 2"]).is_whole


def test_a_book_that_is_sent_as_reports_is_not_taken_for_derivatives():
    headings = [heading_of(TRADES, number) for number in ("2.1", "2.12", "2.93")]  # EMIR's trade ID and action
    with pytest.raises(Refused, match=r"needs the columns 2\.98 Action type and .* compare it as your book"):
        read_sheet(io.BytesIO(f"{','.join(headings)}\nUTI1,,\n".encode()), "sftr")
