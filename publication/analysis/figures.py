"""Cuts a topic's rows out of its cube."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from publication.positions.sums import ZERO, Sums, add, finished

from . import labels
from .cubes import KEYS, Cube, Key
from .topics import Topic


class Row(NamedTuple):
    key: Key
    values: Sums  # by measure
    has_outliers: bool  # whether they are counted or not


def size_of(row: Row, topic: Topic) -> Decimal:
    return sum((row.values.get(name, ZERO) for name in topic.series), ZERO)


def _with_derived(sums: Sums) -> Sums:
    values = finished(sums)

    def total(*names: str) -> Decimal:
        return sum((values.get(name, ZERO) for name in names), ZERO)

    values["gross"] = total("lent", "borrowed")
    values["net"] = total("lent", "collateral_given") - total("borrowed", "collateral_received")
    if values.get("available"):
        values["reuse_rate"] = 100 * total("reused", "estimated") / values["available"]
    return values


def grouped(cube: Cube, topic: Topic, keys: Sequence[str], *, counts_outliers: bool) -> list[Row]:
    """A row that has nothing but outliers stays even where they are left out, so that it can be marked."""
    places = [KEYS[topic.cube].index(name) for name in keys]
    sums: dict[Key, Sums] = defaultdict(dict)
    with_outliers = set()
    for (whole_key, is_outlier), more in cube.items():
        key = tuple(whole_key[place] for place in places)
        add(sums[key], more if counts_outliers or not is_outlier else {})
        if is_outlier:
            with_outliers.add(key)
    return [Row(key, _with_derived(sums[key]), has_outliers=key in with_outliers) for key in sums]


def changed(now: list[Row], before: list[Row]) -> list[Row]:
    """Also those that have begun or ended. Those that have not changed are left out."""
    rows_now = {row.key: row for row in now}
    rows_before = {row.key: row for row in before}
    nothing = Row((), {"gross": ZERO, "net": ZERO}, has_outliers=False)
    rows = []
    for key in rows_now.keys() | rows_before.keys():
        later = rows_now.get(key, nothing)
        earlier = rows_before.get(key, nothing)
        change = later.values["gross"] - earlier.values["gross"]
        values = {
            "gross_before": earlier.values["gross"],
            "gross": later.values["gross"],
            "change": change,
            "rise": max(change, ZERO),
            "fall": max(-change, ZERO),
            "net": later.values["net"],
            "net_change": later.values["net"] - earlier.values["net"],
        }
        has_outliers = later.has_outliers or earlier.has_outliers
        if round(change) or round(values["net_change"]) or has_outliers:
            rows.append(Row(key, values, has_outliers))
    return rows


def ranked(rows: list[Row], topic: Topic, keys: Sequence[str], *, by: str = "") -> list[Row]:
    """The largest first, with their shares; but steps such as maturities in their order. `by` names another measure."""
    steps: Mapping[str, int] = {step: place for place, step in enumerate(labels.steps_of(keys[0]))}
    sizes = {row.key: size_of(row, topic) for row in rows}
    if by:
        rows = sorted(rows, key=lambda row: (by not in row.values, -row.values.get(by, ZERO), row.key))
    else:
        rows = sorted(rows, key=lambda row: (steps.get(row.key[0], 0), -sizes[row.key], row.key))
    if whole := sum(sizes.values()):
        running = ZERO
        for row in rows:
            running += sizes[row.key]
            row.values["share"] = 100 * sizes[row.key] / whole
            row.values["running_share"] = 100 * running / whole
    return rows
