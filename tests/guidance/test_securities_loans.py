"""G 5.3.12 to 5.3.15: what is lent, and what is paid for it."""

from tests.reports import FLOATING

from .cast import BONDS, FRENCH_SHARE, ISSUERS, NEVER, against, bond, cash, securities_loan, share, signed
from .examples import Example, check

BRENT = {
    "Clssfctn": {"Nrgy": {"Oil": {"BasePdct": "NRGY", "SubPdct": "OILP", "AddtlSubPdct": "BRNT"}}},
    "Qty": {"Val": "100000", "UnitOfMeasr": "BARL"},
    "UnitPric": {"MntryVal": signed("60", "USD")},
}
LOAN_OF_BRENT = securities_loan().but(
    {"LnData/SctiesLndg/AsstTp": {"Cmmdty": BRENT}, "LnVal": {"Ccy": "USD", "value": "6000000"}}
)
FLOATING_REBATE = {"RbtRate": {"Fltg": FLOATING | {"DayCntBsis": None}}, "2.18": None, "2.67": None}
REBATE_ON_EONIA = {
    "2.59": "EONA", "2.60": "DAYS", "2.61": "1", "2.62": "WEEK", "2.63": "1", "2.64": "DAYS", "2.65": "1", "2.66": "5",
}  # fmt: skip
FEE = {"2.67": "1.23456"}
UNCOLLATERALISED = {"CollData": {"SctiesLndg": {"Uncollsd": "NORE"}}, "2.18": None, "2.20": None}


def lending(security):
    """Against bonds of the same value."""
    lent = security | {"ExclsvArrgmnt": "false", "AvlblForCollReuse": None, "MktVal": None}
    collateral = bond("DE", security["MktVal"]["Amt"]["value"])
    return against(securities_loan().but({"LnData/SctiesLndg/AsstTp": {"Scty": lent}}), securities=collateral)


EXAMPLES = [
    Example("G Table 67: a loan of bonds", lending(bond("DE", "100000000", price="99.5", value="99500000")),
            {"2.56": "99500000"},
            held={"2.40": "SECU", "2.41": BONDS["DE"], "2.42": "DBFTFR", "2.46": "100000000", "2.48": "EUR", "2.49": "99.5",
                  "2.50": [], "2.51": "INVG", "2.52": "2030-04-22", "2.53": "DE", "2.54": ISSUERS["DE"], "2.55": "GOVS",
                  "2.68": "false"}),
    Example("G Table 68: a loan of shares in a main index", lending(share("100000", price="9.95", value="995000")),
            {"2.56": "995000"},
            held={"2.41": FRENCH_SHARE, "2.42": "ESVUFN", "2.46": "100000", "2.48": [], "2.49": "9.95", "2.50": "EUR",
                  "2.51": "NOAP", "2.52": NEVER, "2.53": "FR", "2.54": ISSUERS["FR"], "2.55": "MEQU", "2.68": "false"}),
    Example("G Table 69: a loan of other securities", lending(share("100000", price="99.5", value="9950000")),
            {"2.55": "OTHR", "2.56": "9950000"},
            held={"2.46": "100000", "2.49": "99.5", "2.50": "EUR", "2.51": "NOAP", "2.52": NEVER}),
    # The table has OIL for 2.44, which is no code. Its XML has OILP.
    Example("G Table 70: a loan of oil", against(LOAN_OF_BRENT, securities=bond("DE", "5500000")),
            held={"2.40": "COMM", "2.43": "NRGY", "2.44": "OILP", "2.45": "BRNT", "2.46": "100000", "2.47": "BARL",
                  "2.49": "60", "2.50": "USD", "2.56": "6000000"}),
    Example("G Table 71: a floating rebate", against(securities_loan().but(FLOATING_REBATE), money=cash("1020000")),
            REBATE_ON_EONIA, held={"2.58": [], "2.67": []}),
    Example("G Table 72: a fee, against securities", securities_loan(), FEE, held={"2.72": "false"}),
    Example("G Table 72: a fee, against a pool of cash",
            against(securities_loan(), basket={"NotAvlbl": "NTAV"}, net_exposure="true"), FEE, held={"2.73": "true"}),
    Example("G Table 72: a fee, with no collateral", securities_loan().but(UNCOLLATERALISED), FEE, held={"2.72": "true"}),
]  # fmt: skip


def test_securities_loans(repository):
    check(repository, EXAMPLES)
