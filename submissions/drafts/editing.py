"""Puts new values into a state's content, and leaves every other element as it was sent. No Django.

Rows cannot hold all that XML can, so the content is never simply built anew from them.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from portal.files.sheets.building import build
from portal.files.sheets.columns import heading_of, number_in
from portal.files.sheets.places import kind_of, places_of
from portal.files.sheets.troubles import Flaw
from portal.standards import formats
from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import values_in
from portal.standards.sftr import TRADES

from .lines import CannotDraft
from .parts import Cells, Parts, fields_in, groups_in

_WITH_ONE_FORM = ("decimal", "date", "dateTime")
_MOST_TROUBLES_TOLD = 3


def built(action: str, parts: Parts) -> Content:
    """Raises CannotDraft."""
    return _built(action, tuple(tuple(row.items()) for row in parts.as_rows()))


@lru_cache(maxsize=256)  # in a change in bulk, the few cells that bear on it are often the same
def _built(action: str, rows: tuple[tuple[tuple[str, str], ...], ...]) -> Content:
    first, *further = map(dict, rows)
    made = build(TRADES, dict(enumerate([first | {"2.98": action}, *further], 1)))
    if troubles := [trouble for trouble in made.troubles if trouble.flaw not in (Flaw.REPEATED, Flaw.UNUSED)]:
        told = [f"{heading_of(TRADES, trouble.key)}: {trouble.why}" for trouble in troubles[:_MOST_TROUBLES_TOLD]]
        raise CannotDraft(" ".join(told))
    content: Content = made.record[TRADES.actions[action]]
    return content


def edited(content: Content, before: Parts, after: Parts) -> Content:
    """`before` is what the content holds, at least around the fields that change. Raises CannotDraft."""
    plan = TRADES.plan("CORR")
    changed = set(differing(before, after))
    if not changed:
        return content
    numbers = frozenset(number_in(key) for key, _, _ in changed)
    result: Content
    if all(_takes_the_same_place(after.single["2.4"], *each) for each in changed):
        result = _overwritten(plan, content, {number: _texts_of(number, after) for number in numbers})
    else:
        result = _grafted(plan, content, built("CORR", after), numbers)
    return result


def differing(before: Parts, after: Parts) -> Iterator[tuple[str, str, str]]:
    """Each key with its old and its new text. Where members come or go, all their keys count as emptied."""
    pairs: list[tuple[Cells, Cells]] = [(before.single, after.single)]
    for group in before.members.keys() | after.members.keys():
        old_members = before.members.get(group, [])
        new_members = after.members.get(group, [])
        if len(old_members) == len(new_members):
            pairs += zip(old_members, new_members, strict=True)
        else:
            pairs += [(member, {}) for member in old_members + new_members]
    for old, new in pairs:
        for key, _ in old.items() ^ new.items():
            yield key, old.get(key, ""), new.get(key, "")


def _takes_the_same_place(sft_type: str, key: str, old: str, new: str) -> bool:
    """One value for another in the same element, which is the usual change and needs nothing built."""
    lines = places_of(TRADES, "CORR", sft_type).values.get(key)
    if not lines or not old or not new or TRADES.fields[key].several:
        return False
    if kind_of(TRADES, key) not in _WITH_ONE_FORM:
        return len(lines) == 1
    has_its_sign_within = TRADES.fields[key].format is formats.RATE
    return all((text.removeprefix("-") if has_its_sign_within else text)[:1].isdigit() for text in (old, new))


def _texts_of(number: str, parts: Parts) -> Iterator[str]:
    """In the order of the XML."""
    group = groups_in(parts.single["2.4"]).get(number)
    holders = parts.members[group] if group else [parts.single]
    return (holder[number] for holder in holders if number in holder)


def _overwritten(step: Step, held: Any, texts: dict[str, Iterator[str]]) -> Any:
    if fields_in(step).isdisjoint(texts):
        return held
    if isinstance(held, list):
        return [_overwritten(step, member, texts) for member in held]
    if step.role is Role.BRANCH:
        return {name: _overwritten(step.below[name], value, texts) for name, value in held.items()}
    if step.number not in texts:
        return held
    text = next(texts[step.number])
    if step.name == "Amt":  # whose sign stands beside it
        text = text.removeprefix("-")
    return held | {"value": text} if step.has_currency else text


def _grafted(step: Step, held: Any, anew: Any, numbers: frozenset[str]) -> Any:
    """What is held, with those elements of what was built anew that bear on these fields."""
    if fields_in(step).isdisjoint(numbers):
        return held
    if held is None or anew is None:
        return anew
    if isinstance(held, list):
        return _grafted_members(step, held, anew, numbers)
    if step.role is not Role.BRANCH or (step.is_choice and held.keys() != anew.keys()):
        return anew
    elements = {name: _grafted(below, held.get(name), anew.get(name), numbers) for name, below in step.below.items()}
    return {name: value for name, value in elements.items() if value is not None}


def _grafted_members(step: Step, held: list[Any], anew: list[Any], numbers: frozenset[str]) -> list[Any]:
    if len(held) == len(anew):
        return [_grafted(step, old, new, numbers) for old, new in zip(held, anew, strict=True)]
    if step.role is not Role.BRANCH:
        return anew
    unchanged = {tuple(values_in(step, member)): member for member in held}
    return [unchanged.get(tuple(values_in(step, member)), member) for member in anew]
