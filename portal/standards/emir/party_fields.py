"""Table 1 of Annex II: counterparty data."""

from portal.standards.fields import Field, at, shown_by
from portal.standards.formats import COUNTRY, CURRENCY, TIMESTAMP

from . import codes
from .formats import AMOUNT, CODE, LEI, PARTY, SIGNED_AMOUNT, YES_OR_NO, one_of
from .places import PARTIES, SIDES, field, section

_REPORTING = at(PARTIES, "RptgCtrPty")
_NATURE = at(_REPORTING, "Ntr")
_OTHER = at(PARTIES, "OthrCtrPty/Id")
_BENEFICIARY = at(PARTIES, "Bnfcry")
_VALUATION = at(SIDES, "Valtn")
_COLLATERAL = at(SIDES, "Coll")


def _margin(first: int, name: str, element: str, meaning: str) -> list[Field]:
    place = at(_COLLATERAL, element)
    return [
        field(f"1.{first}", name, AMOUNT, place, meaning),
        field(f"1.{first + 1}", f"Currency of the {name.lower()}", CURRENCY, at(place, "@Ccy"), f"That of 1.{first}."),
    ]


# fmt: off
FIELDS = section(
    "Counterparties",
    field("1.1", "Reporting timestamp", TIMESTAMP, at(SIDES, "RptgDtTm"), "When the report was sent."),
    field("1.2", "Reporting counterparty ID", LEI, at(_REPORTING, "Id"),
          "The counterparty whose side of the contract this is."),
    field("1.3", "Type of ID of the other counterparty", one_of(codes.IDENTIFIERS),
          shown_by(_OTHER, LEI="LEI", ClntId="CLC"), "How 1.4 names it.", of="1.4"),
    field("1.4", "ID of the other counterparty", PARTY, _OTHER, "Whom the reporting counterparty traded with."),
    field("1.5", "Country of the other counterparty", COUNTRY, at(PARTIES, "OthrCtrPty/Ctry"),
          "Where its registered office is, or where a natural person lives."),
    field("1.6", "Corporate sector of the reporting counterparty",
          one_of(codes.SECTORS, "FI", "NFI/Sctr", separator="-"), _NATURE, "Its lines of business, the largest first."),
    field("1.7", "Nature of the reporting counterparty", one_of(codes.NATURES),
          shown_by(_NATURE, FI="F", NFI="N", CntrlCntrPty="C", Othr="O"), "What kind of counterparty it is.", of="1.6"),
    field("1.8", "Broker ID", LEI, at(PARTIES, "Brkr"), "Who arranged the contract without being party to it."),
    field("1.9", "Report submitting entity ID", LEI, at(PARTIES, "SubmitgAgt"),
          "The organisation that sends the file. Without it, the sender is taken."),
    field("1.10", "Clearing member ID", LEI, at(PARTIES, "ClrMmb"), "Through whom the contract is cleared."),
    field("1.11", "Type of ID of the beneficiary", one_of(codes.IDENTIFIERS),
          shown_by(_BENEFICIARY, LEI="LEI", ClntId="CLC"), "How 1.12 names it.", of="1.12"),
    field("1.12", "Beneficiary ID", PARTY, _BENEFICIARY, "Who has the contract's rights and obligations."),
    field("1.13", "Trading capacity", one_of(codes.CAPACITIES), at(_REPORTING, "TradgCpcty"),
          "Whether it traded for itself or for a client."),
    field("1.14", "Counterparty side", one_of(codes.SIDES), at(_REPORTING, "CtrPtySd"), "Whether it buys or sells."),
    field("1.15", "Directly linked to commercial activity or treasury financing", YES_OR_NO,
          at(_NATURE, "NFI/DrctlyLkdActvty"), "Whether a non-financial counterparty is hedging its business."),
    field("1.16", "Clearing threshold", YES_OR_NO, at(_NATURE, "NFI/ClrThrshld"),
          "Whether a non-financial counterparty is above it."),
) + section(
    "Valuation and collateral",
    field("1.17", "Value of contract", SIGNED_AMOUNT, at(_VALUATION, "CtrctVal"),
          "What the contract is worth to the reporting counterparty."),
    field("1.18", "Currency of the value", CURRENCY, at(_VALUATION, "CtrctVal/Amt/@Ccy"), "That of 1.17."),
    field("1.19", "Valuation timestamp", TIMESTAMP, at(_VALUATION, "TmStmp"), "When it had that value."),
    field("1.20", "Valuation type", one_of(codes.VALUATIONS), at(_VALUATION, "Tp"), "How the value was found."),
    field("1.21", "Collateralisation", one_of(codes.COLLATERALISATIONS), at(_COLLATERAL, "Collstn"),
          "Which margins the two have agreed to exchange."),
    field("1.22", "Collateral portfolio", YES_OR_NO, shown_by(SIDES, Coll=False) | shown_by(_COLLATERAL, Prtfl=True),
          "Whether the collateral is for several contracts together.", of="1.23"),
    field("1.23", "Collateral portfolio code", CODE, at(_COLLATERAL, "Prtfl"),
          "The firm's own name for that portfolio."),
    *_margin(24, "Initial margin posted", "InitlMrgnPstd", "Initial margin that it has given."),
    *_margin(26, "Variation margin posted", "VartnMrgnPstd", "Variation margin that it has given."),
    *_margin(28, "Initial margin received", "InitlMrgnRcvd", "Initial margin that it has taken."),
    *_margin(30, "Variation margin received", "VartnMrgnRcvd", "Variation margin that it has taken."),
    *_margin(32, "Excess collateral posted", "XcssCollPstd", "What it has given beyond the requirement."),
    *_margin(34, "Excess collateral received", "XcssCollRcvd", "What it has taken beyond the requirement."),
)
# fmt: on
