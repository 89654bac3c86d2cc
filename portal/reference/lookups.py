"""Questions to the reference data, each answered for many codes at once."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Case, DecimalField, F, Func, Max, Q, QuerySet, TextField, Value, When
from django.db.models.expressions import CombinedExpression
from django.db.models.lookups import Contains

from portal.db.bulk import query
from portal.db.statements import compiled_once, one_of
from portal.standards.euro import fixed_rates
from portal.standards.registry import Registration
from portal.standards.venues import Mic

from .models import LegalEntity, Rate, Register, Suspension, Venue

_OUT_OF_DATE = timedelta(days=31)
_TRIGRAM = 3


def registrations(leis: Collection[str]) -> dict[str, Registration]:
    return {lei: Registration._make(columns) for lei, *columns in _registrations(list(leis))}


@compiled_once
def _registrations(leis: list[str]) -> QuerySet[LegalEntity, tuple[Any, ...]]:
    return LegalEntity.objects.filter(one_of("lei", leis)).values_list("lei", *Registration._fields)


def exempt_leis() -> list[str]:
    """Those that the operator has flagged as not having to report."""
    return sorted(_flagged())


@compiled_once
def _flagged() -> QuerySet[LegalEntity, str]:
    return LegalEntity.objects.filter(Q(is_exempt=True) | Q(is_escb_member=True)).values_list("lei", flat=True)


def register_is_complete() -> bool:
    return bool(_complete_registers())


@compiled_once
def _complete_registers() -> QuerySet[Register]:
    return Register.objects.filter(is_complete=True)[:1]


def venues(mics: Collection[str] | None = None) -> dict[str, Mic]:
    rows = Venue.objects.values_list(*Mic._fields) if mics is None else _venues(list(mics))
    return {venue.mic: venue for venue in map(Mic._make, rows)}


@compiled_once
def _venues(mics: list[str]) -> QuerySet[Venue, tuple[Any, ...]]:
    return Venue.objects.filter(one_of("mic", mics)).values_list(*Mic._fields)


def legal_names(leis: Iterable[str]) -> dict[str, str]:
    return dict(LegalEntity.objects.filter(lei__in=set(leis)).values_list("lei", "name"))


def narrowed_by_name(words: str) -> Q | None:
    """A condition with an index, which every `LegalEntity` with these words in its name meets, and few others.

    There is none for fewer than three Latin letters or digits. The migration that makes the index explains outlines.
    """
    # An e at the start may follow an a, o or u in the name.
    ((outline,),) = query("SELECT ltrim(outline_of_name(%s), 'e')", [words])
    if len(outline) < _TRIGRAM:
        return None
    return Q(Contains(Func("name", function="outline_of_name", output_field=TextField()), outline))


def latest_rates(day: date) -> dict[str, Decimal]:
    """Each currency's latest up to `day`, unless it is long out of date. They size things, and are never published."""
    known = Rate.objects.filter(day__lte=day)
    last = known.aggregate(last=Max("day"))["last"] or day
    recent = known.filter(day__gt=last - _OUT_OF_DATE).order_by("currency", "-day").distinct("currency")
    return dict(recent.values_list("currency", "per_euro")) | fixed_rates(day)


def lacking_rates(day: date) -> list[str]:
    """The currencies with no rate on `day` that the ECB quoted in the year before, and has not said it dropped."""
    known = Rate.objects.filter(day__lte=day, day__gt=day - timedelta(366))
    last_quoted = dict(known.values_list("currency").annotate(Max("day")))
    dropped = dict(Suspension.objects.filter(day__lte=day).values_list("currency").annotate(Max("day")))
    lacking = {currency for currency, last in last_quoted.items() if dropped.get(currency, date.min) <= last < day}
    return sorted(lacking - fixed_rates(day).keys())


def in_euro(day: date) -> CombinedExpression:
    """A row's `amount` at the latest rates. Null if its `currency` has none."""
    rates = (When(currency=currency, then=Value(rate)) for currency, rate in latest_rates(day).items())
    return F("amount") / Case(*rates, output_field=DecimalField())
