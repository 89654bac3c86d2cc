"""The headings and codes that firms' own systems use, and what each usually means."""

import re
from typing import NamedTuple

from portal.standards.emir import DERIVATIVES
from portal.standards.sftr import MARGIN, REUSE, TRADES

_ABBREVIATIONS = {
    "amt": "amount",
    "ccy": "currency",
    "col": "collateral",
    "coll": "collateral",
    "cp": "counterparty",
    "cparty": "counterparty",
    "cpty": "counterparty",
    "ctpy": "counterparty",
    "ctry": "country",
    "cur": "currency",
    "curr": "currency",
    "datetime": "time",
    "deal": "trade",
    "dt": "date",
    "exec": "execution",
    "identifier": "id",
    "im": "initial margin",
    "mat": "maturity",
    "mkt": "market",
    "mv": "market value",
    "no": "id",
    "nr": "id",
    "num": "id",
    "number": "id",
    "px": "price",
    "qty": "quantity",
    "ref": "id",
    "reference": "id",
    "sec": "security",
    "settle": "settlement",
    "timestamp": "time",
    "transaction": "trade",
    "ts": "time",
    "txn": "trade",
    "vm": "variation margin",
}
_FILLERS = frozenset({"the", "of", "flag", "ind", "indicator", "code", "pct", "utc"})


def gist(heading: str) -> str:
    """The same for “Cpty LEI”, “CPTY_LEI” and “counterpartyLei”."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\([^()]*\)", " ", heading[:200]))
    words = [_ABBREVIATIONS.get(word, word) for word in re.findall(r"[^\W_]+", spaced.casefold())]
    return "".join(word for word in words if word not in _FILLERS).replace(" ", "").replace("datetime", "time")


def _dates_of(legs: tuple[str, ...]) -> list[str]:
    return [f"{leg} {words}" for leg in legs for words in ("date", "settlement date", "value date")]


def _amounts_of(legs: tuple[str, ...]) -> list[str]:
    return [f"{leg} {words}" for leg in legs for words in ("amount", "cash", "proceeds", "consideration")]


_OWN_LEI = ("our LEI", "own LEI", "entity LEI", "legal entity", "legal entity LEI", "reporting LEI", "fund LEI")
_OTHER_LEI = ("counterparty LEI", "other counterparty LEI", "counterparty", "counterparty ID", "counterparty name")
_TRADE_ID = ("UTI", "trade UTI", "trade ID", "ticket", "ticket ID", "contract ID", "trade")
_ACTION = ("action", "event", "event type", "lifecycle event", "status", "trade status")
_EVENT_DATE = ("business date", "as of date", "COB date", "COB", "activity date")
EXECUTED = ("execution time", "trade time", "executed", "executed at", "booking time", "trade date", "execution date")
_SIDE = ("side", "direction", "buy sell", "B S", "way", "collateral direction", "borrow lend", "repo reverse")
_VENUE = ("venue", "MIC", "venue MIC", "execution venue", "platform")
_END = ("end date", "maturity date", "maturity", "end", "repurchase date", "off date", "far leg date", "term date")
_FIRST_LEG = ("on leg", "near leg", "start leg", "opening leg", "first leg", "leg 1")
_SECOND_LEG = ("off leg", "far leg", "end leg", "closing leg", "second leg", "leg 2")
_AGREEMENT = ("master agreement", "agreement", "agreement type", "legal agreement")
_AGREEMENT_YEAR = ("agreement version", "agreement year", "GMRA version", "GMSLA version")
_CFI = ("CFI", "security CFI")
_QUALITY = ("quality", "rating", "credit quality", "security rating")
_SECURITY_END = ("bond maturity", "security maturity", "bond maturity date", "security maturity date")
_ISSUER_COUNTRY = ("issuer country", "country of issue", "issuer jurisdiction")
_SECURITY_TYPE = ("security type", "asset class", "instrument type", "bond type")
_QUANTITY = ("nominal", "quantity", "nominal amount", "face value", "face amount", "par", "par amount", "shares")
_PRICE = ("price", "dirty price", "all in price", "security price", "bond price")
_ISIN = ("ISIN", "security ISIN", "security", "security ID", "bond", "instrument")

# By message and key, the likeliest name first. Each field's own name counts as well.
HEADINGS = {
    TRADES.name: {
        "1.1": ("report time", "extract time"),
        "1.2": ("submitter", "submitter LEI"),
        "1.3": _OWN_LEI,
        "1.7": ("branch", "our branch"),
        "1.8": ("counterparty branch",),
        "1.9": _SIDE,
        "1.11": _OTHER_LEI,
        "1.12": ("counterparty country", "counterparty domicile", "country"),
        "1.13": ("beneficiary LEI",),
        "1.14": ("triparty agent LEI", "triparty", "triparty LEI"),
        "1.15": ("broker LEI",),
        "1.16": ("clearing member LEI",),
        "1.17": ("CSD participant", "custodian LEI"),
        "1.18": ("agent lender LEI", "lending agent"),
        "2.1": _TRADE_ID,
        "2.3": (*_EVENT_DATE, "trade date"),
        "2.4": ("SFT type", "product", "product type", "trade type", "type"),
        "2.5": ("is cleared", "CCP cleared", "clearing"),
        "2.6": ("cleared at",),
        "2.7": ("CCP LEI", "clearing house"),
        "2.8": _VENUE,
        "2.9": _AGREEMENT,
        "2.11": _AGREEMENT_YEAR,
        "2.12": EXECUTED,
        "2.13": ("start", "purchase date", "on date", *_dates_of(_FIRST_LEG), "settlement date", "effective date"),
        "2.14": (*_END, *_dates_of(_SECOND_LEG)),
        "2.15": ("early termination date", "terminated on"),
        "2.16": ("notice period", "notice days"),
        "2.18": ("general collateral", "GC", "GC special"),
        "2.19": ("DBV",),
        "2.20": ("collateral method", "collateral arrangement"),
        "2.21": ("open", "is open", "open ended", "open repo"),
        "2.22": ("optionality",),
        "2.23": ("repo rate", "interest rate", "pricing rate", "rate"),
        "2.24": ("day count", "day count basis", "basis", "DCC"),
        "2.25": ("index", "rate index", "floating index", "benchmark", "reference rate"),
        "2.32": ("spread bp", "spread bps"),
        "2.37": (
            "start cash",
            "cash amount",
            "purchase price",
            "start amount",
            "principal",
            "principal amount",
            "cash",
            *_amounts_of(_FIRST_LEG),
        ),
        "2.38": (
            "end cash",
            "repurchase price",
            "end amount",
            "maturity amount",
            "repurchase amount",
            "end proceeds",
            *_amounts_of(_SECOND_LEG),
        ),
        "2.39": ("cash currency", "principal currency", "trade currency", "settlement currency", "currency"),
        "2.56": ("loan amount",),
        "2.58": ("rebate", "rebate rate"),
        "2.67": ("fee", "fee rate"),
        "2.68": ("exclusive",),
        "2.73": ("net exposure", "netted", "net collateral"),
        "2.76": ("cash collateral",),
        "2.78": ("collateral ISIN", "collateral ID", "collateral", *_ISIN),
        "2.79": ("collateral CFI", *_CFI),
        "2.83": ("collateral nominal", "collateral quantity", *_QUANTITY),
        "2.85": ("collateral currency", "nominal currency", "security currency", "bond currency"),
        "2.87": ("collateral price", *_PRICE),
        "2.88": ("collateral value", "market value"),
        "2.89": ("haircut", "HC", "collateral haircut"),
        "2.90": ("collateral rating", *_QUALITY),
        "2.91": ("collateral maturity", "collateral maturity date", *_SECURITY_END),
        "2.92": ("collateral issuer country", *_ISSUER_COUNTRY),
        "2.93": ("collateral issuer LEI", "issuer LEI", "issuer"),
        "2.94": _SECURITY_TYPE,
        "2.95": ("reuse", "reusable", "rehypothecation", "reuse allowed", "collateral reuse"),
        "2.96": ("basket", "basket ISIN", "basket ID"),
        "2.98": _ACTION,
    },
    MARGIN.name: {
        "3.2": _EVENT_DATE,
        "3.4": _OWN_LEI,
        "3.6": (*_OTHER_LEI, "CCP", "CCP LEI"),
        "3.9": ("currency",),
        "3.20": _ACTION,
    },
    REUSE.name: {"4.2": _EVENT_DATE, "4.4": _OWN_LEI, "4.7": _ISIN, "4.8": ("reused value",), "4.18": _ACTION},
    DERIVATIVES.name: {
        "1.2": _OWN_LEI,
        "1.4": _OTHER_LEI,
        "1.5": ("counterparty country",),
        "1.14": _SIDE,
        "1.17": ("MTM", "market value", "NPV"),
        "2.1": ("product", "product type"),
        "2.6": ("ISIN",),
        "2.9": ("notional currency", "currency"),
        "2.12": _TRADE_ID,
        "2.15": _VENUE,
        "2.17": ("price", "rate"),
        "2.20": ("notional amount", "nominal"),
        "2.25": EXECUTED,
        "2.26": ("start date",),
        "2.27": _END,
        "2.30": _AGREEMENT,
        "2.31": _AGREEMENT_YEAR,
        "2.93": _ACTION,
    },
}

# In an extract of securities loans, a security is what is lent unless its heading says collateral.
SIGNS_OF_LENDING = ("lending fee", "fee", "fee rate", "rebate", "rebate rate", "loan value", "borrow lend")
HEADINGS_OF_LOANS = {
    "2.41": _ISIN,
    "2.42": _CFI,
    "2.46": _QUANTITY,
    "2.49": _PRICE,
    "2.50": ("price currency",),
    "2.51": _QUALITY,
    "2.52": _SECURITY_END,
    "2.53": _ISSUER_COUNTRY,
    "2.54": ("issuer LEI", "issuer"),
    "2.55": _SECURITY_TYPE,
    "2.56 currency": ("loan currency", "currency"),
    "2.57": ("market value",),
}

_NO_UTI = "A UTI is the one that you and your counterparty both report. Is that what this column holds?"
_NO_ACTION = "The action says what the report does to the trade, which may not be the same as its status."
DOUBTFUL_HEADINGS = {
    "trade ID": _NO_UTI,
    "ticket": _NO_UTI,
    "ticket ID": _NO_UTI,
    "contract ID": _NO_UTI,
    "trade": _NO_UTI,
    "status": _NO_ACTION,
    "trade status": _NO_ACTION,
    "trade date": "It is right for a new trade. A later event, such as a change, has a date of its own.",
    "nominal": "Some systems use this word for the cash, and others for the securities.",
    "nominal amount": "Some systems use this word for the cash, and others for the securities.",
    "price": "A bond's price is reported with its accrued interest.",
    "bond price": "A bond's price is reported with its accrued interest.",
    "rate": "The heading does not say which rate this is.",
    "currency": "The heading does not say of what this is the currency.",
    "country": "The heading does not say whose country this is.",
    "type": "The heading does not say of what this is the type.",
    "maturity": "It could also be the maturity of the security.",
    "settlement date": "It must be the day on which the trade starts, and not that on which it ends.",
}

# Our code, and what firms write for it. What a code means in the law's own words counts as well.
CODES = {
    "NEWT": ("new", "new trade", "insert", "create", "created", "booked"),
    "MODI": ("amend", "amended", "amendment", "modify", "modified", "mod", "rerate"),
    "ETRM": ("terminate", "terminated", "early termination", "early term"),
    "CORR": ("correct", "corrected"),
    "VALU": ("valuation", "mark"),
    "REPO": ("reverse repo", "reverse", "rev repo", "classic repo", "RP", "RRP"),
    "SBSC": ("BSB", "SBB", "sell buy back"),
    "SLEB": ("stock loan", "stock borrow", "securities lending", "sec lending", "SBL", "securities loan"),
    "MGLD": ("margin lending",),
    "GIVE": ("giver", "collateral giver", "provider"),
    "TAKE": ("taker", "collateral receiver"),
    "GENE": ("GC", "general"),
    "SPEC": ("special", "specific"),
    "TTCA": ("TT",),
    "SICA": ("pledge",),
    "GMSL": ("GMSLA",),
    "A004": ("ACT/360", "A/360"),
    "A005": ("ACT/365F", "ACT/365 fixed"),
    "ESTR": ("ESTER", "€STR"),
    "INVG": ("IG", "AAA", "AA", "A", "BBB", "Aaa", "Aa1", "Aa2", "Aa3", "A1", "A2", "A3", "Baa1", "Baa2", "Baa3"),
    "NIVG": ("HY", "high yield", "BB", "B", "CCC", "Ba1", "Ba2", "Ba3"),
    "NOTR": ("NR", "unrated"),
    "GOVS": ("government", "govt", "sovereign", "government bond"),
    "SUNS": ("supranational", "supra", "agency", "SSA"),
    "SEPR": ("ABS", "MBS", "RMBS"),
    "SECU": ("security", "bond", "equity"),
    "true": ("T", "cleared", "open"),
    "false": ("F", "uncleared", "bilateral", "not cleared", "term", "fixed"),
}

NO_VALUE = ("open", "n/a", "na", "none", "null", "-")  # in a column of dates or figures


class ShownBy(NamedTuple):
    """Of a flag that follows from whether another field has a value."""

    field: str
    if_filled: str


FLAGS_SHOWN_BY = {"2.5": ShownBy("2.7", if_filled="true"), "2.21": ShownBy("2.14", if_filled="false")}

_WHOSE_SIDE = (
    "Whoever buys in a repo, or lends cash or securities, takes the collateral."
    " Is the column written from the reporting counterparty's side, and does the word mean that?"
)
_CANCELLED = "EROR wipes out a trade that should never have been reported. One that ended early is ETRM."
# Our code, what firms write for it, and why that may not be what they mean.
DOUBTFUL_CODES = [
    ("TAKE", ("buy", "B", "buyer", "reverse", "reverse repo", "rev repo", "lend", "lender", "loan", "L"), _WHOSE_SIDE),
    ("GIVE", ("sell", "S", "seller", "repo", "borrow", "borrower"), _WHOSE_SIDE),
    ("EROR", ("cancel", "cancelled", "canceled", "canc", "CXL", "void", "delete", "deleted"), _CANCELLED),
    ("ETRM", ("close", "closed", "term"), "ETRM is for a trade that ends early. One that matures needs no report."),
    ("NEWT", ("N", "open", "live", "active"), "NEWT is only for a trade that has not been reported before."),
    ("MODI", ("A", "M", "U", "update", "updated", "change"), "MODI changes the terms. A mistake is put right by CORR."),
    ("A005", ("ACT/365", "A/365", "Actual/365"), "There are several conventions of this name."),
    ("A006", ("ACT/ACT", "Actual/Actual"), "There are several conventions of this name."),
    ("A001", ("30/360",), "There are several conventions of this name."),
    ("NFID", ("corporate", "corp", "corporate bond"), "The debt of a bank or an insurer is FIDE."),
]
