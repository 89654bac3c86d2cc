"""Positions and cubes as the rows that are stored.

A row's content is compressed text: a heading, and a line for each position or cell. The marks that part its lines,
fields and values are control characters, which no XML can hold, and so no report.
"""

import zlib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, get_type_hints

from publication.analysis.cubes import Cube
from publication.positions.reports import ID_SIZE, Dimensions, Metrics, Position

BETWEEN_LINES = "\x1d"
BETWEEN_FIELDS = "\x1e"
BETWEEN_VALUES = "\x1f"
_AS_SPACES = str.maketrans(dict.fromkeys((BETWEEN_LINES, BETWEEN_FIELDS, BETWEEN_VALUES), " "))
_QUICKLY = 1  # zlib's level
_LETTERS: dict[object, str] = {False: "F", None: "N", True: "T"}
_FLAGS = {letter: flag for flag, letter in _LETTERS.items()}
_IS_TEXT = [kind is str for kind in get_type_hints(Dimensions).values()]


class Part(NamedTuple):
    """The columns of a `CalculatedPart`."""

    name: str
    counterparty: str
    other_counterparty: str
    rows: int
    with_outliers: int
    content: bytes
    members: bytes


def packable(words: str) -> str:
    """For a text that comes from no report."""
    return words.translate(_AS_SPACES)


def packed(heading: Sequence[str], lines: bytes) -> bytes:
    """Each of the lines starts with its mark."""
    return zlib.compress(BETWEEN_VALUES.join(heading).encode() + lines, _QUICKLY)


def _unpacked(content: bytes) -> tuple[list[str], list[str]]:
    heading, *lines = zlib.decompress(content).decode().split(BETWEEN_LINES)
    return heading.split(BETWEEN_VALUES), lines


def packed_dimensions(dimensions: Dimensions) -> str:
    return BETWEEN_VALUES.join(map(_LETTERS.get, dimensions, dimensions))  # type: ignore[arg-type]


@lru_cache(30_000)
def _dimensions_in(text: str) -> Dimensions:
    values = zip(text.split(BETWEEN_VALUES), _IS_TEXT, strict=True)
    return Dimensions._make([value if is_text else _FLAGS[value] for value, is_text in values])


def _metrics_in(text: str, names: list[str]) -> Metrics:
    return {name: value for name, value in zip(names, text.split(BETWEEN_VALUES), strict=False) if value}


def positions_in(
    counterparty: str, other_counterparty: str, content: bytes, members: bytes = b""
) -> Iterator[Position]:
    """Without `members`, they have none."""
    (other_country, *names), lines = _unpacked(content)
    start = 0
    for line in lines:
        dimensions, of_all, of_the_ordinary, size_of_outliers, size_of_members = line.split(BETWEEN_FIELDS)
        metrics = _metrics_in(of_all, names)
        without_outliers = metrics
        if outliers := int(size_of_outliers) // ID_SIZE:
            without_outliers = _metrics_in(of_the_ordinary, names)
            if "transactions" in metrics:
                without_outliers.setdefault("transactions", "0")
        end = start + int(size_of_members)
        yield Position(
            counterparty=counterparty,
            other_counterparty=other_counterparty,
            other_country=other_country,
            dimensions=_dimensions_in(dimensions),
            metrics=metrics,
            without_outliers=without_outliers,
            outliers=outliers,
            members=members[start:end],
        )
        start = end


def cube_in(content: bytes) -> Cube:
    names, lines = _unpacked(content)
    cube = {}
    for line in lines:
        key, is_outlier, sums = line.split(BETWEEN_FIELDS)
        values = zip(names, sums.split(BETWEEN_VALUES), strict=True)
        cube[tuple(key.split(BETWEEN_VALUES)), is_outlier == "true"] = {
            name: Decimal(value) for name, value in values if value
        }
    return cube
