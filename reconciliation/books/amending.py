"""An SFT's values as they would be with the book's. What the book has no column for stays. No Django."""

from collections import defaultdict
from typing import NamedTuple

from portal.files.sheets.columns import heading_of
from portal.standards.sftr import TRADES
from submissions.drafts.parts import IDENTIFYING, Cells, Parts, name_of

from .differences import Difference, Keys, Pair, differences_in, pairs_of

_ONLY_A_TYPE = ("2.40", "2.75")  # such as a security, which does not say which


class Amended(NamedTuple):
    parts: Parts
    closed: list[Difference]
    unclear: list[str]  # for each repeated part that is left as it was, why


def amended(listed: Parts, held: Parts, keys: Keys) -> Amended:
    after = held.copy()
    closed = []
    gone = set()  # the id of each member that the book lacks
    differing = [(pair, found) for pair in pairs_of(listed, after, keys) if (found := differences_in(pair))]
    unclear = _unclear_groups([pair for pair, _ in differing])
    for pair, found in differing:
        if pair.group in unclear:
            continue
        closed += found
        if pair.listed is None:
            gone.add(id(pair.held))
        elif pair.held is None:
            after.members.setdefault(pair.group, []).append(pair.listed)
        else:
            for difference in found:
                pair.held.pop(difference.key, None)
                if difference.book:
                    pair.held[difference.key] = difference.book
            for holder, given in ((pair.held, pair.listed), (after.single, listed.single)):
                name = name_of(holder, pair.group) if pair.group and holder is pair.held else ""
                closed += _follow_currencies(holder, given, found, name)
    members = {group: [each for each in kept if id(each) not in gone] for group, kept in after.members.items()}
    parts = Parts(after.single, {group: kept for group, kept in members.items() if kept})
    return Amended(parts, closed, list(unclear.values()))


def _unclear_groups(differing: list[Pair]) -> dict[str, str]:
    """A member that no column names may be changed only if no other can be meant, and is never added or dropped.

    A book with one total for three securities would otherwise give it to the first, and drop the others.
    """
    nameless = defaultdict(list)
    for pair in differing:
        if pair.group:
            member = pair.held or pair.listed or {}
            names = [key for key in IDENTIFYING[pair.group] if key in member and key not in _ONLY_A_TYPE]
            if not any(key in pair.keys for key in names):
                nameless[pair.group].append((pair, names[0] if names else IDENTIFYING[pair.group][0]))
    unclear = {}
    for group, ((pair, name), *others) in nameless.items():
        if others or pair.listed is None or pair.held is None:
            unclear[group] = (
                f"The book has no column for {heading_of(TRADES, name)}, so it does not say which component or asset"
                " each value belongs to. Those stay as they are."
            )
    return unclear


def _follow_currencies(holder: Cells, given: Cells, found: list[Difference], name: str) -> list[Difference]:
    """In a sheet a market value is in the currency of its nominal amount, so where that changes, it follows."""
    followed = []
    for own, *usual in TRADES.conventions.currencies.values():
        for difference in found:
            is_its_currency = difference.key in usual and holder.get(own) == difference.reported
            if is_its_currency and difference.book and own not in given:
                holder[own] = difference.book
                followed.append(difference._replace(key=own, member=name))
    return followed
