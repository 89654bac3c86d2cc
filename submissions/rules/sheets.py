"""What can be wrong with the cells of a sheet; and the row and column of each finding on its reports."""

from typing import NamedTuple

from portal.files.sheets.building import Built
from portal.files.sheets.columns import ID, heading_of, number_in
from portal.files.sheets.entering import Entered
from portal.files.sheets.layout import Layout
from portal.files.sheets.maps import plain
from portal.files.sheets.places import currency_columns
from portal.files.sheets.troubles import WHOLE_ROW, Flaw, Trouble
from submissions.log.findings import Category, Finding, Severity

from .catalogue import Fault, Rule, article, declare
from .obligations import FORBIDDEN, MISSING
from .schema import ELEMENTS

UNREADABLE = declare(
    "sheet-cell",
    """A cell must have one clear meaning.

    A date such as 03/04/2026, or a number such as 1,234, is read as the rest of the file shows. If it does not, the
    report is rejected, and the finding gives both meanings. So is one with a spreadsheet's error such as #N/A, an
    identifier that was shortened to 1.2E+19, a price in pence, or a currency sign that its currency's field belies.""",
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


def _warning(id: str, text: str) -> Rule:
    return declare(id, text, article("b"), category=Category.SCHEMA, warns=True)


CELL_READING = _warning(
    "sheet-cell-reading",
    """A cell should need no interpreting.

    The warning says how it was read: NULL as empty, a control character as a space, a merged cell for each of its
    rows, a number to the decimals that it shows, or a date without its time.""",
)
ROW_READING = _warning(
    "sheet-row-reading",
    """A row should have all its cells, and an id if its report has several rows.

    The warning says how it was read.""",
)
ENCODING = _warning(
    "sheet-encoding",
    """A CSV file with letters outside ASCII should be in Unicode.

    Any other encoding has to be guessed, so the warning shows the value as it was read.""",
)
HIDDEN = _warning(
    "sheet-hidden", "No row or column with values should be hidden.\n\nOne that is hidden is reported all the same."
)
LEFT_OUT = _warning(
    "sheet-row-left-out",
    """Each row below the header should be a report, or part of one.

    Totals, units, a repeated header and a footer are left out. The nearest report has the warning.""",
)
_RULES = {
    Flaw.CELL_READING: CELL_READING,
    Flaw.ROW_READING: ROW_READING,
    Flaw.ENCODING: ENCODING,
    Flaw.HIDDEN: HIDDEN,
    Flaw.LEFT_OUT: LEFT_OUT,
    Flaw.UNUSED: UNUSED,
    Flaw.REPEATED: REPEATED,
    Flaw.UNREADABLE: UNREADABLE,
    Flaw.CONFLICT: CONFLICT,
    Flaw.MISSING: MISSING,
    Flaw.NO_PLACE: FORBIDDEN,
}
_LEAVING_A_GAP = (Flaw.UNREADABLE, Flaw.MISSING, Flaw.CONFLICT)  # in the XML, so that the schema misses an element


_HIDING_OTHER_FINDINGS = (*_LEAVING_A_GAP, Flaw.NO_PLACE, Flaw.UNUSED)  # on the same field


class Origin(NamedTuple):
    """Where one report came from."""

    layout: Layout
    entered: Entered
    built: Built

    @property
    def name(self) -> str | None:
        return self.entered.rows[self.entered.first_row].get(ID)

    def amend(self, findings: list[Finding]) -> list[Finding]:
        """Puts first one finding for each trouble, drops what merely follows from that, and says where each is."""
        troubles = self.built.troubles
        if not troubles and not findings:
            return findings
        amended = [self._at(self._worded(trouble), trouble.row, trouble.key) for trouble in troubles]
        troubled_fields = {number_in(trouble.key) for trouble in troubles if trouble.flaw in _HIDING_OTHER_FINDINGS}
        has_a_gap = any(trouble.flaw in _LEAVING_A_GAP for trouble in troubles)
        unreadable = {trouble.key for trouble in self.entered.unreadable}

        def merely_follows(finding: Finding) -> bool:
            if not self.built.is_whole or finding.field in troubled_fields:
                return True
            if finding.field and unreadable & set(currency_columns(self.layout.message, finding.field)):
                return True
            if unreadable and finding.severity == Severity.WARNING:  # it compares values, of which some are lacking
                return True
            return has_a_gap and finding.rule == ELEMENTS.id

        for finding in findings:
            if finding.category == Category.PERMISSION or not merely_follows(finding):
                amended.append(self._at(self._in_sheet_terms(finding), self._row_of(finding), finding.field))
        return amended

    def _worded(self, trouble: Trouble) -> Finding:
        message = self.layout.message
        rule = _RULES[trouble.flaw].under(message.regime)
        if trouble.key == WHOLE_ROW:
            return rule.saying(trouble.why)
        heading = heading_of(message, trouble.key)
        text = trouble.text
        if text:
            text = self.entered.rows[trouble.row].get(trouble.key, text)  # in the sheet's own codes

        if text is None:
            words = f"{heading} is missing. {trouble.why}"
        elif not text or _quotes(trouble.why, text):
            words = f"{heading}: {trouble.why}"
        else:
            words = f"{heading} is “{text[:160]}”. {trouble.why}"

        number = number_in(trouble.key)
        expected = trouble.why.removeprefix("Expected ").rstrip(".")
        value = _printable(text) if text else None
        return rule.saying(_printable(words), Fault(number if number in message.fields else None, value, expected))

    def _in_sheet_terms(self, finding: Finding) -> Finding:
        """Whoever fills in a sheet has never seen the XML."""
        if finding.category != Category.SCHEMA or not finding.field:
            return finding
        name = self.layout.message.fields[finding.field]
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
        message = f"{self.layout.where(row, key)}: {finding.message}"
        if key and self._lacks_a_translation(finding, key):
            message += " The map has no translation for it."
        return finding._replace(message=message, row=row, column=self.layout.letter_of(key))

    def _lacks_a_translation(self, finding: Finding, key: str) -> bool:
        column_map = self.layout.column_map
        if not column_map or key not in column_map.codes or finding.severity != Severity.ERROR:
            return False
        ours = {plain(code) for code in column_map.codes[key].values()}
        return bool(finding.value) and plain(finding.value or "") not in ours and finding.category == Category.SCHEMA


def _quotes(cause: str, text: str) -> bool:
    quoted = f"“{text}”" in cause or f"“{text[:40]}”" in cause
    return "Expected" not in cause and (quoted or f"holds {text[:40]}" in cause)


def _printable(text: str) -> str:
    """A database takes no zero byte, and a page shows no control character."""
    return "".join(character if character.isprintable() else " " for character in text)
