"""What the API takes and gives on transfers and changes of LEI."""

from rest_framework import serializers as s

from portal.web.api_shapes import (
    Code,
    Lei,
    Page,
    Strict,
)
from submissions.log.transfer_requests import Stage
from submissions.log.transfers import TRANSFER_KINDS
from submissions.transfers import uti_lists

from .codes import SftType


class _Asking(Strict):
    firm = Lei(required=False, help_text="Your LEI. Needed only by a user who administers several firms.")


class AskingOut(_Asking):
    repository = s.CharField(help_text="The LEI of the new one.")
    day = s.DateField(required=False, help_text="That you would like. The operator sets it.")


class AskingIn(_Asking):
    repository = s.CharField(default="", help_text="The LEI of the old one. Only a sandbox does without.")
    book = s.FileField(help_text="The ZIP archive. A sandbox also takes a bare state report.")


class AskingChange(_Asking):
    old = s.CharField()
    new = s.CharField()
    day = s.DateField(help_text="It takes effect at the start of this day.")
    utis = s.ListField(
        child=s.RegexField("^[A-Z0-9]{1,52}$"),
        required=False,
        allow_empty=False,
        max_length=uti_lists.MOST,
        help_text="Only these SFTs. Leave it out for all.",
    )
    reason = s.CharField(max_length=2000, help_text="The event, and where the operator finds the evidence for it.")


class TransferApproval(Strict):
    seen = s.IntegerField(help_text="`dry_runs`, as it was when you read the request.")
    day = s.DateField(required=False, help_text="By default, the one asked for.")


class TransferRefusal(Strict):
    reply = s.CharField(max_length=2000)


class TransferCounts(s.Serializer):
    sft = s.IntegerField()
    pool = s.IntegerField()
    margin = s.IntegerField()
    reuse = s.IntegerField()


class TransferClash(s.Serializer):
    uti = s.CharField()
    counterparty = Lei()
    other_counterparty = Lei()
    cause = s.CharField()


class TransferWarning(s.Serializer):
    rule = s.CharField()
    count = s.IntegerField()
    first = s.CharField(help_text="The UTI of the first that does not meet it.")
    message = s.CharField()


class TransferSurvey(s.Serializer):
    counts = TransferCounts(help_text="The firm's own.")
    others = s.DictField(child=s.IntegerField(), help_text="Other firms' that name the old LEI. For the operator only.")
    obstacles = s.ListField(child=s.CharField())
    waits_for_files = s.BooleanField()
    clashes = TransferClash(many=True)
    clash_count = s.IntegerField()
    notes = s.ListField(child=s.CharField())
    operators_notes = s.ListField(child=s.CharField())
    warnings = TransferWarning(many=True)
    fingerprint = s.CharField()


class TransferNotice(s.Serializer):
    recipient = Lei()
    counts = TransferCounts(help_text="Of those that it sees.")
    sft_types = s.ListField(child=SftType())


class TransferKind(Code):
    codes = TRANSFER_KINDS


class TransferStage(Code):
    codes = Stage.values


class TransferSummary(s.Serializer):
    id = s.UUIDField(source="request.uuid")
    kind = TransferKind(source="request.kind")
    lei = s.CharField(source="request.lei", help_text="The firm's; of a change, the old one.")
    other = s.CharField(source="request.other", help_text="The other repository's LEI, or the new one.")
    day = s.DateField(source="request.takes_effect_on")
    stage = TransferStage(source="request.stage")


class Transfer(TransferSummary):
    status = s.ChoiceField(["pending", "ready"], help_text="Pending while it or its dry run is being worked on.")
    progress = s.FloatField()
    dry_runs = s.IntegerField(source="request.surveys")
    survey = TransferSurvey(allow_null=True, help_text="What the latest dry run found, or what was done.")
    reply = s.CharField()
    has_a_book = s.BooleanField()
    notices = TransferNotice(many=True)


class TransferPage(Page):
    results = TransferSummary(many=True)
