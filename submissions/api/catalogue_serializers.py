"""The shapes of the catalogue. `rules/listing.py` fills them."""

from typing import Any

from rest_framework import serializers as s

from portal.standards import fields
from portal.standards.regimes import MESSAGES
from portal.standards.sftr.tolerances import RECONCILED
from portal.web.api_shapes import Code, FieldNumber

from . import codes


class Need(Code):
    codes = [need for need in fields.Need if need is not fields.Need.FORBIDDEN]


class Tolerance(Code):
    """How far two sides' values may differ and still reconcile."""

    codes = sorted({reconciled.tolerance.name for reconciled in RECONCILED.values()})


class Rule(s.Serializer):
    id = s.CharField()
    title = s.CharField()
    explanation = s.ListField(child=s.CharField(), help_text="Its paragraphs.")
    category = codes.Category()
    severity = codes.Severity()
    regime = codes.Regime()
    needs_repository = s.BooleanField(help_text="If so, `check` cannot apply it offline.")

    def get_fields(self) -> dict[str, Any]:
        named_like_drfs_own = {"source": s.CharField(help_text="In law."), "fields": s.ListField(child=FieldNumber())}
        return super().get_fields() | named_like_drfs_own


class RuleList(s.Serializer):
    rule_set = s.CharField(help_text="Their version, which each submission records.")
    results = Rule(many=True)


class Obligation(s.Serializer):
    action = codes.Action()
    sft_type = s.ChoiceField(
        sorted({kind.sft_type for message in MESSAGES.values() for kind in message.kinds}),
        help_text="Empty where the message has no types.",
    )
    level = s.ChoiceField(sorted({kind.level for message in MESSAGES.values() for kind in message.kinds}))
    need = Need()


class FieldReconciliation(s.Serializer):
    tolerance = Tolerance()

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {"from": s.DateField(help_text="Since when.")}  # the word is Python's own


class CatalogueField(s.Serializer):
    number = FieldNumber()
    name = s.CharField()
    message = s.ChoiceField(list(MESSAGES))
    meaning = s.CharField()
    format = s.CharField(help_text="In words.")
    codes = s.DictField(child=s.CharField(), allow_null=True, help_text="The meaning of each.")
    sheet_codes = s.DictField(child=s.CharField(), allow_null=True, help_text="Where a sheet spells them otherwise.")
    applies_to = s.CharField(allow_null=True)
    places = s.DictField(child=s.ListField(child=s.CharField()), help_text="Its XML paths, each with its actions.")
    obligations = Obligation(many=True, help_text="It is forbidden in any other kind of report.")
    rules = s.ListField(child=s.CharField())
    reconciled = FieldReconciliation(allow_null=True)


class FieldList(s.Serializer):
    results = CatalogueField(many=True)
