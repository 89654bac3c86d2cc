"""The shapes of the end-of-day reports as JSON, and of the list of final files."""

from typing import Any

from drf_spectacular.utils import PolymorphicProxySerializer
from rest_framework import serializers as s

from portal.web.api_shapes import Code, Lei, Sha256, Uti
from publication.quality.api import QualityOfAFirm
from reconciliation.breaks.serializers import ReconciliationStatus, StateWithFlags
from submissions.api import codes
from submissions.api.serializers import Reason
from submissions.api.state_serializers import AcceptedReport

from .exports import FINAL_KINDS
from .position_serializers import ExportedPosition, Total


class FinalKind(Code):
    codes = FINAL_KINDS


class ForARecipient(s.Serializer):
    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"for": Lei(help_text="Its recipient.")}  # the word is Python's own


class FinalFile(s.Serializer):
    kind = FinalKind()
    sha256 = Sha256()
    size = s.IntegerField(help_text="In bytes.")
    made_at = s.DateTimeField()
    url = s.URLField()


class FinalFiles(ForARecipient):
    date = s.DateField(allow_null=True, help_text="Null if no day is complete yet.")
    complete = s.BooleanField()
    missing = s.ListField(child=FinalKind())
    results = FinalFile(many=True)


class SftWithoutCollateral(s.Serializer):
    key = s.UUIDField()
    counterparty = Lei()
    other_counterparty = Lei()
    uti = Uti()
    sft_type = codes.SftType()
    agreement = s.CharField(allow_blank=True)
    value_date = s.DateField(allow_null=True)
    net_exposure = s.BooleanField(allow_null=True)


class RejectedRecord(s.Serializer):
    """Or a file that was refused whole, which has no position and none of a record's own keys."""

    received_at = s.DateTimeField()
    file = s.CharField()
    sender = Lei()
    position = s.IntegerField(allow_null=True)
    status = codes.RecordStatus()
    findings = Reason(many=True)
    id = s.CharField(required=False, allow_null=True)
    line = s.IntegerField(required=False, allow_null=True)
    category = codes.Category(required=False)
    back_dated = s.BooleanField(required=False)
    action = codes.Action(required=False, allow_null=True)
    subject = codes.Subject(required=False)
    uti = Uti(required=False, allow_null=True)
    portfolio = s.CharField(required=False, allow_null=True)
    counterparty = Lei(required=False, allow_null=True)
    other_counterparty = Lei(required=False, allow_null=True)


class _Export(ForARecipient):
    date = s.DateField()


class ActivityExport(_Export):
    kind = s.ChoiceField(["activity", "margin-activity", "reuse-activity", "derivative-activity"])
    records = AcceptedReport(many=True)


class StateExport(_Export):
    kind = s.ChoiceField(["state", "margin-state", "reuse-state", "derivative-state"])
    records = StateWithFlags(many=True)


class MissingCollateralExport(_Export):
    kind = s.ChoiceField(["missing-collateral"])
    records = SftWithoutCollateral(many=True)


class RejectionsExport(_Export):
    kind = s.ChoiceField(["rejections"])
    records = RejectedRecord(many=True)


class ReconciliationExport(_Export):
    kind = s.ChoiceField(["reconciliation"])
    records = ReconciliationStatus(many=True)


class PositionsExport(_Export):
    kind = s.ChoiceField(["positions"])
    records = ExportedPosition(many=True)


class TotalsExport(_Export):
    kind = s.ChoiceField(["totals"])
    records = Total(many=True)


class QualityExport(_Export):
    kind = s.ChoiceField(["quality"])
    records = QualityOfAFirm(many=True)


EXPORT = PolymorphicProxySerializer("Export", _Export.__subclasses__(), resource_type_field_name=None)
