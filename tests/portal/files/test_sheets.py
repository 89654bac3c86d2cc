"""Reports as CSV and XLSX. Whatever way a sheet is saved, it gives the XML that the clean one gives."""

import csv
import gzip
import io
import re
from datetime import UTC, date, datetime, time
from itertools import chain, islice

import openpyxl
import pytest

from portal.demo import parties
from portal.demo.market import ACTIONS, SFT_TYPES, Market
from portal.files.sheets.templates import TEMPLATES, template
from portal.standards.iso20022.writer import document
from portal.standards.refusal import Refused
from portal.standards.sftr import FIELDS, TRADES
from submissions.intake.converting import convert
from tests.programs import run
from tests.reports import (
    BANK,
    NOW,
    OTHER,
    SERVICE,
    SHARE,
    both_sides,
    by,
    check,
    found,
    margin,
    repo,
    reuse,
    security,
    verdicts_on,
    xml,
)


def table_of(*records):
    content, warnings = convert(io.BytesIO(xml(*records)), "csv")
    assert warnings == []
    return rows_in(content)


def rows_in(content):
    """By field number. A further column such as "2.88 currency" is left out."""
    rows = []
    for row in csv.DictReader(io.StringIO(content.decode("utf-8-sig"))):
        headings = [heading for heading in row if not re.fullmatch(r"[0-9.]+ currency", heading)]
        rows.append({heading.split()[0]: row[heading] for heading in headings})
    return rows


def as_csv(rows, delimiter=",", encoding="utf-8", head=str, above=""):
    keys = list(dict.fromkeys(chain(*rows)))
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(map(head, keys))
    for row in rows:
        writer.writerow(row.get(key, "") for key in keys)
    return (above + text.getvalue()).encode(encoding)


def as_xlsx(rows, styles=None):
    keys = list(rows[0])
    book = openpyxl.Workbook()
    book.active.append(keys)
    for row in rows:
        book.active.append(list(row.values()))
    for key, style in (styles or {}).items():
        book.active.cell(row=2, column=keys.index(key) + 1).number_format = style
    return saved(book)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def as_xml(content):
    converted, _ = convert(io.BytesIO(content), "xml")
    return converted.replace(b"\n", b"")


(ROW,) = table_of(repo().but({"TechRcrdId": "café"}))
CLEAN = as_xml(as_csv([ROW]))
EXCEL = {
    "2.3": date(2026, 3, 10), "2.12": datetime(2026, 3, 9, 8), "2.37": 1000000, "2.38": 1005494.44, "2.11": 2011,  # noqa: DTZ001
    "2.23": 0.0215, "2.5": False, "2.95": True,
}  # fmt: skip
SAVED = {
    "semicolons and decimal commas": as_csv([ROW | {"2.38": "1.005.494,44", "2.23": "2,15", "2.37": "1.000.000"}], ";"),
    "tabs in UTF-16": as_csv([ROW], "\t", "utf-16"),
    "a byte-order mark": as_csv([ROW], encoding="utf-8-sig"),
    "Windows-1252": as_csv([ROW], ";", "cp1252"),
    "a title and empty rows": as_csv([{}, ROW, {}], above="Repos of March\n\n"),
    "a title with odd marks": as_csv([ROW], above='<Confidential>\n"Repos" of March\n'),
    "a percentage beside a currency": as_csv([ROW | {"2.87": "102%", "2.86": "EUR"}]),
    "columns reversed": as_csv([dict(reversed(ROW.items()))]),
    "names in capitals": as_csv([ROW], head=lambda key: FIELDS[key].name.upper() if key in FIELDS else key),
    "numbers and names": as_csv([ROW], head=lambda key: f" {FIELDS.get(key, key)} "),
    "stray spaces and small letters": as_csv([ROW | {"1.3": f" {BANK.lower()}\xa0", "2.98": "newt ", "2.39": "eur"}]),
    "thousands separators": as_csv([ROW | {"2.37": "1,000,000", "2.38": "1,005,494.44", "2.83": "1 000 000"}]),
    "words for flags": as_csv([ROW | {"2.5": "No", "2.95": "TRUE", "2.19": "FALSE"}]),
    "day first, as 15 February shows": as_csv([ROW | {"2.3": "10/03/2026", "2.91": "15/02/2035"}]),
    "month first, as 15 February shows": as_csv([ROW | {"2.3": "3/10/2026", "2.91": "2/15/2035"}]),
    "a time in another zone": as_csv([ROW | {"2.12": "2026-03-09 09:00+01:00", "1.1": "10.03.2026 11:00"}]),
    "packed": gzip.compress(as_csv([ROW])),
    "Excel's own dates and numbers": as_xlsx([ROW | EXCEL], {"2.23": "0.00%"}),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_sheet_as_people_save_it_gives_the_same_report(how):
    assert as_xml(SAVED[how]) == CLEAN
    (verdict,) = verdicts_on(SAVED[how])
    assert found(verdict.findings) == ({("sheet-encoding", None)} if how == "Windows-1252" else set())


@pytest.mark.parametrize(
    ("content", "field", "cause"),
    [
        (as_csv([ROW | {"2.14": "03/04/2026"}]), "2.14", "could be day first or month first"),
        (as_csv([ROW | {"2.1": "1.2E+19"}]), "2.1", "digits are lost"),
        (as_xlsx([ROW | {"2.1": 12345678901234567890}]), "2.1", "digits are lost"),
        (as_csv([ROW | {"2.37": "1,000", "2.38": "1001", "2.23": "2"}], ";"), "2.37", "could be 1000 or 1.000"),
        (as_csv([ROW | {"2.23": "2,15", "2.38": "1005494", "2.87": "101.125"}]), "2.87", "could be 101.125 or 101125"),
        (as_xlsx([ROW | {"2.37": "=A1*2"}]), "2.37", "a formula that was never calculated"),
        (as_xlsx([ROW | {"2.37": "#REF!"}]), "2.37", "#REF!"),
        (as_xlsx([ROW | {"2.11": date(2011, 1, 1)}]), "2.11", "turned this into the date"),
        (as_csv([ROW | {"2.95": "perhaps"}]), "2.95", "neither true nor false"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_cell_with_no_clear_meaning_is_named_with_its_cause(content, field, cause):
    (verdict,) = verdicts_on(content)
    (finding,) = verdict.findings
    column = openpyxl.utils.get_column_letter(list(ROW).index(field) + 1)
    assert (finding.rule, finding.field, finding.row, finding.column) == ("sheet-cell", field, 2, column)
    assert finding.message.startswith(f"Row 2, column {column}: {field}") and cause in finding.message


@pytest.mark.parametrize(
    ("content", "rule", "said"),
    [
        (as_csv([ROW | {"Maturty date": "x"}]), "file-columns", "Is it “2.14 Maturity date”?"),
        (as_csv([ROW | {"Event date": "x"}]), "file-columns", "is the same field as column"),
        (as_csv([ROW]) + b"," * 99 + b"x\n", "file-columns", "Row 3, column CV has a value but no heading"),
        (as_csv([ROW]) + b'"cut', "file-sheet", "Row 3: a cell opens with a quotation mark"),
        (as_xlsx([{"a": 1}]), "file-columns", "No sheet has a header"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_sheet_that_cannot_be_read_is_refused_whole(content, rule, said):
    (finding,), verdicts = check(content)
    assert (finding.rule, verdicts) == (rule, []) and said in finding.message


def test_rows_that_share_an_id_are_one_report_and_a_finding_names_the_row_of_its_component():
    first, second = table_of(repo().but({"AsstTp/Scty": [security(), security(SHARE)]}))
    second_in_full = first | {key: text for key, text in second.items() if text}
    (verdict,) = verdicts_on(as_csv([first, {}, second_in_full | {"2.92": "ZZ"}]))
    assert [(each.field, each.row) for each in verdict.findings] == [("2.92", 4)]
    (verdict,) = verdicts_on(as_csv([first, second | {"2.37": "5"}]))
    assert found(verdict.findings) == {("sheet-rows-differ", "2.37")}


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.slow
def test_a_whole_market_goes_to_a_sheet_and_back_unchanged(extension, official):
    market = Market(4, sole_submitter=parties.SERVICE, sft_types=dict.fromkeys(SFT_TYPES, 1), more_cleared=0.3)
    events = market.events(NOW.date(), datetime.combine(NOW, time(18), UTC), dict.fromkeys(ACTIONS, 1) | {"NEWT": 4})
    trades = "".join(document(TRADES, (each.record for each in chain.from_iterable(islice(events, 300))))).encode()
    for content in (trades, xml(margin(), margin("EROR")), xml(reuse(), reuse("EROR"))):
        sheet, warnings = convert(io.BytesIO(content), extension)
        back, _ = convert(io.BytesIO(sheet), "xml")
        assert warnings == []
        assert convert(io.BytesIO(back), "csv") == convert(io.BytesIO(content), "csv")
        assert len(official(back).findall(".//Rpt")) >= content.count(b"<Rpt>")


def test_a_schema_fault_is_put_in_a_sheets_terms_and_in_the_row_of_its_value():
    first, second = table_of(repo().but({"Scty": [security(), security(SHARE)]}))
    (verdict,) = verdicts_on(as_csv([first, second | {"2.78": "US0"}]))
    (short,) = verdict.findings
    assert (short.row, short.field) == (3, "2.78")
    assert "/" not in short.message

    (verdict,) = verdicts_on(as_csv([ROW | {"1.1": ""}]))
    (lacking,) = verdict.findings
    assert lacking.message.endswith(": 1.1 Reporting timestamp is missing. Expected a value.")


def test_a_record_with_two_sides_becomes_two_reports():
    assert [(row["1.3"], row["1.9"]) for row in table_of(both_sides(repo()))] == [(BANK, "GIVE"), (OTHER, "TAKE")]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("name", [each for each in TEMPLATES if each != "derivative"])
def test_each_template_holds_a_valid_example(name, extension):
    refusals, verdicts = check(template(name, extension, NOW.date()))
    assert (refusals, [each.findings for each in verdicts]) == ([], [[]])


def test_a_template_has_only_its_types_columns_with_drop_downs_and_help():
    book = openpyxl.load_workbook(io.BytesIO(template("repo", "xlsx", NOW.date())))
    columns = {cell.value.split()[0]: cell.column_letter for cell in book["Reports"][1]}
    assert "2.37" in columns and "2.67" not in columns
    (side,) = (each for each in book["Reports"].data_validations.dataValidation if f"{columns['1.9']}2" in each)
    assert {cell.value for cell in book["Codes"][side.formula1.partition("!")[2]][0]} == {"GIVE", "TAKE"}
    assert side.prompt.startswith(FIELDS["1.9"].meaning)


def test_the_repository_keeps_the_sheet_and_its_xml_and_the_same_report_as_xml_is_a_duplicate(repository, official):
    content = as_csv([ROW], ";")
    address = repository.send_file(content, name="march.csv").submission.get_absolute_url()
    browser = repository.browser("submitter", BANK)
    assert browser.get(f"{address}original").getvalue() == content
    assert official(browser.get(f"{address}converted.xml").getvalue()).findtext(".//UnqTradIdr") == "UTI1"
    assert "duplicate-report" in {each.rule for each in repository.send(repo())[0].findings}


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("sent_as", ["sheet", "xml"])
def test_rejected_rows_come_back_with_reasons_and_can_be_sent_again(repository, extension, sent_as):
    records = [repo().but({"TechRcrdId": "=1+1", "2.1": "BAD", "2.8": "ZZ9Z"}), repo()]
    sent = xml(*records) if sent_as == "xml" else as_csv(table_of(*records))
    address = repository.send_file(sent).submission.get_absolute_url()
    content = repository.browser("submitter", BANK).get(f"{address}rejected.{extension}").getvalue()
    if extension == "csv":
        (row,) = rows_in(content)
        assert row["id"] == "'=1+1" and row["reasons"].startswith("2.8 Trading venue is “ZZ9Z”")
        fixed = content.replace(b",ZZ9Z,", b",XXXX,")
    else:
        book = openpyxl.load_workbook(io.BytesIO(content))
        cells = {cell.value: cell for cell in book.active[2]}
        assert (book.active.max_row, cells["=1+1"].data_type) == (2, "s")
        cells["ZZ9Z"].value = "XXXX"
        fixed = saved(book)
    (verdict,) = repository.send_file(fixed).verdicts()
    assert (verdict.record_id, verdict.uti, verdict.findings) == ("=1+1", "BAD", [])


def test_a_client_gets_only_its_own_rejected_rows_of_a_services_sheet(repository):
    for firm in (BANK, OTHER):
        repository.delegate(firm)
    wrong = repo().but({"2.8": "ZZ9Z"})
    records = by(SERVICE, wrong), by(SERVICE, wrong.but({"TechRcrdId": "r2", "2.1": "THEIRS", "1.11": BANK}), OTHER)
    address = repository.send_file(as_csv(table_of(*records)), SERVICE).submission.get_absolute_url()
    browser = repository.browser("submitter", BANK)
    assert [row["2.1"] for row in rows_in(browser.get(f"{address}rejected.csv").getvalue())] == ["UTI1"]
    assert browser.get(f"{address}converted.xml").status_code == 404


def test_converting_refuses_a_bad_cell_by_name():
    with pytest.raises(Refused, match=r"Row 2, column \w+: 2.14"):
        as_xml(as_csv([ROW | {"2.14": "soon"}]))


@pytest.mark.slow
def test_the_commands_need_no_database(tmp_path):
    sheet, message, back = (tmp_path / name for name in ("t.xlsx", "t.xml", "t.csv"))
    commands = [("template", "repo", sheet), ("convert", sheet, message), ("convert", message, back), ("check", back)]
    for arguments in commands:
        done = run(tmp_path / "home", *arguments)
        assert (done.returncode, done.stderr) == (0, ""), arguments
    assert not (tmp_path / "home").exists()


def test_a_pasted_row_is_warned_of_and_leading_zeros_that_are_shown_are_kept():
    (pasted,) = verdicts_on(as_csv([ROW, ROW]))
    assert found(pasted.findings) == {("sheet-row-repeated", None)}
    (with_zeros,) = verdicts_on(as_xlsx([ROW | {"2.1": 77}], styles={"2.1": "000000"}))
    assert with_zeros.uti == "000077"
