"""The tables of the quality pages."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.core.paginator import Page

from portal.entities.names import names_of
from portal.web.markup import joined, link, note, status_tag, strong
from portal.web.tables import Column, NumberColumn, Table

from .choosing import BASE, COUNT, DayChoice, PeriodChoice
from .counting import sees_others_reports
from .figures import ByFirm, figures_of
from .indicators import INDICATORS, Figure, Indicator
from .ranking import Change, Periods

_NO_BASE = "–"


def percentage(figure: Figure) -> str:
    """It says 0% and 100% only of none and of all."""
    if figure.share is None:
        return _NO_BASE
    if figure.count in (0, figure.of):
        return f"{figure.share:.0%}"
    return f"{min(max(figure.share, 0.001), 0.999):.1%}"


def _cell(choice: DayChoice, lei: str, indicator: Indicator, figure: Figure, days: Sequence[date]) -> str:
    """A share, and below it the two numbers, each of which opens its list."""
    if not figure.of:
        return _NO_BASE
    is_listed = sees_others_reports(choice.viewer) or not indicator.is_of_the_other_side

    def number(value: int, part: str, words: str) -> str:
        if not is_listed:
            return f"{value:,}"
        return link(choice.address_behind(lei, indicator, days, part), f"{value:,}", label=f"{value:,} {words}")

    count = number(figure.count, COUNT, indicator.counts_in_words) if figure.count else ""
    base = number(figure.of, BASE, indicator.base_in_words)
    return joined(percentage(figure), note(joined(count, base, by=" of ")))


class _Ranked(NamedTuple):
    lei: str
    figures: dict[str, Figure]


class _IndicatorColumn(NumberColumn):
    def __init__(self, indicator: Indicator, choice: PeriodChoice) -> None:
        super().__init__(indicator.title, "figures")
        self._indicator = indicator
        self._choice = choice

    def render(self, value: dict[str, Figure], record: _Ranked, table: Table) -> str:
        figure = value.get(self._indicator.name)
        return _cell(self._choice, record.lei, self._indicator, figure, self._choice.period) if figure else ""


class RankingTable(Table):
    firm = Column("Reporting counterparty", names_the_row=True)

    class Meta:
        attrs = {"class": "dense"}
        empty_text = "No report or outstanding SFT that you may see counts on that day."

    def __init__(self, page: Page, firms: ByFirm, choice: PeriodChoice) -> None:
        super().__init__(
            [_Ranked(lei, figures_of(choice.viewer, lei, firms[lei])) for lei in page],
            names=names_of(page),
            page=page,
            further_columns=[(name, _IndicatorColumn(indicator, choice)) for name, indicator in INDICATORS.items()],
        )
        self._choice = choice

    def render_firm(self, record: _Ranked) -> str:
        return link(self._choice.address("quality-firm", record.lei), self.name_of(record.lei))


class _ChangeTable(Table):
    def __init__(self, changes: Sequence[Change], choice: DayChoice, **options: Any) -> None:
        super().__init__(changes, names=names_of(change.lei for change in changes), **options)
        self._choice = choice
        self._periods = Periods.up_to(choice.day)

    def _trend_address(self, change: Change) -> str:
        return self._choice.address("quality-firm", change.lei, indicator=change.indicator.name)

    def render_before(self, record: Change) -> str:
        return _cell(self._choice, record.lei, record.indicator, record.before, self._periods.before(record.indicator))

    def render_now(self, record: Change) -> str:
        return _cell(self._choice, record.lei, record.indicator, record.now, self._periods.now(record.indicator))


class WorseningTable(_ChangeTable):
    firm = Column("Reporting counterparty", css="break")
    indicator = Column("Indicator")
    before = NumberColumn("Before")
    now = NumberColumn("Lately")

    class Meta:
        empty_text = "No firm has got worse by more than chance would explain."

    def render_firm(self, record: Change) -> str:
        return link(self._trend_address(record), self.name_of(record.lei))

    def render_indicator(self, record: Change) -> str:
        return record.indicator.title


class FirmTable(_ChangeTable):
    """A firm's indicators on one day, and how each has changed."""

    indicator = Column("Indicator", names_the_row=True)
    day = NumberColumn("That day")
    before = NumberColumn("Before")
    now = NumberColumn("Lately")
    verdict = Column("Change")

    def __init__(self, changes: Iterable[Change], choice: DayChoice, of_the_day: dict[str, Figure]) -> None:
        super().__init__(list(changes), choice)
        self._of_the_day = of_the_day

    def render_indicator(self, record: Change) -> str:
        indicator = record.indicator
        counted = f"{indicator.counts_in_words[0].upper()}{indicator.counts_in_words[1:]}"
        title = link(f"{self._trend_address(record)}#trend", strong(indicator.title))
        return joined(title, note(f"{counted}, out of {indicator.base_in_words}"))

    def render_day(self, record: Change) -> str:
        figure = self._of_the_day[record.indicator.name]
        return _cell(self._choice, record.lei, record.indicator, figure, [self._choice.day])

    def render_verdict(self, record: Change) -> str:
        return status_tag("worse") if record.is_worse else ""
