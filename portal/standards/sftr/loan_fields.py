"""Table 2 of Annex I of Regulation 2019/363, fields 1 to 71 and 97 to 99: the loan."""

from portal.standards import formats
from portal.standards.fields import Field, Obligation, at, shown_by

from . import codes, commodities
from .auth052 import ACTION_ELEMENTS, TYPE_ELEMENTS
from .places import (
    ADJUSTMENT,
    ASSET,
    COMMODITY_CLASS,
    EVERY,
    FULL,
    FULL_AND_COLU,
    LENT,
    LOAN,
    NOT_POSC,
    TERM,
    TRADED,
    depends,
    may,
    must,
)

_CLEARED = at(LOAN, "ClrSts/Clrd")
_AGREEMENT = at(LOAN, "MstrAgrmt")
_EITHER_TERM = at(TERM.places, ("Opn", "Fxd"))
_INTEREST = at("LnData", ("RpTrad", "MrgnLndg/MrgnLnAttr"), "IntrstRate")
_FLOATING = at(_INTEREST, "Fltg")
_FLOATING_REBATE = at(LOAN, "RbtRate/Fltg")
_SECURITY = at(LENT, "Scty")
_COMMODITY = at(LENT, "Cmmdty")
_PRICE = at(LOAN + ASSET.places, "UnitPric")

_UTI = formats.characters("[A-Z0-9]{1,52}", "1 to 52 capital letters and digits")
PORTFOLIO = formats.characters(
    "[A-Za-z0-9]([A-Za-z0-9:._-]{0,50}[A-Za-z0-9])?", "1 to 52 letters and digits, with : . - or _ allowed inside"
)
_INDEX = formats.code_or_text(codes.INDEXES, "Indx", "Nm", 25)
_WITH_INTEREST = depends(FULL, "REPO MGLD")
_ON_A_LOAN = depends(FULL, "SLEB")


def _period(first: int, name: str, place: tuple[str, ...], when: tuple[Obligation, ...], of: str) -> list[Field]:
    """A length of time takes two fields: a unit, and how many of it."""
    unit = at(place, "Unit")
    count = at(place, "Val")
    return [
        Field(f"2.{first}", f"{name}: time period", formats.coded(codes.PERIODS), unit, when, f"The unit of {of}."),
        Field(f"2.{first + 1}", f"{name}: multiplier", formats.MULTIPLIER, count, when, f"How many units make {of}."),
    ]


# fmt: off
FIELDS = (
    Field("2.1", "Unique transaction identifier (UTI)", _UTI, at(LOAN, "UnqTradIdr"),
          depends("COLU", TRADED) + must(EVERY), "The reference that both counterparties give this SFT."),
    Field("2.2", "Report tracking number", _UTI, at(_CLEARED, "RptTrckgNb"), depends(NOT_POSC, TRADED, "TCTN"),
          "The UTI that the trade had before it was cleared."),
    Field("2.3", "Event date", formats.DATE, at(LOAN, "EvtDt"), must(f"{FULL_AND_COLU} ETRM VALU"),
          "The day on which what is reported happened."),
    Field("2.4", "Type of SFT", formats.coded(codes.SFT_TYPES),
          shown_by(at("LnData"), **{element: code for code, element in TYPE_ELEMENTS.items()}), must(FULL_AND_COLU),
          "Repo, buy-sell back, securities or commodities loan, or margin loan."),
    Field("2.5", "Cleared", formats.BOOLEAN, shown_by(at(LOAN, "ClrSts"), Clrd=True, NonClrd=False), must(FULL, TRADED),
          "Whether a central counterparty has cleared the SFT."),
    Field("2.6", "Clearing timestamp", formats.TIMESTAMP, at(_CLEARED, "ClrDtTm"), depends(FULL, TRADED),
          "When it was cleared."),
    Field("2.7", "CCP", formats.LEI, at(_CLEARED, "CCP"), depends(FULL, TRADED),
          "The central counterparty that cleared it."),
    Field("2.8", "Trading venue", formats.MIC, at(LOAN, "TradgVn"), must(FULL, TRADED),
          "Where it was traded. Over the counter it is XOFF if admitted to trading, and XXXX if not."),
    Field("2.9", "Master agreement type", formats.listed(codes.AGREEMENTS, "Tp", "Prtry"), at(_AGREEMENT, "Tp"),
          must(FULL_AND_COLU, TRADED), "The standard contract that governs the SFT."),
    Field("2.10", "Other master agreement type", formats.free_text(50), at(_AGREEMENT, "OthrMstrAgrmtDtls"),
          depends(FULL_AND_COLU, TRADED), "The name of an agreement that is not on the list."),
    Field("2.11", "Master agreement version", formats.YEAR, at(_AGREEMENT, "Vrsn"), depends(FULL_AND_COLU, TRADED),
          "The year of the agreement's edition."),
    Field("2.12", "Execution timestamp", formats.TIMESTAMP, at(LOAN, "ExctnDtTm"), must(FULL),
          "When the SFT was agreed."),
    Field("2.13", "Value date", formats.DATE, at(LOAN, "ValDt"), must(FULL, TRADED),
          "The agreed day of the opening exchange."),
    Field("2.14", "Maturity date", formats.DATE, at(LOAN + _EITHER_TERM, "MtrtyDt"),
          must(FULL, "SBSC") + depends(FULL, "REPO SLEB"), "The agreed day of the closing exchange."),
    Field("2.15", "Termination date", formats.DATE, at(LOAN, "TermntnDt"), must("ETRM") + may("CORR"),
          "The day on which the SFT was ended early, or an open one was closed."),
    Field("2.16", "Minimum notice period", formats.DAYS, at(LOAN, "MinNtcePrd"), depends(NOT_POSC, "REPO"),
          "How much notice a counterparty must give to end the SFT."),
    Field("2.17", "Earliest call-back date", formats.DATE, at(LOAN, "EarlstCallBckDt"), may(NOT_POSC, "REPO"),
          "The first day on which the cash lender may call for repayment."),
    Field("2.18", "General collateral indicator", formats.coded(codes.GENERAL_COLLATERAL), at(LOAN, "GnlColl"),
          must(FULL, "REPO SBSC") + _ON_A_LOAN, "Whether the provider picks the collateral from an agreed range."),
    Field("2.19", "Delivery by value (DBV) indicator", formats.BOOLEAN, at(LOAN, "DlvryByVal"), must(FULL, "REPO SLEB"),
          "Whether it settles by delivery by value."),
    Field("2.20", "Method used to provide collateral", formats.coded(codes.COLLATERAL_METHODS),
          at(LOAN, "CollDlvryMtd"), must(FULL, "REPO MGLD") + _ON_A_LOAN, "The legal form of the collateral."),
    Field("2.21", "Open term", formats.BOOLEAN, shown_by(TERM.places, Opn=True, Fxd=False), must(FULL, "REPO SLEB"),
          "Whether the SFT runs with no fixed end."),
    Field("2.22", "Termination optionality", formats.coded(codes.TERMINATION_OPTIONS), at(_EITHER_TERM, "TermntnOptn"),
          must(NOT_POSC, "REPO SLEB"), "Whether the SFT is evergreen or extendable."),
    Field("2.23", "Fixed rate", formats.RATE, at(_INTEREST, "Fxd/Rate"), _WITH_INTEREST,
          "The yearly interest rate, where it is fixed."),
    Field("2.24", "Day count convention", formats.code_or_text(codes.DAY_COUNTS, "Cd", "Prtry", 35),
          at(_INTEREST, ("Fxd", "Fltg"), "DayCntBsis"), _WITH_INTEREST, "How days are counted for interest."),
    Field("2.25", "Floating rate", _INDEX, at(_FLOATING, "RefRate"), _WITH_INTEREST,
          "The index that a floating rate follows."),
    *_period(26, "Floating rate reference period", at(_FLOATING, "Term"), _WITH_INTEREST, "the index's term"),
    *_period(28, "Floating rate payment frequency", at(_FLOATING, "PmtFrqcy"), _WITH_INTEREST,
             "the time between payments"),
    *_period(30, "Floating rate reset frequency", at(_FLOATING, "RstFrqcy"), _WITH_INTEREST, "the time between resets"),
    Field("2.32", "Spread", formats.SPREAD, at(_FLOATING, "Sprd"), _WITH_INTEREST,
          "What is added to the index, or taken from it."),
    Field("2.33", "Margin lending currency amount", formats.SIGNED_AMOUNT, at(LOAN, "MrgnLnAttr/Amt"),
          must(FULL, "MGLD"), "The part of a margin loan that is in one currency."),
    Field("2.34", "Margin lending currency", formats.CURRENCY, at(LOAN, "MrgnLnAttr/Amt/Amt/@Ccy"), must(FULL, "MGLD"),
          "The currency of that part."),
    Field("2.35", "Adjusted rate", formats.RATE, at(ADJUSTMENT.places, "Rate"), may(FULL, "REPO"),
          "A rate from the agreed schedule of changes."),
    Field("2.36", "Rate date", formats.DATE, at(ADJUSTMENT.places, "AdjstmntDt"), depends(FULL, "REPO"),
          "The day from which the adjusted rate applies."),
    Field("2.37", "Principal amount on the value date", formats.AMOUNT, at(LOAN, "PrncplAmt/ValDtAmt"),
          must(FULL, "REPO SBSC"), "The cash paid at the start."),
    Field("2.38", "Principal amount on the maturity date", formats.AMOUNT, at(LOAN, "PrncplAmt/MtrtyDtAmt"),
          must(FULL, "SBSC") + depends(FULL, "REPO"), "The cash paid back at the end."),
    Field("2.39", "Principal amount currency", formats.CURRENCY,
          at(LOAN, "PrncplAmt", ("ValDtAmt", "MtrtyDtAmt"), "@Ccy"), must(FULL, "REPO SBSC"),
          "The currency of both principal amounts.", several=True),
    Field("2.40", "Type of asset", formats.coded(codes.ASSET_TYPES), shown_by(LENT, Scty="SECU", Cmmdty="COMM"),
          must(FULL, "SLEB"), "Whether a security or a commodity is lent."),
    Field("2.41", "Security identifier", formats.ISIN, at(_SECURITY, "Id"), _ON_A_LOAN, "The security that is lent."),
    Field("2.42", "Classification of a security", formats.CFI, at(_SECURITY, "ClssfctnTp"), _ON_A_LOAN,
          "What kind of instrument is lent."),
    Field("2.43", "Base product", formats.coded(commodities.BASE_NAMES), at(_COMMODITY, COMMODITY_CLASS, "BasePdct"),
          _ON_A_LOAN, "The broad class of the commodity that is lent."),
    Field("2.44", "Sub-product", formats.coded(commodities.SUB_NAMES), at(_COMMODITY, COMMODITY_CLASS, "SubPdct"),
          _ON_A_LOAN, "Its class within the base product, where Table 5 has one."),
    Field("2.45", "Further sub-product", formats.coded(commodities.FURTHER_NAMES),
          at(_COMMODITY, COMMODITY_CLASS, "AddtlSubPdct"), _ON_A_LOAN,
          "Its class within the sub-product, where Table 5 has one."),
    Field("2.46", "Quantity or nominal amount", formats.QUANTITY,
          at(_SECURITY, "QtyOrNmnlVal") + at(_COMMODITY, "Qty/Val"), must(FULL, "SLEB"), "How much is lent."),
    Field("2.47", "Unit of measure", formats.coded(codes.UNITS), at(_COMMODITY, "Qty/UnitOfMeasr"), _ON_A_LOAN,
          "The unit in which a lent commodity is counted."),
    Field("2.48", "Currency of nominal amount", formats.CURRENCY, at(_SECURITY, "QtyOrNmnlVal/NmnlVal/Amt/@Ccy"),
          may(FULL, "SLEB"), "The currency of 2.46, where that is a nominal amount."),
    Field("2.49", "Security or commodity price", formats.PRICE, _PRICE, must(FULL, "SBSC SLEB"),
          "The price behind the loan value, or the spot price of a buy-sell back."),
    Field("2.50", "Price currency", formats.CURRENCY, at(_PRICE, "MntryVal/Amt/@Ccy"), may(FULL, "SBSC SLEB"),
          "The currency of 2.49, where that is an amount of money."),
    Field("2.51", "Security quality", formats.coded(codes.QUALITIES), at(_SECURITY, "Qlty"), _ON_A_LOAN,
          "The credit quality of the security that is lent."),
    Field("2.52", "Maturity of the security", formats.DATE, at(_SECURITY, "Mtrty"), _ON_A_LOAN,
          "When the lent security matures; 9999-12-31 if it never does."),
    Field("2.53", "Jurisdiction of the issuer", formats.COUNTRY, at(_SECURITY, "Issr/JursdctnCtry"), _ON_A_LOAN,
          "The country of the lent security's issuer."),
    Field("2.54", "LEI of the issuer", formats.LEI, at(_SECURITY, "Issr/Id"), _ON_A_LOAN,
          "Who issued the lent security."),
    Field("2.55", "Security type", formats.listed(codes.SECURITY_TYPES, "Cd", "Prtry"), at(_SECURITY, "Tp"), _ON_A_LOAN,
          "The class of the lent security.", several=True),
    Field("2.56", "Loan value", formats.AMOUNT, at(LOAN, "LnVal"), must(FULL, "SLEB"), "The quantity times the price."),
    Field("2.57", "Market value", formats.SIGNED_AMOUNT, at(LOAN + ASSET.places, "MktVal"),
          must("VALU") + may("NEWT POSC CORR", "SLEB"), "What the lent assets are worth at the end of the day."),
    Field("2.58", "Fixed rebate rate", formats.RATE, at(LOAN, "RbtRate/Fxd/Rate"), _ON_A_LOAN,
          "The fixed interest that the lender pays on cash collateral, net of its fee."),
    Field("2.59", "Floating rebate rate", _INDEX, at(_FLOATING_REBATE, "RefRate"), _ON_A_LOAN,
          "The index that a floating rebate follows."),
    *_period(60, "Floating rebate rate reference period", at(_FLOATING_REBATE, "Term"), _ON_A_LOAN,
             "the rebate index's term"),
    *_period(62, "Floating rebate rate payment frequency", at(_FLOATING_REBATE, "PmtFrqcy"), may(FULL, "SLEB"),
             "the time between rebate payments"),
    *_period(64, "Floating rebate rate reset frequency", at(_FLOATING_REBATE, "RstFrqcy"), _ON_A_LOAN,
             "the time between rebate resets"),
    Field("2.66", "Spread of the rebate rate", formats.SPREAD, at(_FLOATING_REBATE, "Sprd"), _ON_A_LOAN,
          "What is added to the rebate's index."),
    Field("2.67", "Lending fee", formats.RATE, at(LOAN, "LndgFee"), _ON_A_LOAN, "What the borrower pays the lender."),
    Field("2.68", "Exclusive arrangements", formats.BOOLEAN, at(_SECURITY, "ExclsvArrgmnt"), _ON_A_LOAN,
          "Whether the borrower alone may borrow from the lender's portfolio."),
    Field("2.69", "Outstanding margin loan", formats.AMOUNT, at(LOAN, "OutsdngMrgnLnAmt"), must(FULL, "MGLD"),
          "The whole margin loan, in its base currency."),
    Field("2.70", "Base currency of outstanding margin loan", formats.CURRENCY,
          at(LOAN, ("OutsdngMrgnLnAmt", "ShrtMktValAmt"), "@Ccy"), must(FULL, "MGLD"),
          "The currency of 2.69 and 2.71.", several=True),
    Field("2.71", "Short market value", formats.AMOUNT, at(LOAN, "ShrtMktValAmt"), must(FULL, "MGLD"),
          "What the client's short positions are worth, in the base currency."),
    Field("2.97", "Portfolio code", PORTFOLIO, at(_CLEARED, "PrtflCd"), depends("NEWT POSC CORR", TRADED),
          "The portfolio for which margin on this cleared SFT is exchanged."),
    Field("2.98", "Action type", formats.coded({code: codes.ACTIONS[code] for code in ACTION_ELEMENTS}),
          at(""), must(EVERY),
          "What the report does. The element that holds the report gives it."),
    Field("2.99", "Level", formats.coded(codes.LEVELS), at("LvlTp"), must(FULL),
          "Whether the report is of one transaction or of a cleared position."),
)
# fmt: on
