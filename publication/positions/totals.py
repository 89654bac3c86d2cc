"""Article 5(5): totals that name no firm, along the lines of the Financial Stability Board's standards."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import Any

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines

from .calculating import LOAN, Metrics, calculate
from .writing import plain

_BY = (
    "set sft_type side country sector other_country other_sector cleared currency maturity collateral_type"
    " collateral_currency haircut"
).split()
COLUMNS = [*_BY, "dual_sided", "transactions", "amount"]


def totals(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    sums: dict[tuple[Any, ...], Metrics] = defaultdict(Metrics)
    for dimensions, metrics in calculate(viewer, day):
        total = sums[*(getattr(dimensions, name) for name in _BY), dimensions.flags.dual_sided]
        total.transactions += metrics.transactions
        total.add((metrics.amount + metrics.negative).copy_abs())
    for by, total in sorted(sums.items(), key=lambda each: repr(each[0])):
        cells = *by, total.transactions if by[0] == LOAN else None, plain(total.amount)
        yield {name: None if cell == "" else cell for name, cell in zip(COLUMNS, cells, strict=True)}


def totals_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], (each.values() for each in totals(viewer, day))))
