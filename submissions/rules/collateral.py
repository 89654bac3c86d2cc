"""Article 1(1)(k): conditions on the collateral."""

from datetime import date
from decimal import Decimal

from portal.standards.calendar import next_working_day
from portal.standards.iso20022.reader import Part
from portal.standards.jurisdiction import LOCAL
from portal.standards.sftr.places import COMPONENT
from submissions.log.report import Report

from .catalogue import FORMATS, Fault
from .checks import REQUIRED, Decision, condition, rule
from .lending import price_without_figure, unknown_cfi_letters


@condition("collateral-security-details", "2.78 2.79 2.83 2.87 2.88 2.89 2.90 2.91 2.92 2.94 2.95", each=COMPONENT)
def collateral_security_details(component: Part, report: Report) -> Decision:
    """A security given as collateral is described in full.

    One that never matures takes 9999-12-31 as its maturity."""
    return (REQUIRED, "the component is a security (2.75)") if component["2.75"] == "SECU" else None


@condition("collateral-cash-details", "2.76 2.77 2.89", each=COMPONENT)
def collateral_cash_details(component: Part, report: Report) -> Decision:
    """Cash given as collateral has an amount, a currency and a haircut, which may be 0."""
    return (REQUIRED, "the component is cash (2.75)") if component["2.75"] == "CASH" else None


@condition("collateral-commodity-details", "2.80 2.83 2.84 2.87 2.88", each=COMPONENT)
def collateral_commodity_details(component: Part, report: Report) -> Decision:
    """A commodity given as collateral has a class, a quantity with its unit, a price and a market value.

    The schema then asks for the sub-products (2.81 and 2.82) that the class has."""
    return (REQUIRED, "the component is a commodity (2.75)") if component["2.75"] == "COMM" else None


@condition("collateral-issuer-lei", "2.93", each=COMPONENT)
def collateral_issuer_lei(component: Part, report: Report) -> Decision:
    """The issuer of a security given as collateral is identified by its LEI if it is in the EEA."""
    return (REQUIRED, f"the issuer is in the {LOCAL.area} (2.92)") if component.get("2.92") in LOCAL.countries else None


@rule("collateral-cfi-letters", "2.79", each=COMPONENT, warns=True)
def collateral_cfi_letters(component: Part, report: Report) -> Fault | None:
    """The CFI code of a security given as collateral should follow the current edition of ISO 10962.

    Editions differ, so this only warns."""
    return unknown_cfi_letters(component, "2.79")


@rule("collateral-price-without-figure", "2.87", each=COMPONENT, source=FORMATS, warns=True)
def collateral_price_without_figure(component: Part, report: Report) -> Fault | None:
    """A component's price should be a figure, though the schema also has codes for a pending or inapplicable one."""
    return price_without_figure(component, "2.87")


@rule("haircut-range", "2.89", each=COMPONENT, warns=True)
def haircut_range(component: Part, report: Report) -> Fault | None:
    """A haircut should lie between -100 and 100 per cent."""
    haircut = component.get("2.89")
    if haircut and abs(Decimal(haircut)) > 100:
        return Fault("2.89", haircut, "a percentage from -100 to 100: a margin of 102% is a haircut of about 2")
    return None


@rule("commodity-collateral-on-loan", "2.75", each=COMPONENT, warns=True)
def commodity_collateral_on_loan(component: Part, report: Report) -> Fault | None:
    """A securities loan should have securities or cash as collateral.

    ESMA's rules bar a commodity here, but Annex I allows it, so this only warns."""
    if component["2.75"] == "COMM" and report.sft_type == "SLEB":
        return Fault("2.75", "COMM", "SECU or CASH; another repository may refuse a commodity")
    return None


@rule("collateral-expected", "2.96 2.75", actions="NEWT POSC COLU", warns=True)
def collateral_expected(fields: Part, report: Report) -> Fault | None:
    """A collateralised SFT should have a collateral component or a basket.

    If neither is known yet, give NTAV as the basket, and send the components in a COLU."""
    if not report.carries_collateral:
        return Fault("2.75", None, "a collateral component, or a basket (2.96)")
    return None


def overdue(event_date: date | None, value_date: date | None) -> Fault | None:
    """Guidelines 5.4.2."""
    if not event_date or not value_date or (event_date - value_date).days <= 1:  # which spares loading the calendar
        return None
    if event_date > next_working_day(value_date):
        return Fault("2.75", None, f"the components by the working day after the value date (2.13), {value_date}")
    return None


@rule("collateral-overdue", "2.75 2.3 2.13", actions="NEWT POSC", warns=True)
def collateral_overdue(fields: Part, report: Report) -> Fault | None:
    """The collateral components should be reported by the working day after the value date.

    This does not concern an SFT whose collateral is for a net exposure."""
    if report.components or fields.get("2.72") or fields.get("2.73"):
        return None
    return overdue(report.event_date, fields.get("2.13"))
