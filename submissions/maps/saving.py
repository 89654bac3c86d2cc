"""Saves and retires a firm's column maps. Each change goes into the audit trail."""

from typing import NamedTuple
from uuid import UUID

from django.db import IntegrityError, transaction
from django.db.models import Value
from django.db.models.functions import Lower

from portal.entities import audit
from portal.entities.models import User
from portal.files.sheets.maps import ColumnMap
from portal.standards import clock

from .models import MapVersion, Purpose, SavedMap, packed

MOST_MAPS = 100  # in use, of one organisation


class NotSaved(Exception):
    """Says why."""


class Author(NamedTuple):
    user: User
    channel: str

    def did(self, what: str) -> None:
        audit.record(self.user.email, self.channel, what)


class NamedMap(NamedTuple):
    name: str
    regime: str
    column_map: ColumnMap


def save(
    named: NamedMap, *, owner: str, author: Author, based_on: MapVersion | None = None, purpose: str = Purpose.REPORTS
) -> MapVersion:
    """As the next version of `based_on`, unless that is retired or named otherwise. Raises NotSaved."""
    earlier = based_on.saved if based_on else None
    if earlier and not earlier.retired_at and earlier.name.casefold() == named.name.casefold():
        return add_version(earlier, named, author, replaces=based_on)
    in_use = SavedMap.objects.as_system().filter(owner=owner, retired_at=None)
    if in_use.count() >= MOST_MAPS:
        raise NotSaved(f"An organisation may have {MOST_MAPS} maps in use. Retire one first.")
    try:
        with transaction.atomic():
            saved = SavedMap.objects.as_system().create(owner=owner, name=named.name, purpose=purpose)
            return _new_version(saved, 1, named, author)
    except IntegrityError:
        namesake = in_use.alias(lower=Lower("name")).filter(lower=Lower(Value(named.name)), purpose=purpose).first()
        if namesake and _is_the_same(latest := latest_version(namesake), named):  # a request that was repeated
            return latest
        raise NotSaved(f"There is already a map named “{named.name}”. Choose another name.") from None


@transaction.atomic
def add_version(saved: SavedMap, named: NamedMap, author: Author, *, replaces: MapVersion | None = None) -> MapVersion:
    """Gives the latest instead if nothing differs. Raises NotSaved, also if `replaces` is not the latest."""
    saved = SavedMap.objects.as_system().select_for_update().get(pk=saved.pk)
    if saved.retired_at:
        raise NotSaved(f"The map “{saved.name}” has been retired. Save this as a new map.")
    latest = latest_version(saved)
    if _is_the_same(latest, named):
        return latest
    if replaces and replaces != latest:
        raise NotSaved(
            f"Version {latest.number} of “{saved.name}” has been saved in the meantime, and this would undo it."
            " Start again from that version, or choose another name."
        )
    return _new_version(saved, (latest.number or 0) + 1, named, author)


def latest_version(saved: SavedMap) -> MapVersion:
    return MapVersion.objects.as_system().filter(saved=saved).select_related("saved").latest("number")


def latest_of(version: MapVersion) -> MapVersion:
    """One that is not saved is its own latest."""
    return latest_version(version.saved) if version.saved else version


def _is_the_same(version: MapVersion, named: NamedMap) -> bool:
    return version.regime == named.regime and version.column_map == named.column_map


def _new_version(saved: SavedMap, number: int, named: NamedMap, author: Author) -> MapVersion:
    version = MapVersion.objects.as_system().create(
        saved=saved,
        number=number,
        owner=saved.owner,
        name=saved.name,
        regime=named.regime,
        content=packed(named.column_map),
        user=author.user,
        made_at=clock.now(),
    )
    author.did(f"Saved the column map {version}, of {saved.owner}")
    return version


@transaction.atomic
def retire(saved: SavedMap, author: Author) -> None:
    """Its versions stay, since files were read with them."""
    if SavedMap.objects.as_system().filter(pk=saved.pk, retired_at=None).update(retired_at=clock.now()):
        author.did(f"Retired the column map “{saved.name}”, of {saved.owner}")


def for_one_file(named: NamedMap, *, owner: str, is_trial: bool, extract: UUID | None = None) -> MapVersion:
    """A version that is not yet stored: it is, when its file is received."""
    return MapVersion(
        owner=owner,
        name=named.name,
        regime=named.regime,
        content=packed(named.column_map),
        made_at=clock.now(),
        is_trial=is_trial,
        extract=extract,
    )
