"""The sixteen paragraphs of Article 3, each as the mandate rows that it gives from a request's entries."""

from typing import Any, NamedTuple

from portal.entities.models import Basis, Mandate
from portal.standards.jurisdiction import EEA
from portal.standards.sftr import codes

EURO_AREA = sorted("AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MT NL PT SI SK".split())
UNION = sorted(EEA - {"IS", "LI", "NO"})


class Preset(NamedTuple):
    who: str
    gives: list[str]  # names from `_sources`


PRESETS = {
    "1": Preset("ESMA", ["everything"]),
    "2": Preset("EBA, EIOPA or the ESRB", ["everything"]),
    "3": Preset("An authority that supervises trading venues", ["venues"]),
    "4": Preset("The ECB, or a central bank of the euro area", ["euro_issuers", "euro"]),
    "5": Preset("A central bank outside the euro area", ["home_issuers", "currency"]),
    "6": Preset(
        "An authority that monitors systemic risk in the euro area", ["venues", "counterparties", "euro_branches"]
    ),
    "7": Preset(
        "An authority that monitors systemic risk outside the euro area", ["venues", "counterparties", "home_branches"]
    ),
    "8": Preset("The ECB, within the single supervisory mechanism", ["counterparties"]),
    "9": Preset(
        "A third country's authority, under an implementing act",
        ["counterparties", "venues", "issuers", "currency", "ccps", "benchmarks"],
    ),
    "10": Preset("A takeover authority", ["issuers"]),
    "11": Preset(
        "A securities and markets authority", ["venues", "issuers", "benchmarks", "counterparties", "home_branches"]
    ),
    "12": Preset("ACER", ["energy"]),
    "13": Preset("A resolution authority", ["counterparties", "own_branches"]),
    "14": Preset("The Single Resolution Board", ["counterparties"]),
    "15": Preset("A competent authority for firms, under Article 12(2)(m) of SFTR", ["counterparties", "own_branches"]),
    "16": Preset("An authority or central bank that supervises or oversees a CCP", ["ccps"]),
}


def _sources(entries: dict[str, Any]) -> dict[str, list[Mandate]]:
    has_every_type = len(entries["sft_types"]) == len(codes.SFT_TYPES)
    sft_types = [] if has_every_type else entries["sft_types"]

    def rows(basis: Basis, values: list[str], *, by_sector: bool = False) -> list[Mandate]:
        sectors = entries["sectors"] if by_sector else []
        return [Mandate(basis=basis.value, value=value, sectors=sectors, sft_types=sft_types) for value in values]

    home = [entries["country"]]
    reach = {"state": home, "euro": EURO_AREA, "union": UNION}.get(entries["reach"], [])
    if entries["counterparties"]:  # a list of names is more exact than a territory, and so replaces it
        counterparties = rows(Basis.COUNTERPARTY, entries["counterparties"])
    else:
        counterparties = rows(Basis.COUNTERPARTY_COUNTRY, reach, by_sector=True)
    return {
        "everything": [Mandate(basis=Basis.ALL.value)],
        "venues": rows(Basis.VENUE, entries["venues"]),
        "euro_issuers": rows(Basis.ISSUER_COUNTRY, EURO_AREA),
        "home_issuers": rows(Basis.ISSUER_COUNTRY, home),
        "issuers": rows(Basis.ISSUER, entries["issuers"]) + rows(Basis.ISSUER_COUNTRY, entries["issuer_countries"]),
        "euro": rows(Basis.CURRENCY, ["EUR"]),
        "currency": rows(Basis.CURRENCY, entries["currency"]),
        "counterparties": counterparties,
        "euro_branches": rows(Basis.BRANCH_COUNTRY, EURO_AREA),
        "home_branches": rows(Basis.BRANCH_COUNTRY, home),
        "own_branches": rows(Basis.BRANCH_COUNTRY, home, by_sector=True),  # only those under its responsibility
        "ccps": rows(Basis.CCP, entries["ccps"]),
        "benchmarks": rows(Basis.BENCHMARK, entries["benchmarks"]),
        "energy": rows(Basis.COMMODITY, ["NRGY"]),
    }


def proposed(entries: dict[str, Any], paragraphs: list[str] | None = None) -> list[Mandate]:
    """Unsaved, and for no authority yet."""
    sources = _sources(entries)
    by_scope: dict[str, Mandate] = {}
    for number in paragraphs or entries["paragraphs"]:
        for source in PRESETS[number].gives:
            by_scope |= {row.scope: row for row in sources[source]}
    return list(by_scope.values())
