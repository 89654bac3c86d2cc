"""The file store. A stored file is named by its SHA-256."""

import hashlib
import os
import shutil
import tempfile
from pathlib import Path
from typing import IO, NamedTuple

from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage


class FileStore(FileSystemStorage):
    """A folder in which a file is there whole and on disk, or not there at all."""

    def _save(self, name: str, content: File) -> str:
        path = Path(self.path(name))
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".draft-")
        try:
            with os.fdopen(descriptor, "wb") as file:
                content.seek(0)
                shutil.copyfileobj(content, file, 1024 * 1024)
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
        return name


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
    """Stores a file unless it is there already, and gives its name in the store."""
    name = f"{folder}/{sha256[:2]}/{sha256}"
    return name if default_storage.exists(name) else default_storage.save(name, File(file))
