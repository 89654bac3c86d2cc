"""A book's manifest: whose it is, where it goes, and the count and checksum of each file (Guidelines 8 and 9)."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

import orjson
from rest_framework import serializers
from rest_framework.settings import api_settings

from portal.standards import refusal

from .survey import SUBJECTS

NAME = "manifest.json"
LARGEST = 1024 * 1024
MOST_FILES = 100
_FORMAT = "sftr-portal book 1"
_AN_LEI = "^[A-Z0-9]{18}[0-9]{2}$"


class Unfit(Exception):
    """The book cannot be taken. Its message says why."""


@dataclass(frozen=True)
class Listed:
    name: str
    records: int
    size: int
    sha256: str


@dataclass(frozen=True)
class Manifest:
    id: UUID
    counterparty: str
    from_repository: str  # empty if that one was a sandbox with no LEI of its own
    to_repository: str
    closed_at: datetime
    counts: dict[str, int]  # by subject
    files: list[Listed]

    def written(self) -> bytes:
        options = orjson.OPT_INDENT_2 | orjson.OPT_UTC_Z | orjson.OPT_APPEND_NEWLINE
        return orjson.dumps({"format": _FORMAT, **asdict(self)}, option=options)


class _Listed(serializers.Serializer):
    name = serializers.RegexField(r"^[a-z]{1,20}-[0-9]{1,3}\.xml$")
    records = serializers.IntegerField(min_value=0, max_value=refusal.MOST_RECORDS)
    size = serializers.IntegerField(min_value=0, max_value=refusal.LARGEST_FILE)
    sha256 = serializers.RegexField("^[0-9a-f]{64}$")


class _Manifest(serializers.Serializer):
    format = serializers.ChoiceField([_FORMAT])
    id = serializers.UUIDField()
    counterparty = serializers.RegexField(_AN_LEI)
    from_repository = serializers.RegexField(_AN_LEI, allow_blank=True)
    to_repository = serializers.RegexField(_AN_LEI)
    closed_at = serializers.DateTimeField()
    counts = serializers.DictField(child=serializers.IntegerField(min_value=0))
    files = serializers.ListField(child=_Listed(), min_length=1, max_length=MOST_FILES)

    def validate_counts(self, counts: dict[str, int]) -> dict[str, int]:
        if counts.keys() != set(SUBJECTS):
            raise serializers.ValidationError
        return counts


def read(text: bytes) -> Manifest:
    try:
        checked = _Manifest(data=orjson.loads(text))
    except orjson.JSONDecodeError as error:
        raise Unfit(f"{NAME} is cut short, or is not JSON, at line {error.lineno}, column {error.colno}.") from None
    if not checked.is_valid():
        raise Unfit(f"{NAME} is not that of a book: {_first_fault(checked.errors)} is missing or wrong.")
    said = dict(checked.validated_data)
    del said["format"]
    said["files"] = [Listed(**file) for file in said["files"]]
    return Manifest(**said)


def _first_fault(errors: Any) -> str:
    """Its place, such as `files.0.name`."""
    steps = []
    while isinstance(errors, dict):
        step, errors = next(iter(errors.items()))
        if step != api_settings.NON_FIELD_ERRORS_KEY:
            steps.append(str(step)[:40])
    return f"“{'.'.join(steps)}”" if steps else "all that it should say"
