"""A position's dimensions and metrics in words."""

from decimal import Decimal

from portal.standards.sftr import codes
from submissions.reading import buckets

from . import groupings
from .reports import AVERAGES, HERE, Dimensions

_SHORT_TYPES = {"REPO": "Repo", "SBSC": "Buy-sell back", "SLEB": "Securities loan", "MGLD": "Margin loan"}
_SIDES = {"GIVE": "collateral provider", "TAKE": "collateral taker"}
_VENUES = {
    groupings.OFF_VENUE: "off venue",
    groupings.LOCAL_VENUE: f"{groupings.LOCAL_VENUE} venue",
    groupings.FOREIGN_VENUE: f"{groupings.FOREIGN_VENUE} venue",
}
_TERMS = {name: f"{label.lower()} left" for name, label in buckets.MATURITIES.items()} | {
    buckets.OPEN: "open term",
    "overnight": "overnight",
    buckets.LONGEST: "over 12 months left",
}


def sft_type(code: str) -> str:
    return _SHORT_TYPES.get(code, code)


def _sentence(*words: str | bool | None) -> str:
    text = ", ".join(word for word in words if isinstance(word, str) and word)
    return text[:1].upper() + text[1:]


def headline(dimensions: Dimensions) -> str:
    is_a_pool = dimensions.net_exposure and dimensions.cleared is None
    return _sentence(
        sft_type(dimensions.sft_type),
        _SIDES.get(dimensions.side),
        is_a_pool and "collateral for a net exposure",
        dimensions.currency,
        _TERMS.get(dimensions.maturity),
        dimensions.reuse_is_estimated is not None and ("estimated" if dimensions.reuse_is_estimated else "actual"),
        codes.REINVESTMENTS.get(dimensions.reinvestment),
    )


def terms(dimensions: Dimensions) -> str:
    lent = codes.SECURITY_TYPES.get(dimensions.security_type, dimensions.security_type).lower()
    return _sentence(
        dimensions.cleared is not None and ("cleared" if dimensions.cleared else "not cleared"),
        _VENUES.get(dimensions.venue),
        dimensions.master_agreement,
        "fixed rate" if dimensions.rate == groupings.FIXED else dimensions.rate,
        {"GENE": "general collateral", "SPEC": "specific collateral"}.get(dimensions.general_collateral),
        dimensions.tri_party_agent and "tri-party",
        dimensions.agent_lender and "agent lender",
        lent and f"lends {lent}",
        codes.QUALITIES.get(dimensions.security_quality, dimensions.security_quality).lower(),
        dimensions.price_currency and f"priced in {dimensions.price_currency}",
        dimensions.net_exposure and dimensions.cleared is not None and "covered by a pool",
    )


def collateral(dimensions: Dimensions) -> str:
    kind = codes.COMPONENT_TYPES.get(dimensions.collateral_type, dimensions.collateral_type)
    security_type = dimensions.collateral_security_type
    is_one_kind = dimensions.collateral_type != groupings.MIXED and security_type in codes.SECURITY_TYPES
    return _sentence(
        not is_one_kind and kind,
        codes.SECURITY_TYPES.get(security_type, security_type and "of several types"),
        dimensions.collateral_currency,
        dimensions.issuer_jurisdiction and f"issued in {dimensions.issuer_jurisdiction}",
        codes.QUALITIES.get(dimensions.collateral_quality, "").lower(),
        _TERMS.get(dimensions.collateral_maturity),
        dimensions.collateral_price_currency and f"priced in {dimensions.collateral_price_currency}",
        dimensions.collateral_sign == "negative" and "negative",
    )


def reconciliation(dimensions: Dimensions) -> str:
    if dimensions.paired is None:
        return ""
    if not dimensions.paired:
        status = "unpaired" if dimensions.both_must_report else "no reconciliation required"
        return _sentence(status, dimensions.modified and "changed since")
    return _sentence(
        "paired here" if dimensions.other_repository == HERE else f"paired at {dimensions.other_repository}",
        "loan reconciled" if dimensions.loan_reconciled else "loan breaks",
        "collateral reconciled" if dimensions.collateral_reconciled else "collateral breaks",
        dimensions.modified and "changed since",
    )


def metric(name: str, text: str | None, dimensions: Dimensions) -> str:
    if text is None:
        return ""
    if name in AVERAGES:
        return f"{Decimal(text):,.3f}"
    units = {"transactions": "", "unconverted": "", "eur_equivalent": "EUR", "quantity": dimensions.quantity_in}
    return f"{Decimal(text):,.0f}\xa0{units.get(name, dimensions.amounts_in)}".strip()
