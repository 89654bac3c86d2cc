"""One SFT of the fictional market: its terms, chosen by chance."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random

from portal.standards.calendar import next_working_day
from portal.standards.jurisdiction import LOCAL

from . import assets, parties
from .assets import Content
from .parties import Firm, Security

_INDEXES = {"EUR": ("ESTR", "EURI"), "USD": ("SOFR",), "GBP": ("SONA",), "SEK": ("STBO",)}
_AGREEMENTS = {
    "REPO": [("GMRA", "2011")] * 6
    + [("GMRA", "2000"), ("MRAA", "1996"), ("DERP", "2005"), ("BIAG", None), ("OTHR", None)],
    "SLEB": [("GMSL", "2010")] * 6 + [("GMSL", "2018"), ("MSLA", "2017"), ("OSLA", "1995"), ("OTHR", None)],
}
_VENUES = ("XXXX",) * 5 + ("XOFF",) * 3 + ("MTSC", "XEUR", "XLON")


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
    agreement: tuple[str, str | None] = ("BIAG", None)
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


def new_deal(chance: Random, uti: str, sft_type: str, day: date, *, cleared: bool = False) -> Deal:
    def sometimes(share: float) -> bool:
        return chance.random() < share

    bank = chance.choice(parties.BANKS)
    cleared = sft_type != "MGLD" and (cleared or sometimes(0.03 if sft_type == "SLEB" else 0.3))
    others = [*parties.BANKS, *parties.INVESTORS * (2 if sft_type == "SLEB" else 1), *parties.ABROAD]
    others += [parties.COMPANY] * LOCAL.has_non_financials
    other = parties.CCP if cleared else chance.choice([each for each in others if each is not bank])
    giver, taker = (other, bank) if sft_type == "MGLD" or sometimes(0.4) else (bank, other)
    held = chance.choice(parties.SHARES if sft_type in ("SLEB", "MGLD") and sometimes(0.6) else parties.SECURITIES)
    value_date = day if sometimes(0.7) else next_working_day(day)
    is_open = sft_type == "MGLD" or sometimes({"SLEB": 0.85, "REPO": 0.15, "SBSC": 0}[sft_type])
    days = chance.choice((0, 0, 0, 6, 6, 13, 29, 90, 181, 364))
    deal = Deal(
        uti, sft_type, giver, taker,
        reporters=[bank, other] if other in parties.REPORTING and sometimes(0.94) else [bank],
        executed=f"{day}T{chance.randint(7, 15):02}:{chance.randrange(60):02}:{chance.randrange(60):02}Z",
        value_date=value_date,
        maturity_date=None if is_open else next_working_day(value_date + timedelta(days)),
        cents=round(chance.lognormvariate(7 if sft_type == "SLEB" else 9.6, 1.2) + 10) * 100_000,
        currency=held.currency,
        security=held,
        rate=chance.randint(100, 900) if sft_type == "SLEB" else chance.randint(-50, 4200),
        collateral="securities",
        is_cleared=cleared,
        level="PSTN" if cleared and sometimes(0.15) else "TCTN",
        index=chance.choice(_INDEXES[held.currency]) if sometimes(0.2) else None,
        method=chance.choice(("TTCA",) * 6 + ("SICA", "SIUR")),
        branch=chance.choice(("GB", "US", "SG")) if sometimes(0.05) else None,
    )  # fmt: skip
    if sft_type == "MGLD":
        if sometimes(0.3):
            deal.client, deal.reporters = f"DEMOCLIENT{chance.randrange(1000):04}", [bank]
        return deal

    deal.agreement = chance.choice(_AGREEMENTS.get(sft_type, _AGREEMENTS["REPO"]))
    deal.venue = "MTSC" if cleared else chance.choice(_VENUES)
    deal.option = chance.choice(("EGRN", "EGRN" if is_open else "ETSB")) if sometimes(0.08) else "NOAP"
    if sft_type == "SLEB":
        deal.collateral = chance.choices(("securities", "cash", "pool", "basket", "none"), (25, 35, 33, 4, 3))[0]
    else:
        deal.collateral = chance.choices(("securities", "basket", "pool", "commodity"), (80, 9, 9, 2))[0]
    if deal.collateral == "pool" and other in parties.REPORTING:
        deal.reporters = [bank, other]
    if deal.collateral == "commodity" or (sft_type == "SLEB" and sometimes(0.01)):
        deal.commodity = assets.commodity_class(chance)
    roles = {"Bnfcry": 0.02, "TrptyAgt": 0.5 * (deal.collateral in ("pool", "basket")), "Brkr": 0.1, "SttlmPties": 0.3}
    roles["AgtLndr"] = 0.4 * (sft_type == "SLEB")
    deal.agents = {role: parties.AGENT for role, share in roles.items() if sometimes(share)}
    return deal
