"""What the commands share: the time, named files, and a progress bar."""

import shutil
import sys
import tempfile
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import IO

from portal.standards import clock
from portal.standards.regimes import REGIMES, SFTR

from .errors import SetupError


def requested_clock() -> datetime | None:
    try:
        return clock.requested()
    except ValueError as error:
        raise SetupError(str(error)) from None


def time_without_a_repository() -> datetime:
    """For a command that opens no data directory: the environment alone says whether this is a sandbox."""
    if clock.sandbox_requested() and (moment := requested_clock()):
        return moment
    return clock.now()


@contextmanager
def reading(name: str | Path) -> Iterator[IO[bytes]]:
    """A seekable file, even if `name` is a pipe."""
    try:
        file = Path(name).open("rb")  # noqa: SIM115
    except OSError as error:
        raise SetupError(f"Cannot read {name}: {error.strerror}.") from None
    with file:
        if file.seekable():
            yield file
        else:
            with tempfile.TemporaryFile() as copy:
                shutil.copyfileobj(file, copy)
                yield copy


def writing(name: Path) -> IO[str]:
    try:
        return name.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise SetupError(f"Cannot write {name}: {error.strerror}.") from None


@contextmanager
def progress_bar(title: str, *, is_wanted: bool = True) -> Iterator[Callable[[float], None]]:
    """Shown on standard error, and only to a person. Until it is told a share, it shows just that time passes."""
    if not (is_wanted and sys.stderr.isatty()):
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    *columns, _time_remaining = Progress.get_default_columns()
    with Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda share: bar.update(task, total=1, completed=share)


def day_argument(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no day. Write it as YYYY-MM-DD.") from None


def add_regime(parser: ArgumentParser, about: str = "of a sheet; XML says its own") -> None:
    parser.add_argument("--regime", choices=REGIMES, default=SFTR, type=str.lower, help=about)
