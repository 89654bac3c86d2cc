"""An answer as a chart."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from portal.web import charts
from publication.positions.sums import ZERO

from . import labels
from .answering import Answer, names_in
from .cubes import Key
from .figures import Row, size_of
from .topics import MEASURES, Topic

_MOST_COLUMNS = 8
_MOST_SERIES = 5  # and one for the rest, which is all the colours that there are
_MARK = " (has an outlier)"


def _label(keys: Sequence[str], key: Key, names: Mapping[str, str]) -> str:
    return " with ".join(labels.label(name, value, names) for name, value in zip(keys, key, strict=True))


def of_a_day(rows: list[Row], topic: Topic, keys: Sequence[str]) -> charts.Chart:
    """A column for each of the largest values of `keys`, which are the first of the rows' keys; or for each step."""
    stacks: dict[Key, list[Decimal]] = defaultdict(lambda: [ZERO] * len(topic.series))
    with_outliers = set()
    for row in rows:
        key = row.key[: len(keys)]
        for place, name in enumerate(topic.series):
            stacks[key][place] += row.values.get(name, ZERO)
        if row.has_outliers:
            with_outliers.add(key)
    shown: list[Key] = [(step,) for step in labels.steps_of(keys[0])]
    shown = shown or sorted(stacks, key=lambda key: -sum(stacks[key]))[:_MOST_COLUMNS]
    names = names_in([Row(key, {}, has_outliers=False) for key in shown], keys)
    columns = [charts.Row(_label(keys, key, names) + _MARK * (key in with_outliers), stacks[key]) for key in shown]
    return charts.columns(columns, [MEASURES[name].heading for name in topic.series], "€")


def over_time(answer: Answer, topic: Topic, keys: Sequence[str], address_of: Callable[[date], str]) -> charts.Chart:
    """A column for each day, split among the values of `keys` that are largest over the whole period."""
    sizes: dict[date, dict[Key, Decimal]] = {day: defaultdict(Decimal) for day in answer.by_day}
    overall: dict[Key, Decimal] = defaultdict(Decimal)
    for day, rows in answer.by_day.items():
        for row in rows:
            size = size_of(row, topic)
            sizes[day][row.key[: len(keys)]] += size
            overall[row.key[: len(keys)]] += size
    largest = sorted(overall, key=lambda key: -overall[key])[:_MOST_SERIES]
    names = names_in([Row(key, {}, has_outliers=False) for key in largest], keys)
    series = [_label(keys, key, names) for key in largest]
    has_others = len(overall) > len(largest)
    columns = []
    for day, of_the_day in sizes.items():
        stack = [of_the_day[key] for key in largest]
        others = [sum(of_the_day.values(), ZERO) - sum(stack)] if has_others else []
        columns.append(charts.Row(day, stack + others, address=address_of(day)))
    return charts.columns(columns, [*series, "All others"] if has_others else series, "€")
