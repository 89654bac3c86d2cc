"""The further firms and the securities that the examples need, and the parts of reports that several subjects share."""

from portal.reference.models import LegalEntity
from portal.standards.identifiers import complete_isin
from tests.reports import ISSUER, euro, lei, loan, repo, security
from tests.repository import name_of

FRENCH_BANK = lei("FRENCHBANK")
BROKER = lei("BROKER")
AGENT_LENDER = lei("AGENTLENDER")
TRI_PARTY_AGENT = lei("TRIPARTY")
CUSTODIAN = lei("CUSTODIAN")
CLEARING_MEMBER = lei("MEMBER")

ISSUERS = {"DE": ISSUER} | {country: lei(f"ISSUER{country}") for country in ("ES", "FR", "IT", "LU", "NL")}
BONDS = {country: complete_isin(f"{country}000TEST11") for country in ISSUERS}
FRENCH_SHARE = complete_isin("FR000TEST12")
BASKET = complete_isin("GB000TEST13")

NEVER = "9999-12-31"
LENDING_AGREEMENT = {"Tp": {"Tp": "GMSL"}, "Vrsn": "2010"}


def register_firms():
    countries = dict.fromkeys((BROKER, AGENT_LENDER, TRI_PARTY_AGENT, CUSTODIAN, CLEARING_MEMBER), "DE")
    countries[FRENCH_BANK] = "FR"
    countries |= {issuer: country for country, issuer in ISSUERS.items() if issuer != ISSUER}
    LegalEntity.objects.bulk_create(LegalEntity(firm, name_of(firm), country) for firm, country in countries.items())


def signed(amount, currency="EUR"):
    """The schema writes a minus as Sgn false."""
    sign = {"Sgn": "false"} if amount.startswith("-") else {}
    return {"Amt": {"Ccy": currency, "value": amount.removeprefix("-")}} | sign


def cash(amount, currency="EUR"):
    return {"Amt": signed(amount, currency), "HrcutOrMrgn": "0"}


def bond(country, nominal, *, price="100", value=None, haircut="0", matures="2030-04-22"):
    """A government's, of investment grade, and free to be reused."""
    return security(BONDS[country]) | {
        "ClssfctnTp": "DBFTPR" if matures == NEVER else "DBFTFR",
        "QtyOrNmnlVal": {"NmnlVal": signed(nominal)},
        "UnitPric": {"Pctg": price},
        "MktVal": signed(value or nominal),
        "Mtrty": matures,
        "Issr": {"Id": {"LEI": ISSUERS[country]}, "JursdctnCtry": country},
        "HrcutOrMrgn": haircut,
    }


def share(quantity, *, price, value, haircut="0"):
    """A French one, from a main index."""
    return security(FRENCH_SHARE) | {
        "ClssfctnTp": "ESVUFN",
        "QtyOrNmnlVal": {"Qty": quantity},
        "UnitPric": {"MntryVal": {"Amt": euro(price)}},
        "MktVal": signed(value),
        "Qlty": "NOAP",
        "Mtrty": NEVER,
        "Issr": {"Id": {"LEI": ISSUERS["FR"]}, "JursdctnCtry": "FR"},
        "Tp": {"Cd": "MEQU"},
        "HrcutOrMrgn": haircut,
    }


def repo_of(principal):
    """At no interest, so that one figure serves for both legs."""
    return repo().but({"2.23": "0", "2.37": principal, "2.38": principal})


def securities_loan(action="NEWT"):
    return loan(action).but({"MstrAgrmt": LENDING_AGREEMENT})


def loan_of(value):
    lent = bond("DE", value) | {"ExclsvArrgmnt": "false", "AvlblForCollReuse": None}
    return securities_loan().but({"LnData/SctiesLndg/AsstTp": {"Scty": lent}, "2.56": value})


def against(report, *, securities=None, money=None, basket=None, net_exposure="false"):
    """The repo, buy-sell back or securities loan, with this collateral in place of its own."""
    collateral = {"NetXpsrCollstnInd": net_exposure, "BsktIdr": basket}
    if securities or money:
        collateral["AsstTp"] = {"Scty": securities, "Csh": money}
    (element,) = report.content["LnData"]
    return report.but({"CollData": {element: {"Collsd": collateral} if element == "SctiesLndg" else collateral}})


def with_rebate(report):
    """A loan against cash pays a rebate in place of a fee, and has no general collateral indicator."""
    return report.but({"2.58": "1.5", "2.67": None, "2.18": None})
