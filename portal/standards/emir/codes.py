"""The code lists of Annex II. Each entry is the Annex's code, ISO 20022's, and a name."""

from typing import NamedTuple

from portal.standards.sftr.codes import FINANCIAL_SECTORS, NACE_SECTIONS, named


class Codes(NamedTuple):
    names: dict[str, str]  # by ISO 20022's code
    letters: dict[str, str]  # ISO 20022's code, by the Annex's


def _both(listing: str) -> Codes:
    """Reads "B BYER Buyer; S SLLR Seller"."""
    codes = Codes(names={}, letters={})
    for letter, code_and_name in named(listing).items():
        code, _, name = code_and_name.partition(" ")
        codes.names[code] = name
        codes.letters[letter] = code
    return codes


def own(listing: str) -> Codes:
    """The XML has the Annex's own code, or shows it by the element that is there."""
    names = named(listing)
    return Codes(names, letters={code: code for code in names})


_FINANCIAL = {"A": "ASSU", "C": "CDTI", "F": "INVF", "I": "INUN", "L": "AIFD", "O": "ORPI", "R": "REIN", "U": "UCIT"}
SECTORS = Codes(
    names={code: FINANCIAL_SECTORS.get(code, "Assurance undertaking") for code in _FINANCIAL.values()} | NACE_SECTIONS,
    letters=_FINANCIAL | {str(count): section for count, section in enumerate(NACE_SECTIONS, 1)},
)
YES_OR_NO = _both("Y true Yes; N false No")
OBLIGATIONS = _both("Y TRUE Yes; N FLSE No")
IDENTIFIERS = own("LEI Legal entity identifier; CLC Client code")
NATURES = own("F Financial; N Non-financial; C Central counterparty; O Other")
CAPACITIES = _both("P PRIN Principal; A AGEN Agent")
SIDES = _both("B BYER Buyer; S SLLR Seller")
VALUATIONS = _both("M MTMA Marked to market; O MTMO Marked to model; C CCPV The CCP's valuation")
COLLATERALISATIONS = _both("U UNCL None; PC PRCL Partial; OC OWCL One-way; FC FLCL Full")
CONTRACTS = _both("""CD CFDS Contract for difference; FR FRAS Forward rate agreement; FU FUTR Future; FW FORW Forward;
    OP OPTN Option; SB SPDB Spread bet; SW SWAP Swap; ST SWPT Swaption; OT OTHR Other""")
CLASSES = _both(
    "CO COMM Commodity or emissions; CR CRDT Credit; CU CURR Currency; EQ EQUI Equity; IR INTR Interest rate"
)
PRODUCT_IDENTIFIERS = own("I ISIN; A Alternative instrument identifier")
UNDERLYINGS = own("I ISIN; A Alternative instrument identifier; B Basket; X Index")
NOTATIONS = own("U Units; P Percentage; Y Yield")
DELIVERIES = _both("C CASH Cash; P PHYS Physical; O OPTL At a party's choice")
CONFIRMATIONS = _both("Y YCNF Confirmed, not electronically; N NCNF Not confirmed; E ECNF Confirmed electronically")
PERIODS = _both("Y YEAR Years; M MNTH Months; W WEEK Weeks; D DAYS Days")
INDEXES = named("""EONA EONIA; EONS EONIA swap; EURI EURIBOR; EUUS Eurodollar; EUCH EuroSwiss; GCFR GCF repo;
    ISDA ISDAFIX; LIBI LIBID; LIBO LIBOR; MAAA Muni AAA; PFAN Pfandbriefe; TIBO TIBOR; STBO STIBOR; BBSW BBSW;
    JIBA JIBAR; BUBO BUBOR; CDOR CDOR; CIBO CIBOR; MOSP MosPrime; NIBO NIBOR; PRBO PRIBOR; TLBO TELBOR; WIBO WIBOR;
    TREA Treasury; SWAP Swap; FUSW Future swap""")
COMMODITIES = own("AG Agricultural; EN Energy; FR Freight; ME Metals; IN Index; EV Environmental; EX Exotic; OT Other")
COMMODITY_DETAILS = _both("""GO GROS Grains and oilseeds; DA DIRY Dairy; LI LSTK Livestock; FO FRST Forestry;
    SO SOFT Softs; SF SEAF Seafood; OI OILP Oil; NG NGAS Natural gas; CO COAL Coal; EL ELEC Electricity;
    IE INRG Inter-energy; DR DRYF Dry freight; WT WETF Wet freight; PR PRME Precious metals; NP NPRM Other metals;
    WE WTHR Weather; EM EMIS Emissions; OT OTHR Other""")
LOADS = _both("""BL BSLD Base load; PL PKLD Peak load; OP OFFP Off-peak; BH HABH Hours or blocks of hours;
    SH SHPD Shaped; GD GASD Gas day; OT OTHR Other""")
DURATIONS = _both("""N MNUT Minutes; H HOUR Hour; D DASD Day; W WEEK Week; M MNTH Month; Q QURT Quarter; S SEAS Season;
    Y YEAR Year; O OTHR Other""")
DAYS = _both("""WD WDAY Weekdays; WN WEND Weekend; MO MOND Monday; TU TUED Tuesday; WE WEDD Wednesday; TH THUD Thursday;
    FR FRID Friday; SA SATD Saturday; SU SUND Sunday""")
ENERGY_UNITS = _both("""KW KWAT kW; KWh/h KWHH kWh an hour; KWh/d KWHD kWh a day; MW MWAT MW; MWh/h MWHH MWh an hour;
    MWh/d MWHD MWh a day; GW GWAT GW; GWh/h GWHH GWh an hour; GWh/d GWHD GWh a day; Therm/d THMD Therms a day;
    KTherm/d KTMD Thousand therms a day; MTherm/d MTMD Million therms a day; cm/d cm/d Cubic metres a day;
    mcm/d MCMD Million cubic metres a day""")
OPTIONS = _both("P PUTO Put; C CALL Call; O OTHR Cannot be told")
STYLES = _both("A AMER American; B BERM Bermudan; E EURO European; S ASIA Asian")
SENIORITIES = own("SNDB Senior; SBOD Subordinated; OTHR Other")
FREQUENCIES = own("MNTH Monthly; QURT Quarterly; MIAN Twice a year; YEAR Yearly")
TRANCHES = own("T Tranched; U Untranched")
ACTIONS = _both("""N NEWT New; M MODI Modification; E EROR Error; C ETRM Termination; R CORR Correction;
    Z COMP Compression; V VALU Valuation update; P POSC Position component""")
LEVELS = _both("T TCTN Trade; P PSTN Position")
