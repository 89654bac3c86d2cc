"""All that differs between the EU's rules and the UK's. PORTAL_JURISDICTION chooses, before anything is declared."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field

EEA = frozenset("AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK".split())
TARGET = "XECB"


@dataclass(frozen=True)
class Jurisdiction:
    name: str
    law: str
    area: str  # whose counterparties must report, and which the weekly table tells apart
    area_in_full: str
    countries: frozenset[str]
    calendar: str  # of working days: a market, or a country and its part
    currency: str  # of publication, unless that is set
    has_non_financials: bool = True
    deleted_fields: frozenset[str] = frozenset()
    sector_names: Mapping[str, str] = field(default_factory=dict)
    wording: Mapping[str, str] = field(default_factory=dict)

    def worded(self, text: str) -> str:
        """A text that was written for the EU."""
        for in_the_eu, here in self.wording.items():
            text = text.replace(in_the_eu, here)
        return text


JURISDICTIONS = {
    "EU": Jurisdiction(
        name="EU",
        law="Regulation (EU) 2015/2365",
        area="EEA",
        area_in_full="European Economic Area",
        countries=EEA,
        calendar=TARGET,
        currency="EUR",
    ),
    "UK": Jurisdiction(
        name="UK",
        law="the UK's SFTR",
        area="UK",
        area_in_full="United Kingdom",
        countries=frozenset({"GB"}),
        calendar="UK ENG",
        currency="GBP",
        has_non_financials=False,
        deleted_fields=frozenset({"1.4"}),
        sector_names={
            "CDTI": "CRR firm",
            "INVF": "Investment firm with a Part 4A permission",
            "INUN": "Insurer (section 417 of FSMA)",
            "REIN": "Reinsurer (section 417 of FSMA)",
            "AIFD": "Alternative investment fund (AIFM Regulations 2013)",
            "ORPI": "Occupational pension scheme (Pension Schemes Act 1993)",
            "UCIT": "UK UCITS or its management company",
        },
        wording={
            "Regulation 2019/": "UK Regulation 2019/",
            "of SFTR": "of UK SFTR",
            "EEA": "UK",
            "financial sectors, or NACE sections if it is non-financial": "one or more financial sectors",
            "Whether it is a financial counterparty.": "Deleted in the UK. The XML keeps the element FI around 1.5.",
        },
    ),
}


def requested() -> str:
    return os.environ.get("PORTAL_JURISDICTION", "").strip().upper() or "EU"


LOCAL = JURISDICTIONS.get(requested(), JURISDICTIONS["EU"])  # a command refuses any other name before it starts
