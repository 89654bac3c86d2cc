"""Stacked column charts, laid out for `portal/web/columns.html`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

Number = int | Decimal
_HEIGHT = 200  # of the plot
_WIDTH = 10  # of a column with its gap
_LEAST_HEIGHT = 1.5  # so that the smallest figure still shows
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_STEPS = 4
_SIZES = ((10**12, "tn"), (10**9, "bn"), (10**6, "m"))


class Row(NamedTuple):
    """What one column is to show."""

    label: date | str
    figures: Sequence[Number]  # one for each series
    address: str = ""  # which the column opens


class Block(NamedTuple):
    series: int  # from 1
    top: str
    height: str


class Column(NamedTuple):
    label: date | str
    figures: list[str]
    address: str
    x: int
    blocks: list[Block]
    title: str


class Chart(NamedTuple):
    series: Sequence[str]
    columns: list[Column]
    scale: list[str]  # from the top
    width: int
    labels: list[date | str]  # those that there is room for


def rounded(number: Number | None) -> str:
    """To three figures from a million up: 12.3 bn."""
    if number is None:
        return ""
    for size, name in _SIZES:
        if abs(Decimal(number)) >= size - Decimal(size) / 2000:
            scaled = Decimal(number) / size
            whole_digits = max(scaled.adjusted(), 0) + 1
            decimals = max(3 - whole_digits, 0)
            figure = Decimal(f"{scaled:.{decimals}f}").normalize()
            return f"{figure:,f}\xa0{name}"
    return f"{number:,.0f}"


def _step(highest: Number) -> int:
    """The smallest round step of a scale that reaches `highest`."""
    power = 10 ** max(len(str(int(highest / _STEPS))) - 1, 0)
    steps = (int(power * times) for times in _ROUND_STEPS)
    return next(step for step in steps if step * _STEPS >= highest)


def _blocks(figures: Sequence[Number], top_of_scale: int) -> list[Block]:
    blocks = []
    top = float(_HEIGHT)
    for series, figure in enumerate(figures, 1):
        if figure > 0:
            height = max(float(figure) / top_of_scale * _HEIGHT, _LEAST_HEIGHT)
            top -= height
            blocks.append(Block(series, top=f"{top:.1f}", height=f"{height:.1f}"))
    return blocks


def _labels_with_room(labels: list[date | str]) -> list[date | str]:
    """Of many days, the first, the middle one and the last."""
    if len(labels) < 4 or isinstance(labels[0], str):
        return labels
    return [labels[0], labels[len(labels) // 2], labels[-1]]


def columns(rows: Sequence[Row], series: Sequence[str], unit: str = "") -> Chart:
    step = _step(max((sum(row.figures) for row in rows), default=0))
    laid_out = []
    for place, row in enumerate(rows):
        figures = [unit + rounded(figure) for figure in row.figures]
        column = Column(
            label=row.label,
            figures=figures,
            address=row.address,
            x=place * _WIDTH + 1,
            blocks=_blocks(row.figures, step * _STEPS),
            title=", ".join(f"{name} {figure}" for name, figure in zip(series, figures, strict=True)),
        )
        laid_out.append(column)
    return Chart(
        series=series,
        columns=laid_out,
        scale=[unit + rounded(step * count) for count in range(_STEPS, -1, -1)],
        width=max(len(rows), 1) * _WIDTH,
        labels=_labels_with_room([row.label for row in rows]),
    )
