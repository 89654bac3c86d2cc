"""Article 5(3): finds the SFTs, or their reports, that match a query's criteria."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from itertools import islice
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet

from portal.entities.gate import Viewer
from portal.reference.models import Venue
from portal.standards.iso20022.values import values_in
from portal.standards.sftr import TRADES
from portal.standards.sftr.tolerances import moment_in
from publication.daily import states
from submissions.log.subjects import Subject
from submissions.reading import system
from submissions.reading.contents import with_content
from submissions.reading.days import as_at, end_of, selected
from submissions.reading.flat import Item
from submissions.reading.reports import ReportsOfStates
from submissions.state.collateral import components_of
from submissions.state.conditions import outstanding_on

from .terms import ANY_VENUE, NONE, PARTIES

_AT_ONCE = 500


class Selection:
    """`asked` is a valid form's cleaned data. What the state has a column for is left to the database."""

    def __init__(self, viewer: Viewer, asked: dict[str, Any], day: date, after: date | None = None) -> None:
        self._viewer, self._asked, self._day, self._after = viewer, asked, day, after
        self._pool_kinds: dict[UUID, set[str]] = {}

    def candidates(self) -> QuerySet[Any]:
        asked = self._asked
        lookups = {
            "maturity_date__gte": asked["matures_from"], "maturity_date__lte": asked["matures_to"],
            "termination_date__gte": asked["terminated_from"], "termination_date__lte": asked["terminated_to"],
            "maturity_date__isnull": asked["no_maturity"], "termination_date__isnull": asked["no_termination"],
            "sft_type__in": not asked["any_type"] and asked["type"],
            "counterparty__in": not asked["any_party"] and asked["counterparty"],
        }  # fmt: skip
        condition = Q(subject=Subject.SFT, **{name: value for name, value in lookups.items() if value})
        if mics := asked["venue"]:  # an operating MIC stands for its segments too
            traded = Q(venue__in=[*mics, *Venue.objects.filter(operating_mic__in=mics).values_list("mic", flat=True)])
            condition &= traded | ~Q(venue__in=["", "XXXX", "XOFF"]) if ANY_VENUE in mics else traded
        if asked["outstanding"]:
            condition &= outstanding_on(self._day)
        return selected(self._viewer, Subject.SFT, self._day, condition).order_by("counterparty", "uti", "id")

    def items(self) -> Iterator[Item]:
        """The SFTs, and then the pools that cover them."""
        rows, pools = with_content(self.candidates(), "pool"), set[UUID]()
        while batch := list(islice(rows, _AT_ONCE)):
            pool_of = {state.id: pool if state.net_exposure else None for state, _, (pool,) in batch}
            senders = self._senders(list(pool_of))
            self._learn_pools(set(pool_of.values()))
            keys = [
                state.id for state, content, _ in batch if self._matches(content, senders[state.id], pool_of[state.id])
            ]
            if not self._asked["history"]:
                keys = self._with_a_matching_report(keys, pool_of)
            pools.update(filter(None, map(pool_of.get, keys)))
            yield from self._written(keys)
        waiting = iter(sorted(pools))
        while keys := list(islice(waiting, _AT_ONCE)):
            yield from self._written(keys)

    def _written(self, keys: list[UUID]) -> Iterator[Item]:
        if self._asked["history"]:
            return (each for each in self._reports(keys).items() if self._is_in_time(each.content))
        held = as_at(self._day, system.states().filter(id__in=keys))
        return states.trade_items(held.order_by("counterparty", "uti", "id"), self._day)

    def _reports(self, keys: list[UUID]) -> ReportsOfStates:
        since = end_of(self._after) if self._after and self._asked["history"] else None
        return ReportsOfStates(keys, end_of(self._day), received_since=since, actions=self._asked["action"])

    def _with_a_matching_report(self, keys: list[UUID], pool_of: dict[UUID, Any]) -> list[UUID]:
        if not any(self._asked[name] for name in ("action", "reported_from", "reported_to")):
            return keys
        reports = self._reports([*keys, *filter(None, map(pool_of.get, keys))])
        found = {state_id for state_id, content in reports.contents() if self._is_in_time(content)}
        return [key for key in keys if key in found or pool_of[key] in found]

    def _senders(self, keys: list[UUID]) -> dict[UUID, set[str]]:
        return ReportsOfStates(keys if self._asked["submitter"] else [], end_of(self._day)).senders()

    def _learn_pools(self, keys: set[Any]) -> None:
        if self._asked["component"] and (fresh := keys - self._pool_kinds.keys() - {None}):
            pools = with_content(as_at(self._day, system.states().filter(id__in=fresh)))
            self._pool_kinds |= {
                state.id: {each.kind for each in components_of(content)} for state, content, _ in pools
            }

    def _within(self, name: str, moment: datetime | None) -> bool:
        first, last = self._asked[f"{name}_from"], self._asked[f"{name}_to"]
        return not (first or last) or bool(moment and (first or moment) <= moment <= (last or moment))

    def _is_in_time(self, content: dict[str, Any]) -> bool:
        return self._within("reported", moment_in(content["CtrPtySpcfcData"]["RptgDtTm"]))

    def _matches(self, content: dict[str, Any], senders: set[str], pool: Any) -> bool:
        held: dict[str, set[str]] = defaultdict(set, {"1.2": senders, "2.75": set(self._pool_kinds.get(pool, ()))})
        for value in values_in(TRADES.plan("CORR"), content):
            held[value.number].add(value.text)
        held["1.4"] |= held["1.5"] & {"CCPS"}

        def meets(fields: dict[str, str], one_is_enough: bool = False) -> bool:
            met = [
                not (held[number] or {NONE}).isdisjoint(self._asked[name])
                for name, number in fields.items()
                if self._asked[name]
            ]
            return any(met) if met and one_is_enough else all(met)

        return (
            meets(PARTIES, self._asked["any_party"])
            and meets({"type": "2.4", "component": "2.75"}, self._asked["any_type"])
            and meets({"nature": "1.4", "sector": "1.5"})
            and self._within("executed", moment_in(min(held["2.12"], default="")))
        )
