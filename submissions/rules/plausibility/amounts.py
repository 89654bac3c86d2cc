"""The amount of a loan, against its collateral, its haircut and its market value."""

from typing import NamedTuple

from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.rules.catalogue import Fault

from .declaring import Concerns, count_as_implausible, declare_warning, figure, warning
from .scale import FAR, in_words, is_out_by_hundreds

_AMOUNT_FIELDS = {"REPO": "2.37", "SBSC": "2.37", "SLEB": "2.56"}  # a margin loan may be tiny beside its portfolio
_FULLY_ALLOCATED = 0.9  # of the loan
_LARGEST_DENOMINATION = 250_000  # a tiny loan cannot be given less than one bond
_PRICES_MOVE_BY = 1.25  # times
_SMALLEST_HAIRCUT_IN_USE = 0.25  # per cent

COLLATERAL_OUT_OF_SCALE = declare_warning(
    "collateral-out-of-scale",
    """An SFT's own collateral should not be about a hundred or a thousand times its loan, nor that much smaller.

    One of the two is then in cents, thousands or millions. A report that has only one of them, such as a COLU, is held
    against the other as the repository has it, if the sender may see that.

    It does not judge margin loans, collateral for a net exposure, collateral in another currency, or none at all.
    Nor does it judge a tiny loan against collateral of up to 250,000, which may be a single bond.""",
    label="Collateral out of scale with the loan",
    fields="2.88 2.76 2.37 2.56",
    concerns=Concerns.LOAN_AND_COLLATERAL,
)
HAIRCUT_CONTRADICTED = declare_warning(
    "haircut-contradicted",
    """A haircut should not be far above what the values of the loan and its collateral show, nor a hundredth of it.

    Collateral of 102 for a loan of 100 has a haircut of about 2: not 98, and not 0.02. It may be a share of the
    collateral or of the loan. More collateral than it needs, or a part that is still to come, gets no warning.""",
    label="A haircut that the values contradict",
    fields="2.89 2.88 2.76 2.37 2.56",
    concerns=Concerns.LOAN_AND_COLLATERAL,
)
VALUATION_OUT_OF_SCALE = declare_warning(
    "market-value-out-of-scale",
    """A loan's market value should not be about a hundred or a thousand times its loan value, nor that much less.

    One of the two is then in pence, cents or thousands. A VALU is held against the loan value that the repository has,
    if the sender may see that. Values in different currencies are not judged.""",
    label="A market value out of scale with the loan",
    fields="2.57 2.56",
    concerns=Concerns.VALUATION,
)
count_as_implausible("haircut-range", label="A haircut above 100", concerns=Concerns.COLLATERAL)


class Secured(NamedTuple):
    """A loan and its own collateral, in one currency."""

    sft_type: str
    lent: float
    collateral: float
    haircut: float | None  # the components' average, by value


def check_collateral_against_loan(report: Report, findings: list[Finding]) -> None:
    """Of a report that has both."""
    fields = report.fields
    sft_type = report.sft_type
    if sft_type not in _AMOUNT_FIELDS or fields.get("2.73"):
        return
    currency = fields["2.56 currency"] if sft_type == "SLEB" else fields["2.39"][0]
    total = 0.0
    weighted_haircuts = 0.0
    for component in report.components:
        if (component.get("2.88 currency") or component.get("2.77")) != currency:
            return
        value = abs(float(component.get("2.88") or component["2.76"]))
        total += value
        weighted_haircuts += value * float(component.get("2.89", 0))
    if total:
        secured = Secured(sft_type, float(fields[_AMOUNT_FIELDS[sft_type]]), total, weighted_haircuts / total)
        if finding := misfit_of(secured, value_field="2.88" if "2.88" in report.components[0] else "2.76"):
            findings.append(finding)


def misfit_of(secured: Secured, value_field: str | None) -> Finding | None:
    """`value_field` has the value of the report's collateral. It is None if the report has the loan alone."""
    if not (secured.lent and secured.collateral) or secured.sft_type not in _AMOUNT_FIELDS:
        return None
    ratio = secured.collateral / secured.lent
    if not 1 / FAR < ratio < FAR:
        is_one_bond = ratio > 1 and secured.collateral <= _LARGEST_DENOMINATION
        return _out_of_scale(secured, value_field) if is_out_by_hundreds(ratio) and not is_one_bond else None
    haircut = secured.haircut
    if not haircut or not 0 < haircut <= 100 or ratio < _FULLY_ALLOCATED:  # `haircut-range` has those above 100
        return None
    if 1 + haircut / 100 > ratio * _PRICES_MOVE_BY:
        return _contradicted(secured, haircut, "what is left after the haircut, or belongs to another trade")
    if haircut < _SMALLEST_HAIRCUT_IN_USE and _is_the_gap_as_a_fraction(haircut, ratio):
        return _contradicted(secured, haircut, "a fraction")
    return None


def _is_the_gap_as_a_fraction(haircut: float, ratio: float) -> bool:
    """As a share of the loan, or of the collateral."""
    return any(abs(gap / haircut - 1) < 0.01 for gap in (ratio - 1, 1 - 1 / ratio))


def _out_of_scale(secured: Secured, value_field: str | None) -> Finding:
    amount_field = _AMOUNT_FIELDS[secured.sft_type]
    lent = figure(secured.lent)
    collateral = figure(secured.collateral)
    if value_field:
        fault = Fault(value_field, _as_reported(secured.collateral), f"collateral worth about {lent}")
    else:
        fault = Fault(amount_field, _as_reported(secured.lent), f"a loan of about {collateral}")
    message = (
        f"The collateral is worth {collateral} in all, but that is {in_words(secured.collateral / secured.lent)} the"
        f" loan ({amount_field}), {lent}. One of the two is most likely in cents, thousands or millions."
        " If so, send a CORR with both in whole units of the currency."
    )
    return COLLATERAL_OUT_OF_SCALE.saying(message, fault)


def _as_reported(number: float) -> str:
    return f"{number:.5f}".rstrip("0").rstrip(".")


def _contradicted(secured: Secured, haircut: float, likely: str) -> Finding:
    shown = figure(round(100 - 100 * secured.lent / secured.collateral, 1))
    return warning(
        HAIRCUT_CONTRADICTED,
        Fault("2.89", _as_reported(haircut), f"a percentage, most likely about {shown}"),
        but=(
            f"collateral worth {figure(secured.collateral)} for a loan of {figure(secured.lent)}"
            f" shows a haircut of about {shown}% in all"
        ),
        likely=f"The figure is most likely {likely}",
        cure="send a CORR with the percentage that is taken off",
    )


def check_valuation(report: Report, findings: list[Finding]) -> None:
    """Of a full report on a loan of one asset."""
    asset = report.assets[0]
    fields = report.fields
    is_comparable = len(report.assets) == 1 and asset.get("2.57 currency") == fields["2.56 currency"]
    if is_comparable and (finding := misvaluation_of(asset["2.57"], lent=float(fields["2.56"]))):
        findings.append(finding)


def misvaluation_of(market_value: str, lent: float) -> Finding | None:
    ratio = abs(float(market_value)) / lent if lent else 0
    if 1 / FAR < ratio < FAR or not ratio or not is_out_by_hundreds(ratio):
        return None
    return warning(
        VALUATION_OUT_OF_SCALE,
        Fault("2.57", market_value, f"a value near the loan value (2.56), {figure(lent)}"),
        but=f"that is {in_words(ratio)} the loan value (2.56), {figure(lent)}",
        likely="One of the two is most likely in pence, cents or thousands",
        cure="send a CORR with both in whole units of the currency",
    )
