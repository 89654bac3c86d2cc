"""`sftr-portal convert` and `template`, which need no database, account or Django."""

import io
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import IO

from portal.files.sheets.columns import UnknownHeadings
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.reading import Sheet, read_sheet
from portal.files.sheets.templates import TEMPLATES, template
from portal.files.sheets.writing import written
from portal.operations.errors import SetupError
from portal.operations.terminal import add_regime, reading, time_without_a_repository
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import SFTR
from submissions.log.findings import errors_in

from .map_option import MAP_HINT, add_map, map_at
from .sheets import flatten, write_as_xml

_MOST_ERRORS_TOLD = 20


def convert(
    file: IO[bytes], extension: str, regime: str = SFTR, column_map: ColumnMap | None = None
) -> tuple[bytes, list[str]]:
    """The reports as `xml`, `csv` or `xlsx`, and any warnings. Raises Refused."""
    if sheet := read_sheet(file, regime, column_map):
        return _from_a_sheet(sheet, extension)
    if extension == "xml":
        raise Refused(Reason.COLUMNS, "This is not a sheet: no row heads its columns with fields' numbers or names.")
    return _from_xml(file, extension)


def _from_xml(file: IO[bytes], extension: str) -> tuple[bytes, list[str]]:
    flat = flatten(file)
    warnings = [
        f"Record {position} has something that a sheet cannot hold, such as SplmtryData."
        for position in dict.fromkeys(flat.changed)
    ]
    return written(extension, flat.message, flat.rows), warnings


def _from_a_sheet(sheet: Sheet, extension: str) -> tuple[bytes, list[str]]:
    xml = io.BytesIO()
    findings = []
    for origin in write_as_xml(sheet, xml):
        findings += origin.amend([])
    if errors := errors_in(findings):
        raise Refused(Reason.SHEET, " ".join(error.message for error in errors[:_MOST_ERRORS_TOLD]))
    if extension == "xml":
        return xml.getvalue(), [finding.message for finding in findings]
    rows = [row for report in sheet.reports() for row in report.rows.values()]
    return written(extension, sheet.message, rows), []


def _extension(path: Path, *allowed: str) -> str:
    extension = path.suffix.lower().removeprefix(".")
    if extension not in allowed:
        raise SetupError(f"{path} must end in .{' or .'.join(allowed)}.")
    return extension


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise SetupError(f"Cannot write {path}: {error.strerror}.") from None


def convert_command(arguments: list[str]) -> None:
    parser = ArgumentParser(
        "sftr-portal convert",
        description="Turn a sheet into ISO 20022, or the other way. It does not verify: `check` does.",
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("out", type=Path, help="ends in .xml, .csv or .xlsx")
    add_regime(parser)
    add_map(parser)
    options = parser.parse_args(arguments)
    extension = _extension(options.out, "xml", "csv", "xlsx")
    if options.out.resolve() == options.file.resolve():
        raise SetupError("The file would be written over itself. Choose another name.")
    if options.map and options.out.resolve() == options.map.resolve():
        raise SetupError("The map would be written over. Choose another name.")
    column_map = map_at(options.map, options.regime)
    if column_map:
        column_map = column_map.as_of(time_without_a_repository())
    with reading(options.file) as file:
        try:
            content, warnings = convert(file, extension, options.regime, column_map)
        except Refused as refused:
            hint = f" {MAP_HINT}" if isinstance(refused, UnknownHeadings) and not column_map else ""
            sys.exit(f"{options.file}: {refused} Nothing was written.{hint}")
    _write(options.out, content)
    for warning in warnings:
        print(warning, file=sys.stderr)


def template_command(arguments: list[str]) -> None:
    parser = ArgumentParser("sftr-portal template", description="Write a sheet to start from, with one example.")
    parser.add_argument("kind", choices=TEMPLATES)
    parser.add_argument("out", type=Path, help="ends in .xlsx or .csv")
    options = parser.parse_args(arguments)
    extension = _extension(options.out, "xlsx", "csv")
    today = time_without_a_repository().date()
    _write(options.out, template(options.kind, extension, today))
