"""Rates and fees in the wrong unit, and a repurchase amount that no rate explains."""

from portal.standards.iso20022.reader import Part
from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.rules.catalogue import Fault

from .declaring import Concerns, declare_warning, figure, warning
from .scale import FAR, STEADY_CURRENCIES, in_words

_HIGHEST_RATE = 30  # per cent
_HIGHEST_FEE_ON_A_GOVERNMENT_BOND = 20
_DAY_COUNTS_DIFFER_BY = 0.05

IN_BASIS_POINTS = declare_warning(
    "rate-in-basis-points",
    """A rate or fee is a percentage, so it should not look like basis points: 2.15% is 2.15, not 215.

    It warns if a repo's two principal amounts give a hundredth of its rate. Unless they bear the rate out, it also
    warns of a rate or rebate above 30% in a currency with low rates, such as the euro, and of a fee above 20% on an
    investment-grade government bond. A negative rate, one in lira or pesos, and a fee on a share may be any size.""",
    label="A rate in basis points",
    fields="2.23 2.58 2.67",
    concerns=Concerns.LOAN,
)
AS_A_FRACTION = declare_warning(
    "rate-as-a-fraction",
    """A rate is a percentage, so it should not be a hundredth of what the principal amounts give: 2.15, not 0.0215.

    Rates near zero are real, so a small rate alone gets no warning.""",
    label="A rate as a fraction",
    fields="2.23 2.37 2.38",
    concerns=Concerns.LOAN,
)
PRINCIPALS_APART = declare_warning(
    "principal-amounts-far-apart",
    """The cash paid back should not be 50 times the cash paid at the start, nor a fiftieth of it.

    The two differ only by interest, so one of them is in cents, thousands or millions.""",
    label="Principal amounts far apart",
    fields="2.38 2.37",
    concerns=Concerns.LOAN,
)


def check_cash_loan(report: Report, findings: list[Finding]) -> None:
    """A repo, a buy-sell back or a margin loan."""
    fields = report.fields
    lent = float(fields.get("2.37", 0))
    due = float(fields.get("2.38", 0))
    implied = None
    if lent and due and fields["2.39"][0] == fields["2.39"][-1]:
        if not 1 / FAR < due / lent < FAR:
            findings.append(_principals_apart(fields, ratio=due / lent))
        elif report.maturity_date and (days := (report.maturity_date - fields["2.13"]).days):
            implied = (due / lent - 1) * 360 / days * 100
    for terms in report.rates:
        if "2.23" in terms and (finding := _fixed_rate(terms, report, implied)):
            findings.append(finding)


def _principals_apart(fields: Part, ratio: float) -> Finding:
    return warning(
        PRINCIPALS_APART,
        Fault("2.38", fields["2.38"], "the principal amount on the value date (2.37), with interest"),
        but=f"that is {in_words(ratio)} the amount on the value date (2.37), {fields['2.37']}",
        likely="One of the two is most likely in cents, thousands or millions",
        cure="send a CORR with both in whole units of the currency",
    )


def _fixed_rate(terms: Part, report: Report, implied: float | None) -> Finding | None:
    """`implied` is the rate that the principal amounts give, if they give one."""
    rate = float(terms["2.23"])
    if implied:
        ratio = rate / implied
        if 0.5 < ratio < 2:
            return None
        is_in_basis_points = abs(ratio / 100 - 1) < _DAY_COUNTS_DIFFER_BY
        if is_in_basis_points or abs(ratio * 100 - 1) < _DAY_COUNTS_DIFFER_BY:
            return _contradicted(terms["2.23"], implied, is_in_basis_points=is_in_basis_points)
    if rate > _HIGHEST_RATE:
        currency = terms.get("2.34") or report.fields["2.39"][0]
        if currency in STEADY_CURRENCIES:
            return _too_high("2.23", terms, f"rates in {currency} are far lower", report.place_of(terms).words)
    return None


def _contradicted(rate: str, implied: float, *, is_in_basis_points: bool) -> Finding:
    meant = figure(float(rate) / 100 if is_in_basis_points else float(rate) * 100)
    return warning(
        IN_BASIS_POINTS if is_in_basis_points else AS_A_FRACTION,
        Fault("2.23", rate, f"a percentage, most likely {meant}"),
        but=f"the principal amounts (2.37 and 2.38) give about {figure(float(f'{implied:.3g}'))}% a year",
        likely=f"It is most likely {meant}% {'in basis points' if is_in_basis_points else 'as a fraction'}",
        cure=f"send a CORR with {meant}",
    )


def check_fee_and_rebate(report: Report, findings: list[Finding]) -> None:
    fields = report.fields
    if "2.58" in fields and float(fields["2.58"]) > _HIGHEST_RATE:
        cash = [component["2.77"] for component in report.components if "2.77" in component]
        currencies = cash or [fields["2.56 currency"]]
        if STEADY_CURRENCIES.issuperset(currencies):
            findings.append(_too_high("2.58", fields, f"rates in {currencies[0]} are far lower"))
    is_dear = "2.67" in fields and float(fields["2.67"]) > _HIGHEST_FEE_ON_A_GOVERNMENT_BOND
    if is_dear and fields["2.56 currency"] in STEADY_CURRENCIES and all(map(_is_easy_to_borrow, report.assets)):
        findings.append(_too_high("2.67", fields, "fees on government bonds are far lower"))


def _is_easy_to_borrow(asset: Part) -> bool:
    return asset.get("2.51") == "INVG" and "GOVS" in asset.get("2.55", ())


def _too_high(number: str, part: Part, reason: str, place: str | None = None) -> Finding:
    meant = figure(float(part[number]) / 100)
    return warning(
        IN_BASIS_POINTS,
        Fault(number, part[number], f"a percentage, most likely {meant}"),
        but=f"that means {part[number]}% a year, and {reason}",
        likely=f"It is most likely {meant}% in basis points",
        cure=f"send a CORR with {meant}",
        place=place,
    )
