"""Rejected reports as the rows of a sheet, with their reasons, to be put right and sent again."""

import re
from collections.abc import Iterator

from django.core.files.storage import default_storage

from portal.files.sheets import marks
from portal.files.sheets.cells import spelt
from portal.files.sheets.columns import ID, REASONS
from portal.files.sheets.entering import Entered
from portal.files.sheets.flattening import Rows, report_rows
from portal.files.sheets.reading import read_sheet
from portal.files.sheets.workbook import LONGEST_CELL
from portal.files.sheets.writing import Unread
from portal.standards.iso20022.message import Message
from portal.standards.refusal import Refused
from submissions.access.hidden import Reports
from submissions.intake.sheets import hold_exactly
from submissions.log.findings import Category, Finding, errors_in
from submissions.log.models import ReportRow
from submissions.reading.feedback import REJECTED
from submissions.reading.file_verdicts import FileView
from submissions.reading.wording import without_its_cell
from submissions.rules import schema

_LONGEST_REASONS = LONGEST_CELL // 2 - 100  # some characters take two places, and the last line needs room
_NOT_ALL_IS_HERE = "The record also has something that a sheet cannot hold. To keep that, send it again as XML."
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[0-9]{1,3},[0-9]{3}")


def of_a_file(view: FileView, message: Message) -> Iterator[Rows]:
    answer = view.submission.answer
    if answer and answer.is_from_a_sheet and view.is_whole:
        return _from_the_sheet(view, message)
    return from_the_log(view.reports.narrowed(REJECTED), message)


def _from_the_sheet(view: FileView, message: Message) -> Iterator[Rows]:
    """As they were entered, so that a cell that could not be read is there to be put right."""
    submission = view.submission
    try:
        with default_storage.open(submission.stored_as) as file:
            sheet = read_sheet(file, submission.regime, submission.column_map)
    except Refused:  # an earlier release took it
        yield from from_the_log(view.reports.narrowed(REJECTED), message)
        return
    assert sheet
    verdicts = view.verdicts(REJECTED)
    verdict = next(verdicts, None)
    for position, entered in enumerate(sheet.reports(), 1):
        # An earlier release counted a row of totals or units as a report, so its positions differ. Its lines do not.
        while verdict and verdict.line and verdict.line < entered.first_row:
            verdict = next(verdicts, None)
        if verdict is None:
            return
        is_its_report = verdict.line == entered.first_row if verdict.line else verdict.position == position
        if is_its_report:
            yield _as_entered(message, entered, verdict.findings)
            verdict = next(verdicts, None)


def _as_entered(message: Message, entered: Entered, findings: list[Finding]) -> Rows:
    rows = {number: dict(cells) for number, cells in entered.rows.items()}
    for trouble in entered.unreadable:
        if text := rows[trouble.row].get(trouble.key):
            rows[trouble.row][trouble.key] = _still_unread(message, trouble.key, text)
    by_row: dict[int, list[Finding]] = {}
    for finding in findings:
        by_row.setdefault(finding.row if finding.row in rows else entered.first_row, []).append(finding)
    return [cells | {REASONS: _reasons(by_row.get(number, []))} for number, cells in rows.items()]


def _still_unread(message: Message, key: str, text: str) -> Unread:
    """The new sheet has other neighbours and no cell formats, and so might give the text a meaning in silence."""
    if marks.is_like_a_number(text) or _is_readable(message, key, text):
        return Unread(f"{marks.TO_FIX} {text}")
    return Unread(text)


def _is_readable(message: Message, key: str, text: str) -> bool:
    try:
        spelt(message, key, text)
    except ValueError:
        return False
    return True


def from_the_log(reports: Reports, message: Message) -> Iterator[Rows]:
    for report in reports.readable().order_by("id").iterator(500):
        yield _as_logged(message, report)


def _as_logged(message: Message, report: ReportRow) -> Rows:
    findings = report.all_findings
    reasons = _reasons(findings)
    if not report.action:
        return [{ID: report.record_id, REASONS: reasons}]
    content = report.data
    rows = report_rows(message, report.action, content)
    if report.category == Category.SCHEMA:
        _flag_doubtful_numbers(rows, findings)
    elif not hold_exactly(rows, message, report.action, content):
        reasons += f"\n{_NOT_ALL_IS_HERE}"
    rows[0][REASONS] = reasons
    return rows


def _flag_doubtful_numbers(rows: Rows, findings: list[Finding]) -> None:
    """XML takes no comma in a number. A sheet does, and would choose one meaning of 1,234."""
    broken = {finding.field for finding in findings if finding.rule == schema.VALUE.id}
    for row in rows:
        for key, text in row.items():
            if key in broken and _THOUSANDS_OR_DECIMALS.fullmatch(text):
                row[key] = Unread(f"{marks.TO_FIX} {text}")


def _reasons(findings: list[Finding]) -> str:
    """Without the row and column, which are those of the first sheet. As many as a cell holds."""
    errors = errors_in(findings)
    lines: list[str] = []
    length = 0
    for error in errors:
        line = without_its_cell(error) if error.row else error.message
        length += len(line) + 1
        if length > _LONGEST_REASONS:
            lines.append(f"And {len(errors) - len(lines):,} more. The file's feedback has them all.")
            break
        lines.append(line)
    return "\n".join(lines)
