"""Which stored mandate row each row of an imported file replaces.

An authority sees the union of its rows, so a narrower row that was added beside a wider one would change nothing.
"""

from collections import defaultdict
from typing import Any

from django.core.exceptions import ValidationError

from .models import Mandate

Given = dict[str, Any]  # a row's values, by the columns that its file has
_SUBJECT = ("authority", "regime", "basis", "value", "delegated_by")


def matched(rows: dict[int, Given]) -> dict[int, Mandate | ValidationError]:
    """By the number of the row. One that is left out is new."""
    alike: dict[tuple[Any, ...], dict[int, Given]] = defaultdict(dict)
    for number, row in rows.items():
        alike[tuple((name, row[name]) for name in _SUBJECT if name in row)][number] = row
    matches: dict[int, Mandate | ValidationError] = {}
    for subject, own in alike.items():
        matches |= _among(own, list(Mandate.objects.filter(**dict(subject))))
    return matches


def _is_the_same(held: Mandate, row: Given, *, but: str = "") -> bool:
    def plain(value: Any) -> Any:
        return sorted(value) if isinstance(value, list) else value

    return all(plain(getattr(held, name)) == plain(value) for name, value in row.items() if name != but)


def _among(rows: dict[int, Given], held: list[Mandate]) -> dict[int, Mandate | ValidationError]:
    """A row replaces its like, or else the one that shares a day with it. Where that is in doubt, it is refused."""
    matches: dict[int, Mandate | ValidationError] = {}
    for but in ("", "valid_to"):
        for number, row in rows.items():
            like = [each for each in held if _is_the_same(each, row, but=but)]
            if number not in matches and like and (len(like) == 1 or not but):
                matches[number] = like[0]
                held = [each for each in held if each not in like]
    for number, row in rows.items():
        beside = [each for each in held if each.shares_a_day_with(row.get("valid_from"), row.get("valid_to"))]
        match = matches.get(number)
        if match is None and len(beside) == 1:
            matches[number] = beside[0]
            held.remove(beside[0])
        elif beside and (match is None or any(_is_wider(each, match) for each in beside)):
            listed = "; ".join(map(str, beside))
            matches[number] = ValidationError(
                f"The authority would keep this beside it: {listed}."
                " List each of its rows for this basis and value, or change them in the administration."
            )
    return matches


def _is_wider(held: Mandate, other: Any) -> bool:
    return held.includes(other.scope) and held.scope != other.scope
