"""A cell with several values, such as EUR/USD or a basket's ISINs, as the elements that hold them."""

from typing import Any

from portal.standards.formats import Format, Never
from portal.standards.iso20022.facets import surely_fits
from portal.standards.iso20022.message import Role, Step
from portal.standards.iso20022.shapes import Leaf

from .places import Line


def fits(step: Step, text: str) -> bool:
    if step.role is Role.MOMENT:
        return " " not in text
    return isinstance(step.child.shape, Leaf) and bool(surely_fits(step.child.shape)(text))


def spread(line: Line, shape: Format, text: str) -> tuple[Line, Any, bool]:
    """The element to fill, its content, and whether the values fit there."""
    *_, parent, leaf = line
    words = shape.split(text)
    mates = [each for each in parent.below.values() if each.number == leaf.number and not isinstance(each.read, Never)]
    if leaf.repeats:
        return line, words, all(fits(leaf, word) for word in words)
    if parent.is_choice and parent.repeats:  # each value has an element of its own kind
        return line[:-1], [{max(mates, key=lambda each: fits(each, word)).name: word} for word in words], True
    if not parent.is_choice and len(mates) == len(parent.below):  # the values come in pairs
        members = [
            {mate.name: word for mate, word in zip(mates, words[at:], strict=False)} for at in range(0, len(words), 2)
        ]
        return line[:-1], members if parent.repeats else members[0], True
    return line, text, fits(leaf, text)
