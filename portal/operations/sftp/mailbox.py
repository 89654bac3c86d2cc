"""One organisation's mailbox. All of it uses the database, and none of it is asynchronous."""

import io
import tempfile
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from typing import IO, Any, NamedTuple

from django.utils.module_loading import import_string

from portal.entities import audit
from portal.entities.credentials import has_lost_its_issuer
from portal.entities.gate import Viewer
from portal.entities.models import Kind, SshKey
from portal.standards import clock
from portal.web.pages import in_blocks

from . import MAILBOXES

KEPT = timedelta(days=35)
_MOST_SIZES = 200_000
_sizes: dict[tuple[str, str], int] = {}  # by LEI and name: of letters that have been written once


class Letter(NamedTuple):
    name: str
    made_at: datetime
    size: int | None  # None for one that is written when it is opened
    open: Callable[[], IO[bytes]]


class Mailbox(NamedTuple):
    take: Callable[[IO[bytes], str, str], None]  # a whole file, its name, and the sender's LEI
    folders: Mapping[str, Callable[[Viewer, datetime], Iterable[Letter]]]


def spooled(write: Callable[..., Iterable[str]], *arguments: Any) -> IO[bytes]:
    file = tempfile.TemporaryFile()  # noqa: SIM115
    file.writelines(in_blocks(write(*arguments)))
    return file


class Shut(Exception):
    """The key, or its organisation, has no access."""


class Visitor(NamedTuple):
    """The key is checked again at each step, so that removing it takes effect at once."""

    lei: str
    fingerprint: str
    address: str

    def _kind(self) -> str:
        keys = SshKey.objects.filter(organisation=self.lei, organisation__is_active=True).select_related("organisation")
        for key in keys.exclude(has_lost_its_issuer()):
            if str(key) == self.fingerprint:
                return key.organisation.kind
        raise Shut

    def mailbox(self) -> Mailbox:
        kind = self._kind()
        for mailboxes in map(import_string, MAILBOXES):
            if kind in mailboxes:
                return mailboxes[kind]  # type: ignore[no-any-return]
        raise Shut

    def letters(self, folder: str) -> dict[str, Letter]:
        now = clock.now()
        letters_since = self.mailbox().folders[folder]
        return {letter.name: letter for letter in letters_since(Viewer([self.lei], now), now - KEPT)}

    def listing(self, folder: str) -> list[Letter]:
        """Each with its size, since a client takes a file with none for an empty one."""
        return [letter._replace(size=self._remembered_size(letter)) for letter in self.letters(folder).values()]

    def _remembered_size(self, letter: Letter) -> int:
        if letter.size is None and (size := _sizes.get((self.lei, letter.name))):
            return size
        return self.measure(letter)

    def measure(self, letter: Letter) -> int:
        if letter.size is not None:
            return letter.size
        with letter.open() as file:
            size = file.seek(0, io.SEEK_END)
        if len(_sizes) >= _MOST_SIZES:
            _sizes.clear()
        _sizes[self.lei, letter.name] = size
        return size

    def note(self, what: str) -> None:
        if self._kind() == Kind.AUTHORITY:
            audit.record(f"{self.lei} with the key {self.fingerprint}", "SFTP", what, address=self.address)
