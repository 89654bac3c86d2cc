"""Puts a break into words for a page."""

from decimal import Decimal
from typing import NamedTuple

from portal.standards.fields import Field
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


class Reason(NamedTuple):
    cause: Cause
    fields: list[str]


def _as_value(number: str, detail: Detail) -> Value:
    return Value(number, group="", member=0, text=detail.text, unit=detail.unit)


def _is_worth_a_line(difference: Difference) -> bool:
    return cause_of(difference) != "lone" or difference.field in _HEADLINE


def lines_of(differences: list[Difference]) -> list[Line]:
    shown = [difference for difference in differences if _is_worth_a_line(difference)][:MOST_LINES]
    values = []
    for difference in shown:
        values += [_as_value(difference.field, side) for side in (difference.ours, difference.theirs) if side]
    wording = Wording(values)

    def said(number: str, side: Detail | None) -> Said | None:
        return wording.say(_as_value(number, side)) if side else None

    return [
        Line(
            field=difference.field,
            part=f"{difference.group.capitalize()} {difference.name}".strip(),
            ours=said(difference.field, difference.ours),
            theirs=said(difference.field, difference.theirs),
            gap=_gap_in_words(gap_of(difference)),
            tolerance=RECONCILED[difference.field].tolerance.words,
        )
        for difference in shown
    ]


def _gap_in_words(gap: str) -> str:
    """A gap is a signed number, or a duration such as PT90S or P2D."""
    if not gap:
        return ""
    size = gap.lstrip("-")
    is_less = gap.startswith("-")
    if size.startswith("P"):
        return f"{_duration_in_words(size)} {'earlier' if is_less else 'later'}"
    return f"{grouped_digits(size)} {'less' if is_less else 'more'}"


def _duration_in_words(duration: str) -> str:
    if not duration.startswith("PT"):
        days = int(duration.strip("PD"))
        return "1 day" if days == 1 else f"{days:,} days"
    minutes, seconds = divmod(Decimal(duration.strip("PTS")), 60)
    hours, minutes = divmod(minutes, 60)
    counts = {"h": hours, "min": minutes, "s": seconds}
    return " ".join(f"{count} {unit}" for unit, count in counts.items() if count)


def reasons_of(tags: list[str]) -> list[Reason]:
    """Each likely cause once, with its fields."""
    fields_by_cause: dict[str, list[Field]] = {}
    for tag in tags:
        name, _, number = tag.partition(" ")
        fields = fields_by_cause.setdefault(name, [])
        if number and name != "lone":
            fields.append(FIELDS[number])
    reasons = []
    for name, cause in CAUSES.items():
        if name in fields_by_cause:
            in_order = sorted(fields_by_cause[name], key=lambda field: field.order)
            reasons.append(Reason(cause, [str(field) for field in in_order]))
    return reasons
