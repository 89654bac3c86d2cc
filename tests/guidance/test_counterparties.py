"""G 5.1: who is named in Table 1."""

from tests.reports import BANK, CLEARED, FUND, MANAGER, SERVICE, THIRD, repo, report

from .cast import AGENT_LENDER, BROKER, CLEARING_MEMBER, CUSTODIAN, FRENCH_BANK, TRI_PARTY_AGENT, securities_loan
from .examples import Example, check

HEAD_OFFICES = {"1.2": BANK, "1.3": BANK, "1.5": "CDTI", "1.9": "GIVE", "1.10": BANK, "1.11": FRENCH_BANK, "1.12": "FR"}
SETTLING_ITSELF = HEAD_OFFICES | {"1.17": BANK}
BRANCHES = {"RptgCtrPty/Brnch": {"Ctry": "FR"}, "OthrCtrPty/Brnch": {"Ctry": "DE"}}
WITH_AGENTS = SETTLING_ITSELF | {"1.14": TRI_PARTY_AGENT, "1.15": BROKER, "1.18": AGENT_LENDER}
DELEGATED = WITH_AGENTS | {"1.2": SERVICE, "1.17": CUSTODIAN}
THROUGH_A_MEMBER = {"1.16": CLEARING_MEMBER}
# The tables of funds leave 1.6 empty, but ESMA's validation rules require it.
MANAGED = HEAD_OFFICES | {"1.2": MANAGER, "1.3": FUND, "1.6": "OTHR", "1.10": MANAGER, "1.17": CUSTODIAN}
UCITS = MANAGED | {"1.5": "UCIT"}
AIF = MANAGED | {"1.5": "AIFD"}

EXAMPLES = [
    Example("G Table 9: a repo between head offices", repo(), SETTLING_ITSELF, held={"1.4": "F", "1.7": [], "1.13": []}),
    Example("G Table 9: a buy-sell back between head offices", report("NEWT", "SBSC"), SETTLING_ITSELF),
    Example("G Table 9: a securities loan between head offices", securities_loan(), SETTLING_ITSELF),
    # A margin loan has no CSD participant (G 4.11).
    Example("G Table 9: a margin loan between head offices", report("NEWT", "MGLD"), HEAD_OFFICES),
    Example("G Table 11: between branches", repo().but(BRANCHES), SETTLING_ITSELF, held={"1.7": "FR", "1.8": "DE"}),
    Example("G Table 13: with a beneficiary", repo(), SETTLING_ITSELF | {"1.13": THIRD}),
    Example("G Table 15: with a broker and a custodian", repo(), HEAD_OFFICES | {"1.15": BROKER, "1.17": CUSTODIAN}),
    Example("G Table 17: a repo with a broker and two agents", repo(), WITH_AGENTS),
    Example("G Table 17: a securities loan with a broker and two agents", securities_loan(), WITH_AGENTS),
    Example("G Table 17: a buy-sell back with a broker and two agents", report("NEWT", "SBSC"), WITH_AGENTS,
            warning="agent-lender-on-buy-sell-back"),
    Example("G Table 19: with agents, sent by a third party", repo(), DELEGATED),
    Example("G Table 21: cleared, with agents", repo().but(CLEARED), WITH_AGENTS | THROUGH_A_MEMBER),
    Example("G Table 23: cleared, sent by a third party", repo().but(CLEARED), DELEGATED | THROUGH_A_MEMBER),
    Example("G Table 25: a UCITS, sent by its manager", repo(), UCITS),
    Example("G Table 27: a UCITS whose manager delegates", repo(), UCITS | {"1.2": SERVICE}),
    Example("G Table 29: an AIF, sent by its manager", repo(), AIF),
    # The table has no broker, as its text explains, though its XML names one.
    Example("G Table 31: an AIF whose portfolio another firm runs", repo(), AIF, held={"1.15": []}),
]  # fmt: skip


def test_counterparty_data(repository):
    repository.delegate(BANK)
    repository.delegate(MANAGER)
    check(repository, EXAMPLES)
