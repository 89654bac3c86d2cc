"""One valid report of each kind. A test changes one thing: `repo().but({"2.14": None})`."""

import io
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

from portal.standards.identifiers import complete_isin, complete_lei
from portal.standards.iso20022.values import arranged
from portal.standards.iso20022.writer import document
from portal.standards.sftr import MARGIN, REUSE, TRADES
from portal.standards.sftr.auth052 import TYPE_ELEMENTS
from submissions.intake.offline import check_file

NOW = datetime(2026, 3, 10, 12, tzinfo=UTC)  # a Tuesday


def lei(word):
    return complete_lei(f"TEST00{word:0<12}")


BANK = lei("BANK")
OTHER = lei("OTHER")
THIRD = lei("THIRD")
SERVICE = lei("SERVICE")
FUND = lei("FUND")
MANAGER = lei("MANAGER")
COMPANY = lei("COMPANY")
CCP = lei("CCP")
ISSUER = lei("ISSUER")
STATE = lei("STATE")  # an authority
BOND = complete_isin("DE000TEST01")
SHARE = complete_isin("US000TEST02")
_FULL_ACTIONS = ("NEWT", "MODI", "POSC", "CORR")


def euro(value):
    return {"Ccy": "EUR", "value": value}


def security(isin=BOND):
    return {
        "Id": isin, "ClssfctnTp": "DBFTFB", "QtyOrNmnlVal": {"NmnlVal": {"Amt": euro("1000000")}},
        "UnitPric": {"Pctg": "102"}, "MktVal": {"Amt": euro("1020000")}, "Qlty": "INVG", "Mtrty": "2035-02-15",
        "Issr": {"Id": {"LEI": ISSUER}, "JursdctnCtry": "DE"}, "Tp": {"Cd": "GOVS"},
        "HrcutOrMrgn": "2", "AvlblForCollReuse": "true",
    }  # fmt: skip


CASH = {"Amt": {"Amt": euro("1020000")}, "HrcutOrMrgn": "0"}
GOLD = {
    "Clssfctn": {"Metl": {"Prcs": {"BasePdct": "METL", "SubPdct": "PRME", "AddtlSubPdct": "GOLD"}}},
    "Qty": {"Val": "500", "UnitOfMeasr": "OZTR"}, "UnitPric": {"MntryVal": {"Amt": euro("2000")}},
    "MktVal": {"Amt": euro("1000000")},
}  # fmt: skip
DAILY = {"Unit": "DAYS", "Val": "1"}
FLOATING = {
    "RefRate": {"Indx": "ESTR"}, "Term": DAILY, "PmtFrqcy": dict(DAILY), "RstFrqcy": dict(DAILY), "Sprd": {"BsisPts": "15"},
    "DayCntBsis": {"Cd": "A004"},
}  # fmt: skip
FIXED = {"Fxd": {"Rate": "2.15", "DayCntBsis": {"Cd": "A004"}}}
CLEARED = {
    "Clrd": {"CCP": {"LEI": CCP}, "ClrDtTm": "2026-03-09T08:00:00Z", "RptTrckgNb": "TRACK1", "PrtflCd": "BOOK-1"},
    "1.16": BANK,
}


@cache
def steps(plan):
    every_step = [plan]
    for step in plan.below.values():
        every_step += steps(step)
    return every_step


@cache
def places_for(key, is_text, message, action):
    every_step = steps(message.plan(action))
    if not key[0].isdigit():
        return [step for step in every_step if f"/{step.path}".endswith(f"/{key}")]
    if is_text:
        return [step for step in every_step if step.number == key]
    return [step for step in every_step if step.path in message.fields[key].places]


def line_to(step):
    return [*line_to(step.above), step] if step.path else []


class Fit(NamedTuple):
    """How well a place suits a record. More is better."""

    is_free: bool  # it clashes with no choice that the record has made
    is_present: bool
    depth: int  # how many elements on the way to it are present, if not all


class Record:
    def __init__(self, action, content, message=TRADES):
        self.message = message
        self.action = action
        self.content = _copied(content)
        self.plan = message.plan(action)

    def but(self, changes):
        """A key is a field's number or the end of a path, and None removes. In a list, the last item is meant."""
        changed = Record(self.action, self.content, self.message)
        for key, value in changes.items():
            changed.put(changed.find(key, is_text=isinstance(value, str)), _copied(value))
        return changed

    def find(self, key, is_text):
        return max(places_for(key, is_text, self.message, self.action), key=self.fit)

    def fit(self, place):
        content = self.content
        for depth, step in enumerate(line_to(place)):
            if step.name not in content:
                clashes = content and step.above.is_choice
                return Fit(is_free=not clashes, is_present=False, depth=depth)
            content = _last(content[step.name])
        return Fit(is_free=True, is_present=True, depth=0)

    def put(self, place, value):
        content = self.content
        for step in line_to(place):
            if step.above.is_choice and step.name not in content:
                content.clear()
            if step is not place:
                content = _last(content.setdefault(step.name, {}))
        if value is None:
            del content[place.name]
        elif place.has_currency and isinstance(value, str):
            content[place.name] = content.get(place.name, euro("")) | {"value": value}
        else:
            content[place.name] = value

    def as_record(self):
        return {self.plan.name: _in_order(self.plan, self.content)}


def _copied(content):
    """Several times quicker than `deepcopy`."""
    if isinstance(content, dict):
        return {name: _copied(each) for name, each in content.items()}
    return [_copied(each) for each in content] if isinstance(content, list) else content


def _last(content):
    return content[-1] if isinstance(content, list) else content


def _in_order(step, content):
    if isinstance(content, list):
        return [_in_order(step, item) for item in content]
    if not step.below or "xml" in content:
        return content
    return {name: _in_order(step.below[name], value) for name, value in arranged(step, content).items()}


def side(counterparty=BANK, other=OTHER, role="GIVE", *, full=True):
    return {
        "RptgCtrPty": {"Id": {"LEI": counterparty}, "Ntr": {"FI": {"Clssfctn": "CDTI"}}, "Sd": role if full else None},
        "OthrCtrPty": {"Id": {"Lgl": {"LEI": other}}, "CtryCd": "DE" if full else None},
        "NttyRspnsblForRpt": {"LEI": counterparty},
    }


def _loan(sft_type, action):
    start = {"UnqTradIdr": "UTI1", "EvtDt": "2026-03-10", "ExctnDtTm": "2026-03-09T08:00:00Z"}
    if sft_type == "MGLD":
        amounts = {"OutsdngMrgnLnAmt": euro("1000000"), "ShrtMktValAmt": euro("0"), "CollDlvryMtd": "SIUR"}
        return start | amounts | {"MrgnLnAttr": {"Amt": {"Amt": euro("1000000")}, "IntrstRate": FIXED}}
    lent = security(SHARE) | {"ExclsvArrgmnt": "false", "AvlblForCollReuse": None}
    return start | {  # each type of SFT keeps what it has a place for
        "ClrSts": {"NonClrd": "NORE"}, "TradgVn": "XXXX", "MstrAgrmt": {"Tp": {"Tp": "GMRA"}, "Vrsn": "2011"},
        "ValDt": "2026-03-10", "GnlColl": "SPEC", "DlvryByVal": "false", "CollDlvryMtd": "TTCA", "MtrtyDt": "2026-06-10",
        "Term": {"Fxd": {"MtrtyDt": "2026-06-10", "TermntnOptn": None if action == "POSC" else "NOAP"}},
        "IntrstRate": FIXED, "PrncplAmt": {"ValDtAmt": euro("1000000"), "MtrtyDtAmt": euro("1005494.44")},
        "UnitPric": {"Pctg": "102"} if sft_type == "SBSC" else None, "LnVal": euro("1000000"), "LndgFee": "0.35",
        "AsstTp": {"Scty": lent | ({"MktVal": None} if action == "MODI" else {})},
    }  # fmt: skip


def _collateral(sft_type, action):
    if sft_type == "MGLD":
        return None if action == "MODI" else {"MrgnLndg": security()}
    collateral = {"AsstTp": None if action == "MODI" else {"Scty": security()}, "NetXpsrCollstnInd": "false"}
    if action == "POSC":
        return collateral
    if sft_type == "SLEB":
        collateral = {"Collsd": collateral}
    return {TYPE_ELEMENTS[sft_type]: collateral}


def report(action="NEWT", sft_type="REPO", level="TCTN"):
    is_full = action in _FULL_ACTIONS
    heading = {"RptgDtTm": "2026-03-10T11:00:00Z", "RptSubmitgNtty": {"LEI": BANK}, "CtrPty": side(full=is_full)}
    content = {"TechRcrdId": "r1", "CtrPtySpcfcData": heading, "LvlTp": level}
    if is_full or action == "COLU":
        loan = {TYPE_ELEMENTS[sft_type]: _loan(sft_type, action)}
        content |= {"LnData": loan, "CollData": _collateral(sft_type, action)}
    else:
        day = None if action == "EROR" else "2026-03-10"
        content["LnData"] = {"UnqTradIdr": "UTI1", "EvtDt": day, "TermntnDt": day, "MktVal": {"Amt": euro("1100000")}}
    return Record(action, _in_order(TRADES.plan(action), content))


def repo(action="NEWT"):
    return report(action, "REPO")


def loan(action="NEWT"):
    return report(action, "SLEB")


def _balance(message, action, amounts):
    parties = {name: {"LEI": BANK} for name in ("RptgCtrPty", "NttyRspnsblForRpt", "RptSubmitgNtty")}
    content = {
        "TechRcrdId": "r1", "RptgDtTm": "2026-03-10T11:00:00Z", "EvtDt": "2026-03-10", "EvtDay": "2026-03-10",
        "CtrPty": parties | {"OthrCtrPty": {"Lgl": {"LEI": CCP}}}, "CollPrtflId": "BOOK-1",
    }  # fmt: skip
    return Record(action, _in_order(message.plan(action), content | amounts), message)


def margin(action="NEWT"):
    posted = {"InitlMrgnPstd": euro("500"), "VartnMrgnPstd": euro("20.50"), "XcssCollPstd": euro("3")}
    received = {"InitlMrgnRcvd": euro("4"), "VartnMrgnRcvd": euro("5"), "XcssCollRcvd": euro("6")}
    return _balance(MARGIN, action, {"PstdMrgnOrColl": posted, "RcvdMrgnOrColl": received})


def reuse(action="NEWT"):
    reused = [{"ISIN": BOND, "ReuseVal": {"Estmtd": euro("700")}}, {"ISIN": SHARE, "ReuseVal": {"Actl": euro("80")}}]
    cash = {"RinvstdCsh": {"Tp": "MMFT", "RinvstdCshAmt": euro("9")}, "CshRinvstmtRate": "1.5"}
    funding = {"Tp": "REPO", "MktVal": {"Amt": euro("10"), "Sgn": "false"}}
    return _balance(REUSE, action, {"CollCmpnt": {"Scty": reused, "Csh": cash}, "FndgSrc": funding})


def on(day, record):
    """The record as a report of that day's event, made on that day."""
    numbers = record.message.numbers
    dates = {"EROR": (), "ETRM": ("2.3", "2.15")}.get(record.action, (numbers.event_date,))
    return record.but({numbers.timestamp: f"{day}T00:00:00Z"} | dict.fromkeys(dates, day))


def by(submitter, record, counterparty=None, responsible=None):
    numbers = record.message.numbers
    parties = {numbers.submitter: submitter}
    if counterparty:
        parties |= {numbers.counterparty: counterparty, numbers.responsible: responsible or counterparty}
    return record.but(parties)


def both_sides(record):
    full = record.action in _FULL_ACTIONS
    return record.but({"CtrPty": [side(full=full), side(OTHER, BANK, "TAKE", full=full)]})


def xml(*records):
    message = records[0].message if records else TRADES
    return "".join(document(message, [record.as_record() for record in records])).encode()


def check(content, now=NOW):
    """The findings on the file, and its verdicts."""
    with check_file(io.BytesIO(content), now) as result:
        return result.findings, list(result.verdicts)


def refusals_of(content):
    """The ids of the rules that refuse the file whole."""
    refusals, _ = check(content)
    return [refusal.rule for refusal in refusals]


def verdicts_on(content):
    _, verdicts = check(content)
    return verdicts


def findings_on(record):
    refusals, (verdict,) = check(xml(record))
    assert refusals == []
    return verdict.findings


def found(findings):
    return {(finding.rule, finding.field) for finding in findings}
