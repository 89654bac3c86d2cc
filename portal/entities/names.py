"""Names to show beside LEIs."""

from collections.abc import Iterable

from portal.reference.lookups import legal_names
from portal.reference.models import LegalEntity
from portal.standards.identifiers import LEI_SHAPE

from .models import Organisation


def names_of(leis: Iterable[str]) -> dict[str, str]:
    wanted = set(leis) - {""}
    enrolled = dict(Organisation.objects.filter(lei__in=wanted).values_list("lei", "name"))
    return enrolled | legal_names(wanted)


def leis_named(words: str) -> list[str]:
    """Some LEIs whose holder's name has `words` in it: enrolled ones, or else from the register."""
    if LEI_SHAPE.fullmatch(words.upper()):
        return []
    enrolled = list(Organisation.objects.filter(name__icontains=words).values_list("lei", flat=True)[:200])
    return enrolled or list(LegalEntity.objects.filter(name__icontains=words).values_list("lei", flat=True)[:200])
