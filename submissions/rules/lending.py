"""Article 1(1)(k): conditions on a loan of securities or commodities."""

from portal.standards.identifiers import Cfi, classify_cfi
from portal.standards.iso20022.reader import Part
from portal.standards.jurisdiction import LOCAL
from portal.standards.sftr import codes
from portal.standards.sftr.places import ASSET
from submissions.log.report import Report

from .catalogue import FORMATS, Fault
from .checks import BLANK, REQUIRED, Decision, condition, rule


@condition("lent-security-details", "2.41 2.42 2.51 2.52 2.53 2.55 2.68", each=ASSET)
def lent_security_details(asset: Part, report: Report) -> Decision:
    """A lent security is described in full.

    One that never matures takes 9999-12-31 as its maturity."""
    return (REQUIRED, "a security is lent (2.40)") if asset["2.40"] == "SECU" else None


@condition("lent-commodity-details", "2.43 2.47", each=ASSET)
def lent_commodity_details(asset: Part, report: Report) -> Decision:
    """A lent commodity gives its class and its unit of measure.

    The schema then asks for the sub-products (2.44 and 2.45) that the class has."""
    return (REQUIRED, "a commodity is lent (2.40)") if asset["2.40"] == "COMM" else None


@condition("lent-issuer-lei", "2.54", each=ASSET)
def lent_issuer_lei(asset: Part, report: Report) -> Decision:
    """The issuer of a lent security is identified by its LEI if it is in the EEA."""
    return (REQUIRED, f"the issuer is in the {LOCAL.area} (2.53)") if asset.get("2.53") in LOCAL.countries else None


def unknown_cfi_letters(part: Part, number: str) -> Fault | None:
    if number in part and classify_cfi(part[number]) is Cfi.OTHER_EDITION:
        return Fault(number, part[number], "letters that the current edition of ISO 10962 gives this category")
    return None


@rule("lent-cfi-letters", "2.42", each=ASSET, warns=True)
def lent_cfi_letters(asset: Part, report: Report) -> Fault | None:
    """A lent security's CFI code should follow the current edition of ISO 10962.

    Editions differ, so this only warns."""
    return unknown_cfi_letters(asset, "2.42")


def price_without_figure(part: Part, number: str) -> Fault | None:
    if part.get(number) in codes.PRICE_STATUSES:
        return Fault(number, part[number], "a figure")
    return None


@rule("price-without-figure", "2.49", source=FORMATS, warns=True)
def loan_price_without_figure(fields: Part, report: Report) -> Fault | None:
    """A price should be a figure, though the schema also has codes for a pending or inapplicable one."""
    for part in report.assets or (fields,):
        if fault := price_without_figure(part, "2.49"):
            return fault
    return None


@rule("negative-loan-figure", "2.46 2.57 2.67", source=FORMATS, warns=True, any_field=True)
def negative_loan_figure(fields: Part, report: Report) -> Fault | None:
    """The quantity lent, its market value and the lending fee should not be negative."""
    for part in (fields, *report.assets):
        for number in ("2.46", "2.57", "2.67"):
            if (figure := part.get(number)) and figure[0] == "-":
                return Fault(number, figure, "a figure that is not negative")
    return None


def _has_cash(report: Report) -> bool:
    """Cash of 0 stands for no collateral of any kind (Guidelines 5.4.4)."""
    return any(component["2.75"] == "CASH" and component.get("2.76") != "0" for component in report.components)


def _has_only_cash_components(report: Report) -> bool:
    return {component["2.75"] for component in report.components} == {"CASH"}


def _has_rebate(fields: Part) -> bool:
    return "2.58" in fields or "2.59" in fields


def _is_netted_against_cash(fields: Part, report: Report) -> bool:
    """Guidelines 5.4.7.1. Where the report has no components, as in a MODI, a rebate shows that they are cash."""
    if not fields.get("2.73"):
        return False
    return _has_only_cash_components(report) if report.components else _has_rebate(fields)


def _collateral_terms(fields: Part, report: Report) -> Decision:
    if fields.get("2.73"):
        return REQUIRED, "the collateral is for a net exposure (2.73)"
    if report.action != "POSC" and report.has_component("SECU"):
        return REQUIRED, "the collateral includes a security (2.75)"
    return None


@condition("general-collateral-on-loan", "2.18")
def general_collateral_on_loan(fields: Part, report: Report) -> Decision:
    """A loan says whether its collateral is general when that includes securities or is for a net exposure.

    A NEWT or CORR of a loan against cash alone, or against nothing, leaves it out. Where the report does not show
    the collateral, or gives it as cash of 0, it may be given or not. For a net exposure against cash alone, its absence
    only warns."""
    if _is_netted_against_cash(fields, report):
        return None
    if required := _collateral_terms(fields, report):
        return required
    if "2.18" in fields and report.action in ("NEWT", "CORR") and "2.96" not in fields:
        if fields.get("2.72"):
            return BLANK, "the loan is uncollateralised (2.72)"
        if _has_only_cash_components(report) and _has_cash(report):
            return BLANK, "the collateral is cash alone (2.75)"
    return None


@condition("general-collateral-expected", "2.18", warns=True)
def general_collateral_expected(fields: Part, report: Report) -> Decision:
    """A loan against cash alone should say whether its collateral is general, if that is for a net exposure.

    ESMA's rules require it, but its Guidelines (5.3.8) keep the field for securities, so this only warns."""
    if _is_netted_against_cash(fields, report):
        return REQUIRED, "another repository may require it for any net exposure (2.73), even against cash"
    return None


@condition("collateral-method-on-loan", "2.20")
def collateral_method_on_loan(fields: Part, report: Report) -> Decision:
    """A loan says how collateral is given when that includes securities or is for a net exposure."""
    return _collateral_terms(fields, report)


@rule("rebate-rate", "2.58 2.59", actions="NEWT POSC CORR")
def rebate_rate(fields: Part, report: Report) -> Fault | None:
    """A loan with cash collateral of its own has a fixed rebate rate or the index of a floating one.

    Cash of 0 says that there is no collateral, and needs neither."""
    if _has_rebate(fields):
        return None
    has_its_own_cash = fields.get("2.73") is False and _has_cash(report)
    if not has_its_own_cash:
        return None
    seems_to_float = fields.keys() & {"2.60", "2.62", "2.64", "2.66"}
    number = "2.59" if seems_to_float else "2.58"
    return Fault(number, None, "a fixed (2.58) or floating (2.59) rebate rate, because the collateral includes cash")


@condition("floating-rebate-details", "2.60 2.61 2.64 2.65 2.66")
def floating_rebate_details(fields: Part, report: Report) -> Decision:
    """A floating rebate, and nothing else, has a reference period, a reset frequency and a spread."""
    return (REQUIRED, "the rebate floats (2.59)") if "2.59" in fields else (BLANK, "there is no floating rebate (2.59)")


@condition("lending-fee-expected", "2.67", warns=True)
def lending_fee_expected(fields: Part, report: Report) -> Decision:
    """A loan should give its fee, unless it pays a rebate on cash collateral."""
    if "2.67" in fields or _has_rebate(fields):
        return None
    if fields.get("2.72") or fields.get("2.73") or (report.components and not _has_cash(report)):
        return REQUIRED, "the loan has no rebate rate (2.58 or 2.59)"
    return None


@condition("net-exposure-flag", "2.73")
def net_exposure_flag(fields: Part, report: Report) -> Decision:
    """A collateralised loan says whether its collateral is for a net exposure."""
    return (REQUIRED, "the loan is collateralised (2.72)") if fields.get("2.72") is False else None
