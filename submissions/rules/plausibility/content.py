"""Applies the plausibility rules that need nothing but the report itself."""

from portal.standards.sftr import TRADES
from submissions.log.findings import Finding, errors_in
from submissions.log.report import Report

from . import amounts, dates, prices, rates


def check_plausibility(report: Report, findings: list[Finding]) -> None:
    """Only of a report with no error so far, so that each rule can count on well-formed and mandatory values.

    These run for every report, so each is called just where it can apply, rather than through `checks.rule`.
    """
    if not report.sft_type or report.message is not TRADES or (findings and errors_in(findings)):
        return
    has_loan = report.action != "COLU"
    if has_loan:
        dates.check_loan_dates(report, findings)
        if report.sft_type != "SLEB":
            rates.check_cash_loan(report, findings)
        elif report.assets:
            rates.check_fee_and_rebate(report, findings)
            prices.check_loan_value(report, findings)
            dates.check_lent_maturities(report, findings)
            amounts.check_valuation(report, findings)
    if report.components:
        prices.check_collateral_values(report, findings)
        dates.check_collateral_maturities(report, findings)
        if has_loan:
            amounts.check_collateral_against_loan(report, findings)
