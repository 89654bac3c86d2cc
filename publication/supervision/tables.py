"""The table of data quality."""

from django.template.defaultfilters import floatformat
from django.urls import reverse

from portal.standards.regimes import SFTR
from portal.web.markup import joined, link, note
from portal.web.tables import NumberColumn, PartyColumn, Table

from .figures import LeagueLine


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
