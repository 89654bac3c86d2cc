"""Article 1(1)(k): each value has its field's format. The formats themselves are declared with the fields."""

from portal.standards.formats import Flaw

from .catalogue import FORMATS, Fault, Finding, article, declare
from .trade import Trade

_LEIS = "1.2 1.3 1.10 1.11 1.13 1.14 1.15 1.16 1.17 1.18 2.7 2.54 2.93"

_RULES = {
    Flaw.NOT_AN_LEI: declare(
        "lei-required",
        """A legal entity must be identified by its LEI.

        The schema also has room for a BIC or another identifier, but the law does not.""",
        f"{article('k')}; Regulation 2019/363, Article 2(1)",
        _LEIS,
    ),
    Flaw.LEI: declare("lei-check-digits", "An LEI must have the right check digits.", FORMATS, _LEIS),
    Flaw.CLIENT_CODE: declare(
        "client-code",
        """A natural person's client code has at most 50 characters.

        For the other counterparty they must all be letters or digits.""",
        FORMATS,
        "1.11 1.13",
    ),
    Flaw.ISIN: declare("isin-check-digit", "An ISIN must have the right check digit.", FORMATS, "2.41 2.78 2.96"),
    Flaw.CFI: declare(
        "cfi-code",
        """A CFI code must give the instrument's category and group, and its asset class if it has one.

        Funds and structured instruments have a place for the asset class. Other places may hold X.""",
        fields="2.42 2.79",
    ),
    Flaw.COUNTRY: declare(
        "country-code",
        """A country, or a branch, is given as a two-letter code of ISO 3166.

        The United Kingdom is GB and Greece is GR. XK is accepted for Kosovo.""",
        FORMATS,
        "1.7 1.8 1.12 2.53 2.92",
    ),
    Flaw.CURRENCY: declare(
        "currency-code",
        """A currency must be on the ISO 4217 list.

        Market codes such as CNH and GBX are not on it. Currencies withdrawn since 2020 are still accepted.""",
        FORMATS,
        "2.32 2.34 2.39 2.48 2.50 2.56 2.57 2.66 2.70 2.77 2.85 2.86 2.88",
    ),
    Flaw.DATE: declare(
        "date-format",
        "A date is written YYYY-MM-DD, with no time zone.",
        FORMATS,
        "2.3 2.13 2.14 2.15 2.17 2.36 2.52 2.74 2.91",
    ),
    Flaw.TIMESTAMP: declare(
        "timestamp-format",
        "A timestamp is in UTC and ends in Z.\n\nIt may have fractions of a second.",
        FORMATS,
        "1.1 2.6 2.12",
    ),
    Flaw.CODE: declare("code-not-listed", "A code must be on its field's list.", FORMATS, "2.9 2.55 2.94"),
    Flaw.CHARACTERS: declare(
        "identifier-characters",
        """A UTI, tracking number or portfolio code may use only the characters that its field allows.

        The first two take capital letters and digits. A portfolio code also takes small letters, and : . - or _
        anywhere but first or last.""",
        FORMATS,
        "2.1 2.2 2.97",
    ),
    Flaw.LENGTH: declare("text-too-long", "Free text must fit its field's length.", FORMATS, "2.10 2.25 2.59"),
    Flaw.DIGITS: declare(
        "too-many-digits",
        """A number must fit its field's digits.

        The sign, the point, and zeros that do not change the value are not counted.""",
        FORMATS,
        "2.16 2.32 2.46 2.49 2.66 2.83 2.87",
    ),
    Flaw.YEAR: declare("agreement-year", "An agreement's version is a year from 1900 to 2099.", fields="2.11"),
}


def check_formats(trade: Trade, findings: list[Finding]) -> None:
    for part, number, text, error in trade.report.misformed:
        findings.append(_RULES[error.flaw].finding(Fault(number, text, error.expected), *trade.place_of(part)))
