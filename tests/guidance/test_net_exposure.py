"""G 5.4.7 and 5.4.8: variation margin on a netting set. Each set here is with another counterparty."""

from tests.reports import COMPANY, FUND, MANAGER, OTHER, THIRD, repo

from .cast import (
    AGENT_LENDER,
    BASKET,
    BONDS,
    BROKER,
    CUSTODIAN,
    against,
    bond,
    cash,
    loan_of,
    repo_of,
    securities_loan,
    with_rebate,
)
from .examples import Example, check

LATER = "2040-04-22"


def netted(report, other, **collateral):
    return against(report, net_exposure="true", **collateral).but({"1.11": other, "1.18": AGENT_LENDER})


def pool(update, other, **collateral):
    """Its cash has a haircut, which ESMA's validation rules require and the tables leave out."""
    return netted(update, other, **collateral).but({"2.1": None})


def repo_joining(name, other, bonds):
    """It starts with collateral of its own alone, and a COLU brings it into the netting set."""
    values = [security["MktVal"]["Amt"]["value"] for security in bonds]
    new = against(repo_of(str(sum(map(int, values)))), securities=bonds).but({"1.11": other, "1.18": AGENT_LENDER})
    held = {"2.73": "true", "2.78": [security["Id"] for security in bonds], "2.88": values}
    return Example(name, netted(repo("COLU"), other, securities=bonds), held=held, after=[new])


def three_repos(table, other, *, second_issuer, dutch_nominal):
    first = [bond("DE", "100000000"), bond(second_issuer, "50000000")]
    return [
        repo_joining(f"G Table {table}: the first repo", other, first),
        repo_joining(f"G Table {table}: the second repo", other, [bond("FR", "50000000")]),
        repo_joining(f"G Table {table}: the third repo", other, [bond("NL", dutch_nominal, matures=LATER)]),
    ]


def loan_against_cash(name):
    """ESMA's validation rules expect 2.18 and 2.20 of every loan in a netting set, even one against cash."""
    new = netted(loan_of("100000000").but({"2.58": "1.5", "2.67": None}), OTHER, money=cash("100000000"))
    update = netted(securities_loan("COLU"), OTHER, money=cash("100000000"))
    return Example(name, update, held={"2.73": "true", "2.76": "100000000", "2.77": "EUR"}, after=[new])


ITALIAN_BONDS = bond("IT", "2000000", matures=LATER)
MARGIN_IN_BONDS = [ITALIAN_BONDS, bond("ES", "2000000", matures=LATER)]
# Table 96 sends these in two COLUs, but the text of G 5.4.7 asks for one.
SPANISH_BONDS_RETURNED = [ITALIAN_BONDS, bond("ES", "-2000000", matures=LATER)]
# The XML of Table 95 has a minus in the amounts, which the schema does not allow.
FRENCH_BONDS_RETURNED = [
    bond("DE", "101000000", price="103.03", value="104060300"),
    bond("FR", "-2000000", price="103.015", value="-2060300"),
]
PREPAID_BONDS = bond("DE", "100000000", price="102", value="102000000", haircut="2")
LOAN_OF_TOMORROW = netted(loan_of("100000000"), CUSTODIAN, basket={"NotAvlbl": "NTAV"}).but({"2.13": "2026-03-11"})
LOAN_WITH_A_REBATE = netted(with_rebate(securities_loan()), OTHER, money=cash("1000000"))

EXAMPLES = [
    Example("G 5.4.7.1: a loan with a rebate and no fee", LOAN_WITH_A_REBATE, held={"2.18": [], "2.67": []},
            warning="general-collateral-expected"),
    Example("G 5.4.7.1: its rebate changes", netted(with_rebate(securities_loan("MODI")), OTHER), {"2.58": "1.6"},
            after=[LOAN_WITH_A_REBATE], warning="general-collateral-expected"),
    loan_against_cash("G Table 93: the first loan"),
    loan_against_cash("G Table 93: the second loan"),
    # The table leaves 2.73 out of this COLU. Its XML has it.
    Example("G Table 93: a pool of cash", pool(securities_loan("COLU"), OTHER, money=cash("5000000")),
            held={"2.1": [], "2.75": "CASH", "2.76": "5000000", "2.77": "EUR"}),

    *three_repos(94, THIRD, second_issuer="FR", dutch_nominal="5000000"),
    Example("G Table 94: margin in two bonds", pool(repo("COLU"), THIRD, securities=MARGIN_IN_BONDS),
            held={"2.78": [BONDS["IT"], BONDS["ES"]], "2.83": ["2000000", "2000000"], "2.88": ["2000000", "2000000"]}),

    Example("G Table 95: other bonds returned than were given",
            pool(securities_loan("COLU"), FUND, securities=FRENCH_BONDS_RETURNED),
            after=[netted(loan_of("100000000"), FUND, basket={"Id": BASKET})],
            held={"2.83": ["101000000", "-2000000"], "2.87": ["103.03", "103.015"], "2.88": ["104060300", "-2060300"]}),

    *three_repos(96, MANAGER, second_issuer="DE", dutch_nominal="50000000"),
    Example("G Table 96: more of a bond returned than was given", pool(repo("COLU"), MANAGER, securities=SPANISH_BONDS_RETURNED),
            after=[pool(repo("COLU"), MANAGER, securities=MARGIN_IN_BONDS)],
            held={"2.83": ["2000000", "-2000000"], "2.88": ["2000000", "-2000000"], "2.92": ["IT", "ES"]}),

    # Table 97 has slipped by a row at the third repo, which is a government bond as in Table 98.
    *three_repos(97, COMPANY, second_issuer="FR", dutch_nominal="50000000"),
    Example("G Table 97: margin in cash", pool(repo("COLU"), COMPANY, money=cash("2000000")),
            held={"2.75": "CASH", "2.76": "2000000", "2.77": "EUR"}),

    *three_repos(98, BROKER, second_issuer="FR", dutch_nominal="50000000"),
    Example("G Table 98: no margin is needed", pool(repo("COLU"), BROKER, money=cash("0")),
            after=[pool(repo("COLU"), BROKER, money=cash("2000000"))], held={"2.75": "CASH", "2.76": "0", "2.77": "EUR"}),

    # The XML leaves out 2.73 and the agreement, by which the text links the collateral to its loans.
    Example("G Table 99: collateral given the day before the loan starts",
            pool(securities_loan("COLU"), CUSTODIAN, securities=PREPAID_BONDS), {"2.3": "2026-03-10", "2.74": "2026-03-11"},
            after=[LOAN_OF_TOMORROW], held={"2.73": "true", "2.83": "100000000", "2.88": "102000000", "2.89": "2"}),
]  # fmt: skip


def test_net_exposure(repository):
    check(repository, EXAMPLES)
