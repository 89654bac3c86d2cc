"""The filters of open breaks."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import F, QuerySet
from django_filters import CharFilter

from portal.entities.gate import Viewer
from portal.entities.names import with_a_party_named
from portal.reference.lookups import in_euro
from portal.standards.sftr import FIELDS, codes
from portal.standards.sftr.tolerances import RECONCILED
from portal.web.filters import ChoiceFilter, CodeFilter, DayFilter, DecimalFilter, Filters, WholeNumberFilter
from reconciliation.matching.causes import CAUSES
from submissions.access import gate
from submissions.followup import assigning
from submissions.followup.models import Topic
from submissions.reading.state_items import expect_a_past_day

from .search import PAIRINGS, aged, open_breaks

Breaks = QuerySet[Any]

_FIELDS = {number: str(FIELDS[number]) for number in RECONCILED}
_CAUSES = {name: cause.title for name, cause in CAUSES.items()}
_ORDERS = {"largest": "Largest amount first", "newest": "Newest first"}
_PAIRINGS = {"unpaired": "Unpaired", "mismatched": "Paired, but different"}
_LARGEST_FIRST = F("euro").desc(nulls_last=True)


class BreakFilters(Filters):
    counterparty = CharFilter(method="with_either_party", label="Counterparty: LEI or name", max_length=100)
    field = ChoiceFilter(method="in_field", label="Field", choices=_FIELDS)
    cause = ChoiceFilter(method="with_cause", label="Likely cause", choices=_CAUSES)
    order = ChoiceFilter(method="in_order", label="Order", choices=_ORDERS, empty_label="Oldest first")
    age = WholeNumberFilter(method="as_old_as", label="At least this many days old", min_value=0, max_value=36500)
    under = WholeNumberFilter(method="younger_than", label="Under this many days old", min_value=1, max_value=36500)
    amount = DecimalFilter(method="as_large_as", label="At least this amount, in euro", min_value=0, max_digits=23)
    status = ChoiceFilter(method="with_pairing", label="Pairing", choices=_PAIRINGS)
    type = ChoiceFilter("sft_type", label="Type", choices=codes.SFT_TYPES)
    uti = CodeFilter(lookup_expr="startswith", label="UTI, or its start", max_length=52)
    owner = CharFilter(method="owned_by", label=assigning.OWNER_LABEL, max_length=254)
    reporting = CodeFilter("counterparty", label="Reporting counterparty's LEI", max_length=20)
    other = CodeFilter("other_counterparty", label="Other counterparty's LEI", max_length=50)
    date = DayFilter(method="unchanged", label="Open at the end of")

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked)
        self._viewer = viewer
        self.form.fields["date"].validators.append(partial(expect_a_past_day, today=viewer.moment.date()))

    @property
    def day(self) -> datetime.date:
        return self.criteria.get("date") or self._viewer.moment.date()

    def all_rows(self) -> Breaks:
        breaks: Breaks = open_breaks(self._viewer, self.day).annotate(euro=in_euro(self._viewer.moment.date()))
        return breaks.order_by("since", _LARGEST_FIRST, "id")

    def with_either_party(self, breaks: Breaks, name: str, party: str) -> Breaks:
        return breaks.filter(with_a_party_named(party, gate.states(self._viewer)))

    def in_field(self, breaks: Breaks, name: str, number: str) -> Breaks:
        if self.criteria.get("cause"):  # which looks in that field alone
            return breaks
        with_differences: Breaks = breaks.alias(differing=F("result__differences"))
        return with_differences.filter(differing__contains=f'["{number}",')

    def with_cause(self, breaks: Breaks, name: str, cause: str) -> Breaks:
        """A cause is stored with the number of its field, if it has one."""
        if number := self.criteria.get("field"):
            return breaks.filter(causes__overlap=[f"{cause} {number}"])
        return breaks.filter(causes__overlap=[cause, *(f"{cause} {number}" for number in RECONCILED)])

    def in_order(self, breaks: Breaks, name: str, order: str) -> Breaks:
        if order == "largest":
            return breaks.order_by(_LARGEST_FIRST, "id")
        return breaks.order_by("-since", _LARGEST_FIRST, "id")

    def as_old_as(self, breaks: Breaks, name: str, days: int) -> Breaks:
        return breaks.filter(aged(self.day, from_days=days))

    def younger_than(self, breaks: Breaks, name: str, days: int) -> Breaks:
        return breaks.filter(aged(self.day, under_days=days))

    def as_large_as(self, breaks: Breaks, name: str, euro: Decimal) -> Breaks:
        """0 also keeps those that have no amount in euro."""
        return breaks.filter(euro__gte=euro) if euro else breaks

    def with_pairing(self, breaks: Breaks, name: str, pairing: str) -> Breaks:
        return breaks.filter(PAIRINGS[pairing])

    def owned_by(self, breaks: Breaks, name: str, owner: str) -> Breaks:
        return breaks.filter(assigning.owned_by(owner, Topic.BREAK, self._viewer))
