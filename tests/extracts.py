"""A bank's own extract of repos, and a map that reads it."""

from .reports import BANK, BOND, ISSUER, OTHER

# What only the firm can know, and so no page proposes.
FACTS = {
    "1.5": "CDTI",
    "2.5": "false",
    "2.8": "XXXX",
    "2.9": "GMRA",
    "2.11": "2011",
    "2.18": "SPEC",
    "2.19": "false",
    "2.20": "TTCA",
    "2.22": "NOAP",
    "2.73": "false",
    "2.95": "true",
}
DEAL = {
    "Trade ID": "DEAL1",
    "Desk": "GC Frankfurt",
    "Cpty LEI": OTHER,
    "Cpty Country": "Germany",
    "Buy/Sell": "Sell",
    "Trade Time": "10/03/2026 08:00:00",
    "Start Date": "10/03/2026",
    "End Date": "15/06/2026",
    "Start Cash": "10.000.000,00",
    "End Cash": "10.057.930,56",
    "Ccy": "EUR",
    "Repo Rate": "2,15",
    "Day Count": "ACT/360",
    "ISIN": BOND,
    "CFI": "DBFTFB",
    "Nominal": "10.000.000",
    "Dirty Price": "102",
    "Market Value": "10.200.000,00",
    "Haircut": "2",
    "Rating": "AAA",
    "Bond Maturity": "15/02/2035",
    "Issuer Country": "DE",
    "Issuer LEI": ISSUER,
    "Security Type": "Govt",
}
_COLUMNS = {
    "Trade ID": "2.1",
    "Desk": "",
    "Cpty LEI": "1.11",
    "Cpty Country": "1.12",
    "Buy/Sell": "1.9",
    "Trade Time": "2.12",
    "Start Date": "2.13",
    "End Date": "2.14",
    "Start Cash": "2.37",
    "End Cash": "2.38",
    "Ccy": "2.39",
    "Repo Rate": "2.23",
    "Day Count": "2.24",
    "ISIN": "2.78",
    "CFI": "2.79",
    "Nominal": "2.83",
    "Dirty Price": "2.87",
    "Market Value": "2.88",
    "Haircut": "2.89",
    "Rating": "2.90",
    "Bond Maturity": "2.91",
    "Issuer Country": "2.92",
    "Issuer LEI": "2.93",
    "Security Type": "2.94",
}
FIELDS = {heading: key for heading, key in _COLUMNS.items() if key}
_CODES = [
    "Cpty Country,1.12,Germany,DE",
    "Buy/Sell,1.9,Sell,GIVE",
    "Day Count,2.24,ACT/360,A004",
    "End Date,2.21,(blank),true",
    "End Date,2.21,(other),false",
    "Rating,2.90,AAA,INVG",
    "Security Type,2.94,Govt,GOVS",
]
_CONSTANTS = FACTS | {
    "1.1": "time of receipt",
    "1.2": BANK,
    "1.3": BANK,
    "1.4": "F",
    "1.10": BANK,
    "2.3": "day of receipt",
    "2.4": "REPO",
    "2.75": "SECU",
    "2.98": "NEWT",
    "2.99": "TCTN",
    "date order": "day first",
    "decimal mark": "comma",
    "time zone": "Europe/Berlin",
}


def extract(*changes):
    """A row for each set of changes to the deal."""
    rows = [DEAL | change for change in changes or [{}]]
    lines = ["Repo book", ";".join(rows[0]), *(";".join(row.values()) for row in rows)]
    return "\r\n".join(lines).encode() + b"\r\n"


def map_file(constants=None):
    lines = ["column,field,code,value", *(f"{heading},{key}" for heading, key in _COLUMNS.items()), "Ccy,2.85", *_CODES]
    lines += [f",{key},,{value}" for key, value in (_CONSTANTS | (constants or {})).items()]
    return "\n".join(lines).encode() + b"\n"
