"""Positions and cubes as the rows that are stored, and back."""

import zlib
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import orjson

from publication.analysis.cubes import Cube, Cubes, Scope
from publication.positions.reports import Dimensions, Position

_QUICKLY = 1  # zlib's level
_PART_OF = attrgetter("dimensions.set", "counterparty", "other_counterparty")


class Part(NamedTuple):
    """The columns of a `CalculatedPart`."""

    name: str
    counterparty: str
    other_counterparty: str
    rows: int
    with_outliers: int
    content: bytes
    members: bytes


def _packed(rows: list[Any]) -> bytes:
    return zlib.compress(orjson.dumps(rows, default=str), _QUICKLY)


def parts_of_positions(positions: Iterable[Position]) -> Iterator[Part]:
    """Those of one report and pair must come together."""
    for (report, counterparty, other), together in groupby(positions, _PART_OF):
        theirs = list(together)
        rows = [
            {
                "other_country": position.other_country,
                "dimensions": tuple(position.dimensions),
                "metrics": position.metrics,
                "without_outliers": position.without_outliers if position.outliers else None,
                "outliers": position.outliers,
                "size_of_members": len(position.members),
            }
            for position in theirs
        ]
        yield Part(
            name=report,
            counterparty=counterparty,
            other_counterparty=other,
            rows=len(theirs),
            with_outliers=sum(1 for position in theirs if position.outliers),
            content=_packed(rows),
            members=b"".join(position.members for position in theirs),
        )


def positions_in(
    counterparty: str, other_counterparty: str, content: bytes, members: bytes = b""
) -> Iterator[Position]:
    """Without `members`, they have none."""
    start = 0
    for row in orjson.loads(zlib.decompress(content)):
        end = start + row["size_of_members"]
        yield Position(
            counterparty=counterparty,
            other_counterparty=other_counterparty,
            other_country=row["other_country"],
            dimensions=Dimensions._make(row["dimensions"]),
            metrics=row["metrics"],
            without_outliers=row["without_outliers"] if row["outliers"] else row["metrics"],
            outliers=row["outliers"],
            members=members[start:end],
        )
        start = end


def parts_of_cubes(scope: Scope, cubes: Cubes) -> Iterator[Part]:
    for name, cube in cubes.items():
        if cube:
            yield Part(
                name=name,
                counterparty=scope.counterparty,
                other_counterparty=scope.other_counterparty,
                rows=len(cube),
                with_outliers=0,
                content=_packed([(key, is_outlier, sums) for (key, is_outlier), sums in cube.items()]),
                members=b"",
            )


def cube_in(content: bytes) -> Cube:
    return {
        (tuple(key), is_outlier): {name: Decimal(text) for name, text in sums.items()}
        for key, is_outlier, sums in orjson.loads(zlib.decompress(content))
    }
