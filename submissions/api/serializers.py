"""What the API takes, and the shapes of what it gives, for the OpenAPI description."""

from typing import Any

from rest_framework import serializers as s

from portal.standards.regimes import REGIMES, SFTR
from portal.web.api import filter_fields
from portal.web.api_errors import Problem  # noqa: F401
from portal.web.api_shapes import Page, PageQuery, Strict  # noqa: F401
from submissions.reading.filters.reports import RecordFilters


class Upload(Strict):
    file = s.FileField(allow_empty_file=True, help_text="ISO 20022 XML, CSV or XLSX: plain, gzip or ZIP.")
    regime = s.ChoiceField(list(REGIMES), default=SFTR, help_text="Of a sheet. XML says its own.")
    dry_run = s.BooleanField(default=False, help_text="Judge against the stored state, and change nothing.")
    sender = s.CharField(required=False, help_text="The LEI to send as. Needed only by a user who submits for several.")
    map = s.CharField(required=False, help_text="The name of a saved column map. By default, the one that fits.")


class RecordQuery(Strict):
    after = s.IntegerField(default=0, min_value=0, max_value=2**30, help_text="Start beyond this position.")
    limit = s.IntegerField(default=1000, min_value=1, max_value=10_000)

    def get_fields(self) -> dict[str, Any]:
        return filter_fields(RecordFilters) | super().get_fields()


class Finding(s.Serializer):
    rule = s.CharField()
    rule_url = s.URLField(help_text="The rule's page in the catalogue.")
    severity = s.CharField(help_text="`error` or `warning`.")
    category = s.CharField()
    field = s.CharField(allow_null=True, help_text="Such as 2.14: Table 2, field 14.")
    value = s.CharField(allow_null=True, help_text="What was sent. Null if the field is missing.")
    expected = s.CharField(allow_null=True)
    message = s.CharField()
    place = s.CharField(allow_null=True, help_text="Which repeated part, or which element.")
    side = s.IntegerField(allow_null=True)
    row = s.IntegerField(allow_null=True, help_text="In a sheet.")
    column = s.CharField(allow_null=True, help_text="In a sheet: A, B and so on.")
    regime = s.CharField(help_text="Whose number `field` is: `sftr` or `emir`.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"field_name": s.CharField(allow_null=True)}  # the attribute is DRF's own


class Record(s.Serializer):
    id = s.CharField(allow_null=True, help_text="Its TechRcrdId.")
    position = s.IntegerField(help_text="In the file, from 1.")
    line = s.IntegerField(allow_null=True, help_text="Null beyond line 65,534.")
    status = s.CharField(help_text="`accepted` or `rejected`.")
    category = s.CharField(allow_null=True, help_text="Schema, Permission, Logical or Business; null if accepted.")
    back_dated = s.BooleanField(help_text="It was accepted, but changed no state. Its warning says what to send next.")
    action = s.CharField(allow_null=True)
    subject = s.CharField(help_text="`sft`, `pool`, `margin` or `reuse`.")
    uti = s.CharField(allow_null=True)
    portfolio = s.CharField(allow_null=True, help_text="Of a margin report.")
    counterparty = s.CharField(allow_null=True)
    other_counterparty = s.CharField(allow_null=True)
    findings = Finding(many=True)


class Summary(s.Serializer):
    id = s.UUIDField()
    url = s.URLField()
    status = s.CharField(help_text="`pending`, then `accepted`, `partial` or `rejected`.")
    accepted = s.IntegerField()
    rejected = s.IntegerField()
    file_name = s.CharField()
    sender = s.CharField()
    dry_run = s.BooleanField()
    received_at = s.DateTimeField()
    answered_at = s.DateTimeField(allow_null=True)


class MapThatRead(s.Serializer):
    id = s.UUIDField(allow_null=True, help_text="Null for a map that came with the file and was not saved.")
    name = s.CharField()
    version = s.IntegerField(allow_null=True)


class Submission(Summary):
    progress = s.FloatField(help_text="How much of the file has been read, from 0 to 1.")
    sha256 = s.CharField(allow_null=True, help_text="Null for anyone but the sender.")
    rule_set = s.CharField(allow_null=True)
    map = MapThatRead(allow_null=True, help_text="The column map that reads the file. Only for the sender.")
    findings = Finding(many=True, help_text="Why the file was refused whole, if it was.")
    warnings = Finding(
        many=True, help_text="On the whole file, such as that another repository would refuse it. Only for the sender."
    )
    records = Record(many=True)
    next = s.URLField(allow_null=True, help_text="The next page of records.")
    feedback = s.DictField(child=s.URLField(), help_text="Where the `xml` (auth.084) and `csv` feedback are.")


class SubmissionPage(Page):
    results = Summary(many=True)
