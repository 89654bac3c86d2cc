"""Quick tests that a value meets the schema. They may refuse an unusual valid value, but never pass a wrong one."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from portal.standards.formats import Reader

from .shapes import Leaf

# A look-ahead for a number with no plus sign, and no zero or point that it could do without.
_IN_SHORTEST_SPELLING = r"(?=(?:0|-?[1-9][0-9]*(?:\.[0-9]*[1-9])?|-?0\.[0-9]*[1-9])\Z)"
_MATCHES_NOTHING = "(?!)"


def _codes_of(leaf: Leaf) -> list[str]:
    return [facet.value for facet in leaf.facets if facet.name == "enumeration"]


def _expression(leaf: Leaf) -> str:
    facets = dict(leaf.facets)
    if leaf.base == "boolean":
        return "true|false|1|0"
    if leaf.base == "decimal":
        return _number_expression(facets)
    if codes := _codes_of(leaf):
        return "|".join(codes)
    if "maxLength" in facets:
        return rf"[^\x00-\x1f&<>\ufffe\uffff]{{1,{facets['maxLength']}}}"
    return facets.get("pattern", _MATCHES_NOTHING)  # a date is vouched for by its field's format alone


def _number_expression(facets: dict[str, str]) -> str:
    digits = int(facets["totalDigits"])
    decimals = int(facets["fractionDigits"])
    sign = "" if "minInclusive" in facets else "-?"
    whole_number = f"[0-9]{{1,{digits}}}"
    if not decimals:
        return sign + whole_number
    is_short_enough = rf"(?=.{{1,{digits + 1}}}\Z)"  # one more, for the point
    fraction = rf"{is_short_enough}[0-9]+\.[0-9]{{1,{decimals}}}"
    return f"{sign}(?:{whole_number}|{fraction})"


@cache
def surely_fits(leaf: Leaf) -> Callable[[str], object]:
    return re.compile(_expression(leaf)).fullmatch


@cache
def quick_reader(leaf: Leaf, read: Reader | None, *, recurs: bool) -> Reader | None:
    """Reads a value that surely fits and is in its plainest spelling. Raises KeyError or Malformed for any other.

    Where it can be, the reader is a dictionary's look-up or a cache, since neither runs any Python. `recurs` says
    that the same values come again and again, as LEIs do and amounts do not.
    """
    if leaf.base == "boolean":
        return {"true": True, "false": False}.__getitem__
    if leaf.base in ("date", "dateTime", "time"):
        return read  # which is stricter than the schema
    if not read and (codes := _codes_of(leaf)):
        return {code: code for code in codes}.__getitem__
    is_number = leaf.base == "decimal"
    fits = re.compile(_IN_SHORTEST_SPELLING + _expression(leaf)).fullmatch if is_number else surely_fits(leaf)

    def quick(text: str) -> Any:
        if not fits(text):
            raise KeyError(text)
        return read(text) if read else text

    return lru_cache(maxsize=8192)(quick) if recurs else quick
