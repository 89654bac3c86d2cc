"""`sftr-portal convert` and `template`, which need no database, account or Django."""

import io
import shutil
import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import IO

from portal.files.sheets.columns import UnknownHeadings
from portal.files.sheets.maps import ColumnMap
from portal.files.sheets.templates import TEMPLATES, template
from portal.files.sheets.writing import numbered, write_sheet
from portal.operations.errors import SetupError
from portal.operations.terminal import add_regime, reading, time_without_a_repository
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import SFTR
from submissions.log.findings import Severity

from .map_option import MAP_HINT, add_map, map_at
from .origins import Origins, write_as_xml
from .sheets import flatten

_MOST_TOLD = 20  # errors, and warnings


def convert(
    file: IO[bytes], extension: str, regime: str = SFTR, column_map: ColumnMap | None = None
) -> tuple[bytes, list[str]]:
    """The reports as `xml`, `csv` or `xlsx`, and any warnings. Raises Refused."""
    out = io.BytesIO()
    warnings = convert_into(out, file, extension, regime, column_map)
    return out.getvalue(), warnings


def convert_into(
    out: IO[bytes], file: IO[bytes], extension: str, regime: str, column_map: ColumnMap | None
) -> list[str]:
    """Gives any warnings. Raises Refused, and what is in `out` is then of no use."""
    with tempfile.TemporaryFile() as spool, tempfile.TemporaryFile() as unwanted:
        if origins := write_as_xml(file, regime, column_map, out=out if extension == "xml" else unwanted, spool=spool):
            return _from_a_sheet(origins, extension, out)
    if extension == "xml":
        raise Refused(Reason.COLUMNS, "This is not a sheet: no row heads its columns with fields' numbers or names.")
    return _from_xml(file, extension, out)


def _from_xml(file: IO[bytes], extension: str, out: IO[bytes]) -> list[str]:
    flat = flatten(file)
    write_sheet(out, extension, flat.message, flat.rows)
    return [
        f"Record {position} has something that a sheet cannot hold, such as SplmtryData."
        for position in dict.fromkeys(flat.changed)
    ]


def _from_a_sheet(origins: Origins, extension: str, out: IO[bytes]) -> list[str]:
    warnings = _warnings_unless_errors(origins)
    if extension != "xml":
        sheet = origins.sheet
        write_sheet(out, extension, sheet.message, numbered(list(report.rows.values()) for report in sheet.reports()))
    return warnings


def _warnings_unless_errors(origins: Origins) -> list[str]:
    """What is said of the whole sheet comes first. Raises Refused."""
    errors: list[str] = []
    warnings: list[str] = []
    untold = 0
    for finding in (finding for origin in origins.with_troubles() for finding in origin.amend([])):
        told = errors if finding.severity == Severity.ERROR else warnings
        if len(told) < _MOST_TOLD:
            told.append(finding.message)
        elif told is errors:
            break
        else:
            untold += 1
    on_the_whole = [warning.message for warning in origins.warnings]
    if errors:
        raise Refused(Reason.SHEET, " ".join(on_the_whole + errors))
    more = [f"There are {untold:,} more warnings, which `check --json` lists."] if untold else []
    return on_the_whole + warnings + more


def _extension(path: Path, *allowed: str) -> str:
    extension = path.suffix.lower().removeprefix(".")
    if extension not in allowed:
        raise SetupError(f"{path} must end in .{' or .'.join(allowed)}.")
    return extension


def _write(path: Path, content: IO[bytes]) -> None:
    content.seek(0)
    try:
        with path.open("wb") as out:
            shutil.copyfileobj(content, out)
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
    with reading(options.file) as file, tempfile.TemporaryFile() as content:
        try:
            warnings = convert_into(content, file, extension, options.regime, column_map)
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
    if options.out.is_file() and options.out.stat().st_size:
        raise SetupError(f"{options.out} exists, and may have been filled in. Delete it, or choose another name.")
    today = time_without_a_repository().date()
    _write(options.out, io.BytesIO(template(options.kind, extension, today)))
