"""The columns of a sheet, and the headings that name them."""

import difflib
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from portal.standards.iso20022.message import Message
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import MESSAGES_OF

from .places import places_of

ID, REASONS = "id", "reasons"  # the second is written beside rejected rows, and never read
_NUMBERED = re.compile(r"(?:field\s*)?([0-9])[.,]([0-9]{1,2})(?![0-9])(.*)", re.I | re.S).fullmatch


def _plain(heading: str) -> str:
    return re.sub(r"\(.*?\)|[\W_]", "", heading).casefold().removeprefix("the")


def letter(place: int) -> str:
    """A, B, … AA, from 0."""
    return (letter(place // 26 - 1) if place >= 26 else "") + chr(65 + place % 26)


def keys_of(message: Message) -> list[str]:
    """In the order in which we write them."""
    return [
        ID,
        *(
            key
            for number in message.fields
            for key in (number, *(each for each in message.conventions.further if each.split()[0] == number))
        ),
    ]


def heading_of(message: Message, key: str) -> str:
    return str(message.fields.get(key, key))


@cache
def _by_name(message: Message) -> dict[str, list[str]]:
    names = defaultdict(list, {ID: [ID], "techrcrdid": [ID], REASONS: [REASONS]})
    for number, field in message.fields.items():
        for name in (field.name, *message.conventions.aliases.get(number, ())):
            names[_plain(name)].append(number)
    return dict(names)


def meanings(message: Message, heading: str) -> list[str]:
    if not (numbered := _NUMBERED(heading)):
        return _by_name(message).get(_plain(heading), [])
    number, name = f"{numbered[1]}.{int(numbered[2])}", _plain(numbered[3])
    if number not in message.fields:
        return []
    if f"{number} {name}" in message.conventions.further:
        return [f"{number} {name}"]
    if name in ("unit", "currency"):
        return []
    named = _by_name(message).get(name, [number])
    return [number] if number in named else [number, *named]


def message_headed(headings: Sequence[str], regime: str) -> Message | None:
    """None unless this row is a header."""
    known = {message: sum(bool(meanings(message, each)) for each in headings) for message in MESSAGES_OF[regime]}
    best = max(known, key=known.__getitem__)
    return best if known[best] >= 3 and 2 * known[best] >= sum(map(bool, headings)) else None


def _settled(message: Message, headings: Sequence[str]) -> list[list[str]]:
    """What is lent and the collateral share some names. Those go with whichever of the two the sheet has."""
    possible, parts = [meanings(message, each) for each in headings], places_of(message, "NEWT", "SLEB").groups
    clear = {each[0] for each in possible if len(each) == 1}
    present = {parts.get(key) for key in clear}
    likely = ([key for key in each if key not in clear and parts.get(key) in present] for each in possible)
    return [
        one if len(one) == 1 and not _NUMBERED(heading) else every
        for heading, one, every in zip(headings, likely, possible, strict=True)
    ]


def columns_in(message: Message, headings: Sequence[str], row: int) -> dict[str, int]:
    """Each key's place. Raises Refused."""
    places: dict[str, int] = {}
    faults = []
    for place, (heading, possible) in enumerate(zip(headings, _settled(message, headings), strict=True)):
        where = f"Row {row}, column {letter(place)}: “{heading[:80]}”"
        if len(possible) > 1:
            either = " or ".join(heading_of(message, each) for each in possible)
            faults.append(f"{where} could be {either}. Head it with one number.")
        elif heading and not possible:
            faults.append(f"{where} is not a field of these reports. {_nearest(message, heading)}")
        elif heading and places.setdefault(possible[0], place) != place:
            hint = f" If one was typed as {possible[0]}0, a spreadsheet has dropped the 0." * (
                f"{possible[0]}0" in message.fields
            )
            faults.append(f"{where} is the same field as column {letter(places[possible[0]])}.{hint}")
    if faults:
        raise Refused(Reason.COLUMNS, " ".join(faults[:10]))
    return places


def _nearest(message: Message, heading: str) -> str:
    headings = {
        _plain(each): heading_of(message, key)
        for key in keys_of(message)
        for each in (heading_of(message, key), getattr(message.fields.get(key), "name", key))
    }
    near = difflib.get_close_matches(_plain(heading[:200]), headings, 1, 0.5)
    return f"Is it “{headings[near[0]]}”?" if near else "Remove the column, or head it with a field's number or name."
