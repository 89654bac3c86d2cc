"""Chooses the one sheet of a workbook that has its reports, and sees that no other has any."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from portal.files.rows import Row, as_written
from portal.files.xlsx.worksheet import Worksheet
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.refusal import Reason, Refused

_OF_OUR_TEMPLATES = ("Help", "Codes")
_ROWS_TO_JUDGE_BY = 200
_FEWEST_CELLS = 3
_CELLS_OF_NO_MERE_LIST = 10


class Found(NamedTuple):
    """A sheet that has a header."""

    sheet: Worksheet
    header: Row
    first_below: Row | None


def _named(sheet: Worksheet) -> str:
    return f"“{sheet.name[:40]}” (hidden)" if sheet.is_hidden else f"“{sheet.name[:40]}”"


def choose_among(found: Sequence[Found]) -> Found:
    """Raises Refused."""
    with_reports = [each for each in found if each.first_below]
    if len(with_reports) > 1:
        names = " and ".join(_named(each.sheet) for each in with_reports[:10])
        raise Refused(Reason.SHEET, f"The sheets {names} each have reports. Send them one to a file.")
    if with_reports and with_reports[0].sheet.is_hidden:
        cure = "Unhide it if they are to be reported, or else delete it."
        raise Refused(Reason.SHEET, f"The only reports are on the sheet {_named(with_reports[0].sheet)}. {cure}")
    return (with_reports or found)[0]


def remarks_on_the_others(others: Sequence[Worksheet], chosen: Found) -> list[str]:
    """`others` have no header. Raises Refused for one that seems to have reports all the same."""
    remarks = []
    for sheet in others:
        rows = list(islice(sheet.rows(), _ROWS_TO_JUDGE_BY))
        if report := next((row for row in rows if _is_like_a_report(row, chosen)), None):
            raise Refused(
                Reason.SHEET,
                f"Row {report.number} of the sheet {_named(sheet)} looks like a report, but that sheet has no header"
                f" that we know. Move its reports to {_named(chosen.sheet)}, or delete the sheet.",
            )
        if rows and sheet.name not in _OF_OUR_TEMPLATES:
            remarks.append(f"The sheet {_named(sheet)} was not read: only {_named(chosen.sheet)} has the header.")
    return remarks


def _places_of_leis(row: Row) -> set[int]:
    return {place for place, cell in enumerate(row.cells) if LEI_SHAPE.fullmatch(as_written(cell).strip().upper())}


def _is_like_a_report(row: Row, chosen: Found) -> bool:
    """A list of counterparties has LEIs too, but is narrower, and has them in other columns."""
    model = chosen.first_below or chosen.header
    filled = sum(cell != "" for cell in row.cells)
    leis = _places_of_leis(row)
    if leis and filled >= _CELLS_OF_NO_MERE_LIST:
        return True
    if filled < max(_FEWEST_CELLS, sum(cell != "" for cell in model.cells) / 2):
        return False
    alike = sum(cell == other != "" for cell, other in zip(row.cells, model.cells, strict=False))
    return alike > filled / 2 or bool(leis & _places_of_leis(model) and len(row.cells) == len(model.cells))
