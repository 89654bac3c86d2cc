"""A backup is a folder: a dump of the database, the files that it names, and the secret keys."""

import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import Storage, default_storage
from django.db import connection

from portal import __version__
from portal.db import file_store
from portal.db.bulk import execute, query

from . import home, postgres
from .errors import SetupError
from .sftp import HOST_KEYS

_KEYS = ("secret-key", "signing.pem", *HOST_KEYS, "jurisdiction")
_DUMP, _MANIFEST = "database.dump", "manifest.json"
Progress = Callable[[float], None]


def _client(program: str, *arguments: str | Path) -> None:
    database = connection.settings_dict
    named = {"PGHOST": "HOST", "PGPORT": "PORT", "PGUSER": "USER", "PGPASSWORD": "PASSWORD"}
    variables = {variable: str(database[key]) for variable, key in named.items() if database[key]}
    variables |= {
        f"PG{name.upper()}": each for name, each in database["OPTIONS"].items() if name.startswith(("ssl", "host"))
    }
    # The server's own version: a newer one writes settings and formats that this server may not take.
    found = postgres.find_program(program, connection.pg_version // 10_000)  # type: ignore[attr-defined]
    command = [found, "--no-owner", "--no-privileges", f"--dbname={database['NAME']}", *arguments]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, check=False)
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


def back_up(folder: Path, progress: Progress) -> int:
    """Gives how many files it holds. An earlier backup in `folder` stays usable until the last step."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if any(each.name.partition(".")[0] not in ("files", "keys", "database", "manifest") for each in folder.iterdir()):
        raise SetupError(f"{folder} holds something other than a backup. Choose an empty folder.")
    draft = folder / f"{_DUMP}.draft"
    draft.touch(0o600)
    _client("pg_dump", "--format=custom", "--compress=1", "--exclude-table-data=cache", f"--file={draft}")
    names = file_store.stored_names()  # after the dump, so that it has all that the dump names
    (folder / "files").mkdir(mode=0o700, exist_ok=True)
    _copy(names, default_storage, file_store.FileStore(folder / "files"), progress)
    (folder / "keys").mkdir(mode=0o700, exist_ok=True)
    for key in (each for each in _KEYS if (settings.PORTAL_HOME / each).exists()):
        home.write_private(folder / "keys" / key, (settings.PORTAL_HOME / key).read_text())
    with draft.open("rb") as file:
        os.fsync(file.fileno())
    home.write_private(folder / _MANIFEST, json.dumps({"format": 1, "version": __version__, "files": names}))
    draft.replace(folder / _DUMP)
    return len(names)


def restore(folder: Path, progress: Progress) -> int:
    """The database comes last and in one transaction, so a restore that fails can be run again."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_text())
        names, is_readable = list(manifest["files"]), manifest["format"] == 1 and (folder / _DUMP).is_file()
    except (OSError, ValueError, KeyError, TypeError):
        is_readable = False
    if not is_readable:
        raise SetupError(f"{folder} is not a whole backup that this version can read.")
    if query("SELECT 1 FROM pg_tables WHERE schemaname = current_schema() LIMIT 1"):
        raise SetupError("This repository already has a database. Restore into a new PORTAL_HOME or an empty database.")
    _copy(names, file_store.FileStore(folder / "files"), default_storage, progress)
    for key in (each for each in _KEYS if (folder / "keys" / each).exists()):
        home.write_private(settings.PORTAL_HOME / key, (folder / "keys" / key).read_text())
    _client("pg_restore", "--single-transaction", folder / _DUMP)
    execute("ANALYZE")
    return len(names)
