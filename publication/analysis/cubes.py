"""The cubes: small tables of a day's sums, from which every page of the analysis is cut. `tallying.py` makes them."""

from typing import NamedTuple

from publication.positions.sums import Sums, add

EXPOSURES = "exposures"
VOLUMES = "volumes"
LADDER = "ladder"
HOLDINGS = "holdings"
SECURITIES = "securities"
REUSED = "reused"
OUTLIERS = "outliers"
UNCONVERTED = "unconverted"
KEYS = {
    EXPOSURES: ("counterparty", "other_counterparty"),
    VOLUMES: ("sft_type", "currency", "tenor", "clearing"),
    LADDER: ("time_left",),
    HOLDINGS: ("collateral_type", "issuer_country", "quality", "haircut"),
    SECURITIES: ("isin", "issuer"),
    REUSED: ("counterparty", "isin"),
    OUTLIERS: ("id", "subject", "uti", "counterparty", "other_counterparty", "reason"),
    UNCONVERTED: ("currency",),
}

Key = tuple[str, ...]
Cube = dict[tuple[Key, bool], Sums]  # by a key, and whether these are the outliers that have it


class Scope(NamedTuple):
    """Whose reports, against whom. Empty stands for all."""

    counterparty: str = ""
    other_counterparty: str = ""


def merge(total: Cube, more: Cube) -> None:
    for key, sums in more.items():
        add(total[key], sums)
