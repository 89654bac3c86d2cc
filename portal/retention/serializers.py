"""A run as the API and `remove-expired --json` give it."""

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers as s

from portal.web.api_shapes import Code, Strict

from . import wording
from .models import Run


class RetentionOrder(Strict):
    before = s.DateField(default=None, help_text="The first day to keep: ten years ago at the latest, and by default.")


class RetentionStatus(Code):
    codes = ("pending", "done")


class RetentionCount(s.Serializer):
    key = s.CharField()
    words = s.CharField()
    number = s.IntegerField()


class RetentionRun(s.Serializer):
    """A dry run, or a removal."""

    id = s.UUIDField(source="uuid")
    dry_run = s.BooleanField(source="is_dry_run")
    before = s.DateField(help_text="The first day that is kept: a Saturday, no later than the day asked for.")
    status = RetentionStatus()
    progress = s.FloatField(source="job.progress")
    asked_by = s.CharField()
    asked_at = s.DateTimeField()
    going = s.SerializerMethodField(help_text="What would go; of a removal, what has gone so far.")
    staying = s.SerializerMethodField(help_text="What stays, and why.")

    @extend_schema_field(RetentionCount(many=True))
    def get_going(self, run: Run) -> list[dict[str, object]]:
        return [line._asdict() for line in wording.going(run)]

    @extend_schema_field(RetentionCount(many=True))
    def get_staying(self, run: Run) -> list[dict[str, object]]:
        return [line._asdict() for line in wording.staying(run)]
