"""What can be wrong with the cells of a sheet; and the row and column of each finding on its reports."""

from dataclasses import dataclass

from portal.files.sheets.building import Built
from portal.files.sheets.columns import ID, heading_of, letter, number_in
from portal.files.sheets.reading import Entered, Sheet
from portal.files.sheets.troubles import Flaw, Trouble
from submissions.log.findings import Category, Finding

from .catalogue import Fault, article, declare
from .obligations import FORBIDDEN, MISSING
from .schema import ELEMENTS

UNREADABLE = declare(
    "sheet-cell",
    """A cell must have one clear meaning.

    A date such as 03/04/2026, or a number such as 1,234, is read as the rest of the file shows. If it does not, the
    report is rejected. So is one with an identifier that a spreadsheet has shortened to 1.2E+19.""",
    article("b"),
    category=Category.SCHEMA,
)
CONFLICT = declare(
    "sheet-rows-differ",
    """Rows that share an id must agree, apart from their repeated parts.

    A further row adds a collateral component or the like. Its other cells are empty, or repeat the first row's.""",
    article("b"),
    category=Category.SCHEMA,
)
UNUSED = declare(
    "sheet-cell-unused",
    "A cell should have a place in the XML.\n\nA currency with no amount in money beside it has none, and is left out.",
    article("b"),
    category=Category.SCHEMA,
    warns=True,
)
REPEATED = declare(
    "sheet-row-repeated",
    "A row should not be a copy of the first with its id.\n\nIt is taken as a second, equal component.",
    article("b"),
    category=Category.SCHEMA,
    warns=True,
)
_RULES = {
    Flaw.UNUSED: UNUSED,
    Flaw.REPEATED: REPEATED,
    Flaw.UNREADABLE: UNREADABLE,
    Flaw.CONFLICT: CONFLICT,
    Flaw.MISSING: MISSING,
    Flaw.NO_PLACE: FORBIDDEN,
}
_LEAVING_A_GAP = (Flaw.UNREADABLE, Flaw.MISSING, Flaw.CONFLICT)  # in the XML, so that the schema misses an element


@dataclass
class Origin:
    """Where one report came from."""

    sheet: Sheet
    entered: Entered
    built: Built

    @property
    def name(self) -> str | None:
        return self.entered.rows[self.entered.first_row].get(ID)

    def amend(self, findings: list[Finding]) -> list[Finding]:
        """Adds what only the sheet shows, drops what merely follows from that, and says where each is."""
        troubles = self.built.troubles
        amended = [self._at(self._worded(trouble), trouble.row, trouble.key) for trouble in troubles]
        troubled_fields = {number_in(trouble.key) for trouble in troubles}
        has_a_gap = any(trouble.flaw in _LEAVING_A_GAP for trouble in troubles)

        def merely_follows(finding: Finding) -> bool:
            if not self.built.is_whole or finding.field in troubled_fields:
                return True
            return has_a_gap and finding.rule == ELEMENTS.id

        for finding in findings:
            if finding.category == Category.PERMISSION or not merely_follows(finding):
                amended.append(self._at(self._in_sheet_terms(finding), self._row_of(finding), finding.field))
        return amended

    def _worded(self, trouble: Trouble) -> Finding:
        message = self.sheet.message
        heading = heading_of(message, trouble.key)
        text = trouble.text
        if text:
            text = self.entered.rows[trouble.row].get(trouble.key, text)  # in the sheet's own codes

        if text is None:
            words = f"{heading} is missing. {trouble.why}"
        elif text and text[:40] in trouble.why and "Expected" not in trouble.why:  # the cause quotes it already
            words = f"{heading}: {trouble.why}"
        else:
            words = f"{heading} is “{text[:160]}”. {trouble.why}"

        number = number_in(trouble.key)
        expected = trouble.why.removeprefix("Expected ").rstrip(".")
        fault = Fault(number if number in message.fields else None, text, expected)
        return _RULES[trouble.flaw].under(message.regime).saying(words, fault)

    def _in_sheet_terms(self, finding: Finding) -> Finding:
        """Whoever fills in a sheet has never seen the XML."""
        if finding.category != Category.SCHEMA or not finding.field:
            return finding
        name = self.sheet.message.fields[finding.field]
        if finding.rule == ELEMENTS.id and not any(finding.field in row for row in self.entered.rows.values()):
            return finding._replace(message=f"{name} is missing. Expected a value.", expected="a value")
        return finding._replace(message=finding.message.replace(f" ({finding.place})", "", 1))

    def _row_of(self, finding: Finding) -> int:
        """That of the member that it names, or else the first that has its value, or else the report's first."""
        group, _, count = (finding.place or "").rpartition(" ")
        member_rows = self.built.members.get(group, [])
        if count.isdecimal() and int(count) <= len(member_rows):
            return member_rows[int(count) - 1]
        if finding.value:
            for row, cells in self.entered.rows.items():
                if cells.get(finding.field or "", "").lstrip("-") == finding.value.lstrip("-"):
                    return row
        return self.entered.first_row

    def _at(self, finding: Finding, row: int, key: str | None) -> Finding:
        column = letter(self.sheet.columns[key]) if key in self.sheet.columns else None
        where = f"Row {row}, column {column}" if column else f"Row {row}"
        return finding._replace(message=f"{where}: {finding.message}", row=row, column=column)
