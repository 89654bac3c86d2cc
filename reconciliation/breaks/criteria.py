"""Puts the fields that break into auth.080's MtchgCrit. Val1 is the reader's own value."""

from collections import defaultdict
from typing import Any, NamedTuple

from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import UNITS
from portal.standards.sftr import places
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Detail, Difference

Elements = dict[str, list[str]]  # in the schema's order, each with the numbers of the fields that it carries


def _elements(listing: str) -> Elements:
    """Reads a table such as "ValDt:13 Qty:46,83", which gives fields by their place in Table 2."""
    elements = {}
    for entry in listing.split():
        name, _, places_in_table = entry.partition(":")
        elements[name] = [f"2.{place}" for place in places_in_table.split(",") if place]
    return elements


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
_SECURITY = _elements(
    """Id:41,78 ClssfctnTp:42,79 Qty:46,48,83,85 NmnlVal:46,48,83,85 Qlty:51,90 Mtrty:52,91 IssrId:54,93
    IssrCtry:53,92 Tp:55,94 UnitPric:49,50,86,87 ExclsvArrgmnt:68 MktVal:57,88 AvlblForCollReuse:95 HrcutOrMrgn:89"""
)
_COMMODITY = _elements("Clssfctn:43,44,45,80,81,82 Qty:46,83 UnitPric:49,50,86,87 MktVal:57,88 UnitOfMeasr:47,84")
_CASH = _elements("Val:76,77 HrcutOrMrgn:89")
_COUNTERPARTY = {"CtrPtySd": ["1.9"]}

_LONGEST_AGREEMENT = 35
_MOST_DAYS_DIGITS = 3
_MOST_SPREAD_DIGITS = 17
_ELSEWHERE = object()  # the value goes into a sibling element


class _Asset(NamedTuple):
    name: str  # of its element
    elements: Elements


_ASSETS = {"SECU": _Asset("Scty", _SECURITY), "COMM": _Asset("Cmmdty", _COMMODITY), "CASH": _Asset("Csh", _CASH)}


class _Part(NamedTuple):
    """What gets an element of its own: the loan, the collateral, or one member of a repeated part."""

    group: str
    member: int = 0
    kind: str = ""


_THE_LOAN = _Part("loan")
_THE_COLLATERAL = _Part("collateral")


def criteria_of(differences: list[Difference]) -> tuple[Content, list[Difference]]:
    """MtchgCrit, and the differences that it cannot hold whole."""
    writer = _Writer(differences)
    return writer.criteria(), writer.left_out


def _part_of(difference: Difference) -> _Part:
    if difference.field in ("2.49", "2.50") and not difference.group:  # a buy-sell back's price has no other place
        return _Part(places.ASSET.name, kind="SECU")
    if difference.group and difference.group != places.ADJUSTMENT.name:
        return _Part(difference.group, difference.member, difference.kind)
    return _THE_COLLATERAL if RECONCILED[difference.field].is_collateral else _THE_LOAN


class _Writer:
    def __init__(self, differences: list[Difference]) -> None:
        self.left_out: list[Difference] = []
        self._differences = differences
        self._by_part: dict[_Part, list[Difference]] = defaultdict(list)
        for difference in differences:
            self._by_part[_part_of(difference)].append(difference)

    def criteria(self) -> Content:
        loan = self._loan()
        collateral = self._collateral()
        counterparty = self._filled(_COUNTERPARTY, self._differences)
        return {
            "CtrPtyMtchgCrit": counterparty or None,
            "LnMtchgCrit": loan or None,
            "CollMtchgCrit": collateral or None,
        }

    def _loan(self) -> Content:
        kinds_lent = sorted({part.kind for part in self._by_part if part.group == places.ASSET.name}, reverse=True)
        if len(kinds_lent) > 1:  # lent securities and commodities exclude each other, and the securities stay
            kinds_lent = kinds_lent[:1]
            self.left_out += [
                difference
                for difference in self._differences
                if difference.group == places.ASSET.name and difference.kind not in kinds_lent
            ]
        margin_loans = [
            self._filled(_MARGIN_LOAN, differences)
            for part, differences in self._by_part.items()
            if part.group == places.RATE.name
        ]
        nested = {"MrgnLnAttr": margin_loans or None, "AsstTp": self._assets(places.ASSET.name, kinds_lent)}
        return self._filled(_LOAN, self._by_part.get(_THE_LOAN, []), nested)

    def _collateral(self) -> Content:
        nested = {"AsstTp": self._assets(places.COMPONENT.name, list(_ASSETS))}
        return self._filled(_COLLATERAL, self._by_part.get(_THE_COLLATERAL, []), nested)

    def _assets(self, group: str, kinds: list[str]) -> Content | None:
        content = {}
        for kind in kinds:
            asset = _ASSETS[kind]
            content[asset.name] = [
                self._filled(asset.elements, differences)
                for part, differences in self._by_part.items()
                if part.group == group and part.kind == kind
            ]
        return content if any(content.values()) else None

    def _filled(self, elements: Elements, differences: list[Difference], nested: Content | None = None) -> Content:
        """`nested` has those of the elements that are already filled."""
        nested = nested or {}
        content: Content = {}
        if not differences and not any(nested.values()):
            return content
        broken = {difference.field for difference in differences}
        for name, numbers in elements.items():
            if nested.get(name):
                content[name] = nested[name]
            elif not broken.isdisjoint(numbers):
                carried = [difference for difference in differences if difference.field in numbers]
                if compared := self._comparisons(name, carried):
                    content[name] = compared
        return content

    def _comparisons(self, name: str, carried: list[Difference]) -> list[Content]:
        # An amount and its currency share an element. Only an adjustment's elements repeat.
        if not name.startswith("FltgRateAdj"):
            carried = [max(carried, key=_has_both_sides)]
        comparisons = [self._both_values(name, difference) for difference in carried]
        return [values for values in comparisons if values]

    def _both_values(self, name: str, difference: Difference) -> Content:
        values = {}
        for tag, detail in (("Val1", difference.ours), ("Val2", difference.theirs)):
            if detail and (value := _value(name, detail)) is not _ELSEWHERE:
                values[tag] = value
        if None in values.values():
            self.left_out.append(difference)
        return values


def _has_both_sides(difference: Difference) -> bool:
    return bool(difference.ours and difference.theirs)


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
