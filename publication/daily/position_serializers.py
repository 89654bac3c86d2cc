"""The shapes of a position and of a total, as the exports give them."""

from typing import Any

from rest_framework import serializers as s

from portal.web.api_shapes import Amount, Code, Lei
from publication.positions import reports
from publication.positions.writing import COLUMNS, COUNTS, WITHOUT_OUTLIERS
from submissions.api.codes import SftType, Side


class PositionSet(Code):
    """Which of the five reports."""

    codes = (reports.OVERVIEW, reports.LOAN, reports.COLLATERAL, reports.MARGIN, reports.REUSE)


class ExportedPosition(s.Serializer):
    """A dimension or a metric that its report does not have is null."""

    def get_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {name: s.CharField(allow_null=True) for name in COLUMNS}
        for name, without_outliers in WITHOUT_OUTLIERS.items():
            number = s.IntegerField if name in COUNTS else Amount
            fields[name] = number(allow_null=True)
            fields[without_outliers] = number(allow_null=True)
        for name, default in reports.Dimensions._field_defaults.items():
            if default is None:
                fields[name] = s.BooleanField(allow_null=True)
        return fields | {
            "set": PositionSet(),
            "counterparty": Lei(),
            "side": Side(allow_null=True),
            "sft_type": SftType(allow_null=True),
            "outliers": s.IntegerField(allow_null=True),
        }


class Total(s.Serializer):
    set = PositionSet()
    sft_type = SftType(allow_null=True)
    side = Side(allow_null=True)
    country = s.CharField(allow_null=True)
    sector = s.CharField(allow_null=True)
    other_country = s.CharField(allow_null=True)
    other_sector = s.CharField(allow_null=True)
    cleared = s.BooleanField(allow_null=True)
    currency = s.CharField(allow_null=True)
    maturity = s.CharField(allow_null=True)
    collateral_type = s.CharField(allow_null=True)
    collateral_currency = s.CharField(allow_null=True)
    haircut = s.CharField(allow_null=True, help_text="Its bucket.")
    dual_sided = s.BooleanField()
    transactions = s.IntegerField(allow_null=True)
    amount = Amount()
