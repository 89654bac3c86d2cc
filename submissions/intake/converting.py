"""`sftr-portal convert` and `template`, which need no database, account or Django."""

import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import IO

from portal.files.sheets.reading import read_sheet
from portal.files.sheets.templates import TEMPLATES, template
from portal.files.sheets.writing import used_keys, written
from portal.operations.errors import SetupError
from portal.operations.terminal import add_regime, reading, time_without_a_repository
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import SFTR
from submissions.rules.sheets import Origin

from .sheets import flatten


def convert(file: IO[bytes], extension: str, regime: str = SFTR) -> tuple[bytes, list[str]]:
    """The reports as `xml`, `csv` or `xlsx`, and any warnings. Raises Refused."""
    sheet = read_sheet(file, regime)
    if sheet is None:
        if extension == "xml":
            raise Refused(
                Reason.COLUMNS, "This is not a sheet: no row heads its columns with fields' numbers or names."
            )
        message, rows, changed = flatten(file)
        warnings = [
            f"Record {each} has something that a sheet cannot hold, such as SplmtryData."
            for each in dict.fromkeys(changed)
        ]
        return written(extension, message, used_keys(message, rows), rows), warnings
    pieces = list(sheet.as_xml())
    built = (each for _, each in pieces if each)
    found = [fault for each in zip(sheet.reports, built, strict=True) for fault in Origin(sheet, *each).amend([])]
    if faults := [each.message for each in found if each.severity == "error"]:
        raise Refused(Reason.SHEET, " ".join(faults[:20]))
    if extension == "xml":
        return "".join(text for text, _ in pieces).encode(), [each.message for each in found]
    rows = [row for report in sheet.reports for row in report.rows.values()]
    return written(extension, sheet.message, used_keys(sheet.message, rows), rows), []


def _extension(path: Path, *allowed: str) -> str:
    if path.suffix.lower()[1:] not in allowed:
        raise SetupError(f"{path} must end in .{' or .'.join(allowed)}.")
    return path.suffix.lower()[1:]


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
    options = parser.parse_args(arguments)
    extension = _extension(options.out, "xml", "csv", "xlsx")
    if options.out.resolve() == options.file.resolve():
        raise SetupError("The file would be written over itself. Choose another name.")
    with reading(options.file) as file:
        try:
            content, warnings = convert(file, extension, options.regime)
        except Refused as refused:
            sys.exit(f"{options.file}: {refused} Nothing was written.")
    _write(options.out, content)
    print(*warnings, sep="\n", end="\n" * bool(warnings), file=sys.stderr)


def template_command(arguments: list[str]) -> None:
    parser = ArgumentParser("sftr-portal template", description="Write a sheet to start from, with one example.")
    parser.add_argument("kind", choices=TEMPLATES)
    parser.add_argument("out", type=Path, help="ends in .xlsx or .csv")
    options = parser.parse_args(arguments)
    _write(
        options.out, template(options.kind, _extension(options.out, "xlsx", "csv"), time_without_a_repository().date())
    )
