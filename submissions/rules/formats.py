"""Article 1(1)(k): each value has its field's format. The formats themselves are declared with the fields."""

from portal.standards.formats import Flaw
from submissions.log.findings import Finding
from submissions.log.report import Report

from .catalogue import FORMATS, Fault, article, declare
from .register import LEI_FIELDS

_RULES = {
    Flaw.NOT_AN_LEI: declare(
        "lei-required",
        """A legal entity must be identified by its LEI.

        The schema also has room for a BIC or another identifier, but the law does not.""",
        f"{article('k')}; Regulation 2019/363, Article 2(1)",
        LEI_FIELDS,
    ),
    Flaw.LEI: declare("lei-check-digits", "An LEI must have the right check digits.", FORMATS, LEI_FIELDS),
    Flaw.CLIENT_CODE: declare(
        "client-code",
        """A natural person's client code has at most 50 characters.

        For the other counterparty they must all be letters or digits.""",
        FORMATS,
        "1.11 1.13 3.6",
    ),
    Flaw.ISIN: declare("isin-check-digit", "An ISIN must have the right check digit.", FORMATS, "2.41 2.78 2.96 4.7"),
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
        "2.32 2.34 2.39 2.48 2.50 2.56 2.57 2.66 2.70 2.77 2.85 2.86 2.88 3.9 3.11 3.13 3.15 3.17 3.19 4.10 4.14 4.17",
    ),
    Flaw.DATE: declare(
        "date-format",
        "A date is written YYYY-MM-DD, with no time zone.",
        FORMATS,
        "2.3 2.13 2.14 2.15 2.17 2.36 2.52 2.74 2.91 3.2 4.2",
    ),
    Flaw.TIMESTAMP: declare(
        "timestamp-format",
        "A timestamp is in UTC and ends in Z.\n\nIt may have fractions of a second.",
        FORMATS,
        "1.1 2.6 2.12 3.1 4.1",
    ),
    Flaw.CODE: declare("code-not-listed", "A code must be on its field's list.", FORMATS, "1.5 2.9 2.55 2.94"),
    Flaw.CHARACTERS: declare(
        "identifier-characters",
        """A UTI, tracking number or portfolio code may use only the characters that its field allows.

        The first two take capital letters and digits. A portfolio code also takes small letters, and : . - or _
        anywhere but first or last.""",
        FORMATS,
        "2.1 2.2 2.97 3.7",
    ),
    Flaw.LENGTH: declare("text-too-long", "Free text must fit its field's length.", FORMATS, "2.10 2.25 2.59"),
    Flaw.DIGITS: declare(
        "too-many-digits",
        """A number must fit its field's digits.

        The sign, the point, and zeros that do not change the value are not counted.""",
        FORMATS,
        "2.16 2.27 2.29 2.31 2.32 2.46 2.49 2.61 2.63 2.65 2.66 2.83 2.87",
    ),
    Flaw.YEAR: declare("agreement-year", "An agreement's version is a year from 1900 to 2099.", fields="2.11"),
}


def check_formats(report: Report, findings: list[Finding]) -> None:
    for part, number, text, error in report.record.misformed:
        rule = _RULES[error.flaw].under(report.message.regime)
        place = report.place_of(part)
        findings.append(rule.finding(Fault(number, text, error.expected), place.words, place.side))
