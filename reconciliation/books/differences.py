"""Compares one SFT of a book with its state: by value, with no tolerance, and components in any order. No Django."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from portal.files.sheets.flattening import Rows
from portal.standards.sftr import TRADES
from submissions.drafts.parts import IDENTIFYING, Cells, Parts, groups_in, is_same, name_of, split, value_of

from .causes import cause_of

Keys = tuple[str, ...]  # of the columns that a book has


class Difference(NamedTuple):
    key: str
    member: str  # such as the ISIN of a collateral component
    book: str
    reported: str
    cause: str


class ListedTwice(Exception):
    """The rows of one SFT are not one SFT with several components."""


class Pair(NamedTuple):
    """Of the SFT itself, or of a member of a repeated part. One of the two may lack the member."""

    group: str
    keys: Keys
    listed: Cells | None
    held: Cells | None


def listed_parts(rows: Rows, sft_type: str, *, may_repeat_a_row: bool) -> Parts:
    """A further row adds members, and its other cells are empty or repeat the first row's. Raises ListedTwice."""
    single, first_members = split(rows[0], sft_type)
    parts = Parts(single, {group: [member] for group, member in first_members.items()})
    seen = set()
    for number, row in enumerate(rows):
        if not may_repeat_a_row and len(rows) > 1:
            seen.add(frozenset(row.items()))
            if len(seen) <= number:
                raise ListedTwice
        if number:
            _add_row(parts, row, sft_type)
    return parts


def _add_row(parts: Parts, row: Cells, sft_type: str) -> None:
    single, members = split(row, sft_type)
    if not members or not all(is_same(key, text, parts.single.get(key, "")) for key, text in single.items()):
        raise ListedTwice

    def is_known(group: str) -> bool:
        held = parts.members.get(group, [])
        return any(members[group].items() <= earlier.items() for earlier in held[:1] + held[-1:])

    innermost = next(group.name for group in reversed(TRADES.groups) if group.name in members)
    for group in [group for group in members if not is_known(group)] or [innermost]:  # which is a second, equal lot
        parts.members.setdefault(group, []).append(members[group])


@cache
def _keys_by_group(keys: Keys, sft_type: str) -> dict[str, Keys]:
    groups = groups_in(sft_type)
    by_group: dict[str, list[str]] = defaultdict(list)
    for key in keys:
        by_group[groups.get(key, "")].append(key)
    return {group: tuple(its_keys) for group, its_keys in by_group.items()}


def pairs_of(listed: Parts, held: Parts, keys: Keys) -> Iterator[Pair]:
    for group, its_keys in _keys_by_group(keys, held.single["2.4"]).items():
        if not group:
            yield Pair(group, its_keys, listed.single, held.single)
        elif group in listed.members or group in held.members:
            yield from _paired_members(group, its_keys, listed.members.get(group, []), held.members.get(group, []))


def _paired_members(group: str, keys: Keys, listed: list[Cells], held: list[Cells]) -> Iterator[Pair]:
    """First those that are equal, and then those that are the same security, currency or commodity."""
    identifying = [key for key in keys if key in IDENTIFYING[group]]
    if len(listed) == len(held) == 1 and _values_in(identifying, listed[0]) == _values_in(identifying, held[0]):
        yield Pair(group, keys, listed[0], held[0])
        return
    compared = [key for key in keys if not key.endswith("currency")]
    held = [member for member in held if not member.keys().isdisjoint(keys)]  # the book cannot show any other
    for likeness in (keys, compared, identifying):
        pairs, listed, held = _matched(partial(_values_in, likeness), listed, held)
        yield from (Pair(group, keys, *pair) for pair in pairs)
    yield from (Pair(group, keys, member, None) for member in listed)
    yield from (Pair(group, keys, None, member) for member in held)


def _values_in(keys: Sequence[str], member: Cells) -> Hashable:
    return tuple([value_of(key, member.get(key, "")) for key in keys])


def _matched(
    likeness: Callable[[Cells], Hashable], listed: list[Cells], held: list[Cells]
) -> tuple[list[tuple[Cells, Cells]], list[Cells], list[Cells]]:
    """The pairs that are alike, and what is left of each list."""
    waiting: dict[Hashable, deque[Cells]] = defaultdict(deque)
    for member in held:
        waiting[likeness(member)].append(member)
    pairs = []
    unmatched = []
    for member in listed:
        if alike := waiting.get(likeness(member)):
            pairs.append((member, alike.popleft()))
        else:
            unmatched.append(member)
    return pairs, unmatched, [member for alike in waiting.values() for member in alike]


def differences_in(pair: Pair) -> list[Difference]:
    group, keys, listed, held = pair
    if listed is None or held is None:
        member = listed or held or {}
        key = next(key for key in (*IDENTIFYING[group], *keys) if key in keys and key in member)
        if held is None:
            return [Difference(key, member="", book=member[key], reported="", cause="lone-book")]
        return [Difference(key, member="", book="", reported=member[key], cause="lone-reported")]
    found = []
    for key in keys:
        book = listed.get(key, "")
        reported = held.get(key, "")
        if book == reported or is_same(key, book, reported):
            continue
        if book or not key.endswith("currency"):  # such a column only overrides the usual currency
            name = name_of(held, group) if group else ""
            found.append(Difference(key, name, book, reported, cause_of(key, book, reported)))
    return found


def differences(listed: Parts, held: Parts, keys: Keys) -> list[Difference]:
    if listed == held:  # as it mostly is, if the book has every column
        return []
    return [difference for pair in pairs_of(listed, held, keys) for difference in differences_in(pair)]
