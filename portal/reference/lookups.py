"""Questions to the reference data, each answered for many codes at once."""

from collections.abc import Collection, Iterable

from portal.standards.registry import Registration
from portal.standards.venues import Mic

from .models import LegalEntity, Register, Venue


def registrations(leis: Collection[str]) -> dict[str, Registration]:
    rows = LegalEntity.objects.filter(lei__in=leis).values_list(
        "lei", "status", "country", "is_branch", "is_escb_member"
    )
    return {lei: Registration(*rest) for lei, *rest in rows}  # type: ignore[arg-type]


def register_is_complete() -> bool:
    return Register.objects.filter(is_complete=True).exists()


def venues() -> dict[str, Mic]:
    return {row[0]: Mic(*row) for row in Venue.objects.values_list(*Mic._fields)}


def legal_names(leis: Iterable[str]) -> dict[str, str]:
    return dict(LegalEntity.objects.filter(lei__in=set(leis)).values_list("lei", "name"))
