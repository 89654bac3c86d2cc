"""Table 1 of Annex II: its columns, and the words in its cells."""

from decimal import Decimal
from typing import NamedTuple

from portal.standards.jurisdiction import LOCAL

REPORTED, OUTSTANDING = AGGREGATIONS = "Reported", "Outstanding"
TYPES = {
    "REPO": "Repo",
    "SBSC": "BSB/SBB",
    "SLEB": "Securities or commodities lending and borrowing",
    "MGLD": "Margin lending",
}
LOCATIONS = {True: LOCAL.area, False: f"Non-{LOCAL.area}"}
_SIDES = ("Dual-sided", f"Single-sided {LOCAL.area}", f"Single-sided non-{LOCAL.area}")


def reconciliation_status(dual_sided: bool, both_must_report: bool, loan: bool, collateral: bool) -> str:
    sides = _SIDES[0 if dual_sided else 1 if both_must_report else 2]
    return f"{sides}, loan {'not ' * (not loan)}reconciled, collateral {'not ' * (not collateral)}reconciled"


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
    "venue": ("XXXX", "XOFF", *(f"{each} MIC" for each in LOCATIONS.values())),
    "location": tuple(LOCATIONS.values()),
    "other_location": tuple(LOCATIONS.values()),
    "reconciliation": tuple(
        reconciliation_status(*sides, loan, collateral)
        for sides in ((True, True), (False, True), (False, False))
        for loan in (True, False)
        for collateral in (True, False)
    ),
    "type": tuple(TYPES.values()),
    "cleared": ("Yes", "No"),
    "method": ("TTCA", "SICA", "SIUR"),
}
