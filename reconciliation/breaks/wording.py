"""Puts a break into words for a page."""

from decimal import Decimal
from typing import NamedTuple

from portal.standards.iso20022.values import Value
from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Detail, Difference
from reconciliation.matching.causes import CAUSES, Cause, cause_of, gap_of
from submissions.reading.wording import Said, Wording, grouped_digits

# Of a component that is on one side only, these say enough.
_HEADLINE = ("2.75", "2.76", "2.77", "2.78", "2.80", "2.83", "2.88")
MOST_LINES = 300


class Line(NamedTuple):
    field: str
    part: str
    ours: Said | None
    theirs: Said | None
    gap: str
    tolerance: str
    cause: Cause


class Reason(NamedTuple):
    cause: Cause
    fields: list[str]


def lines_of(found: list[Difference]) -> list[Line]:
    found = [each for each in found if cause_of(each) != "lone" or each.field in _HEADLINE][:MOST_LINES]

    def value(number: str, detail: Detail) -> Value:
        return Value(number, "", 0, detail.text, detail.unit)

    wording = Wording(value(each.field, side) for each in found for side in (each.ours, each.theirs) if side)
    return [
        Line(
            each.field,
            f"{each.group.capitalize()} {each.name}".strip(),
            wording.say(value(each.field, each.ours)) if each.ours else None,
            wording.say(value(each.field, each.theirs)) if each.theirs else None,
            _gap(gap_of(each)),
            RECONCILED[each.field].tolerance.words,
            CAUSES[cause_of(each)],
        )
        for each in found
    ]


def _gap(gap: str) -> str:
    size, is_less = gap.lstrip("-"), gap.startswith("-")
    if size.startswith("PT"):
        minutes, seconds = divmod(Decimal(size[2:-1]), 60)
        parts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
        words = " ".join(f"{count} {unit}" for count, unit in parts if count)
    elif size.startswith("P"):
        words = f"{int(size[1:-1]):,} day{'s' * (size != 'P1D')}"
    else:
        return gap and f"{grouped_digits(size)} {'less' if is_less else 'more'}"
    return f"{words} {'earlier' if is_less else 'later'}"


def reasons_of(tags: list[str]) -> list[Reason]:
    """Each likely cause once, with its fields."""
    fields: dict[str, list[str]] = {}
    for cause, _, number in (tag.partition(" ") for tag in tags):
        fields.setdefault(cause, []).extend([number] if number and cause != "lone" else [])
    ordered = (name for name in CAUSES if name in fields)
    return [
        Reason(CAUSES[name], [str(FIELDS[n]) for n in sorted(fields[name], key=lambda n: FIELDS[n].order)])
        for name in ordered
    ]
