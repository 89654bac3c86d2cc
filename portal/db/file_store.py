"""The file store. A stored file is named by its SHA-256, and most are compressed: see `packing.py`."""

import errno
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from django.apps import apps
from django.core.files import File
from django.core.files.storage import FileSystemStorage, Storage, default_storage
from django.db import models

from . import packing

_IS_A_RECORD = re.compile(r"[a-z-]+/[0-9a-f]{2}/(?P<sha256>[0-9a-f]{64})(\.zst)?").fullmatch


def _away() -> OSError:
    return OSError(errno.ENODEV, "the file store is not in its place")


class FileStore(FileSystemStorage):
    """A folder in which a file is there whole and on disk, or not there at all."""

    def __init__(self, location: Path | None = None, *, witness: Path | None = None) -> None:
        """`witness` is a file outside the folder, which says that the folder has been used."""
        super().__init__(location)
        self.witness = witness

    def _expect(self, folder: str = "") -> None:
        """A disk that is not mounted must look neither like one that has lost a file nor like a new one."""
        if not Path(self.location, folder).is_dir():
            raise _away()
        if self.witness:
            is_empty = not any(Path(self.location).iterdir())
            if is_empty and self.witness.exists():
                raise _away()
            if not is_empty and not self.witness.exists():
                self.witness.touch(mode=0o600)

    def is_name_available(self, name: str, max_length: int | None = None) -> bool:
        """Two who store the same at once must both get its name, and not one that `verify` and `backup` pass over."""
        return True

    def exists(self, name: str) -> bool:
        is_there = super().exists(name)
        if self.witness and not is_there:
            self._expect()
        return is_there

    def delete(self, name: str) -> None:
        self._expect()
        super().delete(name)

    def _open(self, name: str, mode: str = "rb") -> File:
        top_folder = name.split("/")[0] if "/" in name else ""
        self._expect(top_folder)
        return packing.opened(name, super()._open(name, mode))  # type: ignore[misc]

    def _save(self, name: str, content: File) -> str:
        self._expect()
        try:
            self._write(Path(self.path(name)), name, content)
        except FileNotFoundError:
            raise _away() from None
        self._expect()
        return name

    def _write(self, path: Path, name: str, content: File) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".draft-")
        try:
            with os.fdopen(descriptor, "wb") as file:
                packing.write(name, content, into=file)
                file.flush()
                os.fsync(file.fileno())
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    def has_room(self) -> None:
        """Raises OSError unless a little can be written."""
        self._expect()
        with tempfile.TemporaryFile(dir=self.location, buffering=0) as file:
            file.write(b"room")


class StoredName(models.TextField):
    """A column that names a file in the store. `verify` and `backup` find every such column."""


class Fingerprint(NamedTuple):
    sha256: str
    size: int


def fingerprint(file: IO[bytes]) -> Fingerprint:
    digest = hashlib.sha256()
    file.seek(0)
    while block := file.read(1024 * 1024):
        digest.update(block)
    return Fingerprint(digest.hexdigest(), file.tell())


def keep(file: IO[bytes], folder: str, sha256: str) -> str:
    """Stores a file unless it is there already and sound, and gives its name in the store."""
    return _keep(File(file), folder, sha256, suffix=packing.SUFFIX if packing.is_worthwhile(file) else "")


def _keep(content: File, folder: str, sha256: str, *, suffix: str) -> str:
    name = f"{folder}/{sha256[:2]}/{sha256}{suffix}"
    return default_storage.save(name, content) if fault_of(name, default_storage) else name


class Prepared(NamedTuple):
    path: Path  # of the compressed content
    sha256: str
    size: int


def prepare(blocks: Iterable[bytes], path: Path) -> Prepared:
    """Does the work of storing a large text without the store, so that any process can, and never holds it plain."""
    digest = hashlib.sha256()
    with path.open("wb") as file, packing.compressing(file) as content:
        for block in blocks:
            digest.update(block)
            content.write(block)
        return Prepared(path, digest.hexdigest(), content.tell())


def keep_prepared(prepared: Prepared, folder: str) -> str:
    with prepared.path.open("rb") as file:
        return _keep(packing.Packed(file), folder, prepared.sha256, suffix=packing.SUFFIX)


# Each gives the names that are kept somewhere other than in a `StoredName`.
FURTHER_NAMES: list[Callable[[], Iterable[str]]] = []


def stored_names() -> list[str]:
    """Of every file that the database refers to. A dry run's is no record, and is not among them."""
    names = {name for source in FURTHER_NAMES for name in source()}
    for model in apps.get_models():
        for field in model._meta.fields:
            if isinstance(field, StoredName):
                names.update(model._base_manager.values_list(field.name, flat=True).iterator())
    return sorted(filter(_IS_A_RECORD, names))


def fault_of(name: str, store: Storage) -> str | None:
    record = _IS_A_RECORD(name)
    if not record or not store.exists(name):
        return "is missing"
    with suppress(*packing.DAMAGE), store.open(name) as file:
        if fingerprint(file) == (record["sha256"], file.size):  # a compressed file notes its size apart
            return None
    return "has been altered"
