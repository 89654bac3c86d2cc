"""The SSH server: keys only, and nothing but SFTP."""

import asyncio
import io
import posixpath
import socket
import stat
import sys
from collections import defaultdict
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Any, NamedTuple, NoReturn, TypeVar

import asyncssh
from asyncssh import SFTPAttrs, SFTPFailure, SFTPName, SFTPNoSuchFile, SFTPPermissionDenied
from django.conf import settings
from django.db import connection

from portal.db.outages import is_outage
from portal.operations import home
from portal.standards import clock
from portal.standards.identifiers import LEI_SHAPE

from . import HOST_KEYS
from .mailbox import Letter, Shut, Visitor
from .uploads import UNFINISHED, Upload

IN = "in"
_MOST_OPEN = 16
_MOST_UNFINISHED = 20
_FOLDER = SFTPAttrs(asyncssh.FILEXFER_TYPE_DIRECTORY, permissions=stat.S_IFDIR | 0o700, size=0)
_Result = TypeVar("_Result")

# By LEI and name: files that wait to be resumed or renamed. They are lost when the server stops.
_unfinished: dict[str, dict[str, Upload]] = defaultdict(dict)


async def _aside(work: Callable[..., _Result], *arguments: Any) -> _Result:
    """In a thread, since Django's queries may not run in the event loop."""

    def run() -> _Result:
        connection.close_if_unusable_or_obsolete()
        return work(*arguments)

    try:
        return await asyncio.to_thread(run)
    except Shut:
        raise SFTPPermissionDenied("This key no longer has access.") from None
    except Exception as error:
        if is_outage(error):
            raise SFTPFailure("The repository cannot do this now. Try again in a minute.") from None
        raise


class _Gatekeeper(asyncssh.SSHServer):
    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self._connection = conn
        self._visitors: dict[str, Visitor] = {}
        conn.set_extra_info(visitors=self._visitors)

    def public_key_auth_supported(self) -> bool:
        return True

    async def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        address, *_ = self._connection.get_extra_info("peername")
        visitor = Visitor(lei=username.upper(), fingerprint=key.get_fingerprint("sha256"), address=address)
        if not LEI_SHAPE.fullmatch(visitor.lei):
            return False
        try:
            await _aside(visitor.mailbox)
        except SFTPPermissionDenied:
            return False
        # By name, since a key that is only offered comes here too, with no proof that the client holds it.
        self._visitors[username] = visitor
        return True


def _file(size: int | None, letter: Letter | None = None) -> SFTPAttrs:
    made = int((letter.made_at if letter else clock.now()).timestamp())  # a listing with no time trips older clients
    return SFTPAttrs(
        asyncssh.FILEXFER_TYPE_REGULAR, permissions=stat.S_IFREG | 0o600, size=size, mtime=made, atime=made
    )


def _parts(path: bytes) -> list[str]:
    return [part for part in posixpath.normpath("/" + path.decode(errors="replace")).split("/") if part]


class _Writing(NamedTuple):
    """A client's handle on an upload."""

    upload: Upload
    appends: bool

    def expect_its_turn(self) -> None:
        if self.upload.writer is not self:
            raise SFTPFailure("Another connection has taken over this upload.")


class _Session(asyncssh.SFTPServer):
    def __init__(self, chan: asyncssh.SSHServerChannel) -> None:
        super().__init__(chan)
        self._visitor: Visitor = chan.get_extra_info("visitors")[chan.get_extra_info("username")]
        self._unfinished = _unfinished[self._visitor.lei]
        self._open = 0
        self._taken: dict[str, int] = {}  # sizes, since a client may look at what it has just sent

    def map_path(self, path: bytes) -> NoReturn:
        """Whatever is not replaced below would reach the disk through here."""
        raise SFTPPermissionDenied("A mailbox does not allow that.")

    def _refuse(self, *arguments: Any) -> NoReturn:
        self.map_path(b"")

    symlink = readlink = statvfs = fstatvfs = open56 = _refuse  # type: ignore[assignment]

    def _ignore(self, *arguments: Any) -> None:
        """Times and modes are not kept."""

    setstat = lsetstat = fsetstat = fsync = _ignore  # type: ignore[assignment]

    def realpath(self, path: bytes) -> bytes:
        return f"/{'/'.join(_parts(path))}".encode()

    def format_user(self, uid: int | None) -> str:
        return "mailbox"

    format_group = format_user  # type: ignore[assignment]

    async def _folders(self) -> list[str]:
        return [IN, *(await _aside(self._visitor.mailbox)).folders]

    async def _letter(self, parts: list[str]) -> Letter:
        match parts:
            case [folder, name] if folder in await self._folders() and folder != IN:
                letters = await _aside(self._visitor.letters, folder)
                if name in letters:
                    return letters[name]
        raise SFTPNoSuchFile("There is no such file.")

    async def stat(self, path: bytes) -> SFTPAttrs:
        match _parts(path):
            case []:
                return _FOLDER
            case [folder] if folder in await self._folders():
                return _FOLDER
            case ["in", name] if name in self._unfinished:
                return _file(self._unfinished[name].size)
            case ["in", name] if name in self._taken:
                return _file(self._taken[name])
        letter = await self._letter(_parts(path))
        return _file(await _aside(self._visitor.measure, letter), letter)

    lstat = stat

    async def scandir(self, path: bytes) -> AsyncIterator[SFTPName]:
        folders = await self._folders()
        match _parts(path):
            case []:
                entries = dict.fromkeys(folders, _FOLDER)
            case ["in"]:
                entries = {name: _file(upload.size) for name, upload in self._unfinished.items()}
            case [folder] if folder in folders:
                await _aside(self._visitor.note, f"list /{folder}")
                letters = await _aside(self._visitor.listing, folder)
                entries = {letter.name: _file(letter.size, letter) for letter in letters}
            case _:
                raise SFTPNoSuchFile("There is no such folder.")
        for name, attributes in entries.items():
            yield SFTPName(name.encode(), attrs=attributes)

    async def open(self, path: bytes, pflags: int, attrs: SFTPAttrs) -> object:
        parts = _parts(path)
        opened: object
        if self._open >= _MOST_OPEN:
            raise SFTPFailure(f"No more than {_MOST_OPEN} files can be open at once.")
        if not pflags & asyncssh.FXF_WRITE:
            letter = await self._letter(parts)
            await _aside(self._visitor.note, f"get /{'/'.join(parts)}")
            opened = await _aside(letter.open)
        else:
            match parts:
                case ["in", name]:
                    opened = self._writing(name, pflags)
                case _:
                    raise SFTPPermissionDenied("Put a file into /in.")
        self._open += 1
        return opened

    def _writing(self, name: str, pflags: int) -> _Writing:
        """Without truncating, it goes on with what an earlier connection left, even one that seems to be alive."""
        upload = self._unfinished.pop(name, None)
        if upload and not pflags & asyncssh.FXF_TRUNC:
            upload.resume()
        else:
            if upload:
                upload.discard()
            upload = Upload(name)
        handle = _Writing(upload, appends=bool(pflags & asyncssh.FXF_APPEND))
        upload.writer = handle
        self._unfinished[name] = upload
        self._discard_the_oldest()
        return handle

    def _discard_the_oldest(self) -> None:
        """Of the uploads that nobody is writing, until there is room for one more."""
        idle = [upload for upload in self._unfinished.values() if upload.writer is None]
        while len(idle) >= _MOST_UNFINISHED:
            oldest = idle.pop(0)
            self._unfinished.pop(oldest.name).discard()

    def fstat(self, file_obj: Any) -> SFTPAttrs:
        return _file(file_obj.upload.size if isinstance(file_obj, _Writing) else file_obj.seek(0, io.SEEK_END))

    def read(self, file_obj: Any, offset: int, size: int) -> bytes:
        if isinstance(file_obj, _Writing):
            self._refuse()
        file_obj.seek(offset)
        return bytes(file_obj.read(min(size, 2**22)))

    def write(self, file_obj: Any, offset: int, data: bytes) -> int:
        if not isinstance(file_obj, _Writing):
            self._refuse()
        file_obj.expect_its_turn()
        file_obj.upload.write(file_obj.upload.size if file_obj.appends else offset, data)
        return len(data)

    async def close(self, file_obj: Any) -> None:
        self._open -= 1
        if not isinstance(file_obj, _Writing):
            file_obj.close()
            return
        upload = file_obj.upload
        is_cut_off = sys.exception() is not None  # asyncssh tidies up so after a lost connection
        if not is_cut_off:
            file_obj.expect_its_turn()
        if upload.writer is file_obj:
            upload.writer = None
        if is_cut_off:
            return
        upload.was_closed = True
        if upload.has_gaps:
            raise SFTPFailure("A part of the file is missing, so it was not taken. Resume it, or send it again.")
        if not upload.name.lower().endswith(UNFINISHED):
            await self._take(self._waiting(upload.name), upload.name, if_it_has_its_end=True)

    async def _take(self, upload: Upload, name: str, *, if_it_has_its_end: bool = False) -> None:
        """One that is not taken goes on waiting."""
        try:
            if if_it_has_its_end and not await _aside(upload.has_its_end):
                raise SFTPFailure(
                    "The file has no end, so it was not taken. Resume it, or send NAME.part and rename it."
                )
            await _aside(self._visitor.note, f"put /{IN}/{name}")
            mailbox = await _aside(self._visitor.mailbox)
            await _aside(mailbox.take, upload.file, name, self._visitor.lei)
        except BaseException:
            self._unfinished.setdefault(upload.name, upload)
            raise
        self._taken = {name: upload.size}
        upload.discard()
        if (earlier := self._unfinished.get(name)) and earlier.writer is None:  # it would look as if this one waited
            self._waiting(name).discard()

    def _waiting(self, name: str) -> Upload:
        """Takes it out of those that wait."""
        upload = self._unfinished.pop(name)
        upload.writer = None
        return upload

    def _name_in(self, path: bytes) -> str:
        match _parts(path):
            case ["in", name] if name in self._unfinished:
                return name
        raise SFTPPermissionDenied("Only an unfinished file in /in can be renamed or removed.")

    async def rename(self, oldpath: bytes, newpath: bytes) -> None:
        old = self._name_in(oldpath)
        if self._unfinished[old].has_gaps or not self._unfinished[old].was_closed:
            raise SFTPFailure("Its upload was cut off, so it was not taken. Resume it, or send it again.")
        match _parts(newpath):
            case ["in", name] if not name.lower().endswith(UNFINISHED):
                return await self._take(self._waiting(old), name)
        raise SFTPPermissionDenied("Give it its final name, in /in.")

    posix_rename = rename

    def remove(self, path: bytes) -> None:
        self._waiting(self._name_in(path)).discard()


def _host_keys() -> list[asyncssh.SSHKey]:
    def new(kind: str) -> str:
        size: dict[str, Any] = {"key_size": 3072} if kind == "ssh-rsa" else {}
        return asyncssh.generate_private_key(kind, **size).export_private_key().decode()

    texts = (home.kept(settings.PORTAL_HOME / name, partial(new, kind)) for name, kind in HOST_KEYS.items())
    return [asyncssh.import_private_key(text) for text in texts]


async def serve(listener: socket.socket) -> None:
    server = await asyncssh.listen(
        sock=listener,
        server_factory=_Gatekeeper,
        server_host_keys=_host_keys(),
        sftp_factory=_Session,
        config=None,
        allow_scp=False,
        allow_pty=False,
        agent_forwarding=False,
        x11_forwarding=False,
        gss_host=None,
        login_timeout=30,
        keepalive_interval=60,
    )
    await server.wait_closed()
