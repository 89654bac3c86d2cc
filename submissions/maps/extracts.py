"""Keeps an extract while its map is made, and discards it afterwards."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

from portal.jobs.kinds import Chore
from portal.standards import clock

from .models import Extract, MapVersion, Purpose, packed
from .saving import NamedMap

KEPT = timedelta(hours=24)


def keep(
    file: IO[bytes],
    name: str,
    *,
    owner: str,
    regime: str,
    based_on: MapVersion | None,
    purpose: str = Purpose.REPORTS,
    is_reported: bool = False,
) -> Extract:
    """The row comes first, so that no file is left in the store with nothing to discard it."""
    extract = Extract.objects.as_system().create(
        owner=owner,
        name=name,
        regime=based_on.regime if based_on else regime,
        purpose=purpose,
        kept_at=clock.now(),
        is_reported=is_reported,
        based_on=based_on,
    )
    default_storage.save(extract.stored_as, File(file))
    return extract


def start_from(extract: Extract, version: MapVersion) -> None:
    extract.based_on = version
    extract.regime = version.regime
    extract.draft = ""
    extract.draft_name = ""
    _store(extract)


def note_draft(extract: Extract, named: NamedMap) -> None:
    extract.draft = packed(named.column_map)
    extract.draft_name = named.name
    extract.regime = named.regime
    _store(extract)


def _store(extract: Extract) -> None:
    """One that has just been discarded does not come back."""
    Extract.objects.as_system().filter(pk=extract.pk).update(
        based_on=extract.based_on, regime=extract.regime, draft=extract.draft, draft_name=extract.draft_name
    )


def discard(extract: Extract) -> None:
    default_storage.delete(extract.stored_as)
    Extract.objects.as_system().filter(pk=extract.pk).delete()


class OldExtracts(Chore[list[Extract], None]):
    """Discards them, all at once."""

    name = "old-extracts"
    rank = 20

    def candidates(self, now: datetime) -> Iterable[list[Extract]]:
        old = list(Extract.objects.as_system().filter(kept_at__lt=now - KEPT))
        return [old] if old else []

    def do(self, extracts: list[Extract]) -> None:
        for extract in extracts:
            discard(extract)
