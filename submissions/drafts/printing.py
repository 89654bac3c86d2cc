"""What the commands that draft share: the firm, the file that they write, and what they say of it."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.entities.gate import Viewer
from portal.entities.models import Kind, Organisation
from portal.files.sheets.columns import heading_of
from portal.operations.errors import SetupError
from portal.standards.sftr import TRADES

from .files import EXTENSIONS, write_as, write_xml
from .lines import CannotDraft, Line
from .making import viewer_for

_MOST_SHOWN = 10


def firm_named(lei: str) -> Viewer:
    """For `--for`."""
    lei = lei.strip().upper()
    if not Organisation.objects.filter(lei=lei, is_active=True).exclude(kind=Kind.AUTHORITY).exists():
        raise SetupError(f"--for is {lei[:60]!r}, and no active firm with that LEI is enrolled.")
    return viewer_for(lei)


def expect_a_place_for(out: Path) -> None:
    if out.suffix.lower().removeprefix(".") not in EXTENSIONS:
        raise SetupError(f"{out} must end in .xml, .csv or .xlsx.")
    if not out.parent.is_dir():
        raise SetupError(f"Cannot write {out}: there is no folder {out.parent}.")


def write_draft(lines: Iterable[Line], out: Path) -> tuple[list[str], int]:
    """Gives what to tell the user, and how many SFTs were left out. `out` is touched only once all has gone well."""
    reports: list[str] = []
    obstacles: list[str] = []

    def noted() -> Iterator[Line]:
        for line in lines:
            if line.obstacle and len(obstacles) < _MOST_SHOWN:
                obstacles.append(f"  {line.target.uti or 'A pool'}: {line.obstacle}")
            elif line.xml and len(reports) < _MOST_SHOWN:
                reports.append(_before_and_after(line))
            yield line

    with tempfile.TemporaryFile() as xml, tempfile.TemporaryFile() as finished:
        try:
            tally = write_xml(noted(), xml)
            write_as(out.suffix.lower().removeprefix("."), xml, finished)
        except CannotDraft as obstacle:
            raise SetupError(f"{obstacle} Nothing was written.") from None
        finished.seek(0)
        try:
            with out.open("wb") as file:
                shutil.copyfileobj(finished, file)
        except OSError as error:
            raise SetupError(f"Cannot write {out}: {error.strerror}.") from None

    counts = ", ".join(f"{count:,} {action}" for action, count in tally.actions.items())
    said = [
        f"Wrote {counts or 'no report'} to {out}. Nothing was sent.",
        *_with_the_rest(reports, tally.actions.total()),
    ]
    if obstacles:
        said += [f"Left out, {tally.left_out:,}:", *_with_the_rest(obstacles, tally.left_out)]
    return said, tally.left_out


def _with_the_rest(shown: list[str], count: int) -> list[str]:
    return shown if count == len(shown) else [*shown, f"  and {count - len(shown):,} more"]


def _before_and_after(line: Line) -> str:
    dated = f" of {line.event_date}" if line.event_date else ""
    changes = [
        f"{heading_of(TRADES, change.key)} {change.before or '(empty)'} → {change.after or '(empty)'}"
        for change in line.changes[:_MOST_SHOWN]
    ]
    return f"  {line.action}{dated}, {line.target.uti or 'a pool'}: {'; '.join(changes) or 'the same values'}"
