"""Questions to the reference data, each answered for many codes at once."""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal

from django.db.models import Case, DecimalField, F, Q, Subquery, Value, When
from django.db.models.expressions import CombinedExpression

from portal.standards.registry import Registration
from portal.standards.venues import Mic

from .models import LegalEntity, Rate, Register, Venue


def registrations(leis: Collection[str]) -> dict[str, Registration]:
    rows = LegalEntity.objects.filter(lei__in=leis).values_list(
        "lei", "status", "country", "is_branch", "is_escb_member"
    )
    return {lei: Registration(*rest) for lei, *rest in rows}  # type: ignore[arg-type]


def exempt_leis() -> list[str]:
    """Those that the operator has flagged as not having to report."""
    flagged = LegalEntity.objects.filter(Q(is_exempt=True) | Q(is_escb_member=True))
    return sorted(flagged.values_list("lei", flat=True))


def register_is_complete() -> bool:
    return Register.objects.filter(is_complete=True).exists()


def venues(mics: Collection[str] | None = None) -> dict[str, Mic]:
    wanted = Venue.objects.all() if mics is None else Venue.objects.filter(mic__in=mics)
    return {row[0]: Mic(*row) for row in wanted.values_list(*Mic._fields)}


def legal_names(leis: Iterable[str]) -> dict[str, str]:
    return dict(LegalEntity.objects.filter(lei__in=set(leis)).values_list("lei", "name"))


def latest_rates(day: date) -> dict[str, Decimal]:
    """Those of the last day up to `day` that has any. They rank and size things, and are never published."""
    latest = Rate.objects.filter(day__lte=day).order_by("-day").values("day")[:1]
    return dict(Rate.objects.filter(day=Subquery(latest)).values_list("currency", "per_euro")) | {"EUR": Decimal(1)}


def in_euro(day: date) -> CombinedExpression:
    """A row's `amount` at the latest rates. Null if its `currency` has none."""
    rates = (When(currency=currency, then=Value(rate)) for currency, rate in latest_rates(day).items())
    return F("amount") / Case(*rates, output_field=DecimalField())
