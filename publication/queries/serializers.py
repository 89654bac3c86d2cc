"""What the API takes and gives on queries and deliveries."""

from typing import Any

from django import forms
from rest_framework import serializers

from portal.web.api_shapes import Code, Lei, Page, Sha256, Strict
from portal.web.forms import Listed, choices_of
from submissions.api.state_serializers import IncompleteBefore

from .terms import QueryForm

_WHICH = "Needed only by a user with several."


def takes_a_list(field: forms.Field | None) -> bool:
    return isinstance(field, Listed | forms.MultipleChoiceField)


def _described(field: forms.Field) -> serializers.Field:
    choices = list(choices_of(field))
    options: dict[str, Any] = {"required": False, "help_text": field.label}
    if takes_a_list(field):
        child = serializers.ChoiceField(choices) if choices else serializers.CharField()
        return serializers.ListField(child=child, **options)
    if isinstance(field, forms.BooleanField):
        return serializers.BooleanField(**options)
    return serializers.ChoiceField(choices, **options) if choices else serializers.CharField(**options)


class Terms(Strict):
    authority = Lei(required=False, help_text=_WHICH)

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: _described(field) for name, field in QueryForm.base_fields.items()}


class QueryFile(Strict):
    file = serializers.FileField(allow_empty_file=True, help_text="auth.094")
    authority = Lei(required=False, help_text=_WHICH)


class QueryStatus(Code):
    codes = ("pending", "answered", "rejected", "failed")


class Query(serializers.Serializer):
    id = serializers.UUIDField()
    status = QueryStatus()
    title = serializers.CharField()
    received_at = serializers.DateTimeField()
    terms = serializers.DictField(help_text="As they can be sent again.")
    faults = serializers.ListField(child=serializers.CharField(), help_text="Why it was rejected, if it was.")
    runs_until = serializers.DateField(allow_null=True)
    is_paused = serializers.BooleanField()
    acknowledgement = serializers.URLField()


class QueryPage(Page):
    results = Query(many=True)


class ReceivedQuery(Query):
    doubts = serializers.ListField(child=serializers.CharField(), help_text="Terms that look like mistyped LEIs.")


class Delivery(serializers.Serializer):
    name = serializers.CharField()
    made_at = serializers.DateTimeField()
    size = serializers.IntegerField()
    sha256 = Sha256()
    is_encrypted = serializers.BooleanField()
    url = serializers.URLField()
    sealed_url = serializers.URLField()


class DeliveryPage(Page):
    results = Delivery(many=True)


class QueryAnswer(Delivery):
    run = serializers.IntegerField()


class QueryRun(serializers.Serializer):
    id = serializers.IntegerField()
    date = serializers.DateField()
    cause = serializers.CharField(help_text="Who sent or changed the query, or had it run again.")
    terms = serializers.DictField(allow_null=True)
    why_empty = serializers.CharField()
    incomplete_before = IncompleteBefore()


class QueryWithAnswers(ReceivedQuery):
    answers = QueryAnswer(many=True)
    runs = QueryRun(many=True)
