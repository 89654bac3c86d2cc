"""Keeps an extract while its map is made, and discards it afterwards."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.db.models import QuerySet

from portal.db.statements import compiled_once
from portal.files.sheets.columns import UnknownHeadings
from portal.files.sheets.map_files import LONGEST_TEXT, MOST_COLUMNS, message_of
from portal.files.sheets.proposing import has_new_codes
from portal.files.sheets.reading import expect_known_headings
from portal.files.sheets.surveys import survey
from portal.jobs.kinds import Chore
from portal.standards import clock
from portal.standards.refusal import Refused

from . import choosing
from .models import Extract, MapVersion, Purpose, packed
from .saving import NamedMap

KEPT = timedelta(hours=24)


def keep_if_it_needs_a_map(
    file: IO[bytes], name: str, *, owner: str, regime: str, purpose: str = Purpose.REPORTS
) -> Extract | None:
    """None if a saved map reads the file as it is, or it needs none, or no map would help."""
    choice = choosing.choose(file, name, owner=owner, purpose=purpose)
    if choice.chosen:
        needs_a_map = _has_new_codes(file, choice.chosen)
    else:
        needs_a_map = bool(choice.rivals) or _has_unknown_headings(file, regime)
    if not needs_a_map or why_unmappable(file):
        return None
    return keep(file, name, owner=owner, regime=regime, based_on=choice.likeliest, purpose=purpose)


def _has_new_codes(file: IO[bytes], version: MapVersion) -> bool:
    try:
        seen = survey(file)
    except Refused:
        return False
    message = message_of(version.column_map.headings_by_key, version.regime)
    return seen is not None and has_new_codes(message, version.column_map, seen)


def _has_unknown_headings(file: IO[bytes], regime: str) -> bool:
    file.seek(0)
    try:
        expect_known_headings(file, regime)
    except Refused as refused:
        return isinstance(refused, UnknownHeadings)
    return False


def why_unmappable(file: IO[bytes]) -> str | None:
    try:
        seen = survey(file)
    except Refused as refused:
        return refused.message
    if not seen or not seen.columns:
        return "No row of this file looks like the headings of a table."
    if len(seen.columns) > MOST_COLUMNS:
        return f"The file has {len(seen.columns):,} columns, and a map may have {MOST_COLUMNS}."
    if max(map(len, seen.headings)) > LONGEST_TEXT or not "".join(seen.headings).isprintable():
        return f"A heading is longer than {LONGEST_TEXT} characters, or has a control character."
    return None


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


@compiled_once
def _kept_before(moment: datetime) -> QuerySet[Extract]:
    return Extract.objects.as_system().filter(kept_at__lt=moment)


class OldExtracts(Chore[list[Extract], None]):
    """Discards them, all at once."""

    name = "old-extracts"
    rank = 20

    def candidates(self, now: datetime) -> Iterable[list[Extract]]:
        old = _kept_before(now - KEPT)
        return [old] if old else []

    def do(self, extracts: list[Extract]) -> None:
        for extract in extracts:
            discard(extract)
