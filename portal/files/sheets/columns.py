"""The columns of a sheet, and the headings that name them.

A column is known by its key: a field's number such as "2.49", a further column such as "2.49 unit", or "id".
"""

import difflib
import re
from collections.abc import Sequence
from functools import cache
from string import ascii_uppercase

from portal.files.tables import is_for_remarks
from portal.standards.iso20022.message import Message
from portal.standards.refusal import Reason, Refused
from portal.standards.regimes import MESSAGES_OF

from .places import places_of

ID = "id"
REASONS = "reasons"  # written beside rejected rows
ITEM = "item"  # an export numbers its items, and that joins their rows in place of the id
IGNORED = (  # what an export says about an item
    "key",
    "status",
    "received_at",
    "back_dated",
    "advice",
    "dual_sided",
    "both_must_report",
    "paired",
    "loan_reconciled",
    "collateral_reconciled",
    "modified",
)
NEVER_READ = (REASONS, ITEM, *IGNORED)
FEWEST_KNOWN_HEADINGS = 3
_NUMBERED = re.compile(
    r"(?:field\s*)?(?P<table>[0-9])[.,](?P<field>[0-9]{1,2})(?![0-9])(?P<name>.*)", re.IGNORECASE | re.DOTALL
)
_MOST_FAULTS_TOLD = 10


class UnknownHeadings(Refused):
    """The file is a table whose headings are not all ours. A column map may make it readable."""

    def __init__(self, message: str) -> None:
        super().__init__(Reason.COLUMNS, message)


def _plain(heading: str) -> str:
    return re.sub(r"\(.*?\)|（.*?）|[\W_]", "", heading).casefold().removeprefix("the")


def letter(place: int) -> str:
    """A, B, … AA, from 0."""
    rounds, last = divmod(place, 26)
    before = letter(rounds - 1) if rounds else ""
    return before + ascii_uppercase[last]


def number_in(key: str) -> str:
    """The field that a column belongs to: 2.49 for both "2.49" and "2.49 unit"."""
    number, _, _ = key.partition(" ")
    return number


def further_keys(message: Message, number: str) -> list[str]:
    """Those that give a field's unit or currency."""
    return [key for key in message.conventions.further if number_in(key) == number]


def keys_of(message: Message) -> list[str]:
    """In the order in which we write them."""
    keys = [ID]
    for number in message.fields:
        keys += [number, *further_keys(message, number)]
    return keys


def heading_of(message: Message, key: str) -> str:
    return str(message.fields.get(key, key))


@cache
def _by_name(message: Message) -> dict[str, list[str]]:
    keys = {ID: [ID], "techrcrdid": [ID], REASONS: [REASONS]}
    for number, field in message.fields.items():
        for name in (field.name, *message.conventions.aliases.get(number, ())):
            keys.setdefault(_plain(name), []).append(number)
    return keys


def meanings(message: Message, heading: str) -> list[str]:
    """The keys that a heading could stand for."""
    numbered = _NUMBERED.fullmatch(heading)
    if not numbered:
        return _by_name(message).get(_plain(heading), [])
    number = f"{numbered['table']}.{int(numbered['field'])}"
    name = _plain(numbered["name"])
    if number not in message.fields:
        return []
    if f"{number} {name}" in message.conventions.further:
        return [f"{number} {name}"]
    if name == "unit" and f"{number} currency" in message.conventions.further:  # as an export has it
        return [f"{number} currency"]
    if name in ("unit", "currency"):
        return []
    named = _by_name(message).get(name, [number])
    return [number] if number in named else [number, *named]


def message_headed(headings: Sequence[str], regime: str, fewest: int = FEWEST_KNOWN_HEADINGS) -> Message | None:
    """The message that knows most of these headings. None unless this row is a header."""
    filled = sum(1 for heading in headings if heading and heading not in NEVER_READ)
    known = {}
    for message in MESSAGES_OF[regime]:
        known[message] = sum(1 for heading in headings if meanings(message, heading))
    best = max(known, key=lambda message: known[message])
    if known[best] >= fewest and known[best] >= filled / 2:
        return best
    return None


def _settled(message: Message, headings: Sequence[str]) -> list[list[str]]:
    """What is lent and the collateral share some names. Those go with whichever of the two the sheet has."""
    group_of = places_of(message, "NEWT", "SLEB").groups
    possible = [meanings(message, heading) for heading in headings]
    clear = {keys[0] for keys in possible if len(keys) == 1}
    groups_present = {group_of.get(key) for key in clear}
    settled = []
    for heading, keys in zip(headings, possible, strict=True):
        likely = [key for key in keys if key not in clear and group_of.get(key) in groups_present]
        is_settled = len(likely) == 1 and not _NUMBERED.fullmatch(heading)
        settled.append(likely if is_settled else keys)
    return settled


def columns_in(message: Message, headings: Sequence[str], row: int) -> dict[str, int]:
    """Each key's place. Raises Refused."""
    places: dict[str, int] = {}
    faults = []
    is_an_export = ITEM in headings and ID in headings
    for place, keys in enumerate(_settled(message, headings)):
        heading = headings[place]
        if not heading or is_for_remarks(heading):
            continue
        where = f"Row {row}, column {letter(place)}: “{heading[:80]}”"
        if is_an_export and heading in NEVER_READ:
            places[heading] = place
        elif not keys:
            faults.append(f"{where} is not a field of these reports. {_nearest(message, heading)}")
        elif len(keys) > 1:
            either = " or ".join(heading_of(message, key) for key in keys)
            faults.append(f"{where} could be {either}. Head it with one number.")
        elif (key := keys[0]) in places:
            fault = f"{where} is the same field as column {letter(places[key])}."
            if f"{key}0" in message.fields:
                fault += f" If one was typed as {key}0, a spreadsheet has dropped the 0."
            faults.append(fault)
        else:
            places[key] = place
    if faults:
        raise UnknownHeadings(" ".join(faults[:_MOST_FAULTS_TOLD]))
    return places


def _nearest(message: Message, heading: str) -> str:
    known = {}
    for key in keys_of(message):
        in_full = heading_of(message, key)
        known[_plain(in_full)] = in_full
        if key in message.fields:
            known[_plain(message.fields[key].name)] = in_full
    near = difflib.get_close_matches(_plain(heading[:200]), known, n=1, cutoff=0.5)
    return f"Is it “{known[near[0]]}”?" if near else "Remove the column, or head it with a field's number or name."
