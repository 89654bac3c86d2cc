"""Table 4 of Annex I of Regulation 2019/363, on reuse, reinvestment and funding, and auth.071.001.02."""

from portal.standards import formats
from portal.standards.fields import Field, Group, Kind, Numbers, at, shown_by
from portal.standards.iso20022 import shapes
from portal.standards.iso20022.common import AMOUNT, ISIN, ORGANISATION, RATE, SIGNED_AMOUNT, SUPPLEMENTS
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.shapes import (
    DATE,
    TIMESTAMP,
    Branch,
    Child,
    Shape,
    choice,
    optional,
    repeated,
    sequence,
    text,
)

from . import codes
from .places import SIDE, depends, may, must


def _action(**body: Shape | Child) -> Branch:
    parties = sequence(RptSubmitgNtty=ORGANISATION, RptgCtrPty=ORGANISATION, NttyRspnsblForRpt=optional(ORGANISATION))
    return sequence(TechRcrdId=optional(text(140)), RptgDtTm=TIMESTAMP, CtrPty=parties, **body, SplmtryData=SUPPLEMENTS)


_REINVESTED = sequence(Tp=shapes.codes(codes.REINVESTMENTS), RinvstdCshAmt=AMOUNT)
_WHOLE = _action(
    CollCmpnt=repeated(
        sequence(
            Scty=repeated(sequence(ISIN=ISIN, ReuseVal=choice(Actl=AMOUNT, Estmtd=AMOUNT))),
            Csh=repeated(sequence(RinvstdCsh=repeated(_REINVESTED, 1), CshRinvstmtRate=RATE)),
        )
    ),
    EvtDay=DATE,
    FndgSrc=repeated(sequence(Tp=shapes.codes(codes.FUNDING_SOURCES), MktVal=SIGNED_AMOUNT)),
)
_ACTIONS = {"NEWT": "New", "REUU": "CollReuseUpd", "EROR": "Err", "CORR": "Crrctn"}
_EVERY = " ".join(_ACTIONS)
_DATED = "NEWT REUU CORR"
_VALUE = at("CollCmpnt/Scty/ReuseVal")
_CASH = at("CollCmpnt/Csh/RinvstdCsh")
_BY_SCHEMA = depends(_DATED)  # it requires these of each component or source that is there

# fmt: off
_FIELDS = (
    Field("4.1", "Reporting timestamp", formats.TIMESTAMP, at("RptgDtTm"), must(_EVERY),
          "When the report was sent to the repository."),
    Field("4.2", "Event date", formats.DATE, at("EvtDay"), must(_DATED), "The day at whose end the amounts stood so."),
    Field("4.3", "Report submitting entity", formats.LEI, at("CtrPty/RptSubmitgNtty"), must(_EVERY),
          "The organisation that sends the file."),
    Field("4.4", "Reporting counterparty", formats.LEI, at("CtrPty/RptgCtrPty"), must(_EVERY),
          "The counterparty that reuses the collateral."),
    Field("4.5", "Entity responsible for the report", formats.LEI, at("CtrPty/NttyRspnsblForRpt"),
          depends("NEWT") + may("REUU EROR CORR"),
          "Who answers for the report. With 4.4, it says which reuse report this is."),
    Field("4.6", "Type of collateral component", formats.coded({"SECU": "Securities", "CASH": "Cash"}),
          shown_by(at("CollCmpnt"), Scty="SECU", Csh="CASH"), may(_DATED),
          "Whether a security is reused or cash is reinvested."),
    Field("4.7", "Collateral component", formats.ISIN, at("CollCmpnt/Scty/ISIN"), _BY_SCHEMA,
          "The security that is reused."),
    Field("4.8", "Value of reused collateral", formats.AMOUNT, at(_VALUE, "Actl"), _BY_SCHEMA,
          "How much of it is reused, where that is known. Give this or 4.9."),
    Field("4.9", "Estimated reuse of collateral", formats.AMOUNT, at(_VALUE, "Estmtd"), _BY_SCHEMA,
          "How much of it is reused, where that can only be estimated. Give this or 4.8."),
    Field("4.10", "Reused collateral currency", formats.CURRENCY, at(_VALUE, ("Actl", "Estmtd"), "@Ccy"), _BY_SCHEMA,
          "The currency of 4.8 or 4.9."),
    Field("4.11", "Reinvestment rate", formats.RATE, at("CollCmpnt/Csh/CshRinvstmtRate"), _BY_SCHEMA,
          "The average interest that reinvested cash collateral earns."),
    Field("4.12", "Type of reinvested cash investment", formats.coded(codes.REINVESTMENTS), at(_CASH, "Tp"), _BY_SCHEMA,
          "What the cash is put into."),
    Field("4.13", "Reinvested cash amount", formats.AMOUNT, at(_CASH, "RinvstdCshAmt"), _BY_SCHEMA,
          "How much is put into that."),
    Field("4.14", "Reinvested cash currency", formats.CURRENCY, at(_CASH, "RinvstdCshAmt/@Ccy"), _BY_SCHEMA,
          "The currency of 4.13."),
    Field("4.15", "Funding sources", formats.coded(codes.FUNDING_SOURCES), at("FndgSrc/Tp"), may(_DATED),
          "Where the money for margin loans comes from."),
    Field("4.16", "Market value of the funding sources", formats.SIGNED_AMOUNT, at("FndgSrc/MktVal"), _BY_SCHEMA,
          "How much comes from that source."),
    Field("4.17", "Funding sources currency", formats.CURRENCY, at("FndgSrc/MktVal/Amt/@Ccy"), _BY_SCHEMA,
          "The currency of 4.16."),
    Field("4.18", "Action type", formats.coded({code: codes.ACTIONS[code] for code in _ACTIONS}), at(""), must(_EVERY),
          "What the report does. The element that holds the report gives it."),
)
# fmt: on

REUSED = Group("component", at("CollCmpnt", ("Scty", "Csh")))
REUSE = Message(
    name="auth.071.001.02",
    subject="reuse",
    body="SctiesFincgRptgTxReusdCollDataRpt",
    record=choice(New=_WHOLE, Err=_action(), Crrctn=_WHOLE, CollReuseUpd=_WHOLE),
    actions=_ACTIONS,
    kinds=tuple(Kind(action, sft_type="", level="") for action in _ACTIONS),
    numbers=Numbers(
        timestamp="4.1",
        event_date="4.2",
        submitter="4.3",
        counterparty="4.4",
        responsible="4.5",
        other="",
        identifier="",
        action="4.18",
    ),
    fields={field.number: field for field in _FIELDS},
    groups=(
        Group(SIDE.name, at("CtrPty")),
        REUSED,
        Group("reinvestment", _CASH),
        Group("funding source", at("FndgSrc")),
    ),
)
