"""A workbook and its sheets.

openpyxl gives us its number formats and its dates, but not its loader. That keeps every shared string in memory, needs
a second reading to show a formula, drops a time's offset, tells nothing of hidden or merged cells while it streams,
and fails on styles and parts that other programs write.
"""

import zipfile
from typing import NamedTuple

from portal.standards.refusal import Reason, Refused

from .package import Package, damaged, is_true, local_name, part_name
from .strings import SharedStrings
from .worksheet import Worksheet

_USUAL_MAIN_PART = "xl/workbook.xml"
_MOST_SHEETS = 1000


def is_an_office_document(archive: zipfile.ZipFile) -> bool:
    return not {"[content_types].xml", _USUAL_MAIN_PART}.isdisjoint(map(part_name, archive.namelist()))


class _Listed(NamedTuple):
    """A sheet, as the main part lists it."""

    name: str
    link: str
    is_hidden: bool


class _Contents(NamedTuple):
    sheets: list[_Listed]
    counts_from_1904: bool
    awaits_calculation: bool


def _main_part(package: Package) -> str:
    parts = [link.part for link in package.links_from("").values() if link.kind == "officeDocument"]
    part = parts[0] if parts else _USUAL_MAIN_PART
    if part.endswith(".bin"):
        raise Refused(Reason.ARCHIVE, "This is a binary Excel workbook (XLSB). Save it as XLSX or CSV.")
    if part.startswith(("word/", "ppt/")) or not (parts or part in package):
        raise Refused(Reason.ARCHIVE, "This is an office document, but not an XLSX workbook. Save it as XLSX or CSV.")
    return part


def _contents(package: Package, main_part: str) -> _Contents:
    sheets = []
    counts_from_1904 = False
    awaits_calculation = False
    for element in package.few_elements(main_part, "sheet", "workbookPr", "calcPr", "definedName"):
        match local_name(element):
            case "sheet":
                link = next((value for name, value in element.items() if name.endswith("}id")), "")
                is_hidden = element.get("state") in ("hidden", "veryHidden")
                sheets.append(_Listed(element.get("name", "")[:60], link, is_hidden))
            case "workbookPr":  # Excel writes a second among its extensions
                counts_from_1904 |= is_true(element.get("date1904"))
            case "calcPr":
                awaits_calculation = is_true(element.get("fullCalcOnLoad"))
        if len(sheets) > _MOST_SHEETS:
            raise Refused(Reason.TOO_LARGE, f"The workbook has more than {_MOST_SHEETS:,} sheets. Send one by itself.")
    return _Contents(sheets, counts_from_1904, awaits_calculation)


class Workbook:
    def __init__(self, package: Package) -> None:
        """Raises Refused."""
        from .values import Values, styles_in  # openpyxl is slow to import, and most files are not workbooks

        main_part = _main_part(package)
        contents = _contents(package, main_part)
        links = package.links_from(main_part)
        parts = {link.kind: link.part for link in links.values() if link.part in package}
        strings = package.elements(parts["sharedStrings"], "si") if "sharedStrings" in parts else ()
        styles = package.few_elements(parts["styles"], "numFmt", "xf", "cellStyle", "dxf") if "styles" in parts else ()
        values = Values(
            SharedStrings(strings),
            styles_in(styles),
            counts_from_1904=contents.counts_from_1904,
            awaits_calculation=contents.awaits_calculation,
        )
        self.size = package.size  # unpacked
        self.sheets: list[Worksheet] = []
        taken = set()
        for listed in contents.sheets:
            link = links.get(listed.link)
            if link is None or link.part in taken:
                raise damaged(f"the sheet “{listed.name}” has no part of its own")
            taken.add(link.part)
            if link.kind == "worksheet":  # and not a chart
                self.sheets.append(Worksheet(listed.name, package, link.part, values, is_hidden=listed.is_hidden))
        if not self.sheets:
            raise damaged("it has no sheet")
