"""The firms, issuers and securities of the fictional market. Every name starts with "Demo", and every LEI with DEMO."""

import csv
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from portal.standards.identifiers import complete_isin, complete_lei
from portal.standards.jurisdiction import LOCAL

NEIGHBOUR = "DE" if "GB" in LOCAL.countries else "GB"  # a country that is abroad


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
    lei = _lei(name.split()[0])
    if kind and country not in LOCAL.countries:  # under the UK's profile, those who are enrolled are in the UK
        country = min(LOCAL.countries)
    return Firm(lei=lei, name=f"Demo {name}", country=country, kind=kind, sector=sector, delegate=delegate)


def _fund(name: str, country: str, sector: str, fund_type: str) -> Firm:
    return replace(_firm(name, country, sector=sector), fund_type=fund_type, manager=MANAGER)


SERVICE = _firm("Slate Reporting Services", "IE", kind="service")
MANAGER = _firm("Marble Asset Management", "LU", sector="UCIT")
OTHER_REPOSITORY = _firm("Obsidian Repository", "LU", kind="repository")  # to which a book can be moved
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
    _fund("Opal Money Market Fund", "LU", sector="UCIT", fund_type="MMFT"),
    _fund("Pearl Equity Fund", "IE", sector="UCIT", fund_type="ETFT"),
    _fund("Garnet Credit Fund", "LU", sector="AIFD", fund_type="OTHR"),
    _firm("Agate Insurance", "FR", sector="INUN", delegate=SERVICE),
    _firm("Beryl Pension Fund", "NL", sector="ORPI", delegate=SERVICE),
)
COMPANY = _firm("Pumice Manufacturing", "DE", kind="non-financial", sector="C")
ABROAD = (
    _firm("Zircon Bank", "US", kind=""),
    _firm("Jade Securities", NEIGHBOUR, kind=""),
    _firm("Lapis Trust", "JP", kind=""),
)
SUPERVISOR = _firm("Markets Authority", "DE", kind="authority")
CENTRAL_BANK = _firm("Reserve Bank", "SE", kind="authority")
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


_CURRENCIES = {"DE": "EUR", "FR": "EUR", "IT": "EUR", "ES": "EUR", "NL": "EUR", "SE": "SEK", "US": "USD", "GB": "GBP"}
_TREASURIES = [Firm(_lei(f"STATE{country}"), f"Demo Treasury {country}", country) for country in _CURRENCIES]
_COMPANIES = [
    Firm(_lei(f"ISSUER{country}{count}"), f"Demo Issuer {country} {count}", country)
    for country in _CURRENCIES
    for count in range(1, 9)
]


def _securities() -> list[Security]:
    chance = random.Random(0)
    made: list[Security] = []

    def add(issuer: Firm, *, cfi: str, kind: str, quality: str, maturity: str, price: int) -> None:
        security = Security(
            isin=complete_isin(f"{issuer.country}DEMO{len(made):05}"),
            cfi=cfi,
            kind=kind,
            quality=quality,
            maturity=maturity,
            issuer=issuer,
            currency=_CURRENCIES[issuer.country],
            price=price,
        )
        made.append(security)

    for treasury in _TREASURIES:
        for year in range(2036, 2061):
            price = chance.randint(8800, 11200)
            add(treasury, cfi="DBFTFB", kind="GOVS", quality="INVG", maturity=f"{year}-02-15", price=price)
    for company in _COMPANIES:
        kind = chance.choice(("MEQU", "OEQU"))
        price = chance.randint(500, 40000)
        add(company, cfi="ESVUFR", kind=kind, quality="NOAP", maturity="9999-12-31", price=price)
        for year in range(2036, 2040):
            kind = chance.choice(("FIDE", "NFID", "SEPR"))
            quality = chance.choice(("INVG", "INVG", "NIVG", "NOTR"))
            price = chance.randint(8000, 10500)
            add(company, cfi="DBFUFB", kind=kind, quality=quality, maturity=f"{year}-09-30", price=price)
    return made


SECURITIES = _securities()
GOVERNMENT_BONDS = [security for security in SECURITIES if security.kind == "GOVS"]
SHARES = [security for security in SECURITIES if security.is_share]
BASKET = complete_isin("DEDEMOBASK1")


def needs_issuer_lei(security: Security) -> bool:
    return security.issuer.country in LOCAL.countries


class ReferenceFile(NamedTuple):
    kind: str  # as `load` names it
    path: Path


def write_reference_files(folder: Path, *, all_delegate: bool) -> list[ReferenceFile]:
    """What a repository must load to accept the market's reports, in order."""

    def write(kind: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> ReferenceFile:
        path = folder / f"{kind}.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])
        return ReferenceFile(kind, path)

    everyone = (*ENROLLED, *ABROAD, *_TREASURIES, *_COMPANIES)
    delegating = REPORTING if all_delegate else [firm for firm in REPORTING if firm.delegate]
    relationship = ("StartNode.NodeID", "EndNode.NodeID", "RelationshipType", "RelationshipStatus")
    return [
        write(
            "lei",
            header=("LEI", "Entity.LegalName", "Entity.LegalAddress.Country", "Registration.RegistrationStatus"),
            rows=((firm.lei, firm.name, firm.country, "ISSUED") for firm in everyone),
        ),
        write(
            "relationships",
            header=[f"Relationship.{name}" for name in relationship],
            rows=((firm.lei, firm.manager.lei, "IS_FUND-MANAGED_BY", "ACTIVE") for firm in INVESTORS if firm.manager),
        ),
        write(
            "organisations",
            header=("lei", "name", "kind", "country"),
            rows=((firm.lei, firm.name, firm.kind, firm.country) for firm in ENROLLED),
        ),
        write(
            "delegations",
            header=("counterparty", "submitter", "valid_from", "valid_to"),
            rows=((firm.lei, SERVICE.lei, "2020-07-13", "") for firm in delegating),
        ),
    ]
