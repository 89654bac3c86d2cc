"""One SFT of the fictional market: its terms, chosen by chance.

One seed gives one market, so a change to the order in which chance is asked changes every sample.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random
from typing import NamedTuple

from portal.standards.calendar import next_working_day
from portal.standards.jurisdiction import LOCAL

from . import assets, parties
from .assets import Content
from .parties import Firm, Security


class Agreement(NamedTuple):
    kind: str
    version: str | None = None


_BILATERAL = Agreement("BIAG")

# A choice that is listed several times is made that many times as often.
_REPO_AGREEMENTS = (
    *[Agreement("GMRA", "2011")] * 6,
    Agreement("GMRA", "2000"),
    Agreement("MRAA", "1996"),
    Agreement("DERP", "2005"),
    _BILATERAL,
    Agreement("OTHR"),
)
_LENDING_AGREEMENTS = (
    *[Agreement("GMSL", "2010")] * 6,
    Agreement("GMSL", "2018"),
    Agreement("MSLA", "2017"),
    Agreement("OSLA", "1995"),
    Agreement("OTHR"),
)
_VENUES = ("XXXX",) * 5 + ("XOFF",) * 3 + ("MTSC", "XEUR", "XLON")
_METHODS = ("TTCA",) * 6 + ("SICA", "SIUR")
_TERMS_IN_DAYS = (0, 0, 0, 6, 6, 13, 29, 90, 181, 364)

_INDEXES = {"EUR": ("ESTR", "EURI"), "USD": ("SOFR",), "GBP": ("SONA",), "SEK": ("STBO",)}
_SHARE_OPEN_TERM = {"SLEB": 0.85, "REPO": 0.15, "SBSC": 0}
_REPO_COLLATERAL = {"securities": 80, "basket": 9, "pool": 9, "commodity": 2}
_LENDING_COLLATERAL = {"securities": 25, "cash": 35, "pool": 33, "basket": 4, "none": 3}


@dataclass
class Deal:
    uti: str
    sft_type: str
    giver: Firm
    taker: Firm
    reporters: list[Firm]
    executed: str
    value_date: date
    maturity_date: date | None
    cents: int
    currency: str
    security: Security  # lent, or the usual collateral
    rate: int  # in thousandths of a per cent
    collateral: str  # securities, cash, commodity, basket, pool or none
    agreement: Agreement = _BILATERAL
    venue: str = "XXXX"
    level: str = "TCTN"
    is_cleared: bool = False
    index: str | None = None
    option: str = "NOAP"
    method: str = "TTCA"
    commodity: Content | None = None  # lent, or given as collateral
    client: str | None = None  # a natural person who stands in for the giver
    branch: str | None = None
    agents: dict[str, Firm] = field(default_factory=dict)
    revision: int = 0

    def other_than(self, firm: Firm) -> Firm:
        return self.taker if firm is self.giver else self.giver


def pick(chance: Random, weights: Mapping[str, float]) -> str:
    (chosen,) = chance.choices(list(weights), list(weights.values()))
    return chosen


def _sometimes(chance: Random, share: float) -> bool:
    return chance.random() < share


def new_deal(chance: Random, uti: str, sft_type: str, day: date, *, cleared: bool = False) -> Deal:
    is_lending = sft_type == "SLEB"
    is_margin_loan = sft_type == "MGLD"

    bank = chance.choice(parties.BANKS)
    if is_margin_loan:
        cleared = False
    elif not cleared:
        cleared = _sometimes(chance, 0.03 if is_lending else 0.3)
    other = parties.CCP if cleared else _counterparty_of(chance, bank, is_lending=is_lending)
    bank_takes = is_margin_loan or _sometimes(chance, 0.4)

    is_of_shares = (is_lending or is_margin_loan) and _sometimes(chance, 0.6)
    security = chance.choice(parties.SHARES if is_of_shares else parties.SECURITIES)
    value_date = day if _sometimes(chance, 0.7) else next_working_day(day)
    is_open_term = is_margin_loan or _sometimes(chance, _SHARE_OPEN_TERM[sft_type])
    term = timedelta(days=chance.choice(_TERMS_IN_DAYS))
    both_report = other in parties.REPORTING and _sometimes(chance, 0.94)

    deal = Deal(
        uti=uti,
        sft_type=sft_type,
        giver=other if bank_takes else bank,
        taker=bank if bank_takes else other,
        reporters=[bank, other] if both_report else [bank],
        executed=f"{day}T{chance.randint(7, 15):02}:{chance.randrange(60):02}:{chance.randrange(60):02}Z",
        value_date=value_date,
        maturity_date=None if is_open_term else next_working_day(value_date + term),
        cents=round(chance.lognormvariate(7 if is_lending else 9.6, 1.2) + 10) * 100_000,
        currency=security.currency,
        security=security,
        rate=chance.randint(100, 900) if is_lending else chance.randint(-50, 4200),
        collateral="securities",
        is_cleared=cleared,
        level="PSTN" if cleared and _sometimes(chance, 0.15) else "TCTN",
        index=chance.choice(_INDEXES[security.currency]) if _sometimes(chance, 0.2) else None,
        method=chance.choice(_METHODS),
        branch=chance.choice((parties.NEIGHBOUR, "US", "SG")) if _sometimes(chance, 0.05) else None,
    )
    if is_margin_loan:
        if _sometimes(chance, 0.3):
            deal.client = f"DEMOCLIENT{chance.randrange(1000):04}"
            deal.reporters = [bank]
        return deal

    deal.agreement = chance.choice(_LENDING_AGREEMENTS if is_lending else _REPO_AGREEMENTS)
    deal.venue = "MTSC" if cleared else chance.choice(_VENUES)
    if _sometimes(chance, 0.08):
        deal.option = chance.choice(("EGRN", "EGRN" if is_open_term else "ETSB"))
    deal.collateral = pick(chance, _LENDING_COLLATERAL if is_lending else _REPO_COLLATERAL)
    if deal.collateral == "pool" and other in parties.REPORTING:
        deal.reporters = [bank, other]
    if deal.collateral == "commodity" or (is_lending and _sometimes(chance, 0.01)):
        deal.commodity = assets.commodity_class(chance)
    deal.agents = _agents_of(chance, deal)
    return deal


def _counterparty_of(chance: Random, bank: Firm, *, is_lending: bool) -> Firm:
    investors = parties.INVESTORS * 2 if is_lending else parties.INVESTORS
    firms: list[Firm] = [*parties.BANKS, *investors, *parties.ABROAD]
    if LOCAL.has_non_financials:
        firms.append(parties.COMPANY)
    return chance.choice([firm for firm in firms if firm is not bank])


def _agents_of(chance: Random, deal: Deal) -> dict[str, Firm]:
    shares = {
        "Bnfcry": 0.02,
        "TrptyAgt": 0.5 if deal.collateral in ("pool", "basket") else 0,
        "Brkr": 0.1,
        "SttlmPties": 0.3,
        "AgtLndr": 0.4 if deal.sft_type == "SLEB" else 0,
    }
    return {role: parties.AGENT for role, share in shares.items() if _sometimes(chance, share)}
