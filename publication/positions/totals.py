"""Article 5(5): totals that name no firm, along the lines of the Financial Stability Board's standards."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import chain
from operator import attrgetter
from typing import Any, NamedTuple

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines

from .calculating import LOAN, Metrics, calculate
from .writing import plain


class _Group(NamedTuple):
    """The dimensions that name no firm."""

    set: str
    sft_type: str
    side: str
    country: str
    sector: str
    other_country: str
    other_sector: str
    cleared: bool | None
    currency: str
    maturity: str
    collateral_type: str
    collateral_currency: str
    haircut: str
    dual_sided: bool


COLUMNS = [*_Group._fields, "transactions", "amount"]
_group_values = attrgetter(*("flags.dual_sided" if name == "dual_sided" else name for name in _Group._fields))


def totals(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    sums: dict[_Group, Metrics] = defaultdict(Metrics)
    for dimensions, metrics in calculate(viewer, day):
        total = sums[_Group._make(_group_values(dimensions))]
        total.transactions += metrics.transactions
        total.add((metrics.amount + metrics.negative).copy_abs())
    for group in sorted(sums, key=repr):
        row = {name: None if value == "" else value for name, value in group._asdict().items()}
        row["transactions"] = sums[group].transactions if group.set == LOAN else None
        row["amount"] = plain(sums[group].amount)
        yield row


def totals_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], (total.values() for total in totals(viewer, day))))
