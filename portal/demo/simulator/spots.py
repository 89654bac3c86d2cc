"""Finds the elements of a report's content, so that one can be read or replaced where it stands."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import NamedTuple

from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.reader import Content
from portal.standards.sftr import TRADES


class Spot(NamedTuple):
    step: Step
    parent: Content


def spots_in(content: Content) -> list[Spot]:
    """`content` has the shape of a CORR."""
    return list(_below(TRADES.plan("CORR"), content))


def _below(step: Step, parent: Content) -> Iterator[Spot]:
    for name, value in parent.items():
        below = step.below[name]
        yield Spot(below, parent)
        if below.role is Role.BRANCH:
            for repeat in value if isinstance(value, list) else [value]:
                yield from _below(below, repeat)


def replaced(content: Content, values: Mapping[int, object]) -> Content:
    """A copy with new values, each by its place among the spots."""
    copy = deepcopy(content)
    spots = spots_in(copy)
    for place, value in values.items():
        step, parent = spots[place]
        parent[step.name] = value
    return copy
