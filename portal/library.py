"""Verify and convert reports from Python, with no database, account or Django."""

import io
from collections.abc import Iterator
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

from .standards import clock
from .standards.refusal import Refused
from .standards.regimes import REGIMES, SFTR

__all__ = ["Checked", "Converted", "Finding", "Refused", "Verdict", "check", "convert"]

Source = bytes | str | PathLike[str]  # a file's content, or its path


class Checked(NamedTuple):
    status: str  # accepted, partial or rejected
    findings: list[Finding]  # why the file was refused whole, if it was
    records: list[Verdict]

    @property
    def warnings(self) -> list[Finding]:
        """On the file as a whole, such as that another repository would refuse it."""
        return warnings_on_a_file(sum(1 for record in self.records if record.was_sent_as_invalid_xml))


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


def check(source: Source, *, regime: str = SFTR, now: datetime | None = None) -> Checked:
    """Applies every rule that needs no repository, as if the file were received `now`."""
    if now and not now.tzinfo:
        raise ValueError("`now` needs a time zone.")
    with _opened(source, regime) as file, check_file(file, now or clock.now(), regime=regime) as result:
        records = list(result.verdicts)
    rejected = sum(1 for record in records if record.category)
    accepted = len(records) - rejected
    status = status_of(accepted, rejected, refused=bool(result.findings))
    return Checked(status, result.findings, records)


def convert(source: Source, to: str, *, regime: str = SFTR) -> Converted:
    """`to` is xml, csv or xlsx. Raises Refused, which names the place and the cause."""
    if to not in ("xml", "csv", "xlsx"):
        raise ValueError(f"Cannot convert to {to!r}. Expected xml, csv or xlsx.")
    with _opened(source, regime) as file:
        content, warnings = converting.convert(file, to, regime)
    return Converted(content, warnings)
