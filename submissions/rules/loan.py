"""Article 1(1)(k): conditions on the loan's terms, clearing and interest."""

from portal.standards.iso20022.reader import Part
from portal.standards.sftr.places import RATE, TERM
from submissions.log.report import Report

from .catalogue import FORMATS, Fault
from .checks import BLANK, REQUIRED, Decision, condition, rule
from .parties import when_cleared


@condition("uti-on-collateral-update", "2.1")
def uti_on_collateral_update(fields: Part, report: Report) -> Decision:
    """A collateral update names its SFT, unless the collateral is for a net exposure."""
    if fields.get("2.73") is False or fields.get("2.72"):
        return REQUIRED, "the collateral is not for a net exposure (2.73)"
    return None


@rule("types-of-sft-differ", "2.4", source=FORMATS)
def types_of_sft_differ(fields: Part, report: Report) -> Fault | None:
    """The loan data and the collateral data of a report are for the same type of SFT."""
    other = report.collateral_type
    if other and report.sft_type and other != report.sft_type:
        return Fault("2.4", report.sft_type, f"the same type in LnData and CollData, but CollData is for {other}")
    return None


@rule("position-level-not-allowed", "2.99")
def position_level_not_allowed(fields: Part, report: Report) -> Fault | None:
    """Neither a margin loan nor a position component can be at position level."""
    if fields.get("2.99") == "PSTN" and (report.sft_type == "MGLD" or report.action == "POSC"):
        return Fault("2.99", "PSTN", "TCTN, as for every margin loan and position component")
    return None


@condition("clearing-details", "2.6 2.7 2.97")
def clearing_details(fields: Part, report: Report) -> Decision:
    """A cleared SFT gives its clearing time, its CCP and its portfolio code."""
    return when_cleared(report)


@condition("tracking-number", "2.2")
def tracking_number(fields: Part, report: Report) -> Decision:
    """A cleared transaction gives its tracking number, unless the CCP itself is reporting."""
    if fields.get("2.5") and any(side.get("1.3") != fields.get("2.7") for side in report.sides):
        return REQUIRED, "the SFT is cleared (2.5) and the reporting counterparty is not the CCP"
    return None


@condition("other-agreement-name", "2.10")
def other_agreement_name(fields: Part, report: Report) -> Decision:
    """An agreement is named in words when its type is OTHR, and only then."""
    if "2.9" not in fields:
        return None
    if fields["2.9"] == "OTHR":
        return REQUIRED, "the agreement type (2.9) is OTHR"
    return BLANK, "the agreement type (2.9) is not OTHR"


@condition("agreement-version", "2.11")
def agreement_version(fields: Part, report: Report) -> Decision:
    """A standard agreement gives its version; BIAG, CSDA and OTHR have none."""
    if "2.9" not in fields:
        return None
    if fields["2.9"] in ("BIAG", "CSDA", "OTHR"):
        return BLANK, "the agreement type (2.9) has no versions"
    return REQUIRED, "the agreement type (2.9) is a standard agreement"


@condition("maturity-date", "2.14", each=TERM)
def maturity_date(term: Part, report: Report) -> Decision:
    """A fixed-term SFT has a maturity date, and an open repo has none.

    An open securities loan may have one."""
    if term.get("2.21") is False:
        return REQUIRED, "the term is fixed (2.21)"
    return (BLANK, "the repo is open (2.21)") if report.sft_type == "REPO" else None


@condition("notice-period", "2.16")
def notice_period(fields: Part, report: Report) -> Decision:
    """An open, evergreen or extendable repo gives its minimum notice period."""
    for term in report.terms:
        if term.get("2.21") or term.get("2.22") in ("EGRN", "ETSB"):
            return REQUIRED, "the repo is open (2.21), evergreen or extendable (2.22)"
    return None


@rule("extendable-but-open", "2.21 2.22", each=TERM)
def extendable_but_open(term: Part, report: Report) -> Fault | None:
    """An extendable SFT has a fixed term."""
    if term.get("2.21") and term.get("2.22") == "ETSB":
        return Fault("2.21", True, "false, written as Fxd, because the SFT is extendable (2.22)")
    return None


@rule("termination-option-not-in-annex", "2.22", each=TERM, source=FORMATS, warns=True)
def termination_option_not_in_annex(term: Part, report: Report) -> Fault | None:
    """The termination option should be one of the three in Annex I.

    The schema has added EGAE. It is accepted here, but another repository may refuse it."""
    return Fault("2.22", "EGAE", "EGRN, ETSB or NOAP") if term.get("2.22") == "EGAE" else None


@rule("terms-disagree", "2.21 2.14", source=FORMATS, warns=True)
def terms_disagree(fields: Part, report: Report) -> Fault | None:
    """An SFT should have one term.

    The schema lets Term repeat. The first one decides when the SFT ends."""
    if len(report.terms) > 1 and any(term != report.terms[0] for term in report.terms):
        return Fault("2.21", [term.get("2.21") for term in report.terms], "one Term; only the first is used")
    return None


@rule("interest-rate", "2.23 2.25")
def interest_rate(fields: Part, report: Report) -> Fault | None:
    """A repo, and each currency of a margin loan, has a fixed rate or the index of a floating one."""
    rates = report.rates
    if not rates and report.sft_type == "REPO":
        rates = [{}]
    for count, rate in enumerate(rates, 1):
        if "2.23" not in rate and "2.25" not in rate:
            which = f" for currency {count} of the loan" if len(rates) > 1 else ""
            seems_to_float = rate.keys() & {"2.26", "2.28", "2.30", "2.32"}
            number = "2.25" if seems_to_float else "2.23"
            return Fault(number, None, f"either a fixed rate (2.23) or a floating rate (2.25){which}")
    return None


@condition("day-count", "2.24", each=RATE)
def day_count(rate: Part, report: Report) -> Decision:
    """An interest rate comes with its day count convention."""
    return (REQUIRED, "there is an interest rate (2.23 or 2.25)") if "2.23" in rate or "2.25" in rate else None


@condition("floating-rate-details", "2.26 2.27 2.28 2.29 2.30 2.31 2.32", each=RATE)
def floating_rate_details(rate: Part, report: Report) -> Decision:
    """A floating rate, and nothing else, has a reference period, payment and reset frequencies, and a spread."""
    return (REQUIRED, "the rate floats (2.25)") if "2.25" in rate else (BLANK, "there is no floating rate (2.25)")


@condition("amount-at-maturity-expected", "2.38", warns=True)
def amount_at_maturity_expected(fields: Part, report: Report) -> Decision:
    """A repo with a fixed term and a fixed rate should give the amount due at maturity."""
    if not report.terms or not report.rates:
        return None
    if report.terms[0].get("2.21") is False and "2.23" in report.rates[0]:
        return REQUIRED, "both the term (2.21) and the rate (2.23) are fixed"
    return None


@rule("currencies-differ", "2.39 2.70", source=FORMATS, warns=True, any_field=True)
def currencies_differ(fields: Part, report: Report) -> Fault | None:
    """Two amounts that share a currency field should be in the same currency.

    These are the two principal amounts, and a margin loan with its short market value."""
    for number in ("2.39", "2.70"):
        currencies = fields.get(number)
        if currencies and currencies[0] != currencies[-1]:
            return Fault(number, currencies, "one currency for both amounts")
    return None
