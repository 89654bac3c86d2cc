"""Table 2 of Annex II, sections 2a to 2e and 2k: what every contract has."""

from portal.standards.fields import at, shown_by
from portal.standards.formats import CURRENCY, DATE, MIC, TIMESTAMP, YEAR, free_text

from . import codes, formats
from .formats import AMOUNT, CODE, LEI, SIGNED_AMOUNT, YES_OR_NO, letters_and_digits, number, one_of
from .places import CONTRACT, TRADE, field, section

_CLASS = at(CONTRACT, "PdctClssfctn")
_PRODUCT = at(CONTRACT, "PdctId")
_UNDERLYING = at(CONTRACT, "UndrlygInstrm")
_PRICE = at(TRADE, "Pric")
_CLEARING = at(TRADE, "TradClr")

# fmt: off
FIELDS = section(
    "Contract",
    field("2.1", "Contract type", one_of(codes.CONTRACTS), at(CONTRACT, "CtrctTp"), "What kind of derivative it is."),
    field("2.2", "Asset class", one_of(codes.CLASSES), at(CONTRACT, "AsstClss"), "What its value depends on."),
    field("2.3", "Product classification type", one_of(codes.own("C CFI")), shown_by(_CLASS, ClssfctnFinInstrm="C"),
          "The scheme of 2.4.", of="2.4"),
    field("2.4", "Product classification", formats.CFI, _CLASS, "The product's class."),
    field("2.5", "Product identification type", one_of(codes.PRODUCT_IDENTIFIERS),
          shown_by(_PRODUCT, ISIN="I", AltrntvInstrmId="A"), "The scheme of 2.6.", of="2.6"),
    field("2.6", "Product identification", formats.PRODUCT, _PRODUCT, "The instrument that was traded."),
    field("2.7", "Underlying identification type", one_of(codes.UNDERLYINGS),
          shown_by(_UNDERLYING, ISIN="I", AltrntvInstrmId="A", BsktCnsttnts="B", Indx="X"), "What 2.8 is.", of="2.8"),
    field("2.8", "Underlying identification", formats.UNDERLYING, _UNDERLYING, "What the contract is written on."),
    field("2.9", "Notional currency 1", CURRENCY, at(CONTRACT, "NtnlCcyFrstLeg"), "That of the notional, or of leg 1."),
    field("2.10", "Notional currency 2", CURRENCY, at(CONTRACT, "NtnlCcyScndLeg"), "That of leg 2."),
    field("2.11", "Deliverable currency", CURRENCY, at(CONTRACT, "DlvrblCcy"), "The currency in which it settles."),
) + section(
    "Transaction",
    field("2.12", "Trade ID", CODE, at(TRADE, "UnqTradIdr"), "The reference that both counterparties give it."),
    field("2.13", "Report tracking number", letters_and_digits(52), at(TRADE, "RptTrckgNb"),
          "Shared by the reports that come from one execution."),
    field("2.14", "Complex trade component ID", letters_and_digits(35), at(TRADE, "CmplxTradId"),
          "Shared by contracts that were traded as one package."),
    field("2.15", "Venue of execution", MIC, at(TRADE, "TradgVn"), "Where it was traded: off a venue, XOFF or XXXX."),
    field("2.16", "Compression", YES_OR_NO, at(TRADE, "Cmprssn"), "Whether it is the result of a compression."),
    field("2.17", "Price/rate", formats.PRICE, _PRICE, "The price of one contract. As a percentage, 100 is 100%."),
    field("2.18", "Price notation", one_of(codes.NOTATIONS),
          shown_by(_PRICE, MntryVal="U", Unit="U", Pctg="P", Yld="Y"), "How 2.17 is expressed.", of="2.17"),
    field("2.19", "Currency of price", CURRENCY, at(_PRICE, "MntryVal/Amt/@Ccy"), "That of a price in units."),
    field("2.20", "Notional", SIGNED_AMOUNT, at(TRADE, "NtnlAmt"), "The amount that payments are based on, in 2.9."),
    field("2.21", "Price multiplier", AMOUNT, at(TRADE, "PricMltplr"), "How many units one contract stands for."),
    field("2.22", "Quantity", number(20, "Unit", "NmnlVal", "MntryVal"), at(TRADE, "Qty"), "How many contracts."),
    field("2.23", "Up-front payment", SIGNED_AMOUNT, at(TRADE, "UpFrntPmt"),
          "What was received at the start. What was paid is negative."),
    field("2.24", "Delivery type", one_of(codes.DELIVERIES), at(TRADE, "DlvryTp"), "How it settles."),
    field("2.25", "Execution timestamp", TIMESTAMP, at(TRADE, "ExctnDtTm"), "When it was agreed."),
    field("2.26", "Effective date", DATE, at(TRADE, "FctvDt"), "When its obligations begin."),
    field("2.27", "Maturity date", DATE, at(TRADE, "MtrtyDt"), "When it was agreed to end."),
    field("2.28", "Termination date", DATE, at(TRADE, "TermntnDt"), "When it ended, if that was early."),
    field("2.29", "Settlement date", formats.DATES, at(TRADE, "SttlmDt"), "When the underlying settles."),
    field("2.30", "Master agreement type", free_text(50), at(TRADE, "MstrAgrmt/Tp"), "The standard contract, if any."),
    field("2.31", "Master agreement version", YEAR, at(TRADE, "MstrAgrmt/Vrsn"), "The year of its edition."),
) + section(
    "Confirmation and clearing",
    field("2.32", "Confirmation timestamp", TIMESTAMP, at(TRADE, "TradConf/Confd/TmStmp"), "When it was confirmed."),
    field("2.33", "Confirmation means", one_of(codes.CONFIRMATIONS, "Confd/Tp", "NonConfd/Tp"), at(TRADE, "TradConf"),
          "Whether it was confirmed, and how."),
    field("2.34", "Clearing obligation", one_of(codes.OBLIGATIONS), at(_CLEARING, "ClrOblgtn"),
          "Whether the law required it to be cleared."),
    field("2.35", "Cleared", YES_OR_NO, shown_by(at(_CLEARING, "ClrSts"), Clrd=True, NonClrd=False),
          "Whether a central counterparty has cleared it."),
    field("2.36", "Clearing timestamp", TIMESTAMP, at(_CLEARING, "ClrSts/Clrd/ClrDtTm"), "When it was cleared."),
    field("2.37", "CCP", LEI, at(_CLEARING, "ClrSts/Clrd/CCP"), "The central counterparty that cleared it."),
    field("2.38", "Intragroup", YES_OR_NO, at(_CLEARING, "IntraGrp"), "Whether the two are in one group."),
) + section(
    "Transaction",
    field("2.93", "Action type", one_of(codes.ACTIONS), at(""),
          "What the report does. The element that holds it says."),
    field("2.94", "Level", one_of(codes.LEVELS), at(""), "Whether it is of one trade, as usual, or of a position."),
)
# fmt: on
