"""G 5.6: reuse of securities, reinvestment of cash, and funding.

Each table's event is a day after its reporting timestamp. Here they are on one day.
"""

from submissions.reading import system
from tests.reports import BANK, COMPANY, OTHER, THIRD, by, euro, repo, reuse

from .cast import BONDS, signed
from .examples import Example, check

FOR_ITSELF = {"4.3": OTHER, "4.4": OTHER, "4.5": OTHER}
BY_DELEGATION = {"4.3": OTHER, "4.4": BANK, "4.5": BANK}
FOR_A_SMALL_FIRM = {"4.3": OTHER, "4.4": COMPANY, "4.5": OTHER}
BY_ITS_SECOND_BANK = {"4.3": THIRD, "4.4": COMPANY, "4.5": THIRD}


def reused(name, parties, *, isin, estimate):
    component = {"Scty": {"ISIN": isin, "ReuseVal": {"Estmtd": euro(estimate)}}}
    update = reuse("REUU").but({"CollCmpnt": component, "FndgSrc": None})
    held = {"4.6": "SECU", "4.7": isin, "4.8": [], "4.9": estimate, "4.10": "EUR"}
    return Example(name, update, parties, held=held, after=[reuse().but(parties)])


def reinvested(name, parties, *, rate, investment="REPM", amount="100000", warning="reuse-replaces-securities"):
    """Here it follows the securities of the same day, which it replaces."""
    component = {"Csh": {"RinvstdCsh": {"Tp": investment, "RinvstdCshAmt": euro(amount)}, "CshRinvstmtRate": rate}}
    update = reuse("REUU").but({"CollCmpnt": component, "FndgSrc": None})
    held = {"4.11": rate, "4.12": investment, "4.13": amount, "4.14": "EUR"}
    return Example(name, update, parties, held=held, warning=warning)


SECURITIES = [
    reused("G Table 101: a firm's own reuse", FOR_ITSELF, isin=BONDS["IT"], estimate="10000000"),
    reused("G Table 102: reuse, sent by a delegate", BY_DELEGATION, isin=BONDS["IT"], estimate="10000000"),
    reused("G Tables 103 and 104: a small firm's reuse", FOR_A_SMALL_FIRM, isin=BONDS["IT"], estimate="10000000"),
    reused("G Table 105: its reuse with a second bank", BY_ITS_SECOND_BANK, isin=BONDS["FR"], estimate="2000000"),
]
CASH = [
    reinvested("G Table 106: a firm's own reinvestment", FOR_ITSELF, rate="1.5"),
    reinvested("G Table 107: reinvestment, sent by a delegate", BY_DELEGATION, rate="1"),
    reinvested("G Tables 108 and 109: a small firm's reinvestment", FOR_A_SMALL_FIRM, rate="1"),
    reinvested("G Table 110: its reinvestment with a second bank", BY_ITS_SECOND_BANK, rate="1"),
]
FUNDING = reuse("REUU").but({"CollCmpnt": None, "FndgSrc": {"Tp": "REPO", "MktVal": signed("5000000")}})
NOTHING_AND_FUNDING = [
    # The table has no rate, but the schema needs one.
    reinvested(
        "G Table 111: nothing is reused", BY_ITS_SECOND_BANK, rate="0", investment="OTHR", amount="0", warning=""
    ),
    # The table has REUU, and its XML a CORR.
    Example("G Table 112: funding", FUNDING, FOR_ITSELF, held={"4.15": "REPO", "4.16": "5000000", "4.17": "EUR"}),
]


def test_reuse(repository):
    repository.delegate(BANK, submitter=OTHER)
    for bank in (OTHER, THIRD):  # which answers for the small firm because it trades with it
        repository.accept(by(bank, repo(), COMPANY, responsible=bank).but({"1.11": bank}), sender=bank)

    check(repository, SECURITIES)
    check(repository, CASH)
    check(repository, NOTHING_AND_FUNDING)

    of_the_small_firm = system.states().filter(subject="reuse", counterparty=COMPANY)
    assert sorted(state.responsible for state in of_the_small_firm) == sorted([OTHER, THIRD]), "G 5.6.1.4"
