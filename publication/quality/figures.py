"""A viewer's figures: read from what is stored, or counted on the spot."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Sum

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.calendar import previous_working_day
from publication.calculations import looks
from publication.models import CountedDay, QualityCount
from publication.models.quality import EVERY_SFT, coverage_of
from submissions.reading import system
from submissions.reading.quality import OF_REPORTS, last_hand_over

from . import keeping
from .counting import Counts, count_reports, count_sfts, first_day_covered_by, sees_others_reports
from .indicators import INDICATORS, OF_SFTS, Figure, Indicator, Measures

FEW_SFTS = 10_000  # so many are counted while a page waits
COLUMNS = ("counterparty", "indicator", "count", "of")
_GOOD_FOR = timedelta(minutes=15)  # a count of a day that is not closed, in a large repository

ByFirm = dict[str, Measures]


def days_up_to(day: date, number: int) -> list[date]:
    """That day and the working days before it, in order."""
    days = [day]
    while len(days) < number:
        days.insert(0, previous_working_day(days[0]))
    return days


def indicators_of(viewer: Viewer, lei: str) -> list[Indicator]:
    """Those that the viewer gets of that firm."""
    sees_alleged = sees_others_reports(viewer) or lei in viewer.leis
    return [indicator for indicator in INDICATORS.values() if sees_alleged or not indicator.is_of_the_other_side]


class Figures:
    """`may_wait` is for a caller that wants every figure exact, however long that takes.

    Without it, a large count is left to a worker. Until then the figures are older, or None.
    """

    def __init__(self, viewer: Viewer, *, may_wait: bool, only: str = "") -> None:
        self.viewer = viewer
        self.as_counted_at: datetime | None = None  # if a figure is from a count that may be out of date
        self._may_wait = may_wait
        self._only = only  # one reporting counterparty
        self._of_sfts: dict[date, ByFirm | None] = {}

    def of_period(self, days: Sequence[date]) -> ByFirm | None:
        """The reports of those days, and the SFTs at the end of the last."""
        reports = self.of_reports(days)
        sfts = self.of_sfts(days[-1])
        return None if reports is None or sfts is None else together(reports, sfts)

    def of_reports(self, days: Sequence[date]) -> ByFirm | None:
        """`days` follow one another."""
        lacking = self._lacking(days)
        if lacking and self._counts_on_the_spot:
            live = count_reports(self.viewer, first_day_covered_by(lacking[0]), days[-1])
            return together(self._stored(days[: days.index(lacking[0])], OF_REPORTS), self._by_firm(live))
        return self._stored(days, OF_REPORTS) if self._can_stand_in_for(lacking) else None

    def of_sfts(self, day: date) -> ByFirm | None:
        if day not in self._of_sfts:
            lacking = self._lacking([day])
            if lacking and self._counts_on_the_spot:
                self._of_sfts[day] = self._by_firm(count_sfts(self.viewer, day))
            else:
                self._of_sfts[day] = self._stored([day], OF_SFTS) if self._can_stand_in_for(lacking) else None
        return self._of_sfts[day]

    def trend(self, first_day: date, last_day: date, *, takes_outdated: bool = False) -> dict[date, Measures | None]:
        """By working day, of the days that are kept. None for one that has not been counted yet, or is being again."""
        days = [day for day in keeping.days_kept(self.viewer.moment.date()) if first_day <= day <= last_day]
        lacking = set(self._lacking(days))
        outdated = [day for day in lacking if day in self._counted and self._counted[day].is_closed]
        if self._can_stand_in_for(outdated) and takes_outdated and not self.viewer.clients:
            lacking.difference_update(outdated)
        stored = self._sums(days, [*OF_REPORTS, *OF_SFTS], by="counted__day")
        return {day: None if day in lacking else stored.get(day, Counter()) for day in days}

    def stored_measure(self, measure: str, days: Sequence[date]) -> int | None:
        """None unless each of those days has a count to rely on."""
        if self._lacking(days):
            return None
        return sum(measures[measure] for measures in self._stored(days, [measure]).values())

    @cached_property
    def _counted(self) -> dict[date, CountedDay]:
        counted = CountedDay.objects.filter(coverage=coverage_of(self.viewer)).exclude(counted_at=None)
        return {count.day: count for count in counted}

    @cached_property
    def _first_receipt(self) -> datetime | None:
        return system.first_receipt()

    @cached_property
    def _counts_on_the_spot(self) -> bool:
        if self._may_wait:
            return True
        sfts = system.sfts()
        if not self.viewer.is_authority:  # a mandate has to look at every SFT
            sfts = sfts.filter(self.viewer.condition)
        return not sfts.order_by()[FEW_SFTS:].exists()

    def _lacking(self, days: Sequence[date]) -> list[date]:
        """Those that have no count to rely on. Before the first report there is nothing to count."""
        if not self._first_receipt:
            return []
        first_day = self._first_receipt.date()
        return [day for day in days if day >= first_day and not self._is_settled(self._counted.get(day))]

    def _is_settled(self, counted: CountedDay | None) -> bool:
        if not counted or not counted.is_closed or counted.is_wanted:
            return False
        if self.viewer.clients and counted.hand_over != self._last_hand_over:
            return False
        look, is_in_doubt = self._latest_look
        if is_in_doubt:
            self._note_the_age_of([counted])
        return not look or counted.covered == keeping.covered(look, counted.day)

    @cached_property
    def _latest_look(self) -> looks.Latest:
        """None is needed by one who sees every SFT, or only its own."""
        if coverage_of(self.viewer) == EVERY_SFT and not self.viewer.clients:
            return looks.Latest(None)
        if self._may_wait or not system.sfts().order_by()[FEW_SFTS:].exists():
            return looks.Latest(looks.present(self.viewer))
        return looks.latest(self.viewer)

    @cached_property
    def _last_hand_over(self) -> int:
        return last_hand_over()

    def _can_stand_in_for(self, lacking: Collection[date]) -> bool:
        """Whether each has at least an earlier count. A worker is asked for any that has no recent one."""
        earlier = [self._counted[day] for day in lacking if day in self._counted]
        counted_at = {count.day: count.counted_at for count in earlier if count.counted_at}
        is_recent_since = self.viewer.moment - _GOOD_FOR
        if outdated := [day for day in lacking if day not in counted_at or counted_at[day] < is_recent_since]:
            keeping.ask_for(self.viewer, outdated)
        self._note_the_age_of(earlier)
        return len(counted_at) == len(lacking)

    def _note_the_age_of(self, counts: Collection[CountedDay]) -> None:
        moments = (self.as_counted_at, *(count.counted_at for count in counts))
        self.as_counted_at = min(filter(None, moments), default=None)

    def _by_firm(self, counts: Counts) -> ByFirm:
        firms: ByFirm = defaultdict(Counter)
        for parties, measures in counts.items():
            if self._only in ("", parties.counterparty):
                firms[parties.counterparty].update(measures)
        return firms

    def _stored(self, days: Sequence[date], measures: Collection[str]) -> ByFirm:
        return self._sums(days, measures, by="counterparty")

    def _sums(self, days: Sequence[date], measures: Collection[str], *, by: str) -> dict[Any, Measures]:
        counted = [self._counted[day].pk for day in days if day in self._counted]
        rows: QuerySet[Any] = QualityCount.objects.visible_to(self.viewer).filter(
            Q(counterparty=self._only) if self._only else Q(), counted__in=counted
        )
        sums = rows.values_list(by).annotate(*(Sum(measure) for measure in measures))
        return {key: Counter(dict(zip(measures, numbers, strict=True))) for key, *numbers in sums if any(numbers)}


def together(*parts: ByFirm) -> ByFirm:
    firms: ByFirm = defaultdict(Counter)
    for part in parts:
        for lei, measures in part.items():
            firms[lei].update(measures)
    return dict(firms)


def figures_of(viewer: Viewer, lei: str, measures: Measures) -> dict[str, Figure]:
    """By the indicator's name."""
    return {indicator.name: indicator.figure(measures) for indicator in indicators_of(viewer, lei)}


class Latest(NamedTuple):
    day: date
    figures: dict[str, Figure]


def latest(viewer: Viewer, lei: str) -> Latest | None:
    """Of the last working day that is over. None while that is being counted, or if the firm has nothing in it."""
    day = previous_working_day(viewer.moment.date())
    firms = Figures(viewer, may_wait=False, only=lei).of_period([day])
    return Latest(day, figures_of(viewer, lei, firms[lei])) if firms else None


def records(viewer: Viewer, day: date, days: int = 1) -> Iterator[dict[str, Any]]:
    """What `export quality` gives."""
    firms = Figures(viewer, may_wait=True).of_period(days_up_to(day, days)) or {}
    for lei in sorted(firms):
        for name, figure in figures_of(viewer, lei, firms[lei]).items():
            yield {"counterparty": lei, "indicator": name, "count": figure.count, "of": figure.of}


def records_as_csv(viewer: Viewer, day: date, days: int = 1) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], (record.values() for record in records(viewer, day, days))))
