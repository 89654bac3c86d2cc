"""The shapes of the weekly data as JSON. `downloads.py` fills them."""

from typing import Any

from drf_spectacular.utils import extend_schema_serializer
from rest_framework import serializers as s

from portal.web.api_shapes import Amount, Sha256

from .annex import WORDS

_NOT_IN_OLD_FILES = "A version's file never changes, so one of the first release lacks it, unless it is filtered."


class WeeklyEdition(s.Serializer):
    date = s.DateField(help_text="The week's Friday.")
    version = s.IntegerField()
    published_at = s.DateTimeField()
    currency = s.CharField()
    reasons = s.ListField(child=s.CharField(), help_text="Why this version replaces the one before.")
    disclosures = s.ListField(child=s.CharField())
    rates_date = s.DateField()
    has_made_up_rates = s.BooleanField(required=False)


class WeeklyFile(s.Serializer):
    url = s.URLField()
    sha256 = Sha256()
    size = s.IntegerField()


class WeeklyFiles(s.Serializer):
    csv = WeeklyFile()
    xlsx = WeeklyFile()
    json = WeeklyFile()


class ListedEdition(WeeklyEdition):
    files = WeeklyFiles()


class WeeklyEditions(s.Serializer):
    results = ListedEdition(many=True)


@extend_schema_serializer(deprecate_fields=["lent", "collateral"])
class WeeklyRow(s.Serializer):
    date = s.RegexField("^[0-9]{8}$", help_text="YYYYMMDD, as Annex II has it.")
    tr = s.CharField(help_text="The repository's name.")
    index = s.CharField(allow_blank=True)
    transactions = s.IntegerField()
    amount_lent = Amount(required=False, help_text=_NOT_IN_OLD_FILES)
    collateral_value = Amount(required=False, help_text=_NOT_IN_OLD_FILES)
    lent = s.FloatField(help_text="`amount_lent` as a JSON number.")
    collateral = s.FloatField(help_text="`collateral_value` as a JSON number.")
    version = s.IntegerField(required=False, help_text="Only in a series.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {name: s.ChoiceField(words) for name, words in WORDS.items()}


class WeeklyTable(s.Serializer):
    editions = WeeklyEdition(many=True)
    columns = s.DictField(child=s.CharField(), help_text="Each column's heading in Annex II, by its key.")
    rows = WeeklyRow(many=True)
