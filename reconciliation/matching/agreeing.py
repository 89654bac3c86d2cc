"""Whether the two sides' values of a field agree, within its tolerance."""

from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import RECONCILED

from .details import Detail, Member

SIGNED_COLLATERAL = ("2.76", "2.83", "2.88")


def unequal_fields(ours: Member, theirs: Member, *, is_pool: bool) -> list[str]:
    """Their numbers, in the order of the Annex."""
    numbers = [
        number
        for number in ours.keys() | theirs.keys()
        if not _agree(number, ours.get(number), theirs.get(number), is_pool)
    ]
    return sorted(numbers, key=lambda number: FIELDS[number].order)


def _agree(number: str, ours: Detail | None, theirs: Detail | None, is_pool: bool) -> bool:
    if ours is None or theirs is None or ours.unit != theirs.unit:
        return False
    our_text = ours.text
    their_text = theirs.text
    if number in SIGNED_COLLATERAL:  # signs count only in a pool, where they must be opposite
        if is_pool and our_text != "0" and our_text.startswith("-") == their_text.startswith("-"):
            return False
        our_text = our_text.lstrip("-")
        their_text = their_text.lstrip("-")
    return our_text == their_text or RECONCILED[number].tolerance.allows(our_text, their_text)
