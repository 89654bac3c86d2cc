"""G 5.3.2 to 5.3.10: the clearing, agreement, term, rate and principal of repos and buy-sell backs."""

from tests.reports import BANK, CCP, CLEARED, FLOATING, by, repo, report

from .cast import against, bond
from .examples import Example, check

OTHER_AGREEMENT = {"MstrAgrmt": {"Tp": {"Tp": "OTHR"}}}
BY_MEMBER = repo().but(CLEARED | OTHER_AGREEMENT | {"1.11": CCP})
BY_CCP = by(CCP, BY_MEMBER, counterparty=CCP).but({"1.5": "CCPS", "1.9": "TAKE", "1.11": BANK, "2.2": None})
NOVATED = {"2.6": "2026-03-09T16:41:07Z", "2.7": CCP, "2.10": "Clearing rules", "2.12": "2026-03-09T14:41:07Z"}
OPEN_OFFER = NOVATED | {"2.12": "2026-03-09T16:41:07Z"}
BY_VALUE = NOVATED | {"2.19": "true"}
TRACKED = {"2.2": "BILATERAL"}

OPEN = repo().but({"RpTrad/Term": {"Opn": {"TermntnOptn": "NOAP"}}, "2.38": None})
FLOATING_ON_EONIA = {
    "2.25": "EONA", "2.26": "DAYS", "2.27": "1", "2.28": "WEEK", "2.29": "1", "2.30": "DAYS", "2.31": "1", "2.32": "5",
}  # fmt: skip
NEGATIVE_RATE = {"2.23": "-0.23455", "2.24": "A004", "2.38": "999400.59"}
PRINCIPAL = {"2.37": "10162756.90", "2.38": "10161551.48"}
COLLATERAL_FOR_PRINCIPAL = bond("DE", "10200000")

EXAMPLES = [
    Example("G Table 47: an open offer, as the member reports it", BY_MEMBER, OPEN_OFFER | {"2.2": "RTN1"}),
    Example("G Table 47: an open offer, as the CCP reports it", BY_CCP, OPEN_OFFER, held={"2.5": "true"}),
    Example("G Table 48: a novation, as the CCP reports it", BY_CCP, NOVATED, held={"2.2": [], "2.9": "OTHR"}),
    Example("G Table 49: a novation, as the member reports it", BY_MEMBER, NOVATED | TRACKED),
    Example("G Table 50: delivery by value, as the CCP reports it", BY_CCP, BY_VALUE, held={"2.2": []}),
    Example("G Table 51: delivery by value, as the member reports it", BY_MEMBER, BY_VALUE | TRACKED),
    Example("G Table 52: not cleared", repo(), {"2.12": "2026-03-09T14:41:07Z"},
            held={"2.2": [], "2.5": "false", "2.6": [], "2.7": []}),
    Example("G Table 53: an agreement on the list", repo(), {"2.9": "GMRA", "2.11": "2011"}, held={"2.10": []}),
    Example("G Table 54: an agreement off the list", repo().but(OTHER_AGREEMENT), {"2.10": "Test Ccp rules for repos"},
            held={"2.9": "OTHR", "2.11": []}),
    Example("G Table 55: no agreement", repo().but(OTHER_AGREEMENT), {"2.10": "Undocumented"},
            held={"2.9": "OTHR", "2.11": []}),
    Example("G Table 56: a start in two days", repo(), {"2.12": "2026-03-09T16:41:07Z", "2.13": "2026-03-11"}),
    Example("G Table 57: a start in a month", repo(), {"2.12": "2026-03-09T16:41:07Z", "2.13": "2026-04-09"}),
    Example("G Table 58: an open repo", OPEN, {"2.16": "1"}, held={"2.14": [], "2.17": [], "2.21": "true"}),
    Example("G Table 59: a fixed term that can be called", repo(),
            {"2.14": "2026-04-09", "2.16": "5", "2.17": "2026-03-24"}, held={"2.21": "false"}),
    Example("G Table 60: specific collateral by title transfer", repo(), {"2.18": "SPEC", "2.19": "false", "2.20": "TTCA"}),
    Example("G Table 61: general collateral by pledge", repo(), {"2.18": "GENE", "2.19": "false", "2.20": "SICA"}),
    Example("G Table 62: general collateral delivered by value", repo(), {"2.18": "GENE", "2.19": "true", "2.20": "TTCA"}),
    Example("G Table 63: a negative fixed rate", repo(), NEGATIVE_RATE),
    Example("G Table 64: a new fixed rate", repo("MODI"), {"2.23": "0.12345", "2.24": "A005", "2.38": "1000311.16"},
            after=[repo().but(NEGATIVE_RATE)]),
    Example("G Table 65: a floating rate", repo().but({"IntrstRate": {"Fltg": FLOATING}, "2.38": None}), FLOATING_ON_EONIA,
            held={"2.23": []}),
    Example("G Table 66: the principal of a repo",
            against(repo().but({"2.23": "-0.04641"}), securities=COLLATERAL_FOR_PRINCIPAL), PRINCIPAL, held={"2.39": "EUR"}),
    Example("G Table 66: the principal of a buy-sell back",
            against(report("NEWT", "SBSC"), securities=COLLATERAL_FOR_PRINCIPAL), PRINCIPAL, held={"2.39": "EUR"}),
]  # fmt: skip


def test_repos_and_buy_sell_backs(repository):
    repository.enrol(CCP)
    check(repository, EXAMPLES)
