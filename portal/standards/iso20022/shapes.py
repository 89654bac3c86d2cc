"""The notation in which message shapes are declared.

    sequence(Id=text(35), Nm=optional(text(105)), Tp=repeated(codes("GOVS SUNS")))

Keyword order is element order. An element is required unless it is wrapped.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Leaf:
    base: str  # the XML Schema type that it restricts
    words: str  # what it holds, as a finding says it
    facets: tuple[tuple[str, str], ...] = ()
    has_currency: bool = False


@dataclass(frozen=True, eq=False)
class Branch:
    is_choice: bool
    children: "dict[str, Child]"


@dataclass(frozen=True, eq=False)
class Foreign:
    """Holds one element of any kind."""


Shape = Leaf | Branch | Foreign


@dataclass(frozen=True)
class Child:
    shape: Shape
    least: int = 1
    most: int | None = 1


def optional(shape: Shape) -> Child:
    return Child(shape, 0, 1)


def repeated(shape: Shape, least: int = 0, most: int | None = None) -> Child:
    return Child(shape, least, most)


def _children(children: dict[str, Shape | Child]) -> dict[str, Child]:
    return {name: each if isinstance(each, Child) else Child(each) for name, each in children.items()}


def sequence(**children: Shape | Child) -> Branch:
    return Branch(False, _children(children))


def choice(**children: Shape | Child) -> Branch:
    return Branch(True, _children(children))


def text(longest: int) -> Leaf:
    return Leaf("string", f"1 to {longest} characters", (("minLength", "1"), ("maxLength", str(longest))))


def pattern(expression: str, words: str) -> Leaf:
    return Leaf("string", words, (("pattern", expression),))


def codes(allowed: str | Iterable[str]) -> Leaf:
    listed = allowed.split() if isinstance(allowed, str) else list(allowed)
    words = listed[0] if len(listed) == 1 else f"one of {', '.join(listed)}"
    return Leaf("string", words, tuple(("enumeration", code) for code in listed))


def number(digits: int, decimals: int, *, signed: bool = True, currency: bool = False) -> Leaf:
    facets = [("totalDigits", str(digits)), ("fractionDigits", str(decimals))]
    if decimals:
        words = f"a number of up to {digits} digits, at most {decimals} of them after a decimal point"
    else:
        words = f"a whole number of up to {digits} digits"
    if not signed:
        facets.append(("minInclusive", "0"))
        words += ", not negative"
    return Leaf("decimal", words, tuple(facets), currency)


DATE = Leaf("date", "a real date, written YYYY-MM-DD")
TIMESTAMP = Leaf("dateTime", "a real time, written YYYY-MM-DDThh:mm:ssZ")
TIME = Leaf("time", "a time of day, written hh:mm:ssZ")
BOOLEAN = Leaf("boolean", "true or false")
CURRENCY = pattern("[A-Z]{3}", "a currency of three capital letters in the attribute Ccy")


def paths(shape: Shape, above: str = "") -> Iterator[tuple[str, Child]]:
    """Every element below `shape`, in document order, by its path."""
    if isinstance(shape, Branch):
        for name, child in shape.children.items():
            yield above + name, child
            yield from paths(child.shape, f"{above}{name}/")
