"""Names to show beside LEIs, and the LEIs of the firms that have a name."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet

from portal.db.bulk import query
from portal.db.spellings import BY_NAME
from portal.reference.lookups import narrowed_by_name
from portal.reference.models import LegalEntity
from portal.standards.identifiers import LEI_SHAPE

from .models import Organisation

_MOST_NAMESAKES = 1000  # with so many, it is quicker to start from the parties of the rows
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
    """Those with `words` in their name, enrolled ones first."""
    if _is_an_lei(words):
        return []
    return _leis_named(words, most=most, in_the_register=narrowed_by_name(words) or Q())


def parties_named(words: str, rows: QuerySet[Any]) -> list[str]:
    """Every counterparty of these rows with `words` in its name. It reads all the rows, but not the register."""
    if _is_an_lei(words):
        return []
    couples = rows.order_by().values_list("counterparty", "other_counterparty").distinct()
    is_a_party = Q(lei__in={party for couple in couples for party in couple})
    return _leis_named(words, among_enrolled=is_a_party, in_the_register=is_a_party)


def with_a_party_named(words: str, rows: QuerySet[Any]) -> Q:
    """The condition that either counterparty of one of these rows has `words` as its identifier, or in its name."""
    leis = None
    if not _is_an_lei(words) and (narrowed := narrowed_by_name(words)):
        leis = _leis_named(words, most=_MOST_NAMESAKES, in_the_register=narrowed)
    if leis is None or len(leis) == _MOST_NAMESAKES:
        leis = parties_named(words, rows)
    parties = [words, words.upper(), *leis]
    return Q(counterparty__in=parties) | Q(other_counterparty__in=parties)


def _is_an_lei(words: str) -> bool:
    return bool(LEI_SHAPE.fullmatch(words.upper()))


def _leis_named(
    words: str, *, in_the_register: Q, among_enrolled: Q | None = None, most: int | None = None
) -> list[str]:
    is_named = Q((BY_NAME, words))
    enrolled = Organisation.objects.filter(is_named, among_enrolled or Q()).order_by("name")
    leis = list(enrolled.values_list("lei", flat=True)[:most])
    if most is None or len(leis) < most:
        leis += LegalEntity.objects.filter(is_named, in_the_register).values_list("lei", flat=True)[:most]
    return list(dict.fromkeys(leis))[:most]
