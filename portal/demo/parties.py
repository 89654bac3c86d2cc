"""The firms, issuers and securities of the fictional market. Every name starts with "Demo", and every LEI with DEMO."""

import csv
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from portal.standards.identifiers import complete_isin, complete_lei
from portal.standards.jurisdiction import LOCAL


@dataclass(frozen=True)
class Firm:
    lei: str
    name: str
    country: str
    kind: str = ""  # empty for one that is not enrolled
    sector: str = "CDTI"
    fund_type: str | None = None
    manager: "Firm | None" = None
    delegate: "Firm | None" = None


def _lei(word: str) -> str:
    return complete_lei(f"DEMO00{word.upper():0<12}")


def _firm(name: str, country: str, kind: str = "financial", sector: str = "CDTI", delegate: Firm | None = None) -> Firm:
    return Firm(_lei(name.split()[0]), f"Demo {name}", country, kind, sector, delegate=delegate)


def _fund(name: str, country: str, sector: str, fund_type: str) -> Firm:
    return Firm(_lei(name.split()[0]), f"Demo {name}", country, "financial", sector, fund_type, MANAGER)


SERVICE = _firm("Slate Reporting Services", "IE", "service")
MANAGER = _firm("Marble Asset Management", "LU", sector="UCIT")
CCP = _firm("Granite Clearing", "FR", sector="CCPS")
AGENT = _firm("Flint Custody", "BE")
BANKS = (
    _firm("Amber Bank", "DE"),
    _firm("Basalt Bank", "FR"),
    _firm("Coral Bank", "NL", delegate=SERVICE),
    _firm("Jasper Bank", "IT", delegate=SERVICE),
    _firm("Onyx Securities", "ES", sector="INVF"),
    _firm("Quartz Bank", "SE", delegate=SERVICE),
    _firm("Topaz Bank", "AT", delegate=SERVICE),
)
INVESTORS = (
    _fund("Opal Money Market Fund", "LU", "UCIT", "MMFT"),
    _fund("Pearl Equity Fund", "IE", "UCIT", "ETFT"),
    _fund("Garnet Credit Fund", "LU", "AIFD", "OTHR"),
    _firm("Agate Insurance", "FR", sector="INUN", delegate=SERVICE),
    _firm("Beryl Pension Fund", "NL", sector="ORPI", delegate=SERVICE),
)
COMPANY = _firm("Pumice Manufacturing", "DE", "non-financial", "C")
ABROAD = (_firm("Zircon Bank", "US", ""), _firm("Jade Securities", "GB", ""), _firm("Lapis Trust", "JP", ""))
SUPERVISOR = _firm("Markets Authority", "DE", "authority")
CENTRAL_BANK = _firm("Reserve Bank", "SE", "authority")
ENROLLED = (SERVICE, MANAGER, CCP, AGENT, *BANKS, *INVESTORS, COMPANY)
REPORTING = (*BANKS, *INVESTORS, COMPANY)


@dataclass(frozen=True)
class Security:
    isin: str
    cfi: str
    kind: str
    quality: str
    maturity: str
    issuer: Firm
    currency: str
    price: int  # in hundredths: of the currency for a share, of a per cent for a bond

    @property
    def is_share(self) -> bool:
        return self.cfi.startswith("E")


_CURRENCIES = dict.fromkeys(("DE", "FR", "IT", "ES", "NL"), "EUR") | {"SE": "SEK", "US": "USD", "GB": "GBP"}
_TREASURIES = {land: Firm(_lei(f"STATE{land}"), f"Demo Treasury {land}", land) for land in _CURRENCIES}
_COMPANIES = [
    Firm(_lei(f"ISSUER{land}{count}"), f"Demo Issuer {land} {count}", land)
    for land in _CURRENCIES
    for count in range(1, 9)
]


def _securities() -> list[Security]:
    chance = random.Random(0)
    made: list[Security] = []

    def add(issuer: Firm, cfi: str, kind: str, quality: str, maturity: str, price: int) -> None:
        isin = complete_isin(f"{issuer.country}DEMO{len(made):05}")
        made.append(Security(isin, cfi, kind, quality, maturity, issuer, _CURRENCIES[issuer.country], price))

    for treasury in _TREASURIES.values():
        for year in range(2036, 2061):
            add(treasury, "DBFTFB", "GOVS", "INVG", f"{year}-02-15", chance.randint(8800, 11200))
    for company in _COMPANIES:
        add(company, "ESVUFR", chance.choice(("MEQU", "OEQU")), "NOAP", "9999-12-31", chance.randint(500, 40000))
        for year in range(2036, 2040):
            kind, quality = chance.choice(("FIDE", "NFID", "SEPR")), chance.choice(("INVG", "INVG", "NIVG", "NOTR"))
            add(company, "DBFUFB", kind, quality, f"{year}-09-30", chance.randint(8000, 10500))
    return made


SECURITIES = _securities()
GOVERNMENT_BONDS = [each for each in SECURITIES if each.kind == "GOVS"]
SHARES = [each for each in SECURITIES if each.is_share]
BASKET = complete_isin("DEDEMOBASK1")


def needs_issuer_lei(security: Security) -> bool:
    return security.issuer.country in LOCAL.countries


def write_reference_files(folder: Path, *, all_delegate: bool) -> list[tuple[str, Path]]:
    """What a repository must load to accept the market's reports: each kind of `load` with its file, in order."""
    everyone = (*ENROLLED, *ABROAD, *_TREASURIES.values(), *_COMPANIES)
    delegating = REPORTING if all_delegate else [firm for firm in REPORTING if firm.delegate]
    relationship = ("StartNode.NodeID", "EndNode.NodeID", "RelationshipType", "RelationshipStatus")
    tables: dict[str, tuple[Sequence[str], Iterable[Sequence[str]]]] = {
        "lei": (
            ("LEI", "Entity.LegalName", "Entity.LegalAddress.Country", "Registration.RegistrationStatus"),
            ((firm.lei, firm.name, firm.country, "ISSUED") for firm in everyone),
        ),
        "relationships": (
            [f"Relationship.{name}" for name in relationship],
            ((firm.lei, firm.manager.lei, "IS_FUND-MANAGED_BY", "ACTIVE") for firm in INVESTORS if firm.manager),
        ),
        "organisations": (
            ("lei", "name", "kind", "country"),
            ((firm.lei, firm.name, firm.kind, firm.country) for firm in ENROLLED),
        ),
        "delegations": (
            ("counterparty", "submitter", "valid_from", "valid_to"),
            ((firm.lei, SERVICE.lei, "2020-07-13", "") for firm in delegating),
        ),
    }
    for kind, (header, rows) in tables.items():
        with (folder / f"{kind}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
    return [(kind, folder / f"{kind}.csv") for kind in tables]
