"""Article 7(2): amounts in the currency of publication, at the ECB's rates of the Friday."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from django.conf import settings
from django.db.models import Max

from portal.db.installation import is_sandbox
from portal.reference.models import Rate
from portal.standards.calendar import is_working_day, previous_working_day
from portal.standards.euro import fixed_rates
from portal.standards.jurisdiction import TARGET
from portal.standards.sftr.tolerances import EXACTLY

_CENT = Decimal("0.01")
_DUST = Decimal("1e-20")


class NoRates(Exception):
    """A week cannot be converted with the rates that are loaded."""


class Rates(NamedTuple):
    day: date
    per_euro: dict[str, Decimal]
    are_made_up: bool
    currency: str  # of publication

    def per_unit(self) -> dict[str, Decimal]:
        """How much of each currency one of ours buys."""
        per_euro = self.per_euro | fixed_rates(self.day)
        return {name: EXACTLY.divide(rate, per_euro[self.currency]) for name, rate in per_euro.items()}

    def as_json(self) -> dict[str, str]:
        return {currency: f"{rate.normalize():f}" for currency, rate in sorted(self.per_euro.items())}


def rates_day(friday: date) -> date:
    """The ECB publishes none on a TARGET holiday."""
    return friday if is_working_day(friday, TARGET) else previous_working_day(friday, TARGET)


def rates_for(friday: date, currency: str = "") -> Rates:
    currency = currency or settings.PORTAL_CURRENCY
    day = rates_day(friday)
    if is_sandbox():
        day = _last_day_with_rates(day)
    rows = list(Rate.objects.filter(day=day))
    if not rows:
        raise NoRates(f"The ECB's rates of {day} are not loaded. Upload its file under Loaded files.")
    per_euro = {row.currency: row.per_euro for row in rows} | {"EUR": Decimal(1)}
    if currency not in per_euro:
        raise NoRates(f"The ECB's rates of {day} have none for {currency}, which is the currency of publication.")
    return Rates(day=day, per_euro=per_euro, are_made_up=any(row.is_made_up for row in rows), currency=currency)


def _last_day_with_rates(wanted: date) -> date:
    """A sandbox carries these forward, so that it needs no network. They are never stored as another day's."""
    last: date | None = Rate.objects.filter(day__lte=wanted).aggregate(last=Max("day"))["last"]
    return last or wanted


def carried_forward(friday: date, rates: Rates) -> list[str]:
    """What a week discloses if it does not have its own rates."""
    wanted = rates_day(friday)
    if rates.day == wanted:
        return []
    return [f"This sandbox has no exchange rates of {wanted}. Those of {rates.day} are carried forward."]


def sign_of(currency: str) -> str:
    return {"EUR": "€", "GBP": "£", "USD": "$"}.get(currency, f"{currency}\xa0")


def settled(amount: Decimal) -> Decimal:
    """Without the dust that division leaves, which could tip a sum that is exactly on an edge."""
    return amount.quantize(_DUST, context=EXACTLY)


def to_cents(amount: Decimal) -> Decimal:
    return settled(amount).quantize(_CENT, ROUND_HALF_UP, EXACTLY)
