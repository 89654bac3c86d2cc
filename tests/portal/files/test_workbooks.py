"""Workbooks as other programs write them give the right cells, or a refusal that says what to do."""

import gzip
import io
import re
import zipfile
from datetime import datetime
from decimal import Decimal

import pytest
import xlsxwriter

from portal.files.opening import open_table
from portal.files.rows import NEVER_CALCULATED, Number, Uncomputed, as_written
from portal.files.xlsx import strings
from portal.standards.refusal import Reason, Refused

SHEET = "xl/worksheets/sheet1.xml"
NOON = datetime(2026, 3, 10, 12)  # noqa: DTZ001
USUAL = [["name", "rate", "when"], ["Société", "2.15", "2026-03-10T12:00:00Z"]]


def workbook(more=lambda book, sheet: None, **options):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True, **options}) as book:
        sheet = book.add_worksheet("Reports")
        sheet.write_row(0, 0, ["name", "rate", "when"])
        sheet.write_row(1, 0, ["Société", 2.15])
        sheet.write_datetime(1, 2, NOON, book.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
        more(book, sheet)
    return file.getvalue()


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


SOUND = workbook()
with zipfile.ZipFile(io.BytesIO(SOUND)) as sound:
    PARTS = {name: sound.read(name).decode() for name in sound.namelist()}


def edited(old, new, *, in_names=False):
    assert any(re.search(old, text) for text in PARTS.values())
    names = [re.sub(old, new, name) if in_names else name for name in PARTS]
    return zipped({name: re.sub(old, new, text) for name, text in zip(names, PARTS.values(), strict=True)})


def with_rows(xml):
    return zipped(PARTS | {SHEET: PARTS[SHEET].replace("</sheetData>", f"{xml}</sheetData>")})


def first_sheet(content):
    return open_table(io.BytesIO(content)).sheets[0]


def shown(content):
    return [[as_written(cell) for cell in row.cells] for row in first_sheet(content).rows()]


def cell_from(xml):
    *_, last = first_sheet(with_rows(f'<row r="3">{xml}<c r="B3"><v>1</v></c></row>')).rows()
    return last.cells[0]


def with_a_prefix():
    prefixed = re.sub(r"<(/?)(?=\w)", r"<\1x:", PARTS[SHEET]).replace("xmlns=", "xmlns:x=")
    return zipped(PARTS | {SHEET: prefixed})


SAME = {
    "as written": SOUND,
    "dates from 1904": workbook(date_1904=True),
    "strict": edited(r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006", r"purl.oclc.org/ooxml/\1"),
    "its main part elsewhere": edited(r"workbook\.xml", "book2.xml", in_names=True),
    "links from the root": edited('Target="worksheets', 'Target="/xl/worksheets'),
    "names in capitals": zipped({name.upper(): text for name, text in PARTS.items()}),
    "names with backslashes": zipped({name.replace("/", "\\"): text for name, text in PARTS.items()}),
    "an empty fill": edited("</fills>", "<fill/></fills>"),
    "an empty style": edited('<c r="B2"', '<c r="B2" s=""'),
    "no numbers on rows or cells": edited(' r="[A-Z]?[0-9]"', ""),
    "a wrong extent": edited('ref="A1:C2"', 'ref="A1"'),
    "a prefix": with_a_prefix(),
    "text in runs": edited("<t>Société</t>", "<r><t>Soc</t></r><r><rPr/><t>iété</t></r><rPh><t>x</t></rPh>"),
    "in a ZIP": zipped({"reports.xlsx": SOUND}),
    "in gzip": gzip.compress(SOUND),
}


@pytest.mark.parametrize("trait", SAME)
def test_the_same_cells_however_a_workbook_is_laid_out(trait):
    assert shown(SAME[trait]) == USUAL


def test_rows_can_be_read_twice_at_once():
    sheet = first_sheet(gzip.compress(SOUND))
    assert [one == other for one, other in zip(sheet.rows(), sheet.rows(), strict=True)] == [True, True]


def test_strings_that_do_not_fit_in_memory_are_read_from_disk(monkeypatch):
    monkeypatch.setattr(strings, "_MOST_IN_MEMORY", 1)
    assert shown(SOUND) == USUAL


@pytest.mark.parametrize(
    ("xml", "written"),
    [
        ('<c t="inlineStr"><is><t>a_x000D_b</t></is></c>', "a\rb"),
        ('<c t="inlineStr"><is><t>_x005F_x000D_</t></is></c>', "_x000D_"),
        ('<c t="str"><v>_xD83D__xDE00_ _xD83D_</v></c>', "😀 _xD83D_"),
        ('<c t="d"><v>2026-03-10T09:00:00+01:00</v></c>', "2026-03-10T09:00:00+01:00"),
        ('<c t="d"><v>2026-03-10</v></c>', "2026-03-10"),
        ('<c s="1"><v>0.5</v></c>', "12:00:00"),
        ('<c s="1"><v>20260310</v></c>', "20260310"),
        ("<c><v>2.1499999999999999</v></c>", "2.15"),
        ('<c t="b"><v>0</v></c>', "false"),
        ('<c t="str"><f>""</f><v></v></c>', ""),
    ],
)
def test_a_cell(xml, written):
    assert as_written(cell_from(xml)) == written


def test_a_date_keeps_its_format_and_its_count_of_days():
    _, row = first_sheet(SOUND).rows()
    assert row.cells[2] == (NOON, "yyyy-mm-dd hh:mm", Decimal("46091.5"))
    assert row.cells[2].shows_a_time
    assert not row.cells[2]._replace(style='[$-en-US]d mmm yyyy" shares"').shows_a_time


def test_a_formula_counts_only_once_it_has_been_calculated():
    assert cell_from("<c><f>1+1</f></c>") is NEVER_CALCULATED
    assert cell_from("<c><f>1+1</f><v/></c>") is NEVER_CALCULATED
    assert cell_from("<c><f>1+1</f><v>0</v></c>") is NEVER_CALCULATED
    assert cell_from("<c><f>1+1</f><v>2</v></c>") == Number(Decimal(2), "General", is_calculated=True)
    assert isinstance(cell_from('<c t="e"><f>1/0</f><v>#DIV/0!</v></c>'), Uncomputed)
    calculated = PARTS | {
        "xl/workbook.xml": PARTS["xl/workbook.xml"].replace('fullCalcOnLoad="1"', ""),
        SHEET: PARTS[SHEET].replace("<v>2.15</v>", "<f>1-1</f><v>0</v>"),
    }
    assert shown(zipped(calculated))[1][1] == "0"


def test_what_is_hidden_or_merged_is_told():
    def more(book, sheet):
        sheet.set_row(1, options={"hidden": True})
        sheet.set_column(1, 2, options={"hidden": True})
        sheet.merge_range("A3:B4", "one")
        book.add_worksheet("Old").hide()
        book.add_chartsheet().set_chart(chart := book.add_chart({"type": "bar"}))
        chart.add_series({"values": "=Reports!B2:B2"})

    sheet, old = open_table(io.BytesIO(workbook(more))).sheets
    assert (sheet.is_hidden, old.is_hidden, old.name) == (False, True, "Old")
    assert [row.is_hidden for row in sheet.rows()] == [False, True, False]
    assert sheet.hidden_columns == {1, 2}
    assert sheet.merged == [("A3:B4", range(3, 5), range(2))]


def test_the_last_row_of_excel_is_read():
    *_, last = first_sheet(with_rows('<row r="1048576"><c><v>1</v></c></row>')).rows()
    assert last.number == 1_048_576


def packed_by_method(number):
    plain = zipped({"reports.csv": "a,b"})
    return plain.replace(b"\x14\x00\x00\x00\x08\x00", b"\x14\x00\x00\x00" + bytes([number, 0]))


OFFICE_97 = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(70_000)
REFUSED = {
    "OpenDocument.*XLSX or CSV": zipped({"mimetype": "", "content.xml": ""}),
    "OpenDocument file, such as ODS": gzip.compress(zipped({"mimetype": "", "content.xml": ""})),
    "XLSB.*XLSX or CSV": edited(r"workbook\.xml", "workbook.bin", in_names=True),
    "not an XLSX workbook": edited(r"xl/workbook\.xml", "word/document.xml", in_names=True),
    "97-2003.*XLSX or CSV": OFFICE_97,
    "password": OFFICE_97 + "EncryptedPackage".encode("utf-16-le"),
    "web page.*XLSX or CSV": b"\xef\xbb\xbf\r\n<TABLE border=1><tr><td>1.1",
    "web page in HTML": "<!DOCTYPE html><html>".encode("utf-16"),
    "Excel 2003 XML.*XLSX or CSV": b'<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n'
    b'<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
    "a PDF.*CSV or XLSX": b"%PDF-1.7",
    "JSON": b'[{"uti": 1}]',
    "not text": bytes(range(256)),
    "Deflate64.*gzip": packed_by_method(9),
    "inside an archive": zipped({"a.zip": zipped({"a.csv": "a,b"})}),
    "damaged or cut short": SOUND[:-40],
    "sheet1.xml is missing": zipped({name: text for name, text in PARTS.items() if name != SHEET}),
    "sheet1.xml is not well-formed": zipped(PARTS | {SHEET: PARTS[SHEET][:-30]}),
    "as no spreadsheet writes": edited("<worksheet ", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet '),
    "a cell in row 3 .* cannot be read": with_rows('<row><c t="s"><v>99</v></c></row>'),
    "row 2 .* comes after row 2": with_rows('<row r="2"/>'),
    "A3 .* is there twice": with_rows("<row>" + '<c r="A3"><v>1</v></c>' * 2 + "</row>"),
    "more than 1,048,576 rows": with_rows('<row r="1048577"/>'),
}


@pytest.mark.parametrize("said", REFUSED)
def test_a_refusal_names_the_cause(said):
    with pytest.raises(Refused, match=said):
        shown(REFUSED[said])


def test_one_long_text_cannot_fill_any_number_of_cells():
    parts = PARTS | {
        "xl/sharedStrings.xml": PARTS["xl/sharedStrings.xml"].replace("name", "n" * 30_000),
        SHEET: PARTS[SHEET].replace("</sheetData>", '<row><c t="s"><v>0</v></c></row>' * 600 + "</sheetData>"),
    }
    with pytest.raises(Refused) as refusal:
        shown(zipped(parts))
    assert refusal.value.reason is Reason.TOO_LARGE
