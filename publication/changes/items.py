"""The shapes of what the feeds carry."""

from typing import Any

from rest_framework import serializers as s

from portal.web.api_shapes import Amount, Lei, Sha256, Uti
from publication.daily.exports import FINAL_KINDS
from reconciliation.breaks.advice import DIFFERENCE_COLUMNS
from reconciliation.models import Outcome
from reconciliation.results import Flags
from submissions.state.values import Status

_STANDINGS = ["outstanding", "matured", *(status.value for status in Status if status != Status.OPEN)]


class StateInAFeed(s.Serializer):
    id = s.CharField(allow_null=True, help_text="The TechRcrdId of its latest report.")
    key = s.UUIDField()
    status = s.ChoiceField(_STANDINGS)
    groups = s.DictField(child=s.ListField(child=s.DictField(child=s.CharField())), help_text="Its repeated parts.")
    iso20022 = s.DictField()

    def get_fields(self) -> dict[str, Any]:
        flags = {name: s.BooleanField(required=False, help_text="Of an SFT or a pool.") for name in Flags._fields}
        by_number = s.DictField(child=s.CharField(), help_text="By number, such as 2.14.")
        return super().get_fields() | flags | {"fields": by_number}  # the attribute is DRF's own


class DifferenceInAFeed(s.Serializer):
    def get_fields(self) -> dict[str, Any]:
        return {name: s.CharField(allow_null=True) for name in DIFFERENCE_COLUMNS}


class BreakInAFeed(s.Serializer):
    key = s.UUIDField()
    subject = s.CharField()
    uti = Uti(allow_null=True)
    sft_type = s.CharField()
    counterparty = Lei()
    other_counterparty = s.CharField()
    amount = Amount(allow_null=True)
    currency = s.CharField(allow_blank=True)
    outcome = s.ChoiceField(Outcome.choices)
    broken_since = s.DateField()
    causes = s.ListField(child=s.CharField())
    likely_uti = Uti(allow_null=True)
    owner = s.EmailField(allow_null=True)
    note = s.CharField(allow_null=True, allow_blank=True)
    differences = DifferenceInAFeed(many=True)

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: s.BooleanField() for name in Flags._fields}


class FinalFileInAFeed(s.Serializer):
    date = s.DateField()
    kind = s.ChoiceField(FINAL_KINDS)
    sha256 = Sha256()
    size = s.IntegerField()
    made_at = s.DateTimeField()
    url = s.URLField()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"for": Lei(help_text="Its recipient.")}  # the word is Python's own
