"""Opens a book. It comes from outside, so no name in it becomes a path, and nothing is believed until it is checked."""

import hashlib
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from portal.files.archives import BLOCK, open_zip
from portal.standards import refusal
from portal.standards.refusal import Refused

from . import manifest
from .manifest import Listed, Unfit

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)
_PLAIN_PACKING = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile unpacks the others with no limit on memory
_HAS_A_PASSWORD = 0x1
_AGAIN = "Fetch the book again from the old repository."


class Book:
    """Once it is made, each file is known to be the one that the manifest lists."""

    def __init__(self, archive: zipfile.ZipFile, members: dict[str, zipfile.ZipInfo]) -> None:
        self._archive = archive
        self._members = members
        if members[manifest.NAME].file_size > manifest.LARGEST:
            raise Unfit(f"{manifest.NAME} is far larger than any book's.")
        text = b"".join(self.blocks_of(manifest.NAME))
        self.fingerprint = hashlib.sha256(text).hexdigest()
        self.manifest = manifest.read(text)
        names = [file.name for file in self.manifest.files]
        if len(set(names)) < len(names):
            raise Unfit(f"{manifest.NAME} lists a file twice. {_AGAIN}")
        if unlisted := members.keys() - {manifest.NAME, *names}:
            raise Unfit(f"The book has {min(unlisted)[:100]!r}, which its manifest does not list. {_AGAIN}")
        for file in self.manifest.files:
            self._check(file)

    def _check(self, file: Listed) -> None:
        if file.name not in self._members:
            raise Unfit(f"The book lacks {file.name}, which its manifest lists. {_AGAIN}")
        size = self._members[file.name].file_size
        if size != file.size:
            fault = "is cut short" if size < file.size else "has been altered"
            raise Unfit(f"{file.name} {fault}: it has {size:,} bytes, and the manifest says {file.size:,}. {_AGAIN}")
        digest = hashlib.sha256()
        for block in self.blocks_of(file.name):
            digest.update(block)
        if digest.hexdigest() != file.sha256:
            raise Unfit(f"{file.name} has been altered: its SHA-256 checksum is not the manifest's. {_AGAIN}")

    def blocks_of(self, name: str) -> Iterator[bytes]:
        member = self._members[name]
        if member.compress_type not in _PLAIN_PACKING or member.flag_bits & _HAS_A_PASSWORD:
            raise Unfit(f"{name} is packed with a password, or in an unusual way. Pack the book as a plain ZIP.")
        try:
            with self._archive.open(member) as content:
                while block := content.read(BLOCK):
                    yield block
        except _DAMAGE:
            raise Unfit(f"{name} is damaged in the archive. {_AGAIN}") from None

    def unpack_into(self, folder: Path) -> None:
        """The manifest comes last, so that a folder which has it is whole."""
        for name in [*(file.name for file in self.manifest.files), manifest.NAME]:
            with (folder / name).open("wb") as file:
                file.writelines(self.blocks_of(name))


def _is_part_of_a_book(name: str) -> bool:
    return name == manifest.NAME or (name.endswith(".xml") and not name.startswith("."))


def book_in(file: IO[bytes]) -> Book | None:
    """None if it is no ZIP with a manifest, and so may be a bare state report. Raises Unfit."""
    file.seek(0)
    if file.read(2) != b"PK":
        return None
    try:
        archive = open_zip(file)
    except Refused:
        raise Unfit(f"The ZIP archive is cut short or damaged. {_AGAIN}") from None
    members: dict[str, zipfile.ZipInfo] = {}
    for member in archive.infolist():
        name = PurePosixPath(member.filename).name  # it may have been packed with its folder
        if name in members:
            raise Unfit(f"The archive has two files called {name[:100]!r}. Send one book.")
        if _is_part_of_a_book(name):
            members[name] = member
    return Book(archive, members) if manifest.NAME in members else None


def pack(folder: Path, into: IO[bytes]) -> None:
    """The same folder gives the same archive. Raises Unfit."""
    paths = sorted(path for path in folder.iterdir() if _is_part_of_a_book(path.name))
    if folder / manifest.NAME not in paths:
        raise Unfit(f"The folder has no {manifest.NAME}, so it is not a whole book. {_AGAIN}")
    if len(paths) > manifest.MOST_FILES + 1:
        raise Unfit(f"The folder has more than {manifest.MOST_FILES} XML files, which no book has.")
    with zipfile.ZipFile(into, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in paths:
            if path.is_symlink() or not path.is_file() or not path.name.isprintable():
                raise Unfit(f"{path.name!r} is not a plain file.")
            if path.stat().st_size > refusal.LARGEST_FILE:
                raise Unfit(f"{path.name} is larger than {refusal.size_in_words(refusal.LARGEST_FILE)}.")
            with path.open("rb") as file, archive.open(path.name, "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member)
