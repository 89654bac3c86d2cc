"""Searching SFTs or derivatives, for the page and the API alike."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from portal.entities.gate import Viewer
from portal.entities.names import leis_named
from portal.standards.emir import DERIVATIVES
from portal.standards.emir import codes as emir_codes
from portal.standards.iso20022.reader import Content
from portal.standards.regimes import EMIR, REGIMES, SFTR
from portal.standards.sftr import TRADES, codes
from portal.web.forms import DayInput, Finder, choice, day
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.state.conditions import outstanding_on
from submissions.state.merging import Outline
from submissions.state.models import ISINS, CurrentState
from submissions.state.values import Status, standing_on

from . import buckets, todo
from .contents import with_content
from .flat import Item

_STATUSES = {
    "outstanding": "Outstanding",
    "matured": "Matured",
    "terminated": "Terminated",
    "component": "Position component",
    "cancelled": "Cancelled",
}
_OF_A_DERIVATIVE = {
    "uti": "Trade ID, or its start",
    "isin": "ISIN, or its underlying's",
    "currency": "Notional currency",
}
ABOUT = ["key", "status"]


class Search(Finder):
    uti = forms.CharField(label="UTI, or its start", required=False, max_length=52)
    counterparty = forms.CharField(label="Either counterparty: LEI or name", required=False, max_length=100)
    isin = forms.CharField(label="ISIN, lent or collateral", required=False, max_length=12)
    type = choice("Type", codes.SFT_TYPES)
    status = choice("Status", _STATUSES)
    needs = choice("Needs attention", {name: each.title for name, each in todo.ON_SFTS.items()})
    executed_from, executed_to = day("Agreed from"), day("Agreed to")
    matures_from, matures_to = day("Matures from"), day("Matures to")
    portfolio = forms.CharField(label="Portfolio code", required=False, max_length=52)
    currency = forms.CharField(label="Currency of the loan", required=False, max_length=3)
    maturity = choice("Time left", buckets.MATURITIES)
    haircut = choice("Highest haircut", {each: each.capitalize() for each in buckets.haircuts()})
    reporting = forms.CharField(label="Reporting counterparty's LEI", required=False, max_length=20)
    other = forms.CharField(label="Other counterparty's LEI", required=False, max_length=50)
    regime = forms.TypedChoiceField(choices=REGIMES, required=False, empty_value=SFTR, widget=forms.HiddenInput)

    def __init__(self, sent: Any) -> None:
        super().__init__(sent)
        self.message = DERIVATIVES if sent.get("regime") == EMIR else TRADES
        if self.message is DERIVATIVES:
            self.fields["regime"].initial = EMIR
            self.fields["type"] = choice("Type", emir_codes.CONTRACTS.names)
            for name, label in _OF_A_DERIVATIVE.items():
                self.fields[name].label = label
            del self.fields["needs"], self.fields["haircut"]

    def found(self, viewer: Viewer) -> QuerySet[CurrentState]:
        """The most recently reported first."""
        asked, today = {"needs": "", "haircut": ""} | self.cleaned_data, viewer.moment.date()
        exact = {
            "subject": self.message.subject,
            "uti__startswith": asked["uti"].upper() if self.message is TRADES else asked["uti"],
            "counterparty": asked["reporting"].upper(),
            "other_counterparty__in": asked["other"] and [asked["other"], asked["other"].upper()],
            "currency": asked["currency"].upper(),
            "sft_type": asked["type"],
            "portfolio": asked["portfolio"],
            "executed_on__gte": asked["executed_from"],
            "executed_on__lte": asked["executed_to"],
            "maturity_date__gte": asked["matures_from"],
            "maturity_date__lte": asked["matures_to"],
        }
        visible: Any = gate.states(viewer)
        found: QuerySet[CurrentState] = visible.filter(**{lookup: value for lookup, value in exact.items() if value})
        if party := asked["counterparty"]:
            named = [party, party.upper(), *leis_named(party)]
            found = found.filter(Q(counterparty__in=named) | Q(other_counterparty__in=named))
        if asked["isin"]:
            holds = Q(isins__contains=[asked["isin"].upper()])
            pools = list(visible.alias(isins=ISINS).filter(holds, subject=Subject.POOL).values_list("id", flat=True))
            found = found.alias(isins=ISINS).filter(holds | Q(net_exposure=True, pool__in=pools))
        if status := asked["status"]:
            running = {"outstanding": outstanding_on(today), "matured": Q(status=Status.OPEN, maturity_date__lte=today)}
            found = found.filter(running.get(status, Q(status=status)))
        if asked["maturity"]:
            found = found.alias(left=buckets.maturity_bucket(today)).filter(
                outstanding_on(today), left=asked["maturity"]
            )
        if asked["haircut"]:
            found = buckets.with_haircut_bucket(found).filter(haircut_bucket=asked["haircut"])
        if asked["needs"]:
            found = todo.ON_SFTS[asked["needs"]].among(found, today)
        return found.order_by("-last_report")


class PastDay(forms.Form):
    date = forms.DateField(
        label="As it stood at the end of",
        required=False,
        widget=DayInput,
        error_messages={"invalid": "Write the day as YYYY-MM-DD."},
    )

    def __init__(self, sent: Any, today: Any) -> None:
        super().__init__(sent)
        self.today = today

    def clean_date(self) -> Any:
        day = self.cleaned_data["date"] or self.today
        if day.year < 2000 or day > self.today:
            raise forms.ValidationError(f"Choose a day from the year 2000 up to today, {self.today}.")
        return day


def item_of(state: Outline, content: Content, day: date, more: dict[str, Any]) -> Item:
    return Item(content, state.last_action, {"key": state.id, "status": standing_on(state, day), **more}, is_state=True)


def items_of(states: QuerySet[Any], day: date) -> Iterator[Item]:
    return (item_of(state, content, day, {}) for state, content in with_content(states))
