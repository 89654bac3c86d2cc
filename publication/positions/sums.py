"""Named sums and weighted averages, and the rates that convert what goes into them."""

from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import cache

from portal.reference.lookups import latest_rates
from portal.standards.sftr.tolerances import EXACTLY

EURO = "EUR"
ZERO = Decimal(0)
UNCONVERTED = "unconverted"  # counts the amounts that were left out for want of a rate
_WEIGHT = " weight"

# By the name of a metric. One that nothing was reported for is absent, which is not the same as zero.
Sums = dict[str, Decimal]


def add(total: Sums, more: Sums) -> None:
    if not total:
        total.update(more)
        return
    for name, value in more.items():
        total[name] = total[name] + value if name in total else value


@cache
def weight_of(average: str) -> str:
    """The name of the sum by which that one is divided in the end."""
    return average + _WEIGHT


def finished(sums: Sums) -> Sums:
    """With each average divided by its weight."""
    values = sums.copy()
    for name in sums:
        if name.endswith(_WEIGHT):
            values[name.removesuffix(_WEIGHT)] /= values.pop(name)
    return values


def as_text(value: Decimal, smallest: Decimal) -> str:
    """P 14: only the result is rounded, to a multiple of `smallest`, which is a power of ten."""
    rounded = value.quantize(smallest, ROUND_HALF_UP, EXACTLY)
    return f"{rounded.normalize(EXACTLY):f}" if rounded else "0"


class Rates:
    """The ECB's of one day, or the latest before it."""

    def __init__(self, day: date) -> None:
        self.per_euro = latest_rates(day)

    def converted(self, amount: Decimal, currency: str, into: str = EURO) -> Decimal | None:
        """None if either currency has no rate."""
        if currency == into or not amount:
            return amount
        if currency not in self.per_euro or into not in self.per_euro:
            return None
        in_euro = amount / self.per_euro[currency]
        return in_euro if into == EURO else in_euro * self.per_euro[into]
