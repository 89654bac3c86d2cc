"""The tables of positions, and of the states behind one."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.paginator import Page
from django.urls import reverse
from django.utils.html import format_html

from portal.web import markup
from portal.web.tables import Column, DayColumn, NumberColumn, Table
from publication.calculations.reading import id_of

from . import wording
from .choosing import Member
from .reports import METRICS, Position

_MOST_ISINS = 3


def position_query(position: Position, day: date) -> dict[str, str]:
    query = {
        "date": str(day),
        "report": position.dimensions.set,
        "reporting": position.counterparty,
        "other": position.other_counterparty,
        "position": id_of(position),
    }
    return {name: value for name, value in query.items() if value}  # reuse has no other counterparty


class _MetricColumn(NumberColumn):
    def __init__(self, name: str, *, leaves_outliers_out: bool) -> None:
        super().__init__(METRICS[name], "metrics")
        self._name = name
        self._leaves_outliers_out = leaves_outliers_out

    def render(self, value: Any, record: Position, table: Table) -> str:
        with_them = wording.metric(self._name, record.metrics.get(self._name), record.dimensions)
        without = wording.metric(self._name, record.without_outliers.get(self._name), record.dimensions)
        if without == with_them:
            return with_them
        if self._leaves_outliers_out:
            return markup.joined(without or "–", markup.note(f"with: {with_them}"))
        return markup.joined(with_them, markup.note(f"without: {without or '–'}"))


class PositionsTable(Table):
    """Of its report's metrics, it has those that some position of the page has."""

    parties = Column("Reporting and other counterparty", css="wide")
    position = Column("Position", css="words")

    class Meta:
        attrs = {"class": "dense"}

    def __init__(self, page: Page, day: date, *, names: Mapping[str, str], leaves_outliers_out: bool) -> None:
        given = {name for position in page for name in position.metrics}
        metrics = [
            (name, _MetricColumn(name, leaves_outliers_out=leaves_outliers_out)) for name in METRICS if name in given
        ]
        super().__init__(page, names=names, page=page, further_columns=metrics)
        self._day = day

    def render_parties(self, record: Position) -> str:
        other = record.other_counterparty
        return markup.joined(self.name_of(record.counterparty), markup.note(other and f"with {self.name_of(other)}"))

    def render_position(self, record: Position) -> str:
        dimensions = record.dimensions
        address = reverse("position", query=position_query(record, self._day))
        collateral = wording.collateral(dimensions)
        details = [
            wording.terms(dimensions),
            collateral and f"Collateral: {collateral}",
            wording.reconciliation(dimensions),
        ]
        return format_html(
            "{} {}{}",
            markup.link(address, wording.headline(dimensions) or "All portfolios"),
            markup.status_tag("outlier", "Holds an outlier") if record.outliers else "",
            markup.note(". ".join(filter(None, details))),
        )


class MembersTable(Table):
    title = Column("Report", css="break")
    amount = NumberColumn("Amount lent")
    value_date = DayColumn("Starts", "state__value_date")
    maturity_date = DayColumn("Matures", "state__maturity_date")
    isins = Column("Securities", css="break")

    def __init__(self, page: Page, day: date) -> None:
        super().__init__(page, page=page)
        self._day = day

    def render_title(self, record: Member) -> str:
        link = markup.link(f"{record.state.get_absolute_url()}?date={self._day}", record.state.title)
        return markup.joined(link, markup.status_tag("outlier") if record.is_outlier else "", by=" ")

    def render_amount(self, record: Member) -> str:
        return "" if record.state.amount is None else f"{record.state.amount:,.2f}\xa0{record.state.currency}"

    def render_isins(self, record: Member) -> str:
        isins = list(dict.fromkeys(f"{record.state.loan_isins} {record.state.collateral_isins}".split()))
        more = f" and {len(isins) - _MOST_ISINS:,} more" if len(isins) > _MOST_ISINS else ""
        return ", ".join(isins[:_MOST_ISINS]) + more
