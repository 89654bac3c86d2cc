"""Article 5(3): finds the SFTs, or their reports, that match a query's criteria."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet

from portal.entities.gate import Viewer
from portal.reference.models import Venue
from portal.standards.calendar import DAY
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import values_in
from portal.standards.sftr import TRADES
from portal.standards.sftr.tolerances import moment_in
from publication.daily import states
from submissions.log import removals
from submissions.log.subjects import Subject
from submissions.reading import system
from submissions.reading.contents import WithColumns, with_content, with_content_and_columns
from submissions.reading.days import as_at, end_of, selected
from submissions.reading.flat import Item
from submissions.reading.reports import ReportsOfStates
from submissions.state.collateral import components_of
from submissions.state.conditions import outstanding_on

from .terms import ANY_VENUE, NONE, PARTIES

_AT_ONCE = 500
_ORDER = ("counterparty", "uti", "id")
# Criteria, each with the lookup by which the database meets it
_LOOKUPS = {
    "matures_from": "maturity_date__gte",
    "matures_to": "maturity_date__lte",
    "no_maturity": "maturity_date__isnull",
    "terminated_from": "termination_date__gte",
    "terminated_to": "termination_date__lte",
    "no_termination": "termination_date__isnull",
}
# Criteria, each with the number of the field that it asks about
_TYPES = {"type": "2.4", "component": "2.75"}
_NATURE_AND_SECTOR = {"nature": "1.4", "sector": "1.5"}

# Criteria for which a state has no column
_IN_THE_REPORTS = (
    *(name for name in PARTIES if name not in ("counterparty", "other_counterparty")),
    *_NATURE_AND_SECTOR,
    "component",
    "action",
    "reported_from",
    "reported_to",
    "executed_from",
    "executed_to",
)


class _Pooling(NamedTuple):
    pool: UUID | None


class Selection:
    """`asked` is a valid form's cleaned data. What the state has a column for is left to the database."""

    def __init__(self, viewer: Viewer, asked: dict[str, Any], day: date, after: date | None = None) -> None:
        self._viewer = viewer
        self._asked = asked
        self._day = day
        self._after = after
        self._component_types: dict[UUID, set[str]] = {}  # by pool

    def candidates(self) -> QuerySet[Any]:
        asked = self._asked
        condition = Q(subject=Subject.SFT, **{lookup: asked[name] for name, lookup in _LOOKUPS.items() if asked[name]})
        if asked["type"] and not asked["any_type"]:
            condition &= Q(sft_type__in=asked["type"])
        if asked["counterparty"] and not asked["any_party"]:
            condition &= Q(counterparty__in=asked["counterparty"])
        if asked["other_counterparty"] and not asked["any_party"]:
            others = ["" if other == NONE else other for other in asked["other_counterparty"]]
            condition &= Q(other_counterparty__in=others)
        if asked["venue"]:
            condition &= _traded_on(asked["venue"])
        if asked["outstanding"]:
            condition &= outstanding_on(self._day)
        return selected(self._viewer, Subject.SFT, self._day, condition).order_by(*_ORDER)

    @property
    def reads_reports(self) -> bool:
        """If not, every candidate matches."""
        asked = self._asked
        has_a_choice_of_parties = asked["any_party"] and (asked["counterparty"] or asked["other_counterparty"])
        has_a_choice_of_types = asked["any_type"] and asked["type"]
        return bool(has_a_choice_of_parties or has_a_choice_of_types or any(asked[name] for name in _IN_THE_REPORTS))

    def incomplete_before(self) -> date | None:
        """A maturity date is no safeguard, since an SFT may have been terminated years before it."""
        asked = self._asked
        return removals.incomplete_before(
            self._day if asked["outstanding"] else None,
            self._after + DAY if self._after and asked["history"] else None,
            asked["terminated_from"],
            *(moment.date() for moment in (asked["reported_from"], asked["executed_from"]) if moment),
        )

    def searched(self) -> QuerySet[Any]:
        """The states that the database goes through to find the candidates. An index leads to a firm's."""
        firms = None if self._asked["any_party"] else self._asked["counterparty"]
        return system.states().filter(counterparty__in=firms) if firms else system.states()

    def matching_ids(self, candidates: QuerySet[Any], *, first: int | None = None) -> Iterator[UUID]:
        """An id is a hash, so the `first` candidates by id are a fair sample."""
        for sft_ids, _ in self._batches(candidates.order_by("id")[:first]):
            yield from sft_ids

    def finds_any(self) -> bool:
        return any(self.matching_ids(self.candidates())) if self.reads_reports else self.candidates().exists()

    def _batches(self, candidates: QuerySet[Any]) -> Iterator[tuple[list[UUID], dict[UUID, UUID]]]:
        """The ids of some SFTs that match, with their pools."""
        sfts = with_content_and_columns(candidates, _Pooling)
        while batch := list(islice(sfts, _AT_ONCE)):
            pool_of = {sft.state.id: sft.columns.pool for sft in batch if sft.state.net_exposure and sft.columns.pool}
            yield self._matching(batch, pool_of), pool_of

    def items(self) -> Iterator[Item]:
        """The SFTs, and then the pools that cover them."""
        pool_ids: set[UUID] = set()
        for sft_ids, pool_of in self._batches(self.candidates()):
            pool_ids.update(pool_of[sft_id] for sft_id in sft_ids if sft_id in pool_of)
            yield from self._items_of(sft_ids)
        pools = iter(sorted(pool_ids))
        while some_pools := list(islice(pools, _AT_ONCE)):
            yield from self._items_of(some_pools)

    def _matching(self, batch: list[WithColumns[_Pooling]], pool_of: Mapping[UUID, UUID]) -> list[UUID]:
        senders = self._senders_of([sft.state.id for sft in batch])
        self._learn_pools(set(pool_of.values()))
        sft_ids = [
            sft.state.id
            for sft in batch
            if self._matches(sft.content, senders=senders[sft.state.id], pool_id=pool_of.get(sft.state.id))
        ]
        if self._asked["history"]:  # then the criteria for reports choose among the reports themselves
            return sft_ids
        return self._with_a_matching_report(sft_ids, pool_of)

    def _items_of(self, state_ids: list[UUID]) -> Iterator[Item]:
        if self._asked["history"]:
            reports = self._reports_of(state_ids).items()
            return (report for report in reports if self._is_reported_in_time(report.content))
        on_that_day = as_at(self._day, system.states().filter(id__in=state_ids))
        return states.trade_items(on_that_day.order_by(*_ORDER), self._day)

    def _reports_of(self, state_ids: list[UUID]) -> ReportsOfStates:
        since = end_of(self._after) if self._after and self._asked["history"] else None
        return ReportsOfStates(state_ids, end_of(self._day), received_since=since, actions=self._asked["action"])

    def _with_a_matching_report(self, sft_ids: list[UUID], pool_of: Mapping[UUID, UUID]) -> list[UUID]:
        """A report of its pool will do."""
        if not any(self._asked[name] for name in ("action", "reported_from", "reported_to")):
            return sft_ids
        pool_ids = [pool_of[sft_id] for sft_id in sft_ids if sft_id in pool_of]
        reports = self._reports_of(sft_ids + pool_ids)
        reported = {state_id for state_id, content in reports.contents() if self._is_reported_in_time(content)}
        return [sft_id for sft_id in sft_ids if sft_id in reported or pool_of.get(sft_id) in reported]

    def _senders_of(self, sft_ids: list[UUID]) -> dict[UUID, set[str]]:
        """They are looked up only if the query asks about them."""
        return ReportsOfStates(sft_ids if self._asked["submitter"] else [], end_of(self._day)).senders()

    def _learn_pools(self, pool_ids: set[UUID]) -> None:
        unknown = pool_ids - self._component_types.keys()
        if self._asked["component"] and unknown:
            for pool, content in with_content(as_at(self._day, system.states().filter(id__in=unknown))):
                self._component_types[pool.id] = {component.kind for component in components_of(content)}

    def _is_in_range(self, name: str, moment: datetime | None) -> bool:
        first = self._asked[f"{name}_from"]
        last = self._asked[f"{name}_to"]
        if moment is None:
            return not first and not last
        is_too_early = first and moment < first
        is_too_late = last and moment > last
        return not is_too_early and not is_too_late

    def _is_reported_in_time(self, content: Content) -> bool:
        return self._is_in_range("reported", moment_in(content["CtrPtySpcfcData"]["RptgDtTm"]))

    def _matches(self, content: Content, *, senders: set[str], pool_id: UUID | None) -> bool:
        values: dict[str, set[str]] = defaultdict(set)  # by field number
        values["1.2"].update(senders)
        if pool_id in self._component_types:
            values["2.75"].update(self._component_types[pool_id])
        for value in values_in(TRADES.plan("CORR"), content):
            values[value.number].add(value.text)
        if "CCPS" in values["1.5"]:  # a report gives it as a sector, and a query as a nature
            values["1.4"].add("CCPS")
        return (
            self._meets(values, PARTIES, one_is_enough=self._asked["any_party"])
            and self._meets(values, _TYPES, one_is_enough=self._asked["any_type"])
            and self._meets(values, _NATURE_AND_SECTOR, one_is_enough=False)
            and self._is_in_range("executed", moment_in(min(values["2.12"], default="")))
        )

    def _meets(self, values: dict[str, set[str]], criteria: dict[str, str], *, one_is_enough: bool) -> bool:
        """Those of the criteria that the query does not use do not count."""
        are_met = []
        for name, number in criteria.items():
            if wanted := self._asked[name]:
                reported = values[number] or {NONE}
                are_met.append(not reported.isdisjoint(wanted))
        if are_met and one_is_enough:
            return any(are_met)
        return all(are_met)


def _traded_on(mics: list[str]) -> Q:
    """An operating MIC stands for its segments too."""
    segments = Venue.objects.filter(operating_mic__in=mics).values_list("mic", flat=True)
    condition = Q(venue__in=[*mics, *segments])
    if ANY_VENUE in mics:
        condition |= ~Q(venue__in=["", "XXXX", "XOFF"])
    return condition
