"""Dates that stand in for none, and securities that mature too soon."""

from datetime import date, timedelta

from portal.standards.iso20022.reader import Part
from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.rules.catalogue import Fault, Rule
from submissions.rules.placeholders import NEVER_SET

from .declaring import Concerns, count_as_implausible, declare_warning, warning

_LONGEST_TERM = 50  # years
_REDEMPTION_TAKES = timedelta(days=4)  # at most, over a long weekend
_LAST_YEAR_OF_UNSET_DATES = 1970  # which have a rule of their own
_IN_DEFAULT_BELOW = 80  # per cent

FAR_FUTURE = declare_warning(
    "date-far-in-the-future",
    """An SFT should not start, end or first be callable more than 50 years after it was agreed.

    A date such as 2099-12-31 or 9999-12-31 is how a system writes that there is none. An SFT with no fixed end is open
    term (2.21) and has no maturity date. The maturity of a security is not judged: 9999-12-31 is right for a share.""",
    label="A placeholder for a date",
    fields="2.14 2.13 2.17",
    concerns=Concerns.LOAN,
)
COLLATERAL_MATURED = declare_warning(
    "collateral-matures-too-soon",
    """A security given as collateral should not have matured already, nor mature before a buy-sell back ends.

    Under a repo or a loan, collateral that matures on the way is substituted, so that gets no warning until the event
    date or the value date is more than four days past it. Nor does a bond in default: one that is not investment grade,
    at a price below 80.""",
    label="Collateral that matures too soon",
    fields="2.91 2.3 2.13 2.14",
    concerns=Concerns.COLLATERAL,
)
LENT_MATURED = declare_warning(
    "lent-security-has-matured",
    """A lent security should not have matured more than four days before the event date or the value date.

    A bond in default gets no warning: one that is not investment grade, at a price below 80.""",
    label="A lent security that has matured",
    fields="2.52 2.3 2.13",
    concerns=Concerns.LOAN,
)
count_as_implausible(NEVER_SET.id, label="A date that was never set", concerns=Concerns.ITS_FIELD)


def check_loan_dates(report: Report, findings: list[Finding]) -> None:
    assert report.executed_on
    if report.executed_on.year <= _LAST_YEAR_OF_UNSET_DATES:
        return
    last_year = report.executed_on.year + _LONGEST_TERM
    if report.maturity_date and report.maturity_date.year > last_year:
        cure = "send a CORR with the agreed day, or as open term (2.21) with no maturity date"
        findings.append(_far_in_the_future("2.14", report.maturity_date, report.executed_on, cure))
    fields = report.fields
    for number in ("2.13", "2.17"):
        if number in fields and fields[number].year > last_year:
            cure = "send a CORR with the agreed day"
            findings.append(_far_in_the_future(number, fields[number], report.executed_on, cure))


def _far_in_the_future(number: str, day: date, executed_on: date, cure: str) -> Finding:
    return warning(
        FAR_FUTURE,
        Fault(number, day, f"a date within {_LONGEST_TERM} years of the execution (2.12)"),
        but=f"that is {day.year - executed_on.year:,} years after the SFT was agreed",
        likely="It most likely stands for no date, or has a mistyped year",
        cure=cure,
    )


def check_collateral_maturities(report: Report, findings: list[Finding]) -> None:
    sold_back_on = report.maturity_date if report.sft_type == "SBSC" and not report.fields.get("2.73") else None
    needed_on = _believable(sold_back_on, report) or _held_on(report)
    for component in report.components:
        matures = component.get("2.91")
        if matures and matures < needed_on and not _is_in_default(component, quality="2.90", price="2.87"):
            findings += _too_soon(COLLATERAL_MATURED, component, report, needed_on)


def check_lent_maturities(report: Report, findings: list[Finding]) -> None:
    needed_on = _held_on(report)
    for asset in report.assets:
        matures = asset.get("2.52")
        if matures and matures < needed_on and not _is_in_default(asset, quality="2.51", price="2.49"):
            findings += _too_soon(LENT_MATURED, asset, report, needed_on)


def _held_on(report: Report) -> date:
    """The event date, or the value date of an SFT that has yet to start."""
    assert report.event_date
    value_date = report.fields.get("2.13")
    if value_date and value_date > report.event_date:
        return _believable(value_date, report) or report.event_date
    return report.event_date


def _believable(day: date | None, report: Report) -> date | None:
    """A placeholder would make every security mature too soon."""
    return day if day and day.year <= report.received.year + _LONGEST_TERM else None


def _is_in_default(security: Part, *, quality: str, price: str) -> bool:
    """Such a bond is still traded after its maturity."""
    if security[quality] not in ("NIVG", "NOTR"):
        return False
    try:
        return float(security[price]) < _IN_DEFAULT_BELOW
    except (KeyError, ValueError):  # it has no price
        return True


def _too_soon(rule: Rule, security: Part, report: Report, needed_on: date) -> list[Finding]:
    number = rule.fields[0]
    matures = security[number]
    if matures.year <= _LAST_YEAR_OF_UNSET_DATES or needed_on - matures <= _REDEMPTION_TAKES:
        return []
    finding = warning(
        rule,
        Fault(number, matures, f"a security that has not matured by {needed_on}"),
        but=f"the report has it still in use on {needed_on}",
        likely="Most likely the date or the ISIN is wrong, or the security has been replaced",
        cure="send a CORR with the security that is really held, and its maturity",
        place=report.place_of(security).words,
    )
    return [finding]
