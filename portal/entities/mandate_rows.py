"""Which stored mandate row each row of an imported file replaces.

An authority sees the union of its rows, so a narrower row that was added beside a wider one would change nothing.
"""

from collections import defaultdict
from typing import Any

from django.core.exceptions import ValidationError

from .models import Mandate

Given = dict[str, Any]  # a row's values, by the columns that its file has
Matches = dict[int, Mandate | ValidationError]  # by the number of the row
_SUBJECT = ("authority", "regime", "basis", "value", "delegated_by")


def matched(rows: dict[int, Given]) -> Matches:
    """A row that is left out is new."""
    by_subject: dict[tuple[tuple[str, Any], ...], dict[int, Given]] = defaultdict(dict)
    for number, row in rows.items():
        subject = tuple((column, row[column]) for column in _SUBJECT if column in row)
        by_subject[subject][number] = row
    matches: Matches = {}
    for subject, its_rows in by_subject.items():
        matches |= _among(its_rows, list(Mandate.objects.filter(**dict(subject))))
    return matches


def _among(rows: dict[int, Given], stored: list[Mandate]) -> Matches:
    """A row replaces its like, or else the one that shares a day with it. Where that is in doubt, it is refused."""
    unmatched = list(stored)
    replaced: dict[int, Mandate] = {}
    for number, row in rows.items():
        if same := [mandate for mandate in unmatched if _is_the_same(mandate, row)]:
            replaced[number] = same[0]
            unmatched = [mandate for mandate in unmatched if mandate not in same]

    for number, row in rows.items():
        alike = [mandate for mandate in unmatched if _is_the_same(mandate, row, but="valid_to")]
        if number not in replaced and len(alike) == 1:
            replaced[number] = alike[0]
            unmatched.remove(alike[0])

    refused: Matches = {}
    for number, row in rows.items():
        beside = [
            mandate for mandate in unmatched if mandate.shares_a_day_with(row.get("valid_from"), row.get("valid_to"))
        ]
        if number in replaced:
            if any(_is_wider(mandate, than=replaced[number]) for mandate in beside):
                refused[number] = _refusal(beside)
        elif len(beside) == 1:
            replaced[number] = beside[0]
            unmatched.remove(beside[0])
        elif beside:
            refused[number] = _refusal(beside)
    return replaced | refused


def _is_the_same(mandate: Mandate, row: Given, *, but: str = "") -> bool:
    def plain(value: object) -> object:
        return sorted(value) if isinstance(value, list) else value

    return all(plain(getattr(mandate, column)) == plain(value) for column, value in row.items() if column != but)


def _is_wider(mandate: Mandate, *, than: Mandate) -> bool:
    return mandate.includes(than.scope) and mandate.scope != than.scope


def _refusal(beside: list[Mandate]) -> ValidationError:
    listed = "; ".join(map(str, beside))
    return ValidationError(
        f"The authority would keep this beside it: {listed}."
        " List each of its rows for this basis and value, or change them in the administration."
    )
