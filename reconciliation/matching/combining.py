"""Puts the differences of several comparisons into one list, as when one pool faces several of the other side's."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

import orjson

from .comparing import Difference


def combined(comparisons: Sequence[list[Difference]]) -> list[Difference]:
    """What several of them have found is listed once. The members of repeated parts are numbered anew."""
    if len(comparisons) == 1:
        return comparisons[0]
    differences: list[Difference] = []
    listed: Counter[bytes] = Counter()
    members: Counter[str] = Counter()  # by group
    for comparison in comparisons:
        seen: Counter[bytes] = Counter()  # one comparison may rightly list two equal lots
        for part in _parts_of(comparison):
            text = orjson.dumps(_numbered(part, 0), default=tuple)
            seen[text] += 1
            if seen[text] <= listed[text]:
                continue
            listed[text] += 1
            if group := part[0].group:
                members[group] += 1
            differences += _numbered(part, members[group])
    return differences


def _parts_of(differences: list[Difference]) -> Iterator[list[Difference]]:
    """Those of one member stay together. Any other stands alone."""
    for (group, _), of_one_member in groupby(differences, attrgetter("group", "member")):
        if group:
            yield list(of_one_member)
        else:
            yield from ([difference] for difference in of_one_member)


def _numbered(part: list[Difference], member: int) -> list[Difference]:
    return [difference._replace(member=member) for difference in part]
