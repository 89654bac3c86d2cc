"""A cell with several values, such as EUR/USD or a basket's ISINs, as the elements that hold them."""

from typing import Any, NamedTuple

from portal.standards.formats import Format, Never
from portal.standards.iso20022.facets import surely_fits
from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.shapes import Leaf

from .places import Line


class Placing(NamedTuple):
    """One way to put a cell into the XML."""

    line: Line  # to the element to fill
    content: Any
    is_fit: bool  # the schema would take it there


def fits(step: Step, text: str) -> bool:
    if step.role is Role.MOMENT:
        return " " not in text
    return isinstance(step.child.shape, Leaf) and bool(surely_fits(step.child.shape)(text))


def spread(line: Line, its_format: Format, text: str) -> Placing:
    *_, parent, leaf = line
    to_parent = line[:-1]
    words = its_format.split(text)
    if leaf.repeats:
        return Placing(line, words, is_fit=all(fits(leaf, word) for word in words))

    holders = [
        step for step in parent.below.values() if step.number == leaf.number and not isinstance(step.read, Never)
    ]
    if parent.is_choice and parent.repeats:  # each value has an element of its own kind
        return Placing(to_parent, [{_holder_for(word, holders).name: word} for word in words], is_fit=True)
    if not parent.is_choice and len(holders) == len(parent.below):  # the values come in pairs
        names = [holder.name for holder in holders]
        pairs = [dict(zip(names, words[start:], strict=False)) for start in range(0, len(words), 2)]
        return Placing(to_parent, pairs if parent.repeats else pairs[0], is_fit=True)
    return Placing(line, text, is_fit=fits(leaf, text))


def _holder_for(word: str, holders: list[Step]) -> Step:
    """The first that it fits, or else the first."""
    return next((holder for holder in holders if fits(holder, word)), holders[0])
