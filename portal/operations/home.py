"""The data directory."""

import os
import secrets
import stat
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from .errors import SetupError

STORE_WITNESS = "files-in-use"  # once it is there, an empty `files` is a disk that is not mounted


def directory() -> Path:
    if named := os.environ.get("PORTAL_HOME"):
        return Path(named).expanduser().absolute()
    if os.geteuid() == 0:  # PostgreSQL will run as another user, who cannot enter root's home
        return Path("/var/lib/sftr-portal")
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "sftr-portal"


def use_the_demo() -> None:
    """Point this process and its children at the demo's own directory and database."""
    parent = directory()
    prepare(parent)
    os.environ.update(PORTAL_HOME=str(parent / "demo"), PORTAL_SANDBOX="1", PORTAL_IS_DEMO="1")
    os.environ.setdefault("PORTAL_LIAISON", "The demo's operator, operator@repository.example")
    os.environ.pop("DATABASE_URL", None)


def settle_jurisdiction() -> None:
    """It is fixed when the data directory is made. Call this before anything of the standard is imported."""
    if not os.environ.get("PORTAL_JURISDICTION"):
        with suppress(OSError):
            os.environ["PORTAL_JURISDICTION"] = (directory() / "jurisdiction").read_text()
    from portal.standards.jurisdiction import JURISDICTIONS, requested

    if requested() not in JURISDICTIONS:
        raise SetupError(f"PORTAL_JURISDICTION is {requested()}. Expected {' or '.join(JURISDICTIONS)}.")


def prepare(home: Path) -> None:
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        if os.geteuid() == 0:  # PostgreSQL's user may pass through. All that is inside has a mode of its own.
            home.chmod(home.stat().st_mode | stat.S_IXOTH | stat.S_IXGRP)
        for name in ("files", "mail"):
            (home / name).mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise SetupError(f"The data directory {home} cannot be used: {error.strerror}. Set PORTAL_HOME.") from None


def write_private(path: Path, text: str) -> None:
    """Whole or not at all, and for its owner's eyes only."""
    draft = path.with_name(f"{path.name}.{os.getpid()}")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def kept(path: Path, make: Callable[[], str]) -> str:
    """A secret that is made when it is first needed. If two processes make one at once, both get the first."""
    if not path.exists():
        draft = path.with_name(f"{path.name}.{secrets.token_hex(8)}")
        write_private(draft, make())
        with suppress(FileExistsError):
            path.hardlink_to(draft)
        draft.unlink()
    return path.read_text()


@cache
def _new_key() -> str:
    return secrets.token_urlsafe(50)


def secret_key() -> str:
    """The stored key, or a new one that `keep_secret_key` will store."""
    try:
        return (directory() / "secret-key").read_text()
    except OSError:
        return _new_key()


def keep_secret_key(home: Path) -> str:
    return kept(home / "secret-key", _new_key)
