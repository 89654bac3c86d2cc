"""The five reports of P 9, with the dimensions of the Guidelines' Table 3 and the metrics of their Table 2."""

from typing import NamedTuple

OVERVIEW = "overview"
LOAN = "loan"
COLLATERAL = "collateral"
MARGIN = "margin"
REUSE = "reuse"

ID_SIZE = 16  # bytes, of a state's
HERE = "here"  # as the repository that holds the other side
POSITIVE = "positive"
NEGATIVE = "negative"


class Dimensions(NamedTuple):
    """What the reports in a position have in common, besides their counterparties.

    One that its report does not have, or that was not reported, is empty. So P 3's separate position comes by itself.
    """

    set: str  # which of the five reports
    amounts_in: str = ""
    side: str = ""
    tri_party_agent: bool | None = None
    agent_lender: bool | None = None
    sft_type: str = ""
    cleared: bool | None = None
    venue: str = ""
    master_agreement: str = ""
    maturity: str = ""
    general_collateral: str = ""
    rate: str = ""
    currency: str = ""
    price_currency: str = ""
    security_quality: str = ""
    security_type: str = ""
    net_exposure: bool | None = None
    collateral_type: str = ""
    collateral_currency: str = ""
    collateral_sign: str = ""
    quantity_in: str = ""
    collateral_price_currency: str = ""
    collateral_quality: str = ""
    collateral_maturity: str = ""
    issuer_jurisdiction: str = ""
    collateral_security_type: str = ""
    reuse_is_estimated: bool | None = None
    reinvestment: str = ""
    other_repository: str = ""
    dual_sided: bool | None = None
    both_must_report: bool | None = None
    paired: bool | None = None
    loan_reconciled: bool | None = None
    collateral_reconciled: bool | None = None
    modified: bool | None = None


METRICS = {
    "transactions": "SFTs",
    "amount": "Amount lent",
    "collateral_value": "Value",
    "average_haircut": "Haircut, %",
    "principal_at_maturity": "Principal at maturity",
    "market_value": "Market value lent",
    "short_market_value": "Short market value",
    "cash_collateral": "Cash collateral",
    "collateral_market_value": "Other collateral",
    "fixed_rate": "Fixed rate, %",
    "spread": "Spread, %",
    "buy_sell_back_rate": "Buy-sell back rate, %",
    "lending_fee": "Lending fee, %",
    "quantity": "Quantity or nominal",
    "initial_margin": "Initial margin posted",
    "variation_margin": "Variation margin posted",
    "excess_collateral": "Excess collateral posted",
    "reused": "Reused",
    "reinvested_cash": "Cash reinvested",
    "reinvestment_rate": "Reinvestment rate, %",
    "eur_equivalent": "In euro",
    "unconverted": "Amounts with no rate",
}
AVERAGES = ("average_haircut", "fixed_rate", "spread", "buy_sell_back_rate", "lending_fee", "reinvestment_rate")


class Report(NamedTuple):
    title: str
    about: str


REPORTS = {
    OVERVIEW: Report(
        title="Overview",
        about="Each SFT is in exactly one position, with its own collateral, in euro. Pools have their own.",
    ),
    LOAN: Report(
        title="Loans",
        about="Each SFT is in exactly one position, in its own currency, with rates weighted by its size.",
    ),
    COLLATERAL: Report(
        title="Collateral",
        about="The components of SFTs and pools. Haircuts are weighted by quantity, nominal amount or cash amount.",
    ),
    MARGIN: Report(
        title="Margin",
        about="What each counterparty has posted for all its cleared portfolios, in euro.",
    ),
    REUSE: Report(
        title="Reuse",
        about="Securities that are reused, described as in the firm's own collateral, and cash that is reinvested.",
    ),
}

Metrics = dict[str, str]  # by name, as decimal numbers


class Position(NamedTuple):
    counterparty: str
    other_counterparty: str  # reuse has none
    other_country: str
    dimensions: Dimensions
    metrics: Metrics
    without_outliers: Metrics
    outliers: int  # how many of its members are
    members: bytes  # the ids of the states behind it, one after another
