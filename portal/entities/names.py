"""Names to show beside LEIs."""

from collections.abc import Iterable

from portal.reference.lookups import legal_names

from .models import Organisation


def names_of(leis: Iterable[str]) -> dict[str, str]:
    wanted = set(leis) - {""}
    return dict(Organisation.objects.filter(lei__in=wanted).values_list("lei", "name")) | legal_names(wanted)
