"""Reads the settings in the environment. A mistake stops the start, and names the setting but never a secret."""

import os
import re
from collections.abc import Callable
from decimal import Decimal
from difflib import get_close_matches
from typing import Any
from urllib.parse import SplitResult, parse_qs, unquote, urlsplit

from .errors import SetupError

_PREFIX = "PORTAL_"
NAMES = (
    "DATABASE_URL",
    "EMAIL_URL",
    "PORTAL_API_RATE",
    "PORTAL_CLOCK",
    "PORTAL_CURRENCY",
    "PORTAL_ECB_URL",
    "PORTAL_EXTRAORDINARY",
    "PORTAL_GLEIF_URL",
    "PORTAL_HAIRCUTS",
    "PORTAL_HOME",
    "PORTAL_JURISDICTION",
    "PORTAL_LEI",
    "PORTAL_LIAISON",
    "PORTAL_LOG_LEVEL",
    "PORTAL_MAIL_FROM",
    "PORTAL_METRICS_TOKEN",
    "PORTAL_MIC_URL",
    "PORTAL_NAME",
    "PORTAL_POSTGRES_BIN",
    "PORTAL_S3_URL",
    "PORTAL_SANDBOX",
    "PORTAL_SCHEMAS",
    "PORTAL_SCHEMA_FAULTS",
    "PORTAL_SFTP_PORT",
    "PORTAL_SIGNING_KEY",
    "PORTAL_URL",
    "PORTAL_WORKERS",
    "SECRET_KEY",
    "SECRET_KEY_FALLBACKS",
)
_WEB = ("http", "https")


def expect_no_slips() -> None:
    """A misspelt PORTAL_SANDBOX or PORTAL_JURISDICTION would make the wrong kind of repository, for good.

    A name that is like none of ours is left alone: Kubernetes, for one, sets PORTAL_PORT for a service `portal`.
    """
    by_stem = {name.removeprefix(_PREFIX): name for name in NAMES}
    for name in sorted(os.environ):
        if name.startswith(_PREFIX) and name not in NAMES:
            for stem in get_close_matches(name.removeprefix(_PREFIX), by_stem, n=1, cutoff=0.81):
                raise SetupError(f"There is no setting {name}. Did you mean {by_stem[stem]}?")
    if (sandbox := text("PORTAL_SANDBOX")).lower() not in ("", "1", "true", "yes", "0", "false", "no"):
        raise SetupError(f"PORTAL_SANDBOX is {sandbox!r}. Write 1 for a sandbox, or leave it out.")


def text(name: str) -> str:
    """As it stands. django-environ would take a key that starts with $ for the name of another variable."""
    return os.environ.get(name, "")


def whole_number(name: str, default: int) -> int:
    given = text(name) or str(default)
    if not (given.isascii() and given.isdecimal()):
        raise SetupError(f"{name} is {given!r}. Write a whole number{f', such as {default}' if default else ''}.")
    return int(given)


def percentages(name: str, default: str) -> list[Decimal]:
    words = (text(name).strip() or default).replace(",", " ").split()
    if not words or not all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", word) for word in words):
        raise SetupError(f"{name} must list percentages, such as {default!r}.")
    return sorted(set(map(Decimal, words)))


def code(name: str, is_valid: Callable[[str], bool], expected: str) -> str:
    """In capitals, or empty."""
    given = text(name).strip().upper()
    if given and not is_valid(given):
        raise SetupError(f"{name} is {given!r}. Expected {expected}.")
    return given


def _address(name: str, form: str, is_valid: Callable[[SplitResult], object]) -> SplitResult:
    try:
        parts = urlsplit(text(name).strip())
        if parts.port != 0 and is_valid(parts):  # asking for a port that is no number raises
            return parts
    except ValueError:
        pass
    raise SetupError(f"Write {name} as {form}.")


def _is_on_the_web(parts: SplitResult) -> bool:
    return parts.scheme in _WEB and bool(parts.hostname)


def public_address() -> str:
    """With no slash at its end, or empty."""
    if not text("PORTAL_URL"):
        return ""
    form = "https://repository.example.org, with no path"
    parts = _address("PORTAL_URL", form, lambda parts: _is_on_the_web(parts) and not parts.path.strip("/"))
    return f"{parts.scheme}://{parts.netloc.lower()}"


def feed(name: str) -> str | None:
    """Empty turns fetching off, and None leaves it at the publisher's address."""
    if not text(name):
        return os.environ.get(name)
    return _address(name, "https://host/path, or set it to nothing to turn fetching off", _is_on_the_web).geturl()


def bucket() -> dict[str, Any]:
    parts = _address(
        "PORTAL_S3_URL",
        "https://KEY:SECRET@host/bucket, with ?region=… if it needs one",
        lambda parts: _is_on_the_web(parts) and parts.username and parts.password and parts.path.strip("/"),
    )
    return {
        "endpoint_url": f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}",
        "bucket_name": parts.path.strip("/"),
        "access_key": unquote(parts.username or ""),
        "secret_key": unquote(parts.password or ""),
        "region_name": parse_qs(parts.query).get("region", ["us-east-1"])[0],
        "max_memory_size": 2**20,
    }


def database() -> dict[str, Any]:
    from environ import Env

    address = text("DATABASE_URL")
    if address.partition("://")[0] in Env.POSTGRES_FAMILY:
        try:
            return dict(Env.db_url_config(address))
        except ValueError:
            pass
    raise SetupError("Write DATABASE_URL as postgres://user:password@host:5432/name. It must be a PostgreSQL database.")


def mail_server() -> dict[str, Any]:
    """Django's settings for it."""
    from environ import Env

    parts = _address(
        "EMAIL_URL",
        "smtp+tls://user:password@host:587, or with smtp+ssl or smtp",
        lambda parts: parts.scheme in Env.EMAIL_SCHEMES and (parts.hostname or not parts.scheme.startswith("smtp")),
    )
    return dict(Env.email_url_config(parts.geturl()))
