"""G 5.3.16, and answer 5 of ESMA's questions and answers (QA): the balances of a margin loan."""

from tests.reports import FIXED, report

from .cast import bond, signed
from .examples import Example, check

NO_COLLATERAL_ISIN = "EU000A1G0EB6"
NO_COLLATERAL = bond("LU", "0") | {"Id": NO_COLLATERAL_ISIN, "Tp": {"Cd": "SUNS"}}


def margin_loan(action, *, base, outstanding, short, balances):
    """The tables give no interest rates, but the schema needs one for each currency."""
    parts = [{"Amt": signed(amount, currency), "IntrstRate": FIXED} for currency, amount in balances.items()]
    return report(action, "MGLD").but(
        {
            "OutsdngMrgnLnAmt": {"Ccy": base, "value": outstanding},
            "ShrtMktValAmt": {"Ccy": base, "value": short},
            "MrgnLnAttr": parts,
        }
    )


# The XML of Table 73 swaps two amounts. Those of the table itself add up.
IN_DEBIT = margin_loan(
    "NEWT", base="EUR", outstanding="100000", short="0", balances={"USD": "-100000", "GBP": "50000", "EUR": "150000"}
)
ONLY_SHORT = margin_loan("NEWT", base="GBP", outstanding="0", short="500000", balances={"USD": "-100000"})
# The XML of Table 75 is a NEWT, but a loan that was never drawn is not reported, and G 4.2.7 asks for a MODI.
FLAT = margin_loan("MODI", base="EUR", outstanding="0", short="0", balances={"USD": "0"})

EXAMPLES = [
    Example("G Table 73: a debit made of three currencies", IN_DEBIT,
            held={"2.33": ["-100000", "50000", "150000"], "2.34": ["USD", "GBP", "EUR"], "2.69": "100000", "2.70": "EUR",
                  "2.71": "0"}),
    Example("G Table 74: a credit, and short positions", ONLY_SHORT,
            held={"2.33": "-100000", "2.34": "USD", "2.69": "0", "2.70": "GBP", "2.71": "500000"}),
    Example("G Table 75: nothing owed", FLAT, after=[IN_DEBIT],
            held={"2.33": "0", "2.34": "USD", "2.69": "0", "2.70": "EUR", "2.71": "0"}),
    Example("QA 5: no collateral while nothing is owed", report("COLU", "MGLD").but({"CollData": {"MrgnLndg": NO_COLLATERAL}}),
            after=[IN_DEBIT, FLAT], held={"2.78": NO_COLLATERAL_ISIN, "2.83": "0", "2.88": "0"}),
]  # fmt: skip


def test_margin_loans(repository):
    check(repository, EXAMPLES)
