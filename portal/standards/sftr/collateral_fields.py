"""Table 2 of Annex I of Regulation 2019/363, fields 72 to 96: the collateral."""

from portal.standards import formats
from portal.standards.fields import Field, at, shown_by

from . import codes, commodities
from .places import (
    COLLATERAL,
    COMMODITY_CLASS,
    FULL_AND_COLU,
    HOLDINGS,
    NOT_POSC,
    TRADED,
    WITH_COLLATERAL,
    depends,
    may,
    must,
)

_SECURITY = (*at(HOLDINGS, "Scty"), "CollData/MrgnLndg")
_CASH = at(HOLDINGS, "Csh")
_COMMODITY = at(HOLDINGS, "Cmmdty")
_PRICE = at(_SECURITY + _COMMODITY, "UnitPric")

_ANY_TYPE = depends(WITH_COLLATERAL)
_TRADED = depends(WITH_COLLATERAL, TRADED)

# fmt: off
FIELDS = (
    # A COLU cannot be written without choosing between the two elements, so there it is allowed.
    Field("2.72", "Uncollateralised securities lending flag", formats.BOOLEAN,
          shown_by(at("CollData/SctiesLndg"), Uncollsd=True, Collsd=False),
          must(NOT_POSC, "SLEB") + may("COLU", "SLEB"), "Whether the loan has no collateral at all."),
    Field("2.73", "Collateralisation of net exposure", formats.BOOLEAN, at(COLLATERAL, "NetXpsrCollstnInd"),
          must(FULL_AND_COLU, "REPO SBSC") + must("POSC", "SLEB") + depends(FULL_AND_COLU, "SLEB"),
          "Whether collateral is given for the net of several SFTs rather than for this one."),
    Field("2.74", "Value date of the collateral", formats.DATE, at(COLLATERAL, "CollValDt"), may("COLU CORR", TRADED),
          "The latest value date among the SFTs that the collateral covers."),
    Field("2.75", "Type of collateral component", formats.coded(codes.COMPONENT_TYPES),
          shown_by(HOLDINGS, Scty="SECU", Csh="CASH", Cmmdty="COMM") | shown_by(at("CollData"), MrgnLndg="SECU"),
          must(WITH_COLLATERAL, "MGLD") + _TRADED, "Whether the component is a security, cash or a commodity."),
    Field("2.76", "Cash collateral amount", formats.SIGNED_AMOUNT, at(_CASH, "Amt"), _TRADED,
          "How much cash is given."),
    Field("2.77", "Cash collateral currency", formats.CURRENCY, at(_CASH, "Amt/Amt/@Ccy"), _TRADED,
          "The currency of that cash."),
    Field("2.78", "Identification of a security used as collateral", formats.ISIN, at(_SECURITY, "Id"), _ANY_TYPE,
          "The security that is given."),
    Field("2.79", "Classification of a security used as collateral", formats.CFI, at(_SECURITY, "ClssfctnTp"),
          _ANY_TYPE, "What kind of instrument is given."),
    # ESMA's rules bar 2.80 to 2.82 on a securities loan. Annex I allows a commodity there, so that only warns.
    Field("2.80", "Base product", formats.coded(commodities.BASE_NAMES), at(_COMMODITY, COMMODITY_CLASS, "BasePdct"),
          _TRADED, "The broad class of the commodity that is given."),
    Field("2.81", "Sub-product", formats.coded(commodities.SUB_NAMES), at(_COMMODITY, COMMODITY_CLASS, "SubPdct"),
          _TRADED, "Its class within the base product, where Table 5 has one."),
    Field("2.82", "Further sub-product", formats.coded(commodities.FURTHER_NAMES),
          at(_COMMODITY, COMMODITY_CLASS, "AddtlSubPdct"), _TRADED,
          "Its class within the sub-product, where Table 5 has one."),
    Field("2.83", "Collateral quantity or nominal amount", formats.QUANTITY,
          at(_SECURITY, "QtyOrNmnlVal") + at(_COMMODITY, "Qty/Val"), _ANY_TYPE,
          "How much of the security or commodity is given."),
    Field("2.84", "Collateral unit of measure", formats.coded(codes.UNITS), at(_COMMODITY, "Qty/UnitOfMeasr"), _TRADED,
          "The unit in which the commodity is counted."),
    Field("2.85", "Currency of collateral nominal amount", formats.CURRENCY,
          at(_SECURITY, "QtyOrNmnlVal/NmnlVal/Amt/@Ccy"), may(WITH_COLLATERAL),
          "The currency of 2.83, where that is a nominal amount."),
    Field("2.86", "Price currency", formats.CURRENCY, at(_PRICE, "MntryVal/Amt/@Ccy"), may(WITH_COLLATERAL),
          "The currency of 2.87, where that is an amount of money."),
    Field("2.87", "Price per unit", formats.PRICE, _PRICE, _ANY_TYPE,
          "The price of one unit, with accrued interest."),
    Field("2.88", "Collateral market value", formats.SIGNED_AMOUNT, at(_SECURITY + _COMMODITY, "MktVal"), _ANY_TYPE,
          "What the component is worth."),
    Field("2.89", "Haircut or margin", formats.RATE, at(_SECURITY + _CASH, "HrcutOrMrgn"), _ANY_TYPE,
          "By how much the component's value is discounted."),
    Field("2.90", "Collateral quality", formats.coded(codes.QUALITIES), at(_SECURITY, "Qlty"), _ANY_TYPE,
          "The credit quality of the security."),
    Field("2.91", "Maturity date of the security", formats.DATE, at(_SECURITY, "Mtrty"), _ANY_TYPE,
          "When the security matures; 9999-12-31 if it never does."),
    Field("2.92", "Jurisdiction of the issuer", formats.COUNTRY, at(_SECURITY, "Issr/JursdctnCtry"), _ANY_TYPE,
          "The country of the security's issuer."),
    Field("2.93", "LEI of the issuer", formats.LEI, at(_SECURITY, "Issr/Id"), _ANY_TYPE, "Who issued the security."),
    Field("2.94", "Collateral type", formats.listed(codes.SECURITY_TYPES, "Cd", "Prtry"), at(_SECURITY, "Tp"),
          _ANY_TYPE, "The class of the security.", several=True),
    Field("2.95", "Availability for collateral reuse", formats.BOOLEAN, at(_SECURITY, "AvlblForCollReuse"), _ANY_TYPE,
          "Whether the taker may reuse the security."),
    Field("2.96", "Collateral basket identifier", formats.BASKET, at(COLLATERAL, "BsktIdr"), _TRADED,
          "The basket from which collateral will be allocated."),
)
# fmt: on
