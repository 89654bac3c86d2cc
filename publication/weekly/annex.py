"""Table 1 of Annex II: its columns, and the words in its cells."""

from decimal import Decimal
from typing import NamedTuple

from portal.standards.jurisdiction import LOCAL

REPORTED = "Reported"
OUTSTANDING = "Outstanding"
AGGREGATIONS = (REPORTED, OUTSTANDING)
TYPES = {
    "REPO": "Repo",
    "SBSC": "BSB/SBB",
    "SLEB": "Securities or commodities lending and borrowing",
    "MGLD": "Margin lending",
}
INSIDE = LOCAL.area
OUTSIDE = f"Non-{LOCAL.area}"
DUAL_SIDED = "Dual-sided"
SINGLE_SIDED_INSIDE = f"Single-sided {LOCAL.area}"
SINGLE_SIDED_OUTSIDE = f"Single-sided non-{LOCAL.area}"


def location_of(country: str) -> str:
    return INSIDE if country in LOCAL.countries else OUTSIDE


def reconciliation_status(sides: str, *, loan: bool, collateral: bool) -> str:
    """`loan` and `collateral` say whether each is reconciled."""
    words = {True: "reconciled", False: "not reconciled"}
    return f"{sides}, loan {words[loan]}, collateral {words[collateral]}"


class Criteria(NamedTuple):
    """Article 6(2) and (3)."""

    aggregation: str
    venue: str
    location: str
    other_location: str
    reconciliation: str
    type: str
    cleared: str
    method: str
    index: str  # type: ignore[assignment]


class Values(NamedTuple):
    """Article 6(1)."""

    lent: Decimal
    transactions: int
    collateral: Decimal


Table = dict[Criteria, Values]
NOTHING = Values(Decimal(0), 0, Decimal(0))

HEADINGS = {
    "date": "Date",
    "tr": "TR",
    "aggregation": "Aggregation Type",
    "venue": "Venue type",
    "location": "Location of reporting counterparty",
    "other_location": "Location of the other counterparty",
    "reconciliation": "Reconciliation",
    "type": "Type of SFT",
    "cleared": "Cleared",
    "method": "Collateral transfer method",
    "index": "Index used as reference",
    "lent": "Aggregate amount lent",
    "transactions": "Aggregate Number of transactions",
    "collateral": "Aggregate value of collateral",
}
WORDS = {
    "aggregation": AGGREGATIONS,
    "venue": ("XXXX", "XOFF", f"{INSIDE} MIC", f"{OUTSIDE} MIC"),
    "location": (INSIDE, OUTSIDE),
    "other_location": (INSIDE, OUTSIDE),
    "reconciliation": tuple(
        reconciliation_status(sides, loan=loan, collateral=collateral)
        for sides in (DUAL_SIDED, SINGLE_SIDED_INSIDE, SINGLE_SIDED_OUTSIDE)
        for loan in (True, False)
        for collateral in (True, False)
    ),
    "type": tuple(TYPES.values()),
    "cleared": ("Yes", "No"),
    "method": ("TTCA", "SICA", "SIUR"),
}
