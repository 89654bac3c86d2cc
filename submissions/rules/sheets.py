"""What can be wrong with the cells of a sheet; and the row and column of each finding on its reports."""

from dataclasses import dataclass

from portal.files.sheets.building import Built
from portal.files.sheets.columns import ID, letter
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


@dataclass
class Origin:
    """Where one report came from."""

    sheet: Sheet
    entered: Entered
    built: Built

    @property
    def name(self) -> str | None:
        return next(iter(self.entered.rows.values())).get(ID)

    def amend(self, findings: list[Finding]) -> list[Finding]:
        """Adds what only the sheet shows, drops what merely follows from that, and says where each is."""
        troubled = {trouble.key.split()[0] for trouble in self.built.troubles}
        left_out = any(each.flaw in (Flaw.UNREADABLE, Flaw.MISSING, Flaw.CONFLICT) for each in self.built.troubles)
        kept = [
            each
            for each in findings
            if each.category == Category.PERMISSION
            or (self.built.is_whole and each.field not in troubled and not (left_out and each.rule == ELEMENTS.id))
        ]
        own = [self._at(self._worded(each), each.row, each.key) for each in self.built.troubles]
        return own + [self._at(self._in_sheet_terms(each), self._row_of(each), each.field) for each in kept]

    def _worded(self, trouble: Trouble) -> Finding:
        number, fields = trouble.key.split()[0], self.sheet.message.fields
        name = str(fields.get(trouble.key, trouble.key))
        trouble = trouble._replace(text=trouble.text and self.entered.rows[trouble.row].get(trouble.key, trouble.text))
        said = f"{name} is {'missing' if trouble.text is None else f'“{trouble.text[:160]}”'}. {trouble.why}"
        if trouble.text and trouble.text[:40] in trouble.why and "Expected" not in trouble.why:
            said = f"{name}: {trouble.why}"
        expected = trouble.why.removeprefix("Expected ").rstrip(".")
        return (
            _RULES[trouble.flaw]
            .under(self.sheet.message.regime)
            .saying(said, Fault(number if number in fields else None, trouble.text, expected))
        )

    def _in_sheet_terms(self, finding: Finding) -> Finding:
        """Whoever fills in a sheet has never seen the XML."""
        if finding.category != Category.SCHEMA or not finding.field:
            return finding
        name = self.sheet.message.fields[finding.field]
        if finding.rule == ELEMENTS.id and not any(finding.field in row for row in self.entered.rows.values()):
            return finding._replace(message=f"{name} is missing. Expected a value.", expected="a value")
        return finding._replace(message=finding.message.replace(f" ({finding.place})", "", 1))

    def _row_of(self, finding: Finding) -> int:
        group, _, count = (finding.place or "").rpartition(" ")
        if count.isdecimal() and int(count) <= len(members := self.built.members.get(group, ())):
            return members[int(count) - 1]
        same = (
            row
            for row, held in self.entered.rows.items()
            if finding.value and held.get(finding.field or "", "").lstrip("-") == finding.value.lstrip("-")
        )
        return next(same, next(iter(self.entered.rows)))

    def _at(self, finding: Finding, row: int, key: str | None) -> Finding:
        column = letter(self.sheet.columns[key]) if key in self.sheet.columns else None
        where = f"Row {row}, column {column}" if column else f"Row {row}"
        return finding._replace(message=f"{where}: {finding.message}", row=row, column=column)
