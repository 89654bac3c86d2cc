"""Table 2 of Annex II, sections 2f to 2j: what only some classes of contract have."""

from portal.standards.fields import Field, at, shown_by
from portal.standards.formats import CURRENCY, DATE, TIMESTAMP

from . import codes, formats
from .formats import DAY_COUNT, FRACTION, FREQUENCY, number, one_of, whole_number
from .places import DELIVERY, TRADE, field, section

_LEG_1 = at(TRADE, "IntrstRate/FrstLeg")
_LEG_2 = at(TRADE, "IntrstRate/ScndLeg")
_FX = at(TRADE, "Ccy")
_COMMODITY = at(TRADE, "Cmmdty")
_ENERGY = at(TRADE, "NrgySpcfcAttrbts")
_DELIVERY = DELIVERY.places
_OPTION = at(TRADE, "Optn")
_STRIKE = at(_OPTION, "StrkPric")
_CREDIT = at(TRADE, "Cdt")
_BASES = {"Agrcltrl": "AG", "Nrgy": "EN", "Frght": "FR", "Metl": "ME", "Envttl": "EV"}


def _frequency(first: int, name: str, place: tuple[str, ...], between: str) -> list[Field]:
    """A frequency takes two fields: a unit of time, and how many of it."""
    unit = f"2.{first}"
    count = f"2.{first + 1}"
    return [
        field(unit, f"{name} – time period", FREQUENCY, place, f"The unit of time between {between}."),
        field(count, f"{name} – multiplier", whole_number(3), at(place, "Term/Val"), f"How many of {unit}."),
    ]


def _floating_rate(first: int, leg: str, place: tuple[str, ...]) -> list[Field]:
    """A floating rate takes three fields: its index, and the unit and length of the index's term."""
    index = f"2.{first}"
    unit = f"2.{first + 1}"
    count = f"2.{first + 2}"
    name = f"Floating rate reference period {leg}"
    term = at(place, "RefPrd")
    return [
        field(index, f"Floating rate of {leg}", formats.INDEX, at(place, "Rate"), "The index that it follows."),
        field(unit, f"{name} – time period", one_of(codes.PERIODS), at(term, "Unit"), "The unit of the index's term."),
        field(count, f"{name} – multiplier", whole_number(3), at(term, "Val"), f"How many of {unit}."),
    ]


# fmt: off
FIELDS = section(
    "Interest rates",
    field("2.39", "Fixed rate of leg 1", formats.RATE, at(_LEG_1, "Fxd/Rate"), "A yearly percentage."),
    field("2.40", "Fixed rate of leg 2", formats.RATE, at(_LEG_2, "Fxd/Rate"), "A yearly percentage."),
    field("2.41", "Fixed rate day count leg 1", DAY_COUNT, at(_LEG_1, "Fxd/DayCnt"), "How its days are counted."),
    field("2.42", "Fixed rate day count leg 2", DAY_COUNT, at(_LEG_2, "Fxd/DayCnt"), "How its days are counted."),
    *_frequency(43, "Fixed rate payment frequency leg 1", at(_LEG_1, "Fxd/PmtFrqcy"), "fixed payments"),
    *_frequency(45, "Fixed rate payment frequency leg 2", at(_LEG_2, "Fxd/PmtFrqcy"), "fixed payments"),
    *_frequency(47, "Floating rate payment frequency leg 1", at(_LEG_1, "Fltg/PmtFrqcy"), "floating payments"),
    *_frequency(49, "Floating rate payment frequency leg 2", at(_LEG_2, "Fltg/PmtFrqcy"), "floating payments"),
    *_frequency(51, "Floating rate reset frequency leg 1", at(_LEG_1, "Fltg/RstFrqcy"), "resets of the rate"),
    *_frequency(53, "Floating rate reset frequency leg 2", at(_LEG_2, "Fltg/RstFrqcy"), "resets of the rate"),
    *_floating_rate(55, "leg 1", at(_LEG_1, "Fltg")),
    *_floating_rate(58, "leg 2", at(_LEG_2, "Fltg")),
    applies_to="Interest rate derivatives", decided_by="2.2", codes=("INTR",),
) + section(
    "Foreign exchange",
    field("2.61", "Delivery currency 2", CURRENCY, at(_FX, "DlvrblCrossCcy"), "The other currency that is delivered."),
    field("2.62", "Exchange rate 1", number(10, signed=True), at(_FX, "XchgRate"), "The rate when it was agreed."),
    field("2.63", "Forward exchange rate", number(10, signed=True), at(_FX, "FwdXchgRate"),
          "The rate agreed for later."),
    field("2.64", "Exchange rate basis", formats.CURRENCY_PAIR, at(_FX, "XchgRateBsis"),
          "The base currency, and then the one in which it is quoted."),
    applies_to="Currency derivatives", decided_by="2.2", codes=("CURR",),
) + section(
    "Commodities and emission allowances",
    field("2.65", "Commodity base", one_of(codes.COMMODITIES),
          shown_by(_COMMODITY, **_BASES, Indx="IN", Extc="EX", Othr="OT"), "The broad kind of commodity.", of="2.66"),
    field("2.66", "Commodity details", one_of(codes.COMMODITY_DETAILS, *_BASES), _COMMODITY, "Which one of that kind."),
    field("2.67", "Delivery point or zone", formats.POINTS, at(_ENERGY, "DlvryPtOrZone"), "Where energy is delivered."),
    field("2.68", "Interconnection point", formats.POINT, at(_ENERGY, "IntrCnnctnPt"), "The border that it crosses."),
    field("2.69", "Load type", one_of(codes.LOADS), at(_ENERGY, "LdTp"), "The pattern of delivery."),
    field("2.70", "Load delivery intervals", formats.INTERVALS, _DELIVERY, "The times of day of delivery."),
    field("2.71", "Delivery start date and time", TIMESTAMP, at(_DELIVERY, "DlvryPrd/FrDtTm"), "When delivery begins."),
    field("2.72", "Delivery end date and time", TIMESTAMP, at(_DELIVERY, "DlvryPrd/ToDtTm"), "When delivery ends."),
    field("2.73", "Duration", one_of(codes.DURATIONS), at(_DELIVERY, "Drtn"), "How long the delivery period is."),
    field("2.74", "Days of the week", one_of(codes.DAYS, separator="/"), at(_DELIVERY, "WkDay"),
          "The days of delivery."),
    field("2.75", "Delivery capacity", formats.CAPACITY, at(_DELIVERY, "DlvryCpcty"), "How much in each interval."),
    field("2.76", "Quantity unit", formats.ENERGY_UNIT, at(_DELIVERY, "QtyUnit"), "The unit of 2.75."),
    field("2.77", "Price/time interval quantities", number(20, signed=True), at(_DELIVERY, "PricTmIntrvlQty"),
          "The price for each quantity in each interval."),
    applies_to="Commodity and emission allowance derivatives", decided_by="2.2", codes=("COMM",),
) + section(
    "Option",
    field("2.78", "Option type", one_of(codes.OPTIONS), at(_OPTION, "OptnTp"),
          "Whether it is a right to buy or to sell."),
    field("2.79", "Option exercise style", one_of(codes.STYLES, separator="/"), at(_OPTION, "OptnExrcStyle"),
          "When it may be exercised."),
    field("2.80", "Strike price (cap/floor rate)", formats.PRICE, _STRIKE, "The price at which it is exercised."),
    field("2.81", "Strike price notation", one_of(codes.NOTATIONS),
          shown_by(_STRIKE, MntryVal="U", Unit="U", Pctg="P", Yld="Y"), "How 2.80 is expressed.", of="2.80"),
    field("2.82", "Maturity date of the underlying", DATE, at(_OPTION, "MtrtyDtOfUndrlyg"),
          "That of a swaption's swap."),
    applies_to="Contracts that contain an option", decided_by="2.1", codes=("OPTN", "SWPT"),
) + section(
    "Credit",
    field("2.83", "Seniority", one_of(codes.SENIORITIES), at(_CREDIT, "Snrty"),
          "The rank of the debt that it refers to."),
    field("2.84", "Reference entity", formats.REFERENCE_ENTITY, at(_CREDIT, "RefPty"), "Whose default it covers."),
    field("2.85", "Frequency of payment", one_of(codes.FREQUENCIES), at(_CREDIT, "PmtFrqcy"),
          "How often the premium is due."),
    field("2.86", "Calculation basis", DAY_COUNT, at(_CREDIT, "ClctnBsis"), "How days are counted for the premium."),
    field("2.87", "Series", whole_number(5), at(_CREDIT, "Srs"), "That of the index."),
    field("2.88", "Version", whole_number(5), at(_CREDIT, "Vrsn"), "That of the series."),
    field("2.89", "Index factor", number(10), at(_CREDIT, "IndxFctr"), "What is left of the index after defaults."),
    field("2.90", "Tranche", one_of(codes.TRANCHES), shown_by(at(_CREDIT, "Trch"), Trnchd="T", Utrnchd="U"),
          "Whether it covers only a band of losses."),
    field("2.91", "Attachment point", FRACTION, at(_CREDIT, "Trch/Trnchd/AttchmntPt"),
          "The loss at which that begins."),
    field("2.92", "Detachment point", FRACTION, at(_CREDIT, "Trch/Trnchd/DtchmntPt"), "The loss at which it ends."),
    applies_to="Credit derivatives", decided_by="2.2", codes=("CRDT",),
)
# fmt: on
