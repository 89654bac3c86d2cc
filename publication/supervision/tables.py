"""The tables of exposures and of data quality."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.template.defaultfilters import floatformat
from django.urls import reverse

from portal.web.charts import rounded
from portal.web.markup import link, strong
from portal.web.tables import Column, NumberColumn, PartyColumn, Table
from submissions.views.tables.columns import CodeInWordsColumn

from .figures import LeagueLine

Exposure = dict[str, Any]  # a row of `figures.exposures`


def outstanding_sfts_address(reporting: str, other: str) -> str:
    return reverse("sfts", query={"status": "outstanding", "reporting": reporting, "other": other})


class _EuroColumn(NumberColumn):
    def render(self, value: Decimal, record: Any, table: Table) -> str:
        return f"€{rounded(value)}"


class _ExposureTable(Table):
    given = _EuroColumn("As collateral provider")
    taken = _EuroColumn("As taker")
    total = NumberColumn("Total")
    number = NumberColumn("SFTs")

    def render_total(self, record: Exposure) -> str:
        return strong(f"€{rounded(record['total'])}")


class ExposuresByPairTable(_ExposureTable):
    reporting = Column("Reporting counterparty", css="break")
    other = Column("Other counterparty", css="break")

    class Meta:
        sequence = ["reporting", "other", "..."]

    def render_reporting(self, record: Exposure) -> str:
        address = reverse("exposures", query={"reporting": record["counterparty"]})
        return link(address, self.name_of(record["counterparty"]))

    def render_other(self, record: Exposure) -> str:
        pair = {"reporting": record["counterparty"], "other": record["other_counterparty"]}
        return link(reverse("exposures", query=pair), self.name_of(record["other_counterparty"]))

    def render_number(self, record: Exposure) -> str:
        address = outstanding_sfts_address(record["counterparty"], record["other_counterparty"])
        return link(address, f"{record['number']:,}")


class ExposuresByTypeTable(_ExposureTable):
    sft_type = CodeInWordsColumn("Type")
    currency = Column("Currency")

    class Meta:
        sequence = ["sft_type", "currency", "..."]

    def __init__(self, exposures: Iterable[Exposure], sfts_address: str) -> None:
        super().__init__(exposures)
        self._sfts_address = sfts_address

    def render_number(self, record: Exposure) -> str:
        address = f"{self._sfts_address}&type={record['sft_type']}&currency={record['currency']}"
        return link(address, f"{record['number']:,}")


class _ShareColumn(NumberColumn):
    """A percentage, which opens the list of what is still to be put right."""

    def __init__(self, heading: str, share: str, *, opens: str, **criteria: str) -> None:
        super().__init__(heading, f"standing__shares__{share}")
        self._route = opens
        self._criteria = criteria

    def render(self, value: float | None, record: LeagueLine, table: Table) -> str:
        if value is None:
            return "–"
        address = reverse(self._route, query=self._criteria | {"reporting": record.lei})
        return link(address, f"{floatformat(value, 1)}%")


class LeagueTable(Table):
    lei = PartyColumn("Reporting counterparty", css="break")
    reports = NumberColumn("Reports", "standing__reports")
    rejected = _ShareColumn("Rejected", "rejected", opens="rejections")
    late = _ShareColumn("Late", "late", opens="late")
    paired = _ShareColumn("Paired", "paired", opens="break-list", status="unpaired")
    matched = _ShareColumn("Matched", "matched", opens="break-list", status="mismatched")

    class Meta:
        empty_text = "No report of the last 30 days is within your mandate."
