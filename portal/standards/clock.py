"""The one place that reads the time. Everything else is told the moment."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime

_stopped_at: datetime | None = None
_not_before = datetime.min.replace(tzinfo=UTC)


def now() -> datetime:
    return _stopped_at or max(real(), _not_before)


def real() -> datetime:
    """For a pause, which must end even while a sandbox's clock stands still."""
    return datetime.now(UTC)


def today() -> date:
    return now().date()


def never_before(moment: datetime) -> None:
    """Whenever the machine's clock is behind that moment, ours stands still."""
    global _not_before
    _not_before = max(_not_before, moment)


def is_stopped() -> bool:
    return _stopped_at is not None


def stop_at(moment: datetime | None) -> None:
    """Stop the clock, or with None let it run. Only a sandbox may."""
    global _stopped_at
    _stopped_at = moment


@contextmanager
def stopped_at(moment: datetime) -> Iterator[None]:
    before = _stopped_at
    stop_at(moment)
    try:
        yield
    finally:
        stop_at(before)


def sandbox_requested() -> bool:
    return os.environ.get("PORTAL_SANDBOX", "").lower() in ("1", "true", "yes")


def requested() -> datetime | None:
    """The moment in PORTAL_CLOCK, taken as UTC if it names no zone."""
    text = os.environ.get("PORTAL_CLOCK")
    if not text:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"PORTAL_CLOCK is {text!r}. Write it like 2026-03-10T09:00:00Z.") from None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
