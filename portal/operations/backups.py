"""A backup is a folder: a dump of the database, the files that it names, and the secret keys."""

import json
import os
import subprocess
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import Storage, default_storage
from django.db import connection

from portal import __version__
from portal.db import file_store, locks
from portal.db.bulk import execute, query

from . import home, postgres
from .errors import SetupError
from .sftp import HOST_KEYS

_KEYS = ("secret-key", "signing.pem", *HOST_KEYS, "jurisdiction")
_DUMP = "database.dump"
_MANIFEST = "manifest.json"
_PARTS = ("files", "keys", "database", "manifest")  # what a backup's folder holds, up to the first dot of each name
Progress = Callable[[float], None]


def _connection_variables() -> dict[str, str]:
    """Django's settings of the database, as PostgreSQL's own programs take them."""
    database = connection.settings_dict
    variables = {f"PG{name}": str(database[name]) for name in ("HOST", "PORT", "USER", "PASSWORD") if database[name]}
    for name, value in database["OPTIONS"].items():
        if name.startswith(("ssl", "host")):
            variables[f"PG{name.upper()}"] = value
    return variables


def _client(program: str, *arguments: str | Path) -> None:
    # The server's own version: a newer one writes settings and formats that this server may not take.
    path = postgres.find_program(program, connection.pg_version // 10_000)  # type: ignore[attr-defined]
    command = [path, "--no-owner", "--no-privileges", f"--dbname={connection.settings_dict['NAME']}", *arguments]
    done = subprocess.run(
        command, env=os.environ | _connection_variables(), capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise SetupError(f"PostgreSQL's {program} failed. {done.stderr[-600:]}")


def _copy(names: list[str], source: Storage, target: Storage, progress: Progress) -> None:
    """A stored file never changes, so one that is there already, and sound, is left."""
    for count, name in enumerate(names, 1):
        if file_store.fault_of(name, target):
            if fault := file_store.fault_of(name, source):
                raise SetupError(f"The file {name} {fault}.")
            target.delete(name)
            with source.open(name) as file:
                target.save(name, File(file))
        progress(count / len(names))


def _copy_keys(source: Path, target: Path) -> None:
    for key in _KEYS:
        if (source / key).exists():
            home.write_private(target / key, (source / key).read_text())


def keeping_stored_files() -> AbstractContextManager[bool]:
    """A removal of old records deletes no stored file that a backup under way has still to copy."""
    return locks.holding(locks.Kind.REMOVAL, 1)


def back_up(folder: Path, progress: Progress) -> int:
    """Gives how many files it holds. An earlier backup in `folder` stays usable until the last step."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if any(entry.name.split(".")[0] not in _PARTS for entry in folder.iterdir()):
        raise SetupError(f"{folder} holds something other than a backup. Choose an empty folder.")
    draft = folder / f"{_DUMP}.draft"
    draft.touch(0o600)
    with keeping_stored_files():
        _client("pg_dump", "--format=custom", "--compress=1", "--exclude-table-data=cache", f"--file={draft}")
        names = file_store.stored_names()  # after the dump, so that it has all that the dump names
        (folder / "files").mkdir(mode=0o700, exist_ok=True)
        _copy(names, default_storage, file_store.FileStore(folder / "files"), progress)
    (folder / "keys").mkdir(mode=0o700, exist_ok=True)
    _copy_keys(settings.PORTAL_HOME, folder / "keys")
    with draft.open("rb") as file:
        os.fsync(file.fileno())
    home.write_private(folder / _MANIFEST, json.dumps({"format": 1, "version": __version__, "files": names}))
    draft.replace(folder / _DUMP)
    return len(names)


def restore(folder: Path, progress: Progress) -> int:
    """The database comes last and in one transaction, so a restore that fails can be run again."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_text())
        names = list(manifest["files"])
        is_readable = manifest["format"] == 1 and (folder / _DUMP).is_file()
    except (OSError, ValueError, KeyError, TypeError):
        is_readable = False
    if not is_readable:
        raise SetupError(f"{folder} is not a whole backup that this version can read.")
    if query("SELECT 1 FROM pg_tables WHERE schemaname = current_schema() LIMIT 1"):
        raise SetupError("This repository already has a database. Restore into a new PORTAL_HOME or an empty database.")
    (settings.PORTAL_HOME / home.STORE_WITNESS).unlink(missing_ok=True)  # its store may be a new disk
    _copy(names, file_store.FileStore(folder / "files"), default_storage, progress)
    _copy_keys(folder / "keys", settings.PORTAL_HOME)
    _client("pg_restore", "--single-transaction", folder / _DUMP)
    execute("ANALYZE")
    return len(names)
