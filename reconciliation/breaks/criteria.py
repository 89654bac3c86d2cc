"""Puts the fields that break into auth.080's MtchgCrit. Val1 is the reader's own value."""

from collections import defaultdict
from typing import Any

from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import UNITS
from portal.standards.sftr import places
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Detail, Difference


def _elements(listing: str) -> dict[str, list[str]]:
    """Elements in the schema's order, each with the fields of Table 2 that it carries: "ValDt:13 Qty:46,83"."""
    words = (word.partition(":") for word in listing.split())
    return {name: [f"2.{place}" for place in numbers.split(",") if place] for name, _, numbers in words}


_INTEREST = """FxdIntrstRate:23 DayCntBsis:24 FltgIntrstRefRate:25 FltgIntrstRateTermUnit:26 FltgIntrstRateTermVal:27
    FltgIntrstRatePmtFrqcyUnit:28 FltgIntrstRatePmtFrqcyVal:29 FltgIntrstRateRstFrqcyUnit:30
    FltgIntrstRateRstFrqcyVal:31 BsisPtSprd:32"""
_LOAN = _elements(
    f"""TermntnDt:15 CtrctTp:4 ClrSts:5 ClrDtTm:6 CCP:7 TradgVn:8 MstrAgrmtTp:9 ExctnDtTm:12 ValDt:13 MtrtyDt:14
    MinNtcePrd:16 EarlstCallBckDt:17 GnlColl:18 DlvryByVal:19 CollDlvryMtd:20 OpnTerm:21 TermntnOptn:22 {_INTEREST}
    MrgnLnAttr PrncplAmtValDtAmt:37,39 PrncplAmtMtrtyDtAmt:38 AsstTp LnVal:56 FxdRbtRefRate:58 FltgRbtRefRate:59
    FltgRbtRateTermUnit:60 FltgRbtRateTermVal:61 FltgRbtRatePmtFrqcyUnit:62 FltgRbtRatePmtFrqcyVal:63
    FltgRbtRateRstFrqcyUnit:64 FltgRbtRateRstFrqcyVal:65 RbtRateBsisPtSprd:66 FltgRateAdjstmnt:35
    FltgRateAdjstmntDt:36 LndgFee:67 OutsdngMrgnLnAmt:69,70 ShrtMktValAmt:71 LvlTp:99"""
)
_MARGIN_LOAN = _elements(f"MrgnLnAmt:33,34 {_INTEREST}")
_COLLATERAL = _elements("UncollsdFlg:72 NetXpsrCollstnInd:73 CollValDt:74 AsstTp BsktIdr:96")
_ASSETS = {
    "SECU": ("Scty", _elements(
        """Id:41,78 ClssfctnTp:42,79 Qty:46,48,83,85 NmnlVal:46,48,83,85 Qlty:51,90 Mtrty:52,91 IssrId:54,93
        IssrCtry:53,92 Tp:55,94 UnitPric:49,50,86,87 ExclsvArrgmnt:68 MktVal:57,88 AvlblForCollReuse:95
        HrcutOrMrgn:89"""
    )),
    "COMM": ("Cmmdty", _elements(
        "Clssfctn:43,44,45,80,81,82 Qty:46,83 UnitPric:49,50,86,87 MktVal:57,88 UnitOfMeasr:47,84"
    )),
    "CASH": ("Csh", _elements("Val:76,77 HrcutOrMrgn:89")),
}  # fmt: skip
_LONGEST_AGREEMENT, _MOST_DAYS_DIGITS, _MOST_SPREAD_DIGITS = 35, 3, 17
_ELSEWHERE = object()  # the value goes into a sibling element


def criteria_of(found: list[Difference]) -> tuple[Content, list[Difference]]:
    """MtchgCrit, and the differences that it cannot hold whole."""
    members: dict[tuple[str, int, str], list[Difference]] = defaultdict(list)
    for each in found:
        if each.field in ("2.49", "2.50") and not each.group:  # a buy-sell back's price has no other place
            members[places.ASSET.name, 0, "SECU"].append(each)
        elif each.group and each.group != places.ADJUSTMENT.name:
            members[each.group, each.member, each.kind].append(each)
        else:
            members["collateral" if RECONCILED[each.field].is_collateral else "loan", 0, ""].append(each)
    left_out: list[Difference] = []

    def assets(group: str, kinds: list[str]) -> Content | None:
        held = {
            _ASSETS[kind][0]: [
                _filled(_ASSETS[kind][1], own, {}, left_out)
                for key, own in members.items()
                if key[::2] == (group, kind)
            ]
            for kind in kinds
        }
        return held if any(held.values()) else None

    # Lent securities and commodities exclude each other.
    lent = sorted({kind for group, _, kind in members if group == places.ASSET.name}, reverse=True)
    left_out += [each for each in found if each.group == places.ASSET.name and each.kind in lent[1:]]
    parts = [_filled(_MARGIN_LOAN, own, {}, left_out) for key, own in members.items() if key[0] == places.RATE.name]
    nested = {"MrgnLnAttr": parts or None, "AsstTp": assets(places.ASSET.name, lent[:1])}
    loan = _filled(_LOAN, members.get(("loan", 0, ""), []), nested, left_out)
    nested = {"AsstTp": assets(places.COMPONENT.name, list(_ASSETS))}
    collateral = _filled(_COLLATERAL, members.get(("collateral", 0, ""), []), nested, left_out)
    side = _filled({"CtrPtySd": ["1.9"]}, found, {}, left_out)
    return {"CtrPtyMtchgCrit": side or None, "LnMtchgCrit": loan or None, "CollMtchgCrit": collateral or None}, left_out


def _filled(
    elements: dict[str, list[str]], found: list[Difference], nested: Content, left_out: list[Difference]
) -> Content:
    content, broken = {}, {each.field for each in found}
    for name, numbers in elements.items() if broken or any(nested.values()) else ():
        if broken.isdisjoint(numbers) and name not in nested:
            continue
        carried = [each for each in found if each.field in numbers]
        # An amount and its currency share an element. Only an adjustment's elements repeat.
        fullest = sorted(carried, key=lambda each: not (each.ours and each.theirs))[:1]
        written = carried if name.startswith("FltgRateAdj") else fullest
        compared = [sides for each in written if (sides := _compared(name, each, left_out))]
        if held := compared or nested.get(name):
            content[name] = held
    return content


def _compared(name: str, difference: Difference, left_out: list[Difference]) -> Content:
    sides = {tag: _value(name, side) for tag, side in (("Val1", difference.ours), ("Val2", difference.theirs)) if side}
    sides = {tag: value for tag, value in sides.items() if value is not _ELSEWHERE}
    if None in sides.values():
        left_out.append(difference)
    return sides


def _value(name: str, detail: Detail) -> Any:
    """None for one that the element cannot hold."""
    text, unit, sent = detail
    if name == "ClrSts":
        return {"Clrd" if text == "true" else "NonClrd": "NORE"}
    if name in ("Qty", "NmnlVal") and isinstance(sent, dict):
        return sent.get(name, _ELSEWHERE)
    if name == "NmnlVal":
        return _ELSEWHERE
    if name.endswith("BsisPtSprd"):
        return text if unit == UNITS["BsisPts"] and sum(map(str.isdigit, text)) <= _MOST_SPREAD_DIGITS else None
    if name == "MinNtcePrd":
        return text if len(text) <= _MOST_DAYS_DIGITS else None
    if name == "MstrAgrmtTp":
        return sent if len(text) <= _LONGEST_AGREEMENT else None
    if name in ("Tp", "OpnTerm", "MtrtyDt", "TermntnOptn") and " " in text:  # several values
        return None
    return text if sent is None else sent
