"""The notation in which message shapes are declared.

    sequence(Id=text(35), Nm=optional(text(105)), Tp=repeated(codes("GOVS SUNS")))

Keyword order is element order. An element is required unless it is wrapped.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Facet(NamedTuple):
    """One restriction of a value, in XML Schema's terms."""

    name: str
    value: str


@dataclass(frozen=True, eq=False)
class Leaf:
    base: str  # the XML Schema type that it restricts
    words: str  # what it holds, as a finding says it
    facets: tuple[Facet, ...] = ()
    has_currency: bool = False


@dataclass(frozen=True, eq=False)
class Branch:
    is_choice: bool
    children: "dict[str, Child]"


@dataclass(frozen=True, eq=False)
class Foreign:
    """Holds one element of any kind."""

    namespace: str = "##any"


Shape = Leaf | Branch | Foreign


@dataclass(frozen=True)
class Child:
    shape: Shape
    least: int = 1
    most: int | None = 1  # None: any number


def optional(shape: Shape) -> Child:
    return Child(shape, least=0)


def repeated(shape: Shape, least: int = 0, most: int | None = None) -> Child:
    return Child(shape, least, most)


def _children(children: dict[str, Shape | Child]) -> dict[str, Child]:
    return {name: child if isinstance(child, Child) else Child(child) for name, child in children.items()}


def sequence(**children: Shape | Child) -> Branch:
    return Branch(is_choice=False, children=_children(children))


def choice(**children: Shape | Child) -> Branch:
    return Branch(is_choice=True, children=_children(children))


def text(longest: int) -> Leaf:
    return Leaf("string", f"1 to {longest} characters", (Facet("minLength", "1"), Facet("maxLength", str(longest))))


def pattern(expression: str, words: str) -> Leaf:
    return Leaf("string", words, (Facet("pattern", expression),))


def codes(allowed: str | Iterable[str]) -> Leaf:
    listed = allowed.split() if isinstance(allowed, str) else list(allowed)
    words = listed[0] if len(listed) == 1 else f"one of {', '.join(listed)}"
    return Leaf("string", words, tuple(Facet("enumeration", code) for code in listed))


def number(digits: int, decimals: int, *, signed: bool = True, currency: bool = False) -> Leaf:
    facets = [Facet("totalDigits", str(digits)), Facet("fractionDigits", str(decimals))]
    if decimals:
        words = f"a number of up to {digits} digits, at most {decimals} of them after a decimal point"
    else:
        words = f"a whole number of up to {digits} digits"
    if not signed:
        facets.append(Facet("minInclusive", "0"))
        words += ", not negative"
    return Leaf("decimal", words, tuple(facets), has_currency=currency)


DATE = Leaf("date", "a real date, written YYYY-MM-DD")
TIMESTAMP = Leaf("dateTime", "a real time, written YYYY-MM-DDThh:mm:ssZ")
TIME = Leaf("time", "a time of day, written hh:mm:ssZ")
BOOLEAN = Leaf("boolean", "true or false")
CURRENCY = pattern("[A-Z]{3}", "a currency of three capital letters in the attribute Ccy")
