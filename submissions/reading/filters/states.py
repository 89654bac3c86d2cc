"""The search of SFTs, and of derivatives."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django_filters import CharFilter, TypedChoiceFilter

from portal.entities.gate import Viewer
from portal.entities.names import with_a_party_named
from portal.standards.emir import DERIVATIVES
from portal.standards.emir import codes as emir_codes
from portal.standards.regimes import EMIR, REGIMES, SFTR
from portal.standards.sftr import TRADES, codes
from portal.web.filters import ChoiceFilter, CodeFilter, DayFilter, Filters, Finder
from submissions.access import gate
from submissions.log import removals
from submissions.log.subjects import Subject
from submissions.reading import buckets, todo
from submissions.reading.implausible import implausible
from submissions.rules.plausibility.declaring import LABELS
from submissions.state.conditions import outstanding_on
from submissions.state.models import ISINS, CurrentState
from submissions.state.values import Status

States = QuerySet[CurrentState]

_STATUSES = {
    "outstanding": "Outstanding",
    "matured": "Matured",
    "terminated": "Terminated",
    "component": "Position component",
    "cancelled": "Cancelled",
    "transferred": "Transferred out",
}
_CONCERNS = {name: concern.title for name, concern in todo.ON_SFTS.items()}
_ANY_WARNING = "any"
_WARNINGS = {_ANY_WARNING: "Any warning"} | dict(sorted(LABELS.items()))


class SftSearch(Filters):
    """The most recently reported first."""

    message = TRADES

    uti = CodeFilter(lookup_expr="startswith", label="UTI, or its start", max_length=52)
    counterparty = CharFilter(method="with_either_party", label="Either counterparty: LEI or name", max_length=100)
    isin = CodeFilter(method="with_isin", label="ISIN, lent or collateral", max_length=12)
    type = ChoiceFilter("sft_type", label="Type", choices=codes.SFT_TYPES)
    status = ChoiceFilter(method="with_status", label="Status", choices=_STATUSES)
    needs = ChoiceFilter(method="with_concern", label="Needs attention", choices=_CONCERNS)
    warning = ChoiceFilter(
        method="with_warning", label="Plausibility warning", choices=_WARNINGS, empty_label="With or without"
    )
    executed_from = DayFilter("executed_on", "gte", label="Agreed from")
    executed_to = DayFilter("executed_on", "lte", label="Agreed to")
    matures_from = DayFilter("maturity_date", "gte", label="Matures from")
    matures_to = DayFilter("maturity_date", "lte", label="Matures to")
    portfolio = CharFilter(label="Portfolio code", max_length=52)
    currency = CodeFilter(label="Currency of the loan", max_length=3)
    maturity = ChoiceFilter(method="with_time_left", label="Time left", choices=buckets.MATURITIES)
    haircut = ChoiceFilter(method="with_haircut", label="Highest haircut", choices=buckets.haircut_labels())
    reporting = CodeFilter("counterparty", label="Reporting counterparty's LEI", max_length=20)
    other = CharFilter(method="with_other_party", label="Other counterparty's LEI", max_length=50)
    regime = TypedChoiceFilter(
        method="unchanged", label="Regime", choices=REGIMES, empty_value=SFTR, widget=forms.HiddenInput
    )

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked)
        self._viewer = viewer
        self._today = viewer.moment.date()

    @cached_property
    def _visible(self) -> States:
        return gate.states(self._viewer, self.message.subject)

    def all_rows(self) -> States:
        return self._visible.order_by("-last_report")

    def incomplete_before(self) -> date | None:
        """A maturity date is no safeguard, since an SFT may have been terminated years before it."""
        asked = self.criteria
        is_of_the_present = asked.get("status") == "outstanding" or asked.get("maturity") or asked.get("needs")
        return None if is_of_the_present else removals.incomplete_before(asked.get("executed_from"))

    def with_either_party(self, states: States, name: str, party: str) -> States:
        return states.filter(with_a_party_named(party, self._visible))

    def with_other_party(self, states: States, name: str, party: str) -> States:
        """A natural person's client code may have small letters."""
        return states.filter(other_counterparty__in=[party, party.upper()])

    def with_isin(self, states: States, name: str, isin: str) -> States:
        """In the SFT itself, or in the pool that covers it."""
        holds_it = Q(isins__contains=[isin])
        pools = gate.states(self._viewer, Subject.POOL).alias(isins=ISINS).filter(holds_it)
        pool_holds_it = Q(net_exposure=True, pool__in=list(pools.values_list("id", flat=True)))
        return states.alias(isins=ISINS).filter(holds_it | pool_holds_it)

    def with_status(self, states: States, name: str, status: str) -> States:
        if status == "outstanding":
            return states.filter(outstanding_on(self._today))
        if status == "matured":
            return states.filter(status=Status.OPEN, maturity_date__lte=self._today)
        return states.filter(status=status)

    def with_concern(self, states: States, name: str, concern: str) -> States:
        return todo.ON_SFTS[concern].among(states, self._today)

    def with_warning(self, states: States, name: str, rule_id: str) -> States:
        return implausible(states, self._today, LABELS.keys() if rule_id == _ANY_WARNING else [rule_id])

    def with_time_left(self, states: States, name: str, bucket: str) -> States:
        outstanding = states.filter(outstanding_on(self._today))
        return outstanding.alias(left=buckets.maturity_bucket(self._today)).filter(left=bucket)

    def with_haircut(self, states: States, name: str, bucket: str) -> States:
        return buckets.with_haircut_bucket(states).filter(haircut_bucket=bucket)


class _InTheSameOrder(Finder):
    field_order = list(SftSearch.base_filters)


class DerivativeSearch(SftSearch):
    message = DERIVATIVES

    uti = CharFilter(lookup_expr="startswith", label="Trade ID, or its start", max_length=52)
    isin = CodeFilter(method="with_isin", label="ISIN, or its underlying's", max_length=12)
    type = ChoiceFilter("sft_type", label="Type", choices=emir_codes.CONTRACTS.names)
    currency = CodeFilter(label="Notional currency", max_length=3)
    regime = TypedChoiceFilter(
        method="unchanged", label="Regime", choices=REGIMES, initial=EMIR, widget=forms.HiddenInput
    )
    needs = None  # type: ignore[assignment]
    warning = None  # type: ignore[assignment]
    haircut = None  # type: ignore[assignment]

    class Meta:
        form = _InTheSameOrder


def search_for(asked: Mapping[str, Any], viewer: Viewer) -> SftSearch:
    search = DerivativeSearch if asked.get("regime") == EMIR else SftSearch
    return search(asked, viewer)
