"""The shapes of breaks, for the OpenAPI description. `advice.py` and `figures.py` fill them."""

from typing import Any

from rest_framework import serializers as s

from portal.web.api_shapes import Amount, Code, ExplainedCode, FieldNumber, Lei, Page, Uti
from reconciliation import models
from reconciliation.matching.causes import CAUSES
from submissions.api.catalogue_serializers import Tolerance
from submissions.api.codes import SftType, Subject
from submissions.api.state_serializers import State


class Outcome(Code):
    """As in auth.080: not required, unpaired, paired only, loan reconciled, collateral reconciled, reconciled."""

    codes = models.Outcome.values


class Cause(ExplainedCode):
    """The likely cause of a break."""

    codes = {code: cause.title for code, cause in CAUSES.items()}


class StateWithFlags(State):
    """Only an SFT or a pool has the flags of its reconciliation."""

    dual_sided = s.BooleanField(required=False)
    both_must_report = s.BooleanField(required=False)
    paired = s.BooleanField(required=False)
    loan_reconciled = s.BooleanField(required=False)
    collateral_reconciled = s.BooleanField(required=False)
    modified = s.BooleanField(required=False)


class Difference(s.Serializer):
    field = FieldNumber()
    section = s.ChoiceField(["loan", "collateral"])
    part = s.CharField(allow_null=True, help_text="Which repeated part, such as a collateral component.")
    ours = s.CharField(allow_null=True)
    ours_unit = s.CharField(allow_null=True)
    theirs = s.CharField(allow_null=True)
    theirs_unit = s.CharField(allow_null=True)
    difference = s.CharField(allow_null=True, help_text="In words.")
    tolerance = Tolerance()
    cause = Cause()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"field_name": s.CharField()}  # the attribute is DRF's own


class ReconciliationStatus(s.Serializer):
    key = s.UUIDField()
    subject = Subject()
    uti = Uti(allow_null=True, help_text="A pool has none.")
    sft_type = SftType()
    counterparty = Lei()
    other_counterparty = Lei()
    amount = Amount(allow_null=True)
    currency = s.CharField(allow_blank=True)
    outcome = Outcome()
    dual_sided = s.BooleanField(help_text="Both reports are in this repository.")
    both_must_report = s.BooleanField()
    paired = s.BooleanField()
    loan_reconciled = s.BooleanField()
    collateral_reconciled = s.BooleanField()
    modified = s.BooleanField(help_text="Since it was last compared.")
    broken_since = s.DateField(allow_null=True)
    differences = Difference(many=True)


class Break(ReconciliationStatus):
    causes = s.ListField(
        child=s.CharField(), help_text="Each a cause, with a space and a field's number if it has one."
    )
    likely_uti = Uti(allow_null=True, help_text="The one that the other side seems to use.")
    owner = s.EmailField(allow_null=True)
    note = s.CharField(allow_null=True, allow_blank=True)


class BreakPage(Page):
    results = Break(many=True)


class BreakGroup(s.Serializer):
    other_counterparty = Lei()
    cause = Cause()
    field = FieldNumber(allow_null=True)
    breaks = s.IntegerField()
    euro = Amount(allow_null=True)
    since = s.DateField(help_text="When the oldest began.")
    title = s.CharField()
    advice = s.CharField()


class BreakGroups(s.Serializer):
    results = BreakGroup(many=True)


class BreaksOfADay(s.Serializer):
    day = s.DateField()
    unpaired = s.IntegerField()
    mismatched = s.IntegerField()


class BreakTrend(s.Serializer):
    results = BreaksOfADay(many=True)
