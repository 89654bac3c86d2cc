"""A firm's column maps, their versions, and the extracts that are being mapped."""

import uuid
from dataclasses import asdict
from functools import cached_property
from typing import ClassVar, Self

import orjson
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.urls import reverse

from portal.db.append_only import append_only
from portal.entities.gate import Closed
from portal.files.sheets.maps import ColumnMap

LONGEST_NAME = 60


class Purpose(models.TextChoices):
    """A map is only ever chosen for the kind of file that it was made for."""

    REPORTS = "reports", "Reports"
    BOOK = "book", "A book of open trades"


def packed(column_map: ColumnMap) -> str:
    return orjson.dumps(asdict(column_map)).decode()


def unpacked(content: str) -> ColumnMap:
    parts = orjson.loads(content)
    return ColumnMap(**parts | {"ignored": tuple(parts["ignored"])})


class SavedMap(models.Model):
    """A name under which an organisation keeps the versions of a map."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    owner = models.TextField(db_index=True)
    name = models.CharField(max_length=LONGEST_NAME)
    purpose = models.TextField(choices=Purpose)
    retired_at = models.DateTimeField(null=True, help_text="From then on it is chosen for no file.")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        constraints = [
            models.UniqueConstraint("owner", Lower("name"), condition=Q(retired_at=None), name="map_name_once")
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("map", args=[self.uuid])


class MapVersion(models.Model):
    """A map as it was at one time. One that came with a single file belongs to no saved map, and has no number."""

    saved = models.ForeignKey(SavedMap, models.PROTECT, null=True, related_name="+")
    number = models.PositiveIntegerField(null=True)
    owner = models.TextField()
    name = models.TextField()
    regime = models.TextField()
    content = models.TextField()
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, db_index=False, related_name="+")
    made_at = models.DateTimeField()
    is_trial = models.BooleanField(default=False, help_text="It read only a dry run, and goes with that.")
    extract = models.UUIDField(null=True, help_text="On which it was tried.")

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        triggers = append_only(unless="is_trial")
        constraints = [models.UniqueConstraint(fields=["saved", "number"], name="map_version_once")]

    def __str__(self) -> str:
        return f"“{self.name}”, version {self.number}" if self.number else f"“{self.name}”"

    def get_absolute_url(self) -> str:
        """Of one that is saved."""
        assert self.saved
        return reverse("map-version", args=[self.saved.uuid, self.number])

    @cached_property
    def column_map(self) -> ColumnMap:
        return unpacked(self.content)

    def as_json(self) -> dict[str, str | int | None]:
        """How a verdict names it."""
        return {"id": str(self.saved.uuid) if self.saved else None, "name": self.name, "version": self.number}


class Extract(models.Model):
    """A file that is kept while a map is made for it. It has not been received, and is no record."""

    uuid = models.UUIDField(default=uuid.uuid4, unique=True)
    owner = models.TextField()
    name = models.TextField()
    regime = models.TextField()
    purpose = models.TextField(choices=Purpose)
    kept_at = models.DateTimeField()
    is_reported = models.BooleanField(help_text="Some of its reports are on record, so it may not be sent again.")
    based_on = models.ForeignKey(MapVersion, models.PROTECT, null=True, related_name="+")
    draft = models.TextField(help_text="The map that was last tried on it, if any.")
    draft_name = models.TextField()

    objects: ClassVar[Closed[Self]] = Closed()

    def __str__(self) -> str:
        return self.name

    @property
    def stored_as(self) -> str:
        return f"extracts/{self.uuid}"
