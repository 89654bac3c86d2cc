"""What is said of a sheet as a whole: the sheets that were not read, and each cause that many reports share."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from portal.files.sheets.columns import heading_of
from portal.files.sheets.layout import Layout
from portal.files.sheets.reading import Sheet
from portal.files.sheets.troubles import Flaw, Trouble
from portal.files.spelling import Doubt
from portal.standards.regimes import FIELDS_OF
from submissions.log.findings import Category, Finding, errors_in, in_order

from .catalogue import article, declare

NOT_READ = declare(
    "sheet-not-read",
    """Nothing on a workbook's other sheets, or in a column of remarks, should be meant to be reported.

    Only the sheet with the header is read. If another seems to have reports, the whole file is refused.""",
    article("b"),
    category=Category.SCHEMA,
    warns=True,
)
SHARED_CAUSE = declare(
    "sheet-shared-cause",
    """A fault should be put right once, for the whole sheet.

    Where one cause rejects several reports, such as a column that is missing or an order of day and month that
    nothing settles, this says so once. Each of those reports still names its own cell.""",
    article("b"),
    category=Category.SCHEMA,
    warns=True,
)
_FEWEST_REPORTS = 3
_MOST_TOLD = 10
_OF_A_DOUBT = {
    Doubt.DATE_ORDER: (
        "nothing in the file settles whether its dates have the day or the month first",
        "State the order in a column map, or write the dates as YYYY-MM-DD.",
    ),
    Doubt.DECIMAL_MARK: (
        "nothing in the file settles whether its decimal mark is a point or a comma",
        "State the mark in a column map, or write the numbers without thousands separators.",
    ),
}
_OF_A_COLUMN = {
    Flaw.UNREADABLE: ("cannot be read", "Is it the right column for that field?"),
    Flaw.MISSING: ("is missing", "Fill in its column, or give it a constant in a column map."),
    Flaw.NO_PLACE: ("has a value where none is expected", "Empty it in those rows."),
    Flaw.CONFLICT: ("differs between rows that share an id", "Does each report have an id of its own?"),
}


class _OfAColumn(NamedTuple):
    flaw: Flaw
    key: str


_Cause = Doubt | _OfAColumn


class Causes:
    def __init__(self) -> None:
        self._reports: Counter[_Cause] = Counter()
        self._first: dict[_Cause, Trouble] = {}

    def count(self, of_one_report: Iterable[Trouble]) -> None:
        causes = set()
        for trouble in of_one_report:
            if trouble.flaw in _OF_A_COLUMN:
                cause = trouble.doubt or _OfAColumn(trouble.flaw, trouble.key)
                causes.add(cause)
                self._first.setdefault(cause, trouble)
        if causes:
            self._reports.update(causes)

    def take_in(self, later: "Causes") -> None:
        self._reports += later._reports
        self._first = later._first | self._first

    def warnings_on(self, sheet: Sheet) -> list[Finding]:
        regime = sheet.message.regime
        shared = [cause for cause, reports in self._reports.items() if reports >= _FEWEST_REPORTS]
        shared.sort(key=lambda cause: (-self._reports[cause], self._first[cause].row, self._first[cause].key))
        return [
            *(NOT_READ.under(regime).saying(remark) for remark in sheet.remarks[:_MOST_TOLD]),
            *(SHARED_CAUSE.under(regime).saying(self._in_words(cause, sheet.layout)) for cause in shared[:_MOST_TOLD]),
        ]

    def _in_words(self, cause: _Cause, layout: Layout) -> str:
        if isinstance(cause, Doubt):
            what, cure = _OF_A_DOUBT[cause]
        else:
            fault, cure = _OF_A_COLUMN[cause.flaw]
            what = f"{heading_of(layout.message, cause.key)} {fault}"
        first = self._first[cause]
        where = layout.where(first.row, first.key).replace("Row", "row", 1)
        return f"{self._reports[cause]:,} reports are rejected for one cause: {what}. The first is in {where}. {cure}"


class BrokenRules:
    """The causes that only the rules show, such as a column of the wrong dates. It is told of each verdict."""

    def __init__(self) -> None:
        self._reports: Counter[tuple[str, str | None]] = Counter()  # by rule and field
        self._first: dict[tuple[str, str | None], Finding] = {}

    def count(self, of_one_report: Iterable[Finding]) -> None:
        errors = {(error.rule, error.field): error for error in reversed(errors_in(in_order(of_one_report)))}
        for cause, error in errors.items():
            self._reports[cause] += 1
            self._first.setdefault(cause, error)

    def warnings(self) -> list[Finding]:
        warnings = []
        for cause, reports in self._reports.most_common(_MOST_TOLD):
            if reports >= _FEWEST_REPORTS:
                first = self._first[cause]
                what = f"{FIELDS_OF[first.regime][first.field]} breaks" if first.field else "they break"
                words = f"{reports:,} reports are rejected for one cause: {what} the rule {first.rule}."
                example = f"The first is in {first.message.replace('Row', 'row', 1)}"
                warnings.append(SHARED_CAUSE.under(first.regime).saying(f"{words} {example}"))
        return warnings
