"""The Parquet files of an export: in a folder, or as a zip that is sent while it is made."""

import io
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from portal.entities.gate import Viewer

PARQUET = "parquet"
MAIN_TABLES = {"state": "sfts.parquet", "activity": "reports.parquet"}  # by kind of export
COLLATERAL = "collateral.parquet"
DICTIONARY = "dictionary.csv"
_BLOCK = 2**20


def other_export_in(folder: Path, kind: str) -> str | None:
    """A table of another kind, whose collateral and dictionary this export would replace."""
    return next((name for other, name in MAIN_TABLES.items() if other != kind and (folder / name).exists()), None)


def write_folder(kind: str, viewer: Viewer, day: date, folder: Path) -> list[str]:
    """Gives the files' names. An earlier export there is replaced only once this one is whole."""
    from . import writing

    names = [MAIN_TABLES[kind], COLLATERAL, DICTIONARY]
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as name_of_draft:
        draft = Path(name_of_draft)
        with (draft / MAIN_TABLES[kind]).open("wb") as main, (draft / COLLATERAL).open("wb") as collateral:
            for _ in writing.write_tables(kind, viewer, day, main=main, collateral=collateral):
                pass
        (draft / DICTIONARY).write_bytes(_dictionary(kind))
        for name in names:
            (draft / name).replace(folder / name)
    return names


def _dictionary(kind: str) -> bytes:
    from . import writing

    return writing.dictionary(kind, main_name=MAIN_TABLES[kind], collateral_name=COLLATERAL)


class _Outbox(io.RawIOBase):
    """Holds what has been written until it is taken."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: Any) -> int:
        self._written += data
        return len(data)

    def take(self) -> Iterator[bytes]:
        if self._written:
            yield bytes(self._written)
            self._written.clear()


def zipped(kind: str, viewer: Viewer, day: date) -> Iterator[bytes]:
    """The tables are made together and a zip takes one file at a time, so the collateral waits on disk."""
    from . import writing

    outbox = _Outbox()
    with tempfile.TemporaryFile() as collateral, ZipFile(outbox, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(DICTIONARY, _dictionary(kind))
        with archive.open(MAIN_TABLES[kind], "w", force_zip64=True) as main:
            for _ in writing.write_tables(kind, viewer, day, main=main, collateral=collateral):
                yield from outbox.take()
        collateral.seek(0)
        with archive.open(COLLATERAL, "w", force_zip64=True) as member:
            while block := collateral.read(_BLOCK):
                member.write(block)
                yield from outbox.take()
    yield from outbox.take()
