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


def responsible_for(firm: Firm, deal: Deal) -> Firm:
    if firm.kind == "non-financial":
        return deal.taker if firm is deal.giver else deal.giver
    return firm.manager or firm


def record(
    record_id: str, action: str, deal: Deal, firms: Sequence[Firm], submitter: Firm, at: str, body: Content
) -> Content:
    sides = [_side(action, deal, firm) for firm in firms]
    heading = {"RptgDtTm": at, "RptSubmitgNtty": {"LEI": submitter.lei}, "CtrPty": sides}
    return {ACTION_ELEMENTS[action]: {"TechRcrdId": record_id, "CtrPtySpcfcData": heading, **body}}


def _side(action: str, deal: Deal, firm: Firm) -> Content:
    is_full, names_agents = action in _FULL, action in (*_FULL, "COLU")
    other = deal.taker if firm is deal.giver else deal.giver
    agents = {role: {"LEI": agent.lei} for role, agent in deal.agents.items()}
    others = {
        "Bnfcry": is_full and "Bnfcry" in agents and {"Lgl": agents["Bnfcry"]},
        "TrptyAgt": names_agents and agents.get("TrptyAgt"),
        "Brkr": is_full and agents.get("Brkr"),
        "ClrMmb": is_full and deal.is_cleared and {"LEI": firm.lei},
        "SttlmPties": is_full and "SttlmPties" in agents and {"CntrlSctiesDpstryPtcpt": agents["SttlmPties"]},
        "AgtLndr": names_agents and agents.get("AgtLndr"),
    }
    branch = {"Ctry": deal.branch} if deal.branch and names_agents else None
    has_branch = firm is deal.reporters[0]
    nature = "NFI" if firm.kind == "non-financial" else "FI"
    return {
        "RptgCtrPty": {
            "Id": {"LEI": firm.lei},
            "Ntr": {nature: {"Clssfctn": firm.sector, "InvstmtFndClssfctn": firm.fund_type}},
            "Brnch": branch if has_branch else None,
            "Sd": ("GIVE" if firm is deal.giver else "TAKE") if is_full else None,
        },
        "OthrCtrPty": {
            "Id": {"Ntrl": {"Id": {"Id": deal.client}}} if deal.client else {"Lgl": {"LEI": other.lei}},
            "Brnch": None if has_branch else branch,
            "CtryCd": other.country if is_full else None,
        },
        "NttyRspnsblForRpt": {"LEI": responsible_for(firm, deal).lei},
        "OthrPtyData": {role: party for role, party in others.items() if party} or None,
    }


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
        loan = {"EvtDt": str(day), "UnqTradIdr": None if deal.collateral == "pool" else deal.uti}
        if deal.sft_type != "MGLD":
            loan["MstrAgrmt"] = _agreement(deal)  # type: ignore[assignment]
        return {"LnData": {element: loan}, "CollData": _collateral(action, deal, chance)}
    loan_shape = RECORD
    for name in (ACTION_ELEMENTS[action], "LnData", element):
        below = loan_shape.children[name].shape
        assert isinstance(below, Branch)
        loan_shape = below
    terms = named | _terms(action, deal, day)
    in_order = {name: terms[name] for name in loan_shape.children if name in terms}  # and only what this loan has
    return {"LnData": {element: in_order}, "CollData": _collateral(action, deal, chance), "LvlTp": deal.level}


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
    daily, monthly = {"Unit": "DAYS", "Val": "1"}, {"Unit": "MNTH", "Val": "1"}
    return {
        "Fltg": {
            "RefRate": {"Indx": deal.index},
            "Term": daily,
            "PmtFrqcy": monthly,
            "RstFrqcy": daily,
            "Sprd": {"BsisPts": decimal(deal.rate % 400 + deal.revision, 1)},
            "RateAdjstmnt": adjusted_on and {"Rate": decimal(deal.rate, 3), "AdjstmntDt": str(adjusted_on)},
            "DayCntBsis": basis,
        }
    }


def _terms(action: str, deal: Deal, day: date) -> Content:
    cents, currency, matures = deal.cents, deal.currency, deal.maturity_date
    terms: Content = {"ExctnDtTm": deal.executed, "CollDlvryMtd": deal.method}
    if deal.sft_type == "MGLD":
        return terms | {
            "OutsdngMrgnLnAmt": amount(cents, currency),
            "ShrtMktValAmt": amount(cents // 10, currency),
            "MrgnLnAttr": {"Amt": signed(cents, currency), "IntrstRate": _interest(deal)},
        }
    clearing = {
        "CCP": {"LEI": parties.CCP.lei},
        "ClrDtTm": deal.executed,
        "RptTrckgNb": f"T{deal.uti[1:]}" if deal.level == "TCTN" and action != "POSC" else None,
        "PrtflCd": None if action == "MODI" else f"DEMO-{currency}",
    }
    term = {"MtrtyDt": matures and str(matures), "TermntnOptn": None if action == "POSC" else deal.option}
    terms |= {
        "ClrSts": {"Clrd": clearing} if deal.is_cleared else {"NonClrd": "NORE"},
        "TradgVn": deal.venue,
        "MstrAgrmt": _agreement(deal),
        "ValDt": str(deal.value_date),
        "GnlColl": {"securities": "SPEC", "commodity": "SPEC", "cash": None, "none": None}.get(deal.collateral, "GENE"),
        "DlvryByVal": "false",
        "Term": {"Fxd" if matures else "Opn": term},
    }
    if deal.sft_type == "SLEB":
        return terms | _lending(action, deal)
    interest = cents * (deal.rate + deal.revision) * (matures - deal.value_date).days // 36_000_000 if matures else 0
    is_known = matures and (deal.sft_type == "SBSC" or not deal.index)
    due = amount(cents + interest + deal.revision, currency) if is_known else None
    terms["PrncplAmt"] = {"ValDtAmt": amount(cents, currency), "MtrtyDtAmt": due}
    if deal.sft_type == "SBSC":
        return terms | {"MtrtyDt": str(matures), "UnitPric": {"Pctg": decimal(deal.security.price % 2000 + 9000)}}
    needs_notice = not matures or deal.option != "NOAP"
    return terms | {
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
        held = _securities(deal, chance)
        return {"MrgnLndg": [each | {"AvlblForCollReuse": "true", "HrcutOrMrgn": "25"} for each in held]}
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
    return {TYPE_ELEMENTS[deal.sft_type]: {"Collsd": holdings} if deal.sft_type == "SLEB" else holdings}


def _securities(deal: Deal, chance: Random) -> list[Content]:
    count = chance.choice((2, 3, 5, 8)) if deal.collateral in ("pool", "basket") else chance.choice((1, 1, 1, 1, 2, 3))
    bonds = [each for each in parties.GOVERNMENT_BONDS if each.currency == deal.currency]
    held = chance.sample(bonds, count)
    if deal.sft_type != "SLEB" and deal.security not in held:
        held[0] = deal.security
    return [assets.security(each, _moved(deal, chance) // count + deal.revision) for each in held]


def _components(deal: Deal, chance: Random) -> Content:
    if deal.collateral == "cash":
        return {"Csh": {"Amt": signed(_moved(deal, chance), deal.currency), "HrcutOrMrgn": "0"}}
    if deal.collateral == "commodity" and deal.commodity:
        return {"Cmmdty": assets.commodity(deal.commodity, _moved(deal, chance), deal.currency)}
    reuse = "false" if deal.method == "SICA" else "true"
    return {"Scty": [each | {"HrcutOrMrgn": "2", "AvlblForCollReuse": reuse} for each in _securities(deal, chance)]}
