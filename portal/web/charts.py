"""Stacked column charts, laid out for `portal/web/columns.html`."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

Number = int | Decimal
_HEIGHT, _WIDTH = 200, 10  # of the plot, and of a column with its gap
_STEPS = 4
_SIZES = ((10**12, "tn"), (10**9, "bn"), (10**6, "m"))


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
            return f"{Decimal(f'{scaled:.{max(0, 2 - max(scaled.adjusted(), 0))}f}').normalize():,f}\xa0{name}"
    return f"{number:,.0f}"


def _step(highest: Number) -> int:
    power = 10 ** max(len(str(int(highest / _STEPS))) - 1, 0)
    return next(
        step for times in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if (step := int(power * times)) * _STEPS >= highest
    )


def columns(rows: Sequence[tuple[date | str, Sequence[Number], str]], series: Sequence[str], unit: str = "") -> Chart:
    """A row is a label, a figure for each series, and the address that its column opens, if any."""
    step = _step(max((sum(figures) for _, figures, _ in rows), default=0))
    laid = []
    for place, (label, figures, address) in enumerate(rows):
        blocks, top = [], float(_HEIGHT)
        for count, figure in enumerate(figures, 1):
            if figure > 0:
                height = max(float(figure) / (step * _STEPS) * _HEIGHT, 1.5)  # the least still shows
                top -= height
                blocks.append(Block(count, f"{top:.1f}", f"{height:.1f}"))
        words = [unit + rounded(figure) for figure in figures]
        title = ", ".join(f"{name} {figure}" for name, figure in zip(series, words, strict=True))
        laid.append(Column(label, words, address, place * _WIDTH + 1, blocks, title))
    labels = [row[0] for row in rows]
    scale = [unit + rounded(step * count) for count in range(_STEPS, -1, -1)]
    shown = (
        labels if len(labels) < 4 or isinstance(labels[0], str) else [labels[0], labels[len(labels) // 2], labels[-1]]
    )
    return Chart(series, laid, scale, max(len(rows), 1) * _WIDTH, shown)
