"""An SFT's values as they would be with the book's. What the book has no column for stays. No Django."""

from portal.standards.sftr import TRADES
from submissions.drafts.parts import Cells, Parts, name_of

from .differences import Difference, Keys, differences_in, pairs_of


def amended(listed: Parts, held: Parts, keys: Keys) -> tuple[Parts, list[Difference]]:
    """And each difference that this closes."""
    after = held.copy()
    closed = []
    gone = set()  # the id of each member that the book lacks
    for pair in list(pairs_of(listed, after, keys)):
        found = differences_in(pair)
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
            for holder, given in ((pair.held, pair.listed), (after.single, listed.single)) if found else ():
                name = name_of(holder, pair.group) if pair.group and holder is pair.held else ""
                closed += _follow_currencies(holder, given, found, name)
    members = {group: [each for each in kept if id(each) not in gone] for group, kept in after.members.items()}
    return Parts(after.single, {group: kept for group, kept in members.items() if kept}), closed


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
