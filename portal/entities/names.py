"""Names to show beside LEIs, and the LEIs of the firms that have a name."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet

from portal.db.bulk import query
from portal.db.spellings import BY_NAME
from portal.reference.models import LegalEntity
from portal.standards.identifiers import LEI_SHAPE

from .models import Organisation

_NAMES = f"""
    SELECT lei, coalesce(registered.name, enrolled.name)
    FROM (SELECT lei, name FROM {LegalEntity._meta.db_table} WHERE lei = ANY(%(leis)s)) AS registered
    FULL JOIN (SELECT lei, name FROM {Organisation._meta.db_table} WHERE lei = ANY(%(leis)s)) AS enrolled USING (lei)
    ORDER BY enrolled.name, lei"""


def names_of(leis: Iterable[str]) -> dict[str, str]:
    """The register's, or else the one that a firm was enrolled with."""
    wanted = list(set(leis) - {""})
    return dict(query(_NAMES, {"leis": wanted})) if wanted else {}


def leis_named(words: str, *, most: int | None = None) -> list[str]:
    """Those with `words` in their name, enrolled ones first. It reads the register until it has the `most`."""
    return [] if _is_an_lei(words) else _leis_named(words, Q(), most)


def parties_named(words: str, rows: QuerySet[Any]) -> list[str]:
    """Every counterparty of these rows with `words` in its name. The size of the register makes no difference."""
    if _is_an_lei(words):
        return []
    couples = rows.order_by().values_list("counterparty", "other_counterparty").distinct()
    parties = {party for couple in couples for party in couple}
    return _leis_named(words, Q(lei__in=parties), most=None)


def _is_an_lei(words: str) -> bool:
    return bool(LEI_SHAPE.fullmatch(words.upper()))


def _leis_named(words: str, among: Q, most: int | None) -> list[str]:
    is_named = among & Q((BY_NAME, words))
    leis = list(Organisation.objects.filter(is_named).order_by("name").values_list("lei", flat=True)[:most])
    if most is None or len(leis) < most:
        leis += LegalEntity.objects.filter(is_named).values_list("lei", flat=True)[:most]
    return list(dict.fromkeys(leis))[:most]
