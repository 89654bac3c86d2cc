"""The shapes of the lists behind the home page, for the OpenAPI description. `reading/lines.py` fills them."""

from rest_framework import serializers as s

from portal.web.api_shapes import (
    Amount,
    Code,
    CountedPage,
    Lei,
    Strict,
)
from submissions.followup.models import Ending
from submissions.reading.rejections import DISMISSED, OPEN
from submissions.views.assigning import AssignmentSerializer

from . import codes


class Figure(s.Serializer):
    number = s.IntegerField()
    title = s.CharField()
    advice = s.CharField()
    address = s.URLField(help_text="The page that lists them.")


class Figures(s.Serializer):
    results = Figure(many=True)


class ListedReport(s.Serializer):
    file = s.UUIDField(help_text="The id of its submission.")
    position = s.IntegerField(help_text="In that file, from 1.")
    id = s.CharField(allow_null=True, help_text="Its TechRcrdId.")
    received_at = s.DateTimeField()
    event_date = s.DateField(allow_null=True)
    action = codes.Action(allow_null=True)
    subject = codes.Subject()
    uti = s.CharField(allow_null=True, help_text="Or the portfolio code of a margin report.")
    counterparty = Lei(allow_null=True)
    other_counterparty = Lei(allow_null=True)
    sender = Lei()
    category = codes.Category(allow_null=True, help_text="Null if it was accepted.")
    rule = s.CharField(allow_null=True, help_text="Of its first finding, like `field` and `message`.")
    field = s.CharField(allow_null=True)
    message = s.CharField(allow_null=True)


class RejectionStatus(Code):
    codes = (OPEN, DISMISSED, *Ending.values)


class _Handled(s.Serializer):
    item = s.UUIDField(help_text="Stays the same if it is sent again and rejected again.")
    status = RejectionStatus(help_text="As it is now.")
    owner = s.EmailField(allow_null=True)
    note = s.CharField(allow_null=True)
    dismissed_because = s.CharField(allow_null=True)
    dismissed_by = s.EmailField(allow_null=True)
    dismissed_at = s.DateTimeField(allow_null=True)
    ended_at = s.DateTimeField(allow_null=True, help_text="When it was settled or sent again.")


class Rejection(_Handled, ListedReport):
    pass


class Refusal(_Handled):
    file = s.UUIDField(help_text="The id of the submission.")
    file_name = s.CharField()
    sender = Lei()
    received_at = s.DateTimeField()
    rule = s.CharField()
    message = s.CharField()


class BareSft(s.Serializer):
    key = s.UUIDField()
    uti = s.CharField()
    sft_type = codes.SftType()
    counterparty = Lei()
    other_counterparty = Lei()
    amount = Amount(allow_null=True)
    currency = s.CharField()
    value_date = s.DateField(allow_null=True)
    owner = s.EmailField(allow_null=True)
    note = s.CharField(allow_null=True)


class ReportPage(CountedPage):
    results = ListedReport(many=True)


class RejectionPage(CountedPage):
    results = Rejection(many=True)


class RefusalPage(CountedPage):
    results = Refusal(many=True)


class BareSftPage(CountedPage):
    results = BareSft(many=True)


class Dismissing(Strict):
    reason = s.CharField(max_length=500)


class RejectionChange(AssignmentSerializer):
    reason = s.CharField(max_length=500, required=False, help_text="Why nothing needs to be sent.")
