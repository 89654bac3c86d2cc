"""Rows that are no reports, rows that belong together, other sheets, and what is said of a sheet as a whole."""

import io
import json
from dataclasses import replace

import openpyxl
import pytest

from portal import library
from portal.files.sheets import gathering, spool
from portal.files.sheets.asides import Asides
from portal.files.sheets.columns import UnknownHeadings
from portal.files.sheets.headers import look_into
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.reading import read_sheet
from portal.operations import cores
from portal.standards import refusal
from submissions.intake import origins
from submissions.intake.converting import convert
from submissions.intake.offline import check_file
from submissions.intake.printing import print_result
from tests.reports import BANK, NOW, OTHER, SERVICE, SHARE, by, check, found, repo, security, verdicts_on

from .test_sheets import CLEAN, ROW, as_csv, as_xlsx, as_xml, rows_in, saved, table_of

FIRST, SECOND = table_of(repo().but({"AsstTp/Scty": [security(), security(SHARE)]}))
TWO_COMPONENTS = as_xml(as_csv([FIRST, SECOND]))


def numbered(count, cells=None):
    return [ROW | {"id": f"r{number}", "2.1": f"UTI{number}"} | (cells or {}) for number in range(count)]


def workbook(rows):
    return openpyxl.load_workbook(io.BytesIO(as_xlsx([dict.fromkeys(rows[0]) | row for row in rows])))


def refusal_of(content):
    (finding,), _ = check(content)
    return finding


@pytest.mark.parametrize(
    ("content", "row", "said"),
    [
        (as_csv([ROW, {"id": "Total", "2.37": "1,000,000", "2.39": "EUR"}]), 3, "a row of totals"),
        (as_csv([ROW, {"2.1": "Summe:", "2.88": "1020000"}]), 3, "a row of totals"),
        (as_csv([ROW, {"2.37": "1000000", "2.88": "1020000"}]), 3, "a row of totals"),
        (as_csv([ROW]).replace(b"\n", b"\n" + b"," * list(ROW).index("2.23") + b"%\n", 1), 2, "a row of units"),
        (as_csv([ROW]).replace(b"\n", b"\n-----,---\n", 1), 2, "a ruled line"),
        (as_csv([ROW, {key: key for key in ROW}]), 3, "the header over again"),
        (as_csv([ROW]) + b"\nGenerated on 10/13/2026, by the desk\n(1 row)", 4, "a footer or a note, not a report"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_row_that_is_no_report_is_left_out_and_called_what_it_is(content, row, said):
    assert as_xml(content) == CLEAN
    (verdict,) = verdicts_on(content)
    (finding,) = verdict.findings
    assert (finding.rule, finding.severity, finding.row) == ("sheet-row-left-out", "warning", row)
    assert said in finding.message


def test_a_report_that_lacks_its_action_is_not_taken_for_a_total():
    (verdict,) = verdicts_on(as_csv([ROW | {"id": "Total", "2.98": ""}]))
    assert verdict.category and [each.field for each in verdict.findings] == ["2.98"]


def test_a_sheet_with_a_footer_and_no_report_is_not_taken_for_nothing_to_report():
    header = as_csv([ROW]).splitlines(keepends=True)[0]
    assert "row 2 is a footer" in refusal_of(header + b"The query timed out\n").message


def test_a_heading_or_a_row_of_units_with_a_scale_is_refused():
    scaled = as_csv([ROW], head=lambda key: "2.37 (EUR millions)" if key == "2.37" else key)
    assert "is in “millions”" in refusal_of(scaled).message
    assert "is in “bps”" in refusal_of(as_csv([dict.fromkeys(ROW, "") | {"2.23": "bps"}, ROW])).message


def test_a_last_row_that_is_cut_refuses_the_file_and_a_short_one_is_warned_of():
    whole = as_csv([row | {"1.15": ""} for row in numbered(2)])
    cut = whole.removesuffix(b",\r\n")
    assert refusal_of(cut).rule == "file-cut-short"
    assert [found(each.findings) for each in verdicts_on(cut + b"\n")] == [set(), {("sheet-row-reading", None)}]
    assert [each.findings for each in verdicts_on(whole.removesuffix(b"\r\n"))] == [[], []]


def test_a_further_row_with_no_id_joins_the_report_above_with_a_warning():
    content = as_csv([FIRST, SECOND | {"id": ""}])
    assert as_xml(content) == TWO_COMPONENTS
    (verdict,) = verdicts_on(content)
    assert [(each.rule, each.row) for each in verdict.findings] == [("sheet-row-reading", 3)]


def test_a_report_is_not_taken_without_a_further_row_whose_id_has_a_slip():
    (verdict,) = verdicts_on(as_csv([FIRST | {"id": "repo"}, SECOND | {"id": "Repo."}]))
    assert found(verdict.findings) == {("sheet-rows-differ", None)}


def test_whole_rows_with_no_id_stay_apart_and_are_warned_of_if_only_their_components_differ():
    first = FIRST | {"id": ""}
    _, second = verdicts_on(as_csv([first, first | {"2.78": SHARE}]))
    assert ("sheet-row-reading", None) in found(second.findings)


@pytest.mark.parametrize("processes", [1, 2])
def test_rows_of_one_id_need_not_stand_together_however_the_work_is_shared_out(monkeypatch, processes):
    monkeypatch.setattr(spool, "_MOST_IN_A_BUNDLE", 2)
    monkeypatch.setattr(origins, "MANY_REPORTS", 1)
    monkeypatch.setattr(cores, "usable", lambda: processes)
    verdicts = verdicts_on(as_csv([*numbered(5), SECOND | {"id": "r3", "2.92": "ZZ"}, SECOND | {"id": "r0"}]))
    assert [(each.record_id, each.line) for each in verdicts] == [(f"r{number}", number + 2) for number in range(5)]
    assert [(each.record_id, finding.row) for each in verdicts for finding in each.findings if each.category] == [
        ("r3", 7)
    ]


@pytest.mark.parametrize(
    "last", [{}, {"2.14": "06/15/2026"}, {"id": "r0"}], ids=["nothing", "an order", "a further row"]
)
def test_what_was_written_early_gives_way_to_what_the_last_row_shows(monkeypatch, last):
    rows = [row | {"2.14": "07/06/2026"} for row in numbered(6)]
    content = as_csv([*rows, SECOND | last if "id" in last else rows[0] | {"id": "last"} | last])
    by_one_process = verdicts_on(content)
    assert (by_one_process[1].category is None) == ("2.14" in last)
    monkeypatch.setattr(gathering, "_AT_ONCE", 1)
    monkeypatch.setattr(spool, "_MOST_IN_A_BUNDLE", 2)
    monkeypatch.setattr(origins, "MANY_REPORTS", 1)
    monkeypatch.setattr(cores, "usable", lambda: 2)
    assert verdicts_on(content) == by_one_process

    foreseen = []
    sheet = read_sheet(io.BytesIO(content), "sftr", foresee=foreseen.append)
    wanted = {task.key() for task in sheet.tasks()}
    assert [task.key() in wanted for task in foreseen[:2]] == [not last, "2.14" not in last]


def test_one_id_for_a_whole_file_is_refused_before_it_fills_the_memory(monkeypatch):
    monkeypatch.setattr(refusal, "LARGEST_RECORD", 2000)
    assert "Give each report its own id" in refusal_of(as_csv([ROW] * 20)).message


def test_hidden_rows_and_columns_are_read_with_a_warning():
    book = workbook(numbered(3))
    book.active.row_dimensions[4].hidden = True
    book.active.column_dimensions["C"].hidden = True
    told = [[(each.rule, each.column) for each in verdict.findings] for verdict in verdicts_on(saved(book))]
    assert told == [[("sheet-hidden", "C")], [], [("sheet-hidden", None)]]


def test_merged_cells():
    one_report = workbook([FIRST, SECOND])
    one_report.active.merge_cells("A2:A3")
    assert as_xml(saved(one_report)) == TWO_COMPONENTS
    assert [each.findings for each in verdicts_on(saved(one_report))] == [[]]

    two_reports = workbook(numbered(3))
    two_reports.active.merge_cells("D2:D3")
    two_reports.active.merge_cells("C4:D4")
    first, second, third = verdicts_on(saved(two_reports))
    assert (first.findings, second.category, second.counterparty) == ([], None, BANK)
    assert "merged cell D2:D3" in second.findings[0].message
    assert third.category and "merged cell C4:D4" in third.findings[0].message


@pytest.mark.parametrize(
    ("has_a_header", "state", "said"),
    [(True, "hidden", "“More” (hidden) each have reports"), (False, "visible", "“More” looks like a report")],
)
def test_reports_on_another_sheet_refuse_the_file(has_a_header, state, said):
    book = workbook([ROW])
    more = book.create_sheet("More")
    more.sheet_state = state
    for row in [ROW.keys()] * has_a_header + [ROW.values()]:
        more.append(list(row))
    assert said in refusal_of(saved(book)).message


def with_notes_and_one_cause(rows):
    book = workbook([row | {"2.14": "03/04/2026"} for row in rows])
    book.create_sheet("Parties").append([OTHER, "Another bank", "FR"])
    return saved(book)


def test_a_cause_that_many_reports_share_is_told_once():
    content = with_notes_and_one_cause(numbered(8))
    status, _, _ = checked = library.check(content, now=NOW)
    not_read, shared = checked.warnings
    assert (status, not_read.rule, shared.rule) == ("rejected", "sheet-not-read", "sheet-shared-cause")
    assert shared.message.startswith("8 reports are rejected for one cause: nothing in the file settles")

    for as_json in (False, True):
        with check_file(io.BytesIO(content), NOW) as result:
            print_result(result, printed := io.StringIO(), as_json=as_json)
        assert shared.message in printed.getvalue()
        assert printed.getvalue().count("Row ") == (8 if as_json else 5)
    assert len(json.loads(printed.getvalue())["warnings"]) == 2


@pytest.mark.parametrize(("key", "text"), [("2.8", "ZZ9Z"), ("2.8", "Frankfurt"), ("2.14", "2020-01-01")])
def test_a_rule_that_every_row_breaks_is_told_once(repository, key, text):
    content = as_csv([row | {key: text} for row in numbered(3)])
    told = [warning.message for warning in library.check(content, now=NOW).warnings]
    assert told[0].startswith("3 reports are rejected for one cause: 2.") and "The first is in row 2, column" in told[0]
    assert [warning.message for warning in repository.send_file(content).warnings] == told


@pytest.mark.parametrize(
    ("above", "said"),
    [(list(ROW.values()), "Row 1 looks like a report"), (["Repos", "All amounts in EUR thousands"], "whole units")],
)
def test_what_stands_above_the_header_is_not_passed_over(above, said):
    book = workbook([ROW])
    book.active.insert_rows(1)
    for place, text in enumerate(above, 1):
        book.active.cell(1, place, text)
    assert said in refusal_of(saved(book)).message
    assert said in refusal_of(as_csv([ROW], above=",".join(above) + "\n")).message


def test_a_title_may_name_the_firm():
    assert as_xml(as_csv([ROW], above=f"Repos in March,LEI,{BANK},1000 rows\n")) == as_xml(as_csv([ROW]))


def test_a_currency_in_the_row_of_units_is_held_against_the_report():
    (record,) = library.check(as_csv([dict.fromkeys(ROW, "") | {"2.37": "USD"}, ROW]), now=NOW).records
    assert "says USD" in record.findings[0].message


def test_a_file_that_ends_within_a_first_cell_is_said_to_be_cut():
    (record,) = library.check(as_csv([ROW]) + b"2026-03-10 08", now=NOW).records
    assert "cut short" in record.findings[0].message


def test_too_many_reports_are_refused_before_the_end_of_the_sheet(monkeypatch):
    monkeypatch.setattr(refusal, "MOST_RECORDS", 2)
    monkeypatch.setattr(gathering, "_AT_ONCE", 2)
    assert "more than 2 reports" in refusal_of(as_csv(numbered(6)) + b'"never closed').message
    assert read_sheet(io.BytesIO(as_csv(numbered(2) * 4)), "sftr").count == 2


def test_what_is_said_of_a_whole_sheet_reaches_its_sender_and_no_client(repository):
    repository.delegate(BANK)
    (row,) = table_of(by(SERVICE, repo()))
    content = with_notes_and_one_cause([row | {"id": name} for name in "abc"])
    submission = repository.send_file(content, SERVICE).submission
    page = submission.get_absolute_url()
    for firm, is_told in ((SERVICE, True), (BANK, False)):
        browser = repository.browser("submitter", firm)
        for address in (page, f"{page}feedback.csv", f"/api/v1/submissions/{submission.uuid}/"):
            response = browser.get(address)
            text = response.getvalue().decode()
            assert response.status_code == 200
            assert ("“Parties” was not read" in text, "for one cause" in text) == (is_told, is_told), address


def test_the_rejected_rows_of_a_sheet_whose_units_were_once_counted_as_a_report(repository, monkeypatch):
    good, bad = numbered(2)
    content = as_csv([dict.fromkeys(ROW, "") | {"2.23": "%"}, bad | {"2.92": "ZZ"}, good])
    with monkeypatch.context() as earlier:
        earlier.setattr(Asides, "kind_of_row", lambda *_, **__: None)
        address = repository.send_file(content).submission.get_absolute_url()
    sheet = repository.browser("submitter", BANK).get(f"{address}rejected.csv").getvalue()
    assert [row["2.1"] for row in rows_in(sheet)] == ["UTI1"]


OWN = {"Ref": "id", "Side": "1.9", "End": "2.14", "Cash": "2.37", "Ccy": "2.39", "ISIN": "2.78", "Traded": "2.12"}
EXTRACT = {"Ref": "café", "Desk": "GC", "Side": "Sell", "End": "10/06/2026", "Cash": "1.000", "Ccy": "EUR"}
EXTRACT |= {"ISIN": ROW["2.78"], "Traded": "09/03/2026", "At": "08:00:00"}
MAP = ColumnMap(
    keys=OWN | {"At": "2.12 time"},
    codes={"1.9": {"Sell": "GIVE"}},
    copies={"2.85": "Ccy"},
    constants={key: text for key, text in ROW.items() if key not in (*OWN.values(), "2.85")},
    day_first=True,
    decimal_mark=",",
)


def mapped(rows, column_map=MAP):
    with check_file(io.BytesIO(as_csv(rows, ";", above="Repos\n")), NOW, column_map=column_map) as result:
        return result.findings, list(result.verdicts)


def test_a_map_gives_columns_codes_copies_constants_and_habits():
    converted, warnings = convert(io.BytesIO(as_csv([EXTRACT], ";", above="Repos\n")), "xml", column_map=MAP)
    assert converted.replace(b"\n", b"") == as_xml(as_csv([ROW | {"2.14": "2026-06-10", "2.37": "1000"}]))
    assert warnings == []


def test_a_finding_names_the_firms_own_heading_or_the_maps_constant():
    _, (verdict,) = mapped([EXTRACT | {"Side": "Lend", "Cash": "1000000"}], replace(MAP, day_first=None))
    by_field = {each.field: each.message for each in verdict.findings}
    assert by_field["2.14"].startswith("Row 3, column D (“End”): 2.14")
    assert by_field["1.9"].endswith("The map has no translation for it.")
    _, (verdict,) = mapped([EXTRACT], replace(MAP, constants={**MAP.constants, "2.92": "ZZ"}))
    assert verdict.findings[0].message.startswith("Row 3, the map's constant: 2.92")


def test_a_constant_is_given_only_where_the_report_has_a_place_for_it():
    cancelling = replace(MAP, constants={**MAP.constants, "2.98": "EROR"}, keys={"Ref": "id"})
    _, (verdict,) = mapped([EXTRACT], cancelling)
    assert (verdict.action, verdict.findings) == ("EROR", [])


def test_a_date_that_belies_the_maps_order_unsettles_it():
    _, (first, _) = mapped([EXTRACT, EXTRACT | {"Ref": "other", "End": "06/25/2026"}])
    assert ("sheet-cell", "2.14") in found(first.findings)


def test_a_file_that_lacks_a_column_of_its_map_is_refused():
    with pytest.raises(UnknownHeadings, match="lacks these columns of the map: “Cash”"):
        read_sheet(io.BytesIO(as_csv([{key: text for key, text in EXTRACT.items() if key != "Cash"}])), "sftr", MAP)


def test_any_table_can_be_looked_into():
    content = b"Book;10 March\n\nLoan;Loan;Loan;Bond\nDeal;Cash;Ccy;Ccy\nA1;100;EUR;USD\nA2;200\n"
    assert look_into(io.BytesIO(content)) == (
        4,
        ["Deal", "Cash", "Ccy", "Ccy (2)"],
        [["A1", "100", "EUR", "USD"], ["A2", "200", "", ""]],
        [["A1", "100", "EUR", "USD"], ["A2", "200", "", ""]],
    )


def test_a_book_is_read_with_no_action_and_nothing_built():
    sheet = read_sheet(io.BytesIO(b"UTI;2.23\nA;2,15\nB;n/a\nTotal;2,15\n"), "sftr", fewest_headings=2)
    first, second = sheet.reports()
    assert (first.rows, [trouble.key for trouble in second.unreadable]) == ({2: {"2.1": "A", "2.23": "2.15"}}, ["2.23"])


def test_a_header_of_two_numbers_of_fields_is_no_row_of_values():
    assert look_into(io.BytesIO(b"2.1,2.23\nRATE,215\n")).headings == ["2.1", "2.23"]
    assert look_into(io.BytesIO(b"Bid,Offer\n2.1,2.23\n")).header_row == 1


def test_a_column_of_remarks_is_left_out_with_a_warning(tmp_path):
    file = tmp_path / "reports.csv"
    file.write_bytes(as_csv([ROW | {"Remarks": "Ask the desk"}]))
    result = library.check(file, now=NOW)
    assert result.status == "accepted"
    assert ["“Remarks”, is no field" in warning.message for warning in result.warnings] == [True]
