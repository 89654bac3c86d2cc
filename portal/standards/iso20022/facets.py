"""Quick tests that a value meets the schema. They may refuse an unusual valid value, but never pass a wrong one."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from portal.standards.formats import Reader

from .shapes import Leaf

_SHORTEST = r"(?=(?:0|-?[1-9][0-9]*(?:\.[0-9]*[1-9])?|-?0\.[0-9]*[1-9])\Z)"


def _expression(leaf: Leaf) -> str:
    facets = dict(leaf.facets)
    if leaf.base == "boolean":
        return "true|false|1|0"
    if leaf.base == "decimal":
        digits, decimals = int(facets["totalDigits"]), int(facets["fractionDigits"])
        fraction = rf"|(?=.{{1,{digits + 1}}}\Z)[0-9]+\.[0-9]{{1,{decimals}}}" if decimals else ""
        return f"{'' if 'minInclusive' in facets else '-?'}(?:[0-9]{{1,{digits}}}{fraction})"
    if "enumeration" in facets:
        return "|".join(code for _, code in leaf.facets)
    if "maxLength" in facets:
        return rf"[^\x00-\x1f&<>\ufffe\uffff]{{1,{facets['maxLength']}}}"
    return facets.get("pattern", "(?!)")  # a date is vouched for by its field's format alone


@cache
def surely_fits(leaf: Leaf) -> Callable[[str], object]:
    return re.compile(_expression(leaf)).fullmatch


@cache
def quick_reader(leaf: Leaf, read: Reader | None, *, recurs: bool) -> Reader | None:
    """Reads a value that surely fits and is in its plainest spelling. Raises KeyError or Malformed for any other."""
    if leaf.base == "boolean":
        return {"true": True, "false": False}.__getitem__
    if leaf.base in ("date", "dateTime", "time"):
        return read  # which is stricter than the schema
    if not read and leaf.facets[0][0] == "enumeration":
        return {code: code for _, code in leaf.facets}.__getitem__
    fits = re.compile(_SHORTEST + _expression(leaf)).fullmatch if leaf.base == "decimal" else surely_fits(leaf)

    def quick(text: str) -> Any:
        if not fits(text):
            raise KeyError(text)
        return read(text) if read else text

    return lru_cache(maxsize=8192)(quick) if recurs else quick
