"""G 5.4.2 to 5.4.6: baskets, components and haircuts, and variation margin on one SFT."""

from tests.reports import repo

from .cast import (
    AGENT_LENDER,
    BASKET,
    BONDS,
    FRENCH_SHARE,
    ISSUERS,
    NEVER,
    against,
    bond,
    cash,
    loan_of,
    repo_of,
    securities_loan,
    share,
    with_rebate,
)
from .examples import Example, check

KNOWN_BASKET = {"Id": BASKET}
UNKNOWN_BASKET = {"NotAvlbl": "NTAV"}
THROUGH_AN_AGENT = {"1.18": AGENT_LENDER}

GERMAN_BONDS = bond("DE", "100000000", price="102", value="102000000", haircut="2")
PERPETUAL_BONDS = bond("ES", "100000000", price="102", value="102000000", haircut="2", matures=NEVER)
# The XML of Table 88 has ten times the quantity that its value needs.
SHARES = share("10000000", price="10.5", value="105000000", haircut="5")
PORTFOLIO = [bond("DE", "110000", haircut="6.25"), bond("FR", "50000", haircut="6.25")]

LARGE_REPO = against(repo_of("100000000"), securities=GERMAN_BONDS)
LARGE_LOAN = against(loan_of("100000000"), securities=GERMAN_BONDS)
TOPPED_UP = bond("DE", "101000099", price="100.99", value="102000000")
AFTER_TOP_UP = {"2.73": "false", "2.83": "101000099", "2.87": "100.99", "2.88": "102000000", "2.89": "0"}
PARTLY_RETURNED = bond("DE", "99000291", price="103.03", value="102000000")
AFTER_RETURN = {"2.73": "false", "2.83": "99000291", "2.87": "103.03", "2.88": "102000000", "2.89": "0"}
LOAN_UPDATE = securities_loan("COLU").but(THROUGH_AN_AGENT)
REPO_UPDATE = repo("COLU").but(THROUGH_AN_AGENT)

EXAMPLES = [
    Example("G Table 76: the first of two repos against a basket", against(repo(), basket=KNOWN_BASKET), THROUGH_AN_AGENT,
            held={"2.73": "false", "2.75": [], "2.96": BASKET}),
    Example("G Table 76: the second repo against that basket", against(repo(), basket=KNOWN_BASKET), THROUGH_AN_AGENT,
            held={"2.73": "false", "2.96": BASKET}),
    Example("G Table 77: a basket that is not known yet", against(repo(), basket=UNKNOWN_BASKET), THROUGH_AN_AGENT,
            held={"2.73": "false", "2.96": "NTAV"}),
    Example("G Table 78: a basket for a net exposure", against(repo(), basket=KNOWN_BASKET, net_exposure="true"),
            THROUGH_AN_AGENT, held={"2.73": "true", "2.96": BASKET}),
    Example("G Table 79: an unknown basket for a net exposure", against(repo(), basket=UNKNOWN_BASKET, net_exposure="true"),
            held={"2.73": "true", "2.96": "NTAV"}),
    Example("G 5.4.2: only a basket, on the Monday after a Friday's start", against(repo(), basket=KNOWN_BASKET),
            {"2.12": "2026-03-06T08:00:00Z", "2.13": "2026-03-06", "2.3": "2026-03-09"}, held={"2.96": BASKET}),
    # Tables 80 and 81 give cash no haircut, but ESMA's validation rules require one.
    Example("G Table 80: cash", against(with_rebate(loan_of("1000000")), money=cash("1000000")),
            held={"2.75": "CASH", "2.76": "1000000", "2.77": "EUR"}),
    Example("G Table 81: no collateral, where there were securities", against(repo("COLU"), money=cash("0")), after=[repo()],
            held={"2.75": "CASH", "2.76": "0", "2.77": "EUR", "2.78": []}),
    Example("G 5.4.4: a loan that starts with no collateral", against(securities_loan(), money=cash("0")), held={"2.76": "0"}),
    Example("G 5.4.4: a correction of a loan with no collateral", against(securities_loan("CORR"), money=cash("0")),
            after=[securities_loan()], held={"2.76": "0", "2.78": []}),
    Example("G Table 82: cash with no margin", against(with_rebate(loan_of("100000")), money=cash("100000")),
            held={"2.76": "100000", "2.77": "EUR", "2.89": "0"}),
    Example("G Table 83: foreign cash with a margin", against(with_rebate(loan_of("100000")), money=cash("105000", "USD")),
            held={"2.76": "105000", "2.77": "USD", "2.89": "0"}),
    Example("G Table 84: cash and securities together",
            against(loan_of("100000").but({"2.58": "1.5"}), securities=bond("DE", "60000", haircut="5"), money=cash("55000")),
            held={"2.75": ["SECU", "CASH"], "2.76": "55000", "2.88": "60000", "2.89": ["5", "0"]}),
    Example("G Table 85: one haircut for a portfolio", against(repo_of("150000"), securities=PORTFOLIO),
            held={"2.88": ["110000", "50000"], "2.89": ["6.25", "6.25"]}),
    Example("G Table 86: ordinary bonds", LARGE_REPO,
            held={"2.75": "SECU", "2.78": BONDS["DE"], "2.79": "DBFTFR", "2.83": "100000000", "2.85": "EUR", "2.86": [],
                  "2.87": "102", "2.88": "102000000", "2.89": "2", "2.90": "INVG", "2.91": "2030-04-22", "2.92": "DE",
                  "2.93": ISSUERS["DE"], "2.94": "GOVS", "2.95": "true"}),
    Example("G Table 87: perpetual bonds", against(repo_of("100000000"), securities=PERPETUAL_BONDS),
            held={"2.78": BONDS["ES"], "2.79": "DBFTPR", "2.88": "102000000", "2.89": "2", "2.91": NEVER, "2.92": "ES"}),
    Example("G Table 88: shares in a main index", against(repo_of("100000000"), securities=SHARES),
            held={"2.78": FRENCH_SHARE, "2.79": "ESVUFN", "2.83": "10000000", "2.85": [], "2.86": "EUR", "2.87": "10.5",
                  "2.88": "105000000", "2.89": "5", "2.90": "NOAP", "2.91": NEVER, "2.92": "FR", "2.94": "MEQU"}),
    # The tables of loans have GMSLA for 2.9, whose code is GMSL.
    Example("G Table 89: more of the same bonds, on a loan", against(LOAN_UPDATE, securities=TOPPED_UP),
            after=[LARGE_LOAN.but(THROUGH_AN_AGENT)], held=AFTER_TOP_UP),
    Example("G Table 90: more of the same bonds, on a repo", against(REPO_UPDATE, securities=TOPPED_UP),
            after=[LARGE_REPO.but(THROUGH_AN_AGENT)], held=AFTER_TOP_UP),
    Example("G Table 91: some bonds returned, on a loan", against(LOAN_UPDATE, securities=PARTLY_RETURNED),
            after=[LARGE_LOAN.but(THROUGH_AN_AGENT)], held=AFTER_RETURN),
    Example("G Table 92: some bonds returned, on a repo", against(REPO_UPDATE, securities=PARTLY_RETURNED),
            after=[LARGE_REPO.but(THROUGH_AN_AGENT)], held=AFTER_RETURN),
]  # fmt: skip


def test_collateral(repository):
    check(repository, EXAMPLES)
