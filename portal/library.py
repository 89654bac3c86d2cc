"""Verify and convert reports from Python, with no database, account or Django."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import IO, NamedTuple

from submissions.intake import converting
from submissions.intake.offline import check_file
from submissions.log.findings import Finding
from submissions.log.verdicts import Verdict, status_of
from submissions.rules.files import warnings_on_a_file

from .files.sheets.map_files import BadMap, read_map
from .files.sheets.maps import ColumnMap
from .standards import clock
from .standards.refusal import Refused
from .standards.regimes import REGIMES, SFTR

__all__ = ["BadMap", "Checked", "Converted", "Finding", "Refused", "Verdict", "check", "convert"]

Source = bytes | str | PathLike[str]  # a file's content, or its path


class _Checked(NamedTuple):
    status: str  # accepted, partial or rejected
    findings: list[Finding]  # why the file was refused whole, if it was
    records: list[Verdict]


class Checked(_Checked):
    """It unpacks into three values, so the warnings are no part of the tuple."""

    _on_a_sheet: Sequence[Finding] = ()

    @property
    def warnings(self) -> list[Finding]:
        """On the file as a whole, such as that another repository would refuse it."""
        invalid = sum(1 for record in self.records if record.was_sent_as_invalid_xml)
        return [*self._on_a_sheet, *warnings_on_a_file(invalid)]


class Converted(NamedTuple):
    content: bytes
    warnings: list[str]


@contextmanager
def _opened(source: Source, regime: str) -> Iterator[IO[bytes]]:
    if regime not in REGIMES:
        raise ValueError(f"The regime is {regime!r}. Expected {' or '.join(REGIMES)}.")
    if isinstance(source, bytes):
        yield io.BytesIO(source)
    else:
        with Path(source).open("rb") as file:
            yield file


def _map_in(source: Source | None, regime: str) -> ColumnMap | None:
    if source is None:
        return None
    with _opened(source, regime) as file:
        return read_map(file, regime)


def check(
    source: Source, *, regime: str = SFTR, now: datetime | None = None, column_map: Source | None = None
) -> Checked:
    """Applies every rule that needs no repository, as if the file were received `now`. Raises BadMap."""
    if now and not now.tzinfo:
        raise ValueError("`now` needs a time zone.")
    its_map = _map_in(column_map, regime)
    with (
        _opened(source, regime) as file,
        check_file(file, now or clock.now(), regime=regime, column_map=its_map) as result,
    ):
        records = list(result.verdicts)
    rejected = sum(1 for record in records if record.category)
    accepted = len(records) - rejected
    status = status_of(accepted, rejected, refused=bool(result.findings))
    checked = Checked(status, result.findings, records)
    checked._on_a_sheet = result.warnings
    return checked


def convert(source: Source, to: str, *, regime: str = SFTR, column_map: Source | None = None) -> Converted:
    """`to` is xml, csv or xlsx. Raises Refused or BadMap, which name the place and the cause."""
    if to not in ("xml", "csv", "xlsx"):
        raise ValueError(f"Cannot convert to {to!r}. Expected xml, csv or xlsx.")
    its_map = _map_in(column_map, regime)
    if its_map:
        its_map = its_map.as_of(clock.now())
    with _opened(source, regime) as file:
        content, warnings = converting.convert(file, to, regime, its_map)
    return Converted(content, warnings)
