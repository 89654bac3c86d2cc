"""The parts from which the API's serializers are built."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from django.utils.datastructures import MultiValueDict
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

DECIMAL = {"type": "string", "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$", "example": "10000000.5"}
GIVEN_TWICE = "Give it only once."


def unknown_among(names: Iterable[str]) -> str:
    known = ", ".join(names)
    return f"Unknown. The parameters are {known}." if known else "Unknown. There are no parameters here."


class Strict(s.Serializer):
    # What the API takes. It refuses what it does not know: a misspelt `dry_run` must not send a file for real.
    # This is no docstring, which every subclass would show as its description.

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping):
            if faults := {name: [fault] for name in data if (fault := self._fault_in(name, data))}:
                raise s.ValidationError(faults)
        return super().to_internal_value(data)

    def _fault_in(self, name: str, data: Mapping[str, Any]) -> str | None:
        if name not in self.fields:
            return unknown_among(self.fields)
        takes_several = isinstance(self.fields[name], s.ListField | s.MultipleChoiceField)
        if isinstance(data, MultiValueDict) and len(data.getlist(name)) > 1 and not takes_several:
            return GIVEN_TWICE
        return None


class Code(s.ChoiceField):
    """One of a closed list. A subclass gives the `codes`, and its name is that of their enum."""

    codes: ClassVar[Iterable[str]]

    def __init__(self, **options: Any) -> None:
        super().__init__([str(code) for code in self.codes], **options)


class ExplainedCode(Code):
    """For codes that do not speak for themselves. The enum's description gives the meaning of each."""

    codes: ClassVar[Mapping[str, str]]


@extend_schema_field(DECIMAL)
class Amount(s.CharField):
    """Any exact number, such as a rate. A JSON number would be read as a float."""


@extend_schema_field({"type": "string", "example": "TEST00EXAMPLEBANK023"})
class Lei(s.CharField):
    """It has no pattern, since a rejected report is shown as it was sent."""


@extend_schema_field({"type": "string", "example": "TEST00EXAMPLEBANK023REPO0001"})
class Uti(s.CharField):
    pass


@extend_schema_field({"type": "string", "example": "2.14"})
class FieldNumber(s.CharField):
    pass


@extend_schema_field({"type": "string", "pattern": "^[0-9a-f]{64}$"})
class Sha256(s.CharField):
    pass


class PageQuery(Strict):
    page = s.IntegerField(default=1, min_value=1, max_value=10**6)


class Page(s.Serializer):
    next = s.URLField(allow_null=True, help_text="The following page. Null on the last.")


class CountedPage(Page):
    count = s.IntegerField(help_text="On all the pages together.")


class Changed(s.Serializer):
    changed = s.IntegerField(help_text="How many.")
