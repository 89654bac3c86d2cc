"""Table 3 of Annex I of Regulation 2019/363, margin data, and auth.070.001.02, which carries it."""

from portal.standards import formats
from portal.standards.fields import Field, Group, Kind, Numbers, at
from portal.standards.iso20022.common import AMOUNT, ORGANISATION, PARTY, SUPPLEMENTS
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.shapes import DATE, TIMESTAMP, Branch, Child, Shape, choice, optional, sequence, text

from . import codes
from .loan_fields import PORTFOLIO
from .places import SIDE, depends, may, must

_PARTIES = sequence(
    RptgCtrPty=ORGANISATION,
    OthrCtrPty=PARTY,
    NttyRspnsblForRpt=optional(ORGANISATION),
    RptSubmitgNtty=optional(ORGANISATION),
)
_AMOUNT = optional(AMOUNT)
_MARGINS = {
    "PstdMrgnOrColl": optional(sequence(InitlMrgnPstd=_AMOUNT, VartnMrgnPstd=_AMOUNT, XcssCollPstd=_AMOUNT)),
    "RcvdMrgnOrColl": optional(sequence(InitlMrgnRcvd=_AMOUNT, VartnMrgnRcvd=_AMOUNT, XcssCollRcvd=_AMOUNT)),
}


def _action(**body: Shape | Child) -> Branch:
    return sequence(TechRcrdId=optional(text(140)), RptgDtTm=TIMESTAMP, **body, SplmtryData=SUPPLEMENTS)


_WHOLE = _action(EvtDt=DATE, CtrPty=_PARTIES, CollPrtflId=text(52), **_MARGINS)
_RECORD = choice(
    New=_WHOLE,
    Err=_action(CtrPty=_PARTIES, CollPrtflId=text(52)),
    Crrctn=_WHOLE,
    TradUpd=_action(EvtDt=DATE, CtrPty=optional(_PARTIES), CollPrtflId=text(52), **_MARGINS),
)
_ACTIONS = {"NEWT": "New", "MARU": "TradUpd", "EROR": "Err", "CORR": "Crrctn"}
_EVERY = " ".join(_ACTIONS)
_DATED = "NEWT MARU CORR"


def _amount(first: int, name: str, place: str, meaning: str) -> list[Field]:
    """An amount takes two fields: itself, and its currency."""
    currency = f"Currency of the {name.lower()}"
    return [
        Field(f"3.{first}", name, formats.AMOUNT, at(place), may(_DATED), meaning),
        Field(
            f"3.{first + 1}", currency, formats.CURRENCY, at(place, "@Ccy"), may(_DATED), f"The currency of 3.{first}."
        ),
    ]


# fmt: off
_FIELDS = (
    Field("3.1", "Reporting timestamp", formats.TIMESTAMP, at("RptgDtTm"), must(_EVERY),
          "When the report was sent to the repository."),
    Field("3.2", "Event date", formats.DATE, at("EvtDt"), must(_DATED), "The day at whose end the margins stood so."),
    Field("3.3", "Report submitting entity", formats.LEI, at("CtrPty/RptSubmitgNtty"), must(_EVERY),
          "The organisation that sends the file."),
    Field("3.4", "Reporting counterparty", formats.LEI, at("CtrPty/RptgCtrPty"), must(_EVERY),
          "The counterparty whose margins these are."),
    Field("3.5", "Entity responsible for the report", formats.LEI, at("CtrPty/NttyRspnsblForRpt"),
          depends("NEWT") + may("MARU EROR CORR"), "Who answers for the report."),
    Field("3.6", "Other counterparty", formats.OTHER_COUNTERPARTY, at("CtrPty/OthrCtrPty"), must(_EVERY),
          "With whom the margins are exchanged."),
    Field("3.7", "Portfolio code", PORTFOLIO, at("CollPrtflId"), must(_EVERY),
          "The portfolio of cleared SFTs, which name it in 2.97."),
    *_amount(8, "Initial margin posted", "PstdMrgnOrColl/InitlMrgnPstd", "Initial margin given for the portfolio."),
    *_amount(10, "Variation margin posted", "PstdMrgnOrColl/VartnMrgnPstd", "Variation margin given for it."),
    *_amount(12, "Initial margin received", "RcvdMrgnOrColl/InitlMrgnRcvd", "Initial margin taken for it."),
    *_amount(14, "Variation margin received", "RcvdMrgnOrColl/VartnMrgnRcvd", "Variation margin taken for it."),
    *_amount(16, "Excess collateral posted", "PstdMrgnOrColl/XcssCollPstd", "What was given beyond the requirement."),
    *_amount(18, "Excess collateral received", "RcvdMrgnOrColl/XcssCollRcvd", "What was taken beyond the requirement."),
    Field("3.20", "Action type", formats.coded({code: codes.ACTIONS[code] for code in _ACTIONS}), at(""), must(_EVERY),
          "What the report does. The element that holds the report gives it."),
)
# fmt: on

MARGIN = Message(
    name="auth.070.001.02",
    subject="margin",
    body="SctiesFincgRptgTxMrgnDataRpt",
    record=_RECORD,
    actions=_ACTIONS,
    kinds=tuple(Kind(action, sft_type="", level="") for action in _ACTIONS),
    numbers=Numbers(
        timestamp="3.1",
        event_date="3.2",
        submitter="3.3",
        counterparty="3.4",
        responsible="3.5",
        other="3.6",
        identifier="3.7",
        action="3.20",
    ),
    fields={field.number: field for field in _FIELDS},
    groups=(Group(SIDE.name, at("CtrPty")),),
)
