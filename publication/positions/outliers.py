"""P 4: an outlier is an extraordinary value as in the weekly table, or one that the operator has marked."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.conf import settings
from django.db.models import Max, Q

from portal.web.charts import rounded
from publication.models import Decision, OutlierMark
from publication.weekly.adding import subject_of
from publication.weekly.extraordinary import genuine_subjects
from publication.weekly.rates import sign_of
from submissions.log.subjects import StateId
from submissions.reading import system
from submissions.reading.days import as_at
from submissions.state.conditions import outstanding_on

from .sums import EURO, ZERO, Rates

LENT = "lent"
COLLATERAL = "collateral"
BALANCE = "balance"  # of margin or reuse
_WORDS = {LENT: "Its amount lent", COLLATERAL: "Its collateral", BALANCE: "One of its amounts"}


def last_decision() -> int:
    last: int = Decision.objects.exclude(review__sft=None).aggregate(last=Max("pk", default=0))["last"]
    return last


def last_mark(day: date) -> int:
    """Of those that can bear on that day."""
    marks = OutlierMark.objects.as_system().filter(first_reported__lte=day)
    last: int = marks.aggregate(last=Max("pk", default=0))["last"]
    return last


class Outliers:
    """Each method takes euro, and gives the reasons in words. There are none for an ordinary value."""

    def __init__(self, day: date, rates: Rates) -> None:
        self._day = day
        self._rates = rates
        has_a_rate = settings.PORTAL_CURRENCY in rates.per_euro
        self._currency = settings.PORTAL_CURRENCY if has_a_rate else EURO
        self.limit = settings.PORTAL_EXTRAORDINARY / rates.per_euro[self._currency]
        self._genuine = genuine_subjects(last_decision())
        latest = OutlierMark.objects.as_system().order_by("state", "-pk").distinct("state")
        self.marks = {
            mark.state.bytes: f"The operator has marked it: {mark.note}" for mark in latest if mark.is_outlier
        }

    def marked(self, state: StateId) -> str:
        return self.marks.get(state, "")

    def extraordinary(self, measure: str, value: Decimal, sides: Iterable[StateId]) -> str:
        """The weekly table asks about one side of an SFT, and the operator's answer holds for both."""
        if value <= self.limit:
            return ""
        published = value * self._rates.per_euro[self._currency]
        if any(subject_of(side, measure, published) in self._genuine for side in sides):
            return ""
        sign = sign_of(self._currency)
        limit = rounded(settings.PORTAL_EXTRAORDINARY)
        return f"{_WORDS[measure]} is {sign}{rounded(published)}, which is above {sign}{limit}."

    def shares_of(self, pool: StateId, worth: Decimal, *, parties: tuple[str, str]) -> dict[StateId, Decimal]:
        """As in the weekly table: by amount lent, among all of the pool's SFTs that have no components of their own."""
        counterparty, other = parties
        may_be_its = Q(counterparty=counterparty, other_counterparty=other) | Q(later_key__isnull=False)
        pooled = as_at(self._day, system.sfts().filter(may_be_its)).filter(
            outstanding_on(self._day), net_exposure=True, has_components=False, pool=UUID(bytes=pool)
        )
        lent = {
            state.bytes: self._rates.converted(amount or ZERO, currency) or ZERO
            for state, amount, currency in pooled.values_list("id", "amount", "currency")
        }
        whole = sum(lent.values())
        return {state: worth * part / whole if whole else worth / len(lent) for state, part in lent.items()}
