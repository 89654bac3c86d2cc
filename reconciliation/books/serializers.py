"""What the API takes and gives on comparisons of books."""

from rest_framework import serializers as s

from portal.web.api_shapes import (
    Code,
    ExplainedCode,
    Lei,
    Page,
    Sha256,
    Strict,
)

from .causes import CAUSES
from .choices import LOAN_CHOICES, SURPLUS_CHOICES
from .models import STATUSES
from .rows import REASONS, Result


class BookUpload(Strict):
    file = s.FileField(allow_empty_file=True, help_text="A sheet with the UTI and any other fields, or a state report.")
    date = s.DateField(default=None, help_text="Compare with the state at the end of that day. By default, today's.")
    map = s.CharField(required=False, help_text="The name of a saved map for books. By default, the one that fits.")
    sender = Lei(required=False, help_text="Whose book it is. Needed only by a user who submits for several.")


class FixesOrder(Strict):
    surplus = s.ChoiceField(list(SURPLUS_CHOICES), required=False, help_text="Needed if any SFT is surplus.")
    loans = s.ChoiceField(list(LOAN_CHOICES), default="auto", help_text="The action for a loan that differs.")
    whole_book = s.BooleanField(default=False, help_text="Draft `surplus` though the book seems to be only a part.")
    since = s.DateField(default=None, help_text="Each CORR of a loan also corrects the past, from this day on.")
    despite_later = s.BooleanField(default=False, help_text="Draft though another book has been compared since.")


class BookComparison(s.Serializer):
    id = s.UUIDField()
    url = s.URLField()
    status = s.ChoiceField(["pending", *STATUSES])
    progress = s.FloatField()
    firm = Lei()
    date = s.DateField()
    made_at = s.DateTimeField()
    file_name = s.CharField()
    sha256 = Sha256()
    map = s.CharField(allow_null=True)
    failure = s.CharField(allow_null=True, help_text="Why it was refused.")
    columns = s.ListField(child=s.CharField(), help_text="Those that were compared.")
    remarks = s.ListField(child=s.CharField(), help_text="On how the file was read.")
    agreed = s.IntegerField()
    different = s.IntegerField()
    missing = s.IntegerField()
    surplus = s.IntegerField()
    new = s.IntegerField(allow_null=True, help_text="Since the last comparison. Null for the first.")
    cleared = s.IntegerField(allow_null=True)
    rows = s.URLField()


class BookCause(ExplainedCode):
    """The likely cause of a difference between the book and what was reported."""

    codes = {code: cause.title for code, cause in CAUSES.items()}


class BookResult(Code):
    codes = Result


class BookReason(ExplainedCode):
    """Why a row of the book, or an SFT, has its result."""

    codes = REASONS


class BookGroup(s.Serializer):
    rows = s.IntegerField()
    field = s.CharField(allow_null=True)
    cause = BookCause(allow_null=True)
    result = BookResult(allow_null=True)
    reason = BookReason(allow_null=True)


class BookComparisonDetail(BookComparison):
    groups = BookGroup(many=True)


class BookComparisonPage(Page):
    results = BookComparison(many=True)


class BookDifference(s.Serializer):
    field = s.CharField()
    member = s.CharField(allow_null=True, help_text="Such as the ISIN of a collateral component.")
    book = s.CharField(allow_null=True)
    reported = s.CharField(allow_null=True)
    cause = BookCause()


class BookRow(s.Serializer):
    number = s.IntegerField(help_text="Among the comparison's rows. The filter `number` selects this one alone.")
    uti = s.CharField(allow_null=True)
    counterparty = Lei()
    other_counterparty = Lei(allow_null=True)
    row = s.IntegerField(allow_null=True, help_text="In the book.")
    result = BookResult()
    reason = BookReason(allow_null=True)
    detail = s.CharField(allow_null=True)
    new = s.BooleanField()
    owner = s.CharField(allow_null=True)
    note = s.CharField(allow_null=True)
    differences = BookDifference(many=True)


class BookRowPage(Page):
    results = BookRow(many=True)


class BookRowsAssigned(s.Serializer):
    assigned = s.IntegerField()
