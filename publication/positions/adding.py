"""Adds entries up into positions, with and without outliers, and packs them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from publication.calculations import packing
from publication.calculations.packing import BETWEEN_FIELDS, BETWEEN_LINES, BETWEEN_VALUES, Part

from .classifying import Entries
from .columns import Column, Pile, folded, is_first, joined, kept, lines_by, only, texts
from .reports import AVERAGES, METRICS
from .sums import UNCONVERTED, as_text, weight_of

_AMOUNT = pa.decimal256(76, 5)  # as auth.105 has room for
_SMALLEST_RATE = Decimal("1e-8")
_KEYS = ("pair", "dimensions")
_NO_ID = pa.scalar(b"")


class States(NamedTuple):
    """The columns of those to which some entries belong."""

    ids: Column
    pairs: Column  # the two counterparties, joined
    is_seen: Column
    is_outlier: Column


class Adder:
    """One viewer's positions."""

    def __init__(self) -> None:
        self._piles: dict[str, Pile] = defaultdict(partial(Pile, *_KEYS, "is_outlier"))

    def add(self, entries: Entries, states: States) -> None:
        """All of a state's entries for a report must come at once, one after another."""
        owners = entries.owners
        ids = states.ids.take(owners)
        if pc.any(pc.equal(owners[1:], owners[:-1])).as_py():  # several of its components may be in one position
            ids = pc.if_else(is_first(joined(owners.cast(pa.string()), entries.dimensions)), ids, _NO_ID)
        is_outlier = states.is_outlier.take(owners)
        table = pa.table(
            {
                "pair": states.pairs.take(owners),
                "dimensions": entries.dimensions,
                "is_outlier": is_outlier,
                "outlying": pc.if_else(is_outlier, ids, _NO_ID),
                "ordinary": pc.if_else(is_outlier, _NO_ID, ids),
                **entries.metrics,
            }
        )
        self._piles[entries.report].add(kept(table, states.is_seen.take(owners)))

    def parts(self, other_countries: Mapping[tuple[str, str], str]) -> list[Part]:
        """Of what has been added since the last time. Those of a couple come together, pair by pair."""
        parts = [
            part
            for report, pile in self._piles.items()
            if pile
            for part in _parts_of(report, pile.emptied(), other_countries)
        ]
        return sorted(parts, key=_place_of)


def _place_of(part: Part) -> tuple[object, ...]:
    parties = (part.counterparty, part.other_counterparty)
    return sorted(parties), parties, part.name


def _parts_of(report: str, entries: pa.Table, other_countries: Mapping[tuple[str, str], str]) -> Iterator[Part]:
    names = [name for name in METRICS if name in entries.column_names]
    positions = folded(entries.drop_columns("is_outlier"), _KEYS)
    positions = positions.sort_by([(key, "ascending") for key in _KEYS])
    outliers = pc.binary_length(positions["outlying"])
    line = joined(
        positions["dimensions"],
        _metrics(positions, names),
        _without_outliers(entries, positions, names),
        outliers.cast(pa.string()),
        pc.add(outliers, pc.binary_length(positions["ordinary"])).cast(pa.string()),
        by=BETWEEN_FIELDS,
    )
    lines = {
        "pair": positions["pair"],
        "lines": joined("", line, by=BETWEEN_LINES).cast(pa.binary()),
        "members": pc.binary_join_element_wise(positions["outlying"], positions["ordinary"], _NO_ID),
        "with_outliers": pc.greater(outliers, 0),
    }
    for pair in lines_by(pa.table(lines), "pair"):
        counterparty, other = pair["pair"].split(BETWEEN_VALUES)
        content = packing.packed([other_countries.get((counterparty, other), ""), *names], pair["lines"])
        yield Part(report, counterparty, other, pair["rows"], pair["with_outliers"], content, pair["members"])


def _without_outliers(entries: pa.Table, positions: pa.Table, names: list[str]) -> Column:
    """The metrics of those positions that have both outliers and other members."""
    outlying = entries.filter(entries["is_outlier"])
    if not outlying.num_rows:
        return ""
    concerned = entries.filter(pc.is_in(_key_of(entries), _key_of(outlying)))
    ordinary = folded(concerned.filter(pc.invert(concerned["is_outlier"])).drop_columns("is_outlier"), _KEYS)
    return _metrics(ordinary, names).take(pc.index_in(_key_of(positions), _key_of(ordinary)))


def _key_of(table: pa.Table) -> Column:
    return joined(*(table[key] for key in _KEYS))


def _metrics(positions: pa.Table, names: list[str]) -> Column:
    return joined(*(_written(positions, name) for name in names))


def _written(positions: pa.Table, name: str) -> Column:
    """P 14: only the result is rounded."""
    sums = positions[name].combine_chunks()
    if name in AVERAGES:
        return _averages(sums, positions[weight_of(name)].combine_chunks())
    if name == UNCONVERTED:
        return only(pc.greater(sums, 0), sums).cast(pa.string())
    if pa.types.is_integer(sums.type):
        return sums.cast(pa.string())
    widest = sums.cast(pa.decimal256(_AMOUNT.precision, sums.type.scale))
    rounded = pc.round(widest, _AMOUNT.scale, round_mode="half_towards_infinity").cast(_AMOUNT, safe=False)
    return pc.ascii_rtrim(pc.ascii_rtrim(rounded.cast(pa.string()), "0"), ".")


def _averages(products: Column, weights: Column) -> Column:
    """To divide these, pyarrow would need more than its 256 bits."""
    has_one = weights.is_valid()
    both = (column.filter(has_one).cast(pa.string()).to_pylist() for column in (products, weights))
    averages = [
        as_text(Decimal(product) / Decimal(weight), _SMALLEST_RATE) for product, weight in zip(*both, strict=True)
    ]
    return pc.replace_with_mask(pa.nulls(len(weights), pa.string()), has_one, texts(averages))
