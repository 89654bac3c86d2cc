"""What we write, we read back: over every field of every message, and through a real LibreOffice."""

import io
import random
from functools import cache

import openpyxl
import orjson
import pytest
from lxml import etree

from portal.files.sheets import workbook, writing
from portal.files.sheets.columns import ID
from portal.files.sheets.flattening import report_rows
from portal.files.sheets.reading import read_sheet
from portal.files.sheets.templates import TEMPLATES, template
from portal.files.sheets.writing import numbered, written
from portal.standards.iso20022.message import LEVEL
from portal.standards.iso20022.reader import read_record
from portal.standards.refusal import Refused
from portal.standards.regimes import MESSAGES
from portal.standards.sftr import TRADES
from publication.daily import exports
from submissions.reading.flat import Item, as_csv
from tests.libreoffice import saved_again
from tests.reports import NOW, both_sides, repo, xml

from .any_report import TEXTS, Maker, values_of

FORMS = ("sheet.csv", "sheet.xlsx", "export.csv")
ABOUT = [*exports.STATES.about, *exports.REPORTS.about]
AFTER = exports.REPORTS.about_after_the_fields


@cache
def reports_of(message):
    """Each kind at least once, and more until every field has had a value."""
    maker = Maker(message, random.Random(17))
    kinds = [kind for kind in message.kinds if kind.action != "OTHR"]
    reports = []
    unseen = set(message.fields)
    while unseen or len(reports) < max(len(kinds), len(TEXTS)):
        assert len(reports) < 300, unseen
        kind = kinds[len(reports) % len(kinds)]
        content = maker.report(kind)
        if len(reports) < len(TEXTS) and "TechRcrdId" in message.plan(kind.action).below:
            content["TechRcrdId"] = TEXTS[len(reports)]
        reports.append((kind.action, content))
        unseen -= {number for number, *_ in values_of(message, kind.action, content)} | {message.numbers.action}
    return reports


def file_of(message, reports, form):
    if form == "export.csv":
        about = dict.fromkeys([*ABOUT, *AFTER], "-1")
        items = (Item(content, action, about) for action, content in reports)
        return "".join(as_csv(message, items, ABOUT, last=AFTER)).encode()
    rows = numbered(report_rows(message, action, content) for action, content in reports)
    return written(form.removeprefix("sheet."), message, rows)


def values_read(content, regime):
    sheet = read_sheet(io.BytesIO(content), regime)
    message = sheet.message
    actions = {name: action for action, name in message.actions.items()}
    levels = {name: level for level, name in message.levels.items()}
    for entered in sheet.reports():
        assert entered.unreadable == []
        ((name, content),) = entered.built(message).record.items()
        if levels:
            level = levels[name]
            ((name, content),) = content.items()
            content[LEVEL] = level
        yield actions[name], values_of(message, actions[name], content)


def expect_the_same(message, reports, content):
    read = list(values_read(content, message.regime))
    assert len(read) == len(reports)
    for (action, sent), (action_read, values) in zip(reports, read, strict=True):
        assert action_read == action
        assert values ^ values_of(message, action, sent) == set()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", MESSAGES)
def test_every_field_comes_back(name, form):
    message = MESSAGES[name]
    reports = reports_of(message)
    expect_the_same(message, reports, file_of(message, reports, form))


@pytest.mark.slow
def test_every_field_comes_back_from_libreoffice_and_so_does_every_template(tmp_path):
    files = {f"{each.name}-{form}": (each, form) for each in MESSAGES.values() for form in FORMS}
    contents = {name: file_of(message, reports_of(message), form) for name, (message, form) in files.items()}
    templates = {f"{name}.{extension}": (name, extension) for name in TEMPLATES for extension in ("csv", "xlsx")}
    contents |= {file: template(name, extension, NOW.date()) for file, (name, extension) in templates.items()}

    again = saved_again(contents, tmp_path)

    assert all(again[name] != content for name, content in contents.items())
    for name, (message, _) in files.items():
        expect_the_same(message, reports_of(message), again[name])
    for file, (name, _) in templates.items():
        regime = TEMPLATES[name].message.regime
        assert list(values_read(again[file], regime)) == list(values_read(contents[file], regime))


def test_an_exported_record_with_two_sides_comes_back_with_both():
    reports = [("NEWT", as_stored(both_sides(repo())))]
    expect_the_same(TRADES, reports, file_of(TRADES, reports, "export.csv"))


def as_stored(record):
    (element,) = etree.fromstring(xml(record)).iter(TRADES.tag("Rpt"))
    return orjson.loads(read_record(TRADES, element).as_json().as_sent)


@pytest.mark.parametrize(
    ("ids", "lengths", "is_needed"),
    [(["a", "b"], [2, 1], False), (["", ""], [1, 1], False), (["a", "b", "a"], [1, 1, 1], True), ([""], [2], True)],
)
def test_reports_are_numbered_only_if_their_ids_do_not_tell_them_apart(ids, lengths, is_needed):
    reports = [[{ID: name, "2.89": "2"}] * length for name, length in zip(ids, lengths, strict=True)]
    assert written("csv", TRADES, numbered(reports)).decode("utf-8-sig").startswith("item,") == is_needed


def test_a_workbook_is_refused_past_excels_limits_and_never_cut(monkeypatch):
    longest = "x" * workbook.LONGEST_CELL
    book = openpyxl.load_workbook(io.BytesIO(written("xlsx", TRADES, [{ID: longest}])))
    assert book.active["A2"].value == longest
    with pytest.raises(Refused, match=r"Row 3, id: a workbook's cell holds 32,767 characters.*Take CSV"):
        written("xlsx", TRADES, [{ID: "a"}, {ID: longest[1:] + "😀"}])

    monkeypatch.setattr(writing, "LAST_ROW", 3)
    rows = [{ID: name} for name in "abc"]
    assert openpyxl.load_workbook(io.BytesIO(written("xlsx", TRADES, rows[:2]))).active.max_row == 3
    assert written("csv", TRADES, rows).count(b"\n") == 4
    with pytest.raises(Refused, match="A workbook ends at row 3"):
        written("xlsx", TRADES, rows)
