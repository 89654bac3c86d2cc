"""The shapes of a state and of an accepted report. `reading/flat.py` fills them."""

from typing import Any

from rest_framework import serializers as s

from portal.web.api_shapes import Page

from .codes import StateStatus


class _Content(s.Serializer):
    id = s.CharField(allow_null=True, help_text="The TechRcrdId of the report; of a state, that of its latest.")
    groups = s.DictField(
        child=s.ListField(child=s.DictField(child=s.CharField())),
        help_text="The parts that repeat, such as collateral components. Each member has its own fields by number.",
    )
    iso20022 = s.DictField(help_text="The same content, as the elements of its ISO 20022 message.")

    def get_fields(self) -> dict[str, Any]:
        by_number = s.DictField(child=s.CharField(), help_text='As text, by number: `{"2.37": "1000000.5"}`.')
        return super().get_fields() | {"fields": by_number}  # the attribute is DRF's own


class State(_Content):
    """What the accepted reports of one SFT, pool, margin, reuse or derivative add up to."""

    key = s.UUIDField()
    status = StateStatus()


class IncompleteBefore(s.DateField):
    def __init__(self) -> None:
        super().__init__(allow_null=True, help_text="SFTs that ended before it may be missing, having been removed.")


class StatePage(Page):
    results = State(many=True)
    incomplete_before = IncompleteBefore()


class AcceptedReport(_Content):
    received_at = s.DateTimeField()
    back_dated = s.BooleanField(help_text="It changed no state.")
    advice = s.CharField(allow_null=True, help_text="What to send next, if it is back-dated.")
