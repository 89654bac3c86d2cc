"""The tables of the analysis, and of outliers."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.paginator import Page
from django.urls import reverse
from django.utils.formats import localize

from portal.entities.names import names_of
from portal.web import markup
from portal.web.charts import rounded
from portal.web.tables import ButtonColumn, Column, DayColumn, NumberColumn, PartyColumn, Table
from publication.calculations import keeping
from publication.positions.sums import ZERO
from submissions.log.subjects import Subject

from . import labels
from .answering import Outlier, Question, names_in
from .figures import Row
from .topics import COUNT, EURO, MEASURES, SHARE

# The keys by which the search of SFTs can be narrowed, with its parameters.
_SEARCHED = {
    "counterparty": "reporting",
    "other_counterparty": "other",
    "sft_type": "type",
    "currency": "currency",
    "time_left": "maturity",
}


def in_words(value: Decimal | None, unit: str) -> str:
    if unit == COUNT:
        return f"{value or ZERO:,}"
    if unit == EURO:
        amount = round(value or ZERO)
        return f"{'−' if amount < 0 else ''}€{rounded(abs(amount))}"
    if value is None:
        return "–"
    return f"{value:,.1f}%" if unit == SHARE else f"{value:,.2f}%"


class _Links:
    """Where a row leads."""

    def __init__(self, question: Question, keys: Sequence[str]) -> None:
        self._question = question
        self._keys = keys
        is_of_today = question.calculation.day == question.viewer.moment.date()
        self._is_live = is_of_today and keeping.has_every_report(question.calculation)

    def _criteria(self, row: Row) -> dict[str, str]:
        given = self._question.scope._asdict() | dict(zip(self._keys, row.key, strict=True))
        return {key: value for key, value in given.items() if value}

    def of_a_key(self, key: str, row: Row) -> str:
        question = self._question
        criteria = self._criteria(row)
        if key == "isin":
            return reverse("sfts", query={"isin": criteria[key], "status": "outstanding"}) if key in criteria else ""
        if key not in ("counterparty", "other_counterparty"):
            return ""
        query = {"date": str(question.calculation.day), "reporting": criteria.get("counterparty", "")}
        if key == "other_counterparty":
            query |= {"other": criteria[key], "topic": "volumes"}
        if not question.counts_outliers:
            query["outliers"] = "without"
        return reverse("analysis", query=query)

    def of_its_sfts(self, row: Row) -> str:
        """Only where the search finds just those: it has today's SFTs, both sides of them, and outliers."""
        question = self._question
        criteria = self._criteria(row)
        has_each_report = question.topic.has_own_reports or any(question.scope)
        has_all_its_sfts = question.counts_outliers or not row.has_outliers
        if not (self._is_live and has_each_report and has_all_its_sfts and criteria.keys() <= _SEARCHED.keys()):
            return ""
        return reverse("sfts", query={"status": "outstanding"} | {_SEARCHED[key]: criteria[key] for key in criteria})


class _KeyColumn(Column):
    def __init__(self, key: str, place: int, links: _Links) -> None:
        super().__init__(
            labels.HEADINGS[key], "key", css="break" if key in labels.PARTIES else "", names_the_row=not place
        )
        self._key = key
        self._place = place
        self._links = links

    def render(self, value: Any, record: Row, table: Table) -> str:
        words = labels.label(self._key, record.key[self._place], table.names)
        address = self._links.of_a_key(self._key, record)
        is_marked = record.has_outliers and self._place == len(record.key) - 1
        tag = markup.status_tag("outlier") if is_marked else ""
        return markup.joined(markup.link(address, words) if address else words, tag, by=" ")


class _MeasureColumn(NumberColumn):
    def __init__(self, name: str, heading: str, links: _Links) -> None:
        super().__init__(heading, "values")
        self._name = name
        self._links = links

    def render(self, value: Any, record: Row, table: Table) -> str:
        words = in_words(record.values.get(self._name), MEASURES[self._name].unit)
        address = self._links.of_its_sfts(record) if self._name == "sfts" else ""
        return markup.link(address, words) if address else words


class FiguresTable(Table):
    class Meta:
        attrs = {"class": "dense"}

    def __init__(
        self,
        rows: Sequence[Row],
        question: Question,
        keys: Sequence[str],
        *,
        measures: Sequence[str],
        page: Page | None = None,
        address_ranked_by: Callable[[str], str] | None = None,
    ) -> None:
        links = _Links(question, keys)
        columns: list[tuple[str, Column]] = [
            (f"of_{key}", _KeyColumn(key, place, links)) for place, key in enumerate(keys)
        ]
        for name in measures:
            heading = MEASURES[name].heading
            if address_ranked_by:
                heading = markup.link(address_ranked_by(name), heading, label=f"{heading}: rank by this")
            columns.append((f"its_{name}", _MeasureColumn(name, heading, links)))
        super().__init__(rows, names=names_in(rows, keys), page=page, further_columns=columns)


class DayTotal(NamedTuple):
    day: date
    address: str
    size: Decimal
    has_outliers: bool


class DaysTable(Table):
    day = DayColumn("Day", names_the_row=True)
    size = NumberColumn("Total")

    def render_day(self, record: DayTotal) -> str:
        tag = markup.status_tag("outlier") if record.has_outliers else ""
        return markup.joined(markup.link(record.address, localize(record.day)), tag, by=" ")

    def render_size(self, record: DayTotal) -> str:
        return in_words(record.size, EURO)


class OutliersTable(Table):
    uti = Column("Report", css="break")
    counterparty = PartyColumn("Reporting counterparty", css="break")
    other_counterparty = PartyColumn("Other counterparty", css="break")
    reason = Column("Why", css="words")
    marking = ButtonColumn("Mark")

    class Meta:
        empty_text = "No report of that day within your mandate is an outlier."

    def __init__(self, outliers: Sequence[Outlier], day: date, *, may_mark: bool, page: Page | None = None) -> None:
        parties = [party for outlier in outliers for party in (outlier.counterparty, outlier.other_counterparty)]
        super().__init__(outliers, names=names_of(parties), page=page, exclude=() if may_mark else ["marking"])
        self._day = day

    def render_uti(self, record: Outlier) -> str:
        section = record.subject if record.subject in (Subject.MARGIN, Subject.REUSE) else "sfts"
        address = reverse("state", args=[section, record.id], query={"date": str(self._day)})
        return markup.link(
            address, record.uti if record.subject == Subject.SFT else f"{record.subject.title()} {record.uti}"
        )

    def render_marking(self, record: Outlier) -> str:
        return markup.link(reverse("outlier-mark", args=[record.id]), "Its marks")
