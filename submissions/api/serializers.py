"""What the API takes, and the shapes of what it gives, for the OpenAPI description."""

from typing import Any

from rest_framework import serializers as s

from portal.standards.regimes import REGIMES, SFTR
from portal.web.api import filter_fields
from portal.web.api_shapes import (
    FieldNumber,
    Lei,
    Page,
    Sha256,
    Strict,
    Uti,
)
from submissions.reading.filters.reports import RecordFilters

from . import codes


class Sending(Strict):
    dry_run = s.BooleanField(default=False, help_text="Judge against the stored state, and change nothing.")
    sender = Lei(required=False, help_text="The LEI to send as. Needed only by a user who submits for several.")


class Upload(Sending):
    file = s.FileField(allow_empty_file=True, help_text="ISO 20022 XML, CSV or XLSX: plain, gzip or ZIP.")
    regime = s.ChoiceField(list(REGIMES), default=SFTR, help_text="Of a sheet. XML says its own.")
    map = s.CharField(required=False, help_text="The name of a saved column map. By default, the one that fits.")


class RecordQuery(Strict):
    after = s.IntegerField(default=0, min_value=0, max_value=2**30, help_text="Start beyond this position.")
    limit = s.IntegerField(default=1000, min_value=1, max_value=10_000)

    def get_fields(self) -> dict[str, Any]:
        return filter_fields(RecordFilters) | super().get_fields()


class Reason(s.Serializer):
    rule = s.CharField()
    severity = codes.Severity()
    category = codes.Category()
    field = FieldNumber(allow_null=True, help_text="Such as 2.14: Table 2, field 14.")
    value = s.CharField(allow_null=True, help_text="What was sent. Null if the field is missing.")
    expected = s.CharField(allow_null=True)
    message = s.CharField()
    place = s.CharField(allow_null=True, help_text="Which repeated part, or which element.")
    side = s.IntegerField(allow_null=True)
    row = s.IntegerField(allow_null=True, help_text="In a sheet.")
    column = s.CharField(allow_null=True, help_text="In a sheet: A, B and so on.")
    regime = codes.Regime(help_text="Whose number `field` is.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"field_name": s.CharField(allow_null=True)}  # the attribute is DRF's own


class Finding(Reason):
    rule_url = s.URLField(help_text="The rule's page in the catalogue.")


class Record(s.Serializer):
    id = s.CharField(allow_null=True, help_text="Its TechRcrdId.")
    position = s.IntegerField(help_text="In the file, from 1.")
    line = s.IntegerField(allow_null=True, help_text="Null beyond line 65,534.")
    status = codes.RecordStatus()
    category = codes.Category(allow_null=True, help_text="Null if it was accepted.")
    back_dated = s.BooleanField(help_text="It was accepted, but changed no state. Its warning says what to send next.")
    action = codes.Action(allow_null=True)
    subject = codes.Subject()
    uti = Uti(allow_null=True)
    portfolio = s.CharField(allow_null=True, help_text="Of a margin report.")
    counterparty = Lei(allow_null=True)
    other_counterparty = Lei(allow_null=True)
    findings = Finding(many=True)


class Summary(s.Serializer):
    id = s.UUIDField()
    url = s.URLField()
    status = codes.SubmissionStatus()
    accepted = s.IntegerField()
    rejected = s.IntegerField()
    file_name = s.CharField()
    sender = Lei()
    dry_run = s.BooleanField()
    received_at = s.DateTimeField()
    answered_at = s.DateTimeField(allow_null=True)


class MapThatRead(s.Serializer):
    id = s.UUIDField(allow_null=True, help_text="Null for a map that came with the file and was not saved.")
    name = s.CharField()
    version = s.IntegerField(allow_null=True)


class FeedbackAddresses(s.Serializer):
    xml = s.URLField(required=False, help_text="auth.084, which derivatives do not have.")
    csv = s.URLField()


class Submission(Summary):
    progress = s.FloatField(help_text="How much of the file has been read, from 0 to 1.")
    sha256 = Sha256(allow_null=True, help_text="Null for anyone but the sender.")
    rule_set = s.CharField(allow_null=True)
    map = MapThatRead(allow_null=True, help_text="The column map that reads the file. Only for the sender.")
    findings = Finding(many=True, help_text="Why the file was refused whole, if it was.")
    warnings = Finding(
        many=True, help_text="On the whole file, such as that another repository would refuse it. Only for the sender."
    )
    records = Record(many=True)
    next = s.URLField(allow_null=True, help_text="The next page of records.")
    feedback = FeedbackAddresses()


class SubmissionPage(Page):
    results = Summary(many=True)
