"""The tables of exposures and of data quality."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.template.defaultfilters import floatformat
from django.urls import reverse

from portal.standards.regimes import SFTR
from portal.web.charts import rounded
from portal.web.markup import joined, link, note, strong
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


def _reports(line: LeagueLine, count: int, words: str = "", **criteria: str) -> str:
    address = reverse("reports", query={"reporting": line.lei, "regime": SFTR, **criteria})
    return link(address, f"{count:,} {words}".strip())


def _with_verdict(line: LeagueLine, verdict: str) -> str:
    return _reports(line, line.standing.volumes.verdicts[verdict], verdict, verdict=verdict)


def _with_standing(line: LeagueLine, standing: str, words: str) -> str:
    address = reverse("standings", query={"reporting": line.lei, "standing": standing})
    return link(address, f"{line.standing.sfts[standing]:,} {words}")


def _share(line: LeagueLine, name: str, at_fault: str) -> str:
    """A percentage, above the count of what is wrong."""
    share = line.standing.shares[name]
    return "–" if share is None else joined(f"{floatformat(share, 1)}%", note(at_fault))


class LeagueTable(Table):
    lei = PartyColumn("Reporting counterparty", css="break")
    reports = NumberColumn("Reports")
    rejected = NumberColumn("Rejected")
    late = NumberColumn("Late")
    paired = NumberColumn("Paired")
    matched = NumberColumn("Matched")

    class Meta:
        empty_text = "No report of the last 30 days is within your mandate."

    def render_reports(self, record: LeagueLine) -> str:
        return _reports(record, record.standing.volumes.reports)

    def render_rejected(self, record: LeagueLine) -> str:
        return _share(record, "rejected", _with_verdict(record, "rejected"))

    def render_late(self, record: LeagueLine) -> str:
        return _share(record, "late", _with_verdict(record, "late"))

    def render_paired(self, record: LeagueLine) -> str:
        return _share(record, "paired", _with_standing(record, "unpaired", "unpaired"))

    def render_matched(self, record: LeagueLine) -> str:
        return _share(record, "matched", _with_standing(record, "mismatched", "different"))
