"""What the feeds take, and the shapes of their pages."""

from typing import Any
from uuid import UUID

from drf_spectacular.utils import OpenApiExample, extend_schema_serializer
from rest_framework import serializers as s

from portal.standards.sftr import MARGIN, REUSE, TRADES
from portal.web.api_shapes import Strict
from publication.daily.serializers import FinalFile, ForARecipient
from reconciliation.breaks.serializers import Break, StateWithFlags
from submissions.api.serializers import Summary
from submissions.reading.versions import SFTR_SUBJECTS

from . import breaks, files, states
from .paging import NOW, After
from .waiting import LONGEST_WAIT

_ACTIONS = sorted({action for message in (TRADES, MARGIN, REUSE) for action in message.actions})
_KEY = "1b0d7c52-93fe-6a41-c8e7-50a2f4d9b316"


def _example(result: dict[str, Any]) -> list[OpenApiExample]:
    page = {"results": [{"key": _KEY} | result], "cursor": "c47a19e0d2b84f6c9e15a7b3f08d2c64", "complete": True}
    return [OpenApiExample("Something to delete from the copy", page)]


class FeedQuery(Strict):
    after = s.RegexField(
        f"^([0-9a-f]{{32}}|{NOW})$",
        required=False,
        help_text="The `cursor` of the last page that you have taken in. With none, it starts from the beginning."
        " With `now`, it passes over all that has happened so far.",
        error_messages={"invalid": "This is no cursor. Give the `cursor` of an earlier page, as it came, or `now`."},
    )
    limit = s.IntegerField(default=100, min_value=1, max_value=1000)
    wait = s.IntegerField(
        default=0,
        min_value=0,
        max_value=LONGEST_WAIT,
        help_text="If nothing is new, hold the call so many seconds.",
    )

    def validate_after(self, after: str) -> After:
        return NOW if after == NOW else UUID(after)


class _Change(s.Serializer):
    key = s.UUIDField()
    keep = s.BooleanField(help_text="If true, store it under `key`. If false, delete what you have under `key`.")


class _Page(s.Serializer):
    cursor = s.CharField(help_text="Store it once you have taken in the results, and send it as `after`.")
    complete = s.BooleanField(help_text="With this page your copy is exact. If false, ask again, even if it is empty.")


class StateChange(_Change):
    subject = s.ChoiceField(
        [subject.value for subject in SFTR_SUBJECTS], allow_null=True, help_text="Null if it is no longer kept at all."
    )
    happened = s.ChoiceField([each.value for each in states.Happened])
    action = s.ChoiceField(_ACTIONS, allow_null=True, help_text="Of the report, if it was `reported`.")
    state = StateWithFlags(allow_null=True, help_text="As it stood just after. Null if it has `left` your sight.")


@extend_schema_serializer(
    examples=_example({"subject": "sft", "happened": "left", "action": None, "keep": False, "state": None})
)
class StateChangePage(_Page):
    results = StateChange(many=True)


class VerdictChange(_Change):
    happened = s.ChoiceField([each.value for each in files.HappenedToASubmission])
    file = Summary(allow_null=True)


@extend_schema_serializer(examples=_example({"happened": "left", "keep": False, "file": None}))
class VerdictChangePage(_Page):
    results = VerdictChange(many=True)


class BreakChange(_Change):
    happened = s.ChoiceField([each.value for each in breaks.Happened])

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"break": Break(allow_null=True)}  # the word is Python's own


@extend_schema_serializer(examples=_example({"happened": "closed", "keep": False, "break": None}))
class BreakChangePage(_Page):
    results = BreakChange(many=True)


class FinalFileOfADay(FinalFile, ForARecipient):
    date = s.DateField()


class FinalFileChange(_Change):
    happened = s.ChoiceField([each.value for each in files.HappenedToAFinalFile])
    file = FinalFileOfADay(allow_null=True)


@extend_schema_serializer(examples=_example({"happened": "withdrawn", "keep": False, "file": None}))
class FinalFileChangePage(_Page):
    results = FinalFileChange(many=True)
