"""The currencies that the euro has replaced. The ECB quotes none of them, since each has a rate fixed by law."""

from datetime import date
from decimal import Decimal

# Council Regulation 2866/98, by the year from whose first day each applies.
_FIXED = {
    1999: {
        "ATS": "13.7603", "BEF": "40.3399", "DEM": "1.95583", "ESP": "166.386", "FIM": "5.94573", "FRF": "6.55957",
        "IEP": "0.787564", "ITL": "1936.27", "LUF": "40.3399", "NLG": "2.20371", "PTE": "200.482",
    },
    2001: {"GRD": "340.750"},
    2007: {"SIT": "239.640"},
    2008: {"CYP": "0.585274", "MTL": "0.429300"},
    2009: {"SKK": "30.1260"},
    2011: {"EEK": "15.6466"},
    2014: {"LVL": "0.702804"},
    2015: {"LTL": "3.45280"},
    2023: {"HRK": "7.53450"},
    2026: {"BGN": "1.95583"},
}  # fmt: skip


def fixed_rates(day: date) -> dict[str, Decimal]:
    """How much of each one euro is, the euro itself included."""
    fixed: dict[str, Decimal] = {}
    for year, rates in _FIXED.items():
        if year <= day.year:
            fixed |= {currency: Decimal(rate) for currency, rate in rates.items()}
    return fixed | {"EUR": Decimal(1)}
