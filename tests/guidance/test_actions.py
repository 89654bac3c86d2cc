"""G 5.2: each action, on a transaction and on a position."""

from tests.reports import CLEARED, repo

from .cast import against, bond, securities_loan
from .examples import Example, check

AT_POSITION_LEVEL = CLEARED | {"2.2": None, "2.99": "PSTN"}
POSITION = repo().but(AT_POSITION_LEVEL)
WITHOUT_PORTFOLIO = {"2.97": None}  # which a MODI does not carry
LARGER = {"2.37": "1010000", "2.38": "1015549.39"}

EXAMPLES = [
    Example("G Tables 32 and 33: a new bilateral SFT", repo(), {"2.99": "TCTN"}, held={"2.5": "false"}),
    Example("G Tables 34 and 45: an early termination", repo("ETRM"), {"2.15": "2026-03-10"},
            after=[repo()], status="terminated"),
    Example("G Table 35: the cleared SFT that replaces a bilateral one", repo().but(CLEARED),
            {"2.1": "CLEARED", "2.2": "BILATERAL"}, held={"2.5": "true", "2.99": "TCTN"},
            after=[repo().but({"2.1": "BILATERAL"}), repo("ETRM").but({"2.1": "BILATERAL"})]),
    Example("G Table 36: a position component", repo("POSC").but(CLEARED | {"2.2": None}), {"2.99": "TCTN"},
            held={"2.2": [], "2.5": "true"}, status="component"),
    Example("G Table 37: a new position", POSITION, held={"2.5": "true", "2.99": "PSTN"}),
    Example("G Table 38: a modified transaction", repo("MODI"), LARGER, held={"2.99": "TCTN"}, after=[repo()]),
    Example("G Table 39: a modified position", repo("MODI").but(AT_POSITION_LEVEL | WITHOUT_PORTFOLIO), LARGER,
            held={"2.97": "BOOK-1", "2.99": "PSTN"}, after=[POSITION]),
    Example("G Table 40: a corrected transaction", repo("CORR"), LARGER, held={"2.99": "TCTN"}, after=[repo()]),
    Example("G Table 41: a corrected position", repo("CORR").but(AT_POSITION_LEVEL), LARGER,
            held={"2.99": "PSTN"}, after=[POSITION]),
    Example("G Table 42: a valuation", repo("VALU"), {"2.57": "1000000"}, after=[securities_loan()]),
    Example("G Table 43: new collateral for a transaction", against(repo("COLU"), securities=bond("FR", "1020000")),
            held={"2.88": "1020000", "2.92": "FR"}, after=[repo()]),
    Example("G Table 43: new collateral for a position", against(repo("COLU"), securities=bond("FR", "1020000")),
            held={"2.92": "FR", "2.99": "PSTN"}, after=[POSITION]),
    Example("G Table 44: new collateral for a net exposure", repo("COLU").but({"2.1": None}), {"2.73": "true"},
            held={"2.1": [], "2.88": "1020000"}, after=[repo().but({"2.73": "true"})]),
    Example("G Table 46: a cancellation", repo("EROR"), after=[repo()], status="cancelled"),
]  # fmt: skip


def test_actions(repository):
    check(repository, EXAMPLES)
