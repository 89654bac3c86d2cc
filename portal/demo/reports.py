"""Writes the reports of a deal, for each action, as content for auth.052."""

from collections.abc import Sequence
from datetime import date
from random import Random

from portal.standards.iso20022.shapes import Branch
from portal.standards.sftr.auth052 import ACTION_ELEMENTS, RECORD, TYPE_ELEMENTS

from . import assets, parties
from .assets import Content, amount, decimal, signed
from .deals import Deal
from .parties import Firm

_FULL = ("NEWT", "MODI", "POSC", "CORR")
_NAMING_AGENTS = (*_FULL, "COLU")
# Field 2.18, by the kind of collateral. Cash is neither general nor specific.
_GENERAL_OR_SPECIFIC = {"securities": "SPEC", "commodity": "SPEC", "basket": "GENE", "pool": "GENE"}


def responsible_for(firm: Firm, deal: Deal) -> Firm:
    if firm.kind == "non-financial":
        return deal.other_than(firm)
    return firm.manager or firm


def record(
    action: str, deal: Deal, *, record_id: str, firms: Sequence[Firm], submitter: Firm, at: str, body: Content
) -> Content:
    sides = [_side(action, deal, firm) for firm in firms]
    heading = {"RptgDtTm": at, "RptSubmitgNtty": {"LEI": submitter.lei}, "CtrPty": sides}
    return {ACTION_ELEMENTS[action]: {"TechRcrdId": record_id, "CtrPtySpcfcData": heading, **body}}


def _side(action: str, deal: Deal, firm: Firm) -> Content:
    is_full = action in _FULL
    other = deal.other_than(firm)
    branch = {"Ctry": deal.branch} if deal.branch and action in _NAMING_AGENTS else None
    has_branch = firm is deal.reporters[0]
    nature = "NFI" if firm.kind == "non-financial" else "FI"
    role = "GIVE" if firm is deal.giver else "TAKE"
    return {
        "RptgCtrPty": {
            "Id": {"LEI": firm.lei},
            "Ntr": {nature: {"Clssfctn": firm.sector, "InvstmtFndClssfctn": firm.fund_type}},
            "Brnch": branch if has_branch else None,
            "Sd": role if is_full else None,
        },
        "OthrCtrPty": {
            "Id": {"Ntrl": {"Id": {"Id": deal.client}}} if deal.client else {"Lgl": {"LEI": other.lei}},
            "Brnch": None if has_branch else branch,
            "CtryCd": other.country if is_full else None,
        },
        "NttyRspnsblForRpt": {"LEI": responsible_for(firm, deal).lei},
        "OthrPtyData": _other_parties(action, deal, firm) or None,
    }


def _other_parties(action: str, deal: Deal, firm: Firm) -> Content:
    """In the order of the schema."""
    if action not in _NAMING_AGENTS:
        return {}
    is_full = action in _FULL
    agents = {role: {"LEI": agent.lei} for role, agent in deal.agents.items()}
    others: Content = {}
    if is_full and "Bnfcry" in agents:
        others["Bnfcry"] = {"Lgl": agents["Bnfcry"]}
    if "TrptyAgt" in agents:
        others["TrptyAgt"] = agents["TrptyAgt"]
    if is_full and "Brkr" in agents:
        others["Brkr"] = agents["Brkr"]
    if is_full and deal.is_cleared:
        others["ClrMmb"] = {"LEI": firm.lei}
    if is_full and "SttlmPties" in agents:
        others["SttlmPties"] = {"CntrlSctiesDpstryPtcpt": agents["SttlmPties"]}
    if "AgtLndr" in agents:
        others["AgtLndr"] = agents["AgtLndr"]
    return others


def body(action: str, deal: Deal, day: date, chance: Random) -> Content:
    """All of a report but Table 1. Both sides send the same."""
    named: Content = {"UnqTradIdr": deal.uti, "EvtDt": str(day)}
    element = TYPE_ELEMENTS[deal.sft_type]
    if action == "EROR":
        return {"LnData": {"UnqTradIdr": deal.uti}}
    if action == "ETRM":
        return {"LnData": named | {"TermntnDt": str(day)}}
    if action == "VALU":
        return {"LnData": named | {"MktVal": signed(_moved(deal, chance), deal.currency)}}
    if action == "COLU":
        loan: Content = {"EvtDt": str(day), "UnqTradIdr": None if deal.collateral == "pool" else deal.uti}
        if deal.sft_type != "MGLD":
            loan["MstrAgrmt"] = _agreement(deal)
        return {"LnData": {element: loan}, "CollData": _collateral(action, deal, chance)}
    loan_shape = _shape_at(ACTION_ELEMENTS[action], "LnData", element)
    terms = named | _terms(action, deal, day)
    in_order = {name: terms[name] for name in loan_shape.children if name in terms}  # and only what this loan has
    return {"LnData": {element: in_order}, "CollData": _collateral(action, deal, chance), "LvlTp": deal.level}


def _shape_at(*path: str) -> Branch:
    shape = RECORD
    for name in path:
        below = shape.children[name].shape
        assert isinstance(below, Branch)
        shape = below
    return shape


def _moved(deal: Deal, chance: Random) -> int:
    """The deal's worth after the day's prices. The revision keeps two reports from ever being the same."""
    return deal.cents // 100_000 * chance.randint(100_500, 104_000) + deal.revision


def _agreement(deal: Deal) -> Content:
    kind, version = deal.agreement
    return {"Tp": {"Tp": kind}, "Vrsn": version, "OthrMstrAgrmtDtls": "Demo house terms" if kind == "OTHR" else None}


def _interest(deal: Deal, *, day_count: bool = True, adjusted_on: date | None = None) -> Content:
    basis = {"Cd": "A005" if deal.currency == "GBP" else "A004"} if day_count else None
    if not deal.index:
        return {"Fxd": {"Rate": decimal(deal.rate + deal.revision, 3), "DayCntBsis": basis}}
    daily = {"Unit": "DAYS", "Val": "1"}
    monthly = {"Unit": "MNTH", "Val": "1"}
    adjustment = {"Rate": decimal(deal.rate, 3), "AdjstmntDt": str(adjusted_on)} if adjusted_on else None
    return {
        "Fltg": {
            "RefRate": {"Indx": deal.index},
            "Term": daily,
            "PmtFrqcy": monthly,
            "RstFrqcy": daily,
            "Sprd": {"BsisPts": decimal(deal.rate % 400 + deal.revision, 1)},
            "RateAdjstmnt": adjustment,
            "DayCntBsis": basis,
        }
    }


def _terms(action: str, deal: Deal, day: date) -> Content:
    terms: Content = {"ExctnDtTm": deal.executed, "CollDlvryMtd": deal.method}
    if deal.sft_type == "MGLD":
        return terms | _margin_loan(deal)
    terms |= {
        "ClrSts": _clearing(action, deal),
        "TradgVn": deal.venue,
        "MstrAgrmt": _agreement(deal),
        "ValDt": str(deal.value_date),
        "GnlColl": _GENERAL_OR_SPECIFIC.get(deal.collateral),
        "DlvryByVal": "false",
        "Term": _term(action, deal),
    }
    if deal.sft_type == "SLEB":
        return terms | _lending(action, deal)
    if deal.sft_type == "SBSC":
        return terms | _buy_sell_back(deal)
    return terms | _repo(deal, day)


def _clearing(action: str, deal: Deal) -> Content:
    if not deal.is_cleared:
        return {"NonClrd": "NORE"}
    return {
        "Clrd": {
            "CCP": {"LEI": parties.CCP.lei},
            "ClrDtTm": deal.executed,
            "RptTrckgNb": f"T{deal.uti[1:]}" if deal.level == "TCTN" and action != "POSC" else None,
            "PrtflCd": None if action == "MODI" else f"DEMO-{deal.currency}",
        }
    }


def _term(action: str, deal: Deal) -> Content:
    option = None if action == "POSC" else deal.option
    if deal.maturity_date:
        return {"Fxd": {"MtrtyDt": str(deal.maturity_date), "TermntnOptn": option}}
    return {"Opn": {"TermntnOptn": option}}


def _margin_loan(deal: Deal) -> Content:
    return {
        "OutsdngMrgnLnAmt": amount(deal.cents, deal.currency),
        "ShrtMktValAmt": amount(deal.cents // 10, deal.currency),
        "MrgnLnAttr": {"Amt": signed(deal.cents, deal.currency), "IntrstRate": _interest(deal)},
    }


def _principal(deal: Deal) -> Content:
    """What is due at maturity is not known for an open term, nor for a repo at a floating rate."""
    due = None
    if deal.maturity_date and (deal.sft_type == "SBSC" or not deal.index):
        days = (deal.maturity_date - deal.value_date).days
        interest = deal.cents * (deal.rate + deal.revision) * days // (360 * 100_000)
        due = amount(deal.cents + interest + deal.revision, deal.currency)
    return {"ValDtAmt": amount(deal.cents, deal.currency), "MtrtyDtAmt": due}


def _buy_sell_back(deal: Deal) -> Content:
    return {
        "PrncplAmt": _principal(deal),
        "MtrtyDt": str(deal.maturity_date),
        "UnitPric": {"Pctg": decimal(deal.security.price % 2000 + 9000)},
    }


def _repo(deal: Deal, day: date) -> Content:
    needs_notice = not deal.maturity_date or deal.option != "NOAP"
    return {
        "PrncplAmt": _principal(deal),
        "MinNtcePrd": "2" if needs_notice else None,
        "EarlstCallBckDt": str(deal.value_date) if deal.option == "EGRN" else None,
        "IntrstRate": _interest(deal, adjusted_on=day if deal.rate % 4 == 0 else None),
    }


def _lending(action: str, deal: Deal) -> Content:
    valued = action != "MODI"
    if deal.commodity:
        lent = {"Cmmdty": assets.commodity(deal.commodity, deal.cents, deal.currency, valued=valued)}
    else:
        lent = {"Scty": assets.security(deal.security, deal.cents, valued=valued) | {"ExclsvArrgmnt": "false"}}
    has_cash = deal.collateral == "cash"
    return {
        "AsstTp": lent,
        "LnVal": amount(deal.cents, deal.currency),
        "RbtRate": _interest(deal, day_count=False) if has_cash else None,
        "LndgFee": None if has_cash else decimal(deal.rate + deal.revision, 3),
    }


def _collateral(action: str, deal: Deal, chance: Random) -> Content | None:
    if deal.sft_type == "MGLD":
        if action == "MODI":
            return None
        terms = {"AvlblForCollReuse": "true", "HrcutOrMrgn": "25"}
        return {"MrgnLndg": [holding | terms for holding in _securities(deal, chance)]}
    if deal.collateral == "none":
        return {"SctiesLndg": {"Uncollsd": "NORE"}}
    is_pending = deal.collateral in ("basket", "pool") and action != "COLU"
    holdings: Content = {
        "AsstTp": None if is_pending or action == "MODI" else _components(deal, chance),
        "NetXpsrCollstnInd": "true" if deal.collateral == "pool" else "false",
    }
    if is_pending and action != "MODI":
        holdings["BsktIdr"] = {"NotAvlbl": "NTAV"} if deal.collateral == "pool" else {"Id": parties.BASKET}
    if action == "POSC":
        return holdings
    if deal.sft_type == "SLEB":
        holdings = {"Collsd": holdings}
    return {TYPE_ELEMENTS[deal.sft_type]: holdings}


def _securities(deal: Deal, chance: Random) -> list[Content]:
    count = chance.choice((2, 3, 5, 8)) if deal.collateral in ("pool", "basket") else chance.choice((1, 1, 1, 1, 2, 3))
    bonds = [bond for bond in parties.GOVERNMENT_BONDS if bond.currency == deal.currency]
    chosen = chance.sample(bonds, count)
    if deal.sft_type != "SLEB" and deal.security not in chosen:
        chosen[0] = deal.security
    return [assets.security(security, _moved(deal, chance) // count + deal.revision) for security in chosen]


def _components(deal: Deal, chance: Random) -> Content:
    if deal.collateral == "cash":
        return {"Csh": {"Amt": signed(_moved(deal, chance), deal.currency), "HrcutOrMrgn": "0"}}
    if deal.collateral == "commodity" and deal.commodity:
        return {"Cmmdty": assets.commodity(deal.commodity, _moved(deal, chance), deal.currency)}
    terms = {"HrcutOrMrgn": "2", "AvlblForCollReuse": "false" if deal.method == "SICA" else "true"}
    return {"Scty": [holding | terms for holding in _securities(deal, chance)]}
