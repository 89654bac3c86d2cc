"""The questions that the analysis answers. Each is declared once, for its page, its chart, its file and the API."""

from collections.abc import Mapping
from typing import NamedTuple

from . import cubes

EURO = "euro"
COUNT = "count"
RATE = "rate"  # in per cent
SHARE = "share"  # likewise


class Measure(NamedTuple):
    heading: str
    unit: str = EURO


MEASURES = {
    "sfts": Measure("SFTs", COUNT),
    "amount": Measure("Amount lent"),
    "gross": Measure("Gross"),
    "lent": Measure("Lent, as collateral taker"),
    "borrowed": Measure("Borrowed, as provider"),
    "collateral_received": Measure("Collateral received"),
    "collateral_given": Measure("Collateral given"),
    "net": Measure("Net of collateral"),
    "gross_before": Measure("Gross a week before"),
    "change": Measure("Change"),
    "rise": Measure("Rise"),
    "fall": Measure("Fall"),
    "net_change": Measure("Change in net"),
    "rate": Measure("Fixed or implied rate", RATE),
    "spread": Measure("Floating spread", RATE),
    "lending_fee": Measure("Lending fee", RATE),
    "rebate_rate": Measure("Rebate rate", RATE),
    "value": Measure("Value"),
    "average_haircut": Measure("Average haircut", RATE),
    "share": Measure("Share", SHARE),
    "running_share": Measure("With those above", SHARE),
    "reused": Measure("Reused"),
    "estimated": Measure("Reused, as estimated"),
    "available": Measure("Received for reuse"),
    "reuse_rate": Measure("Share reused", SHARE),
    "reinvested_cash": Measure("Cash reinvested"),
}


class Grouping(NamedTuple):
    title: str
    keys: tuple[str, ...]  # of the table's rows
    charted: int = 1  # how many of them, from the first, make a column of the chart


class Topic(NamedTuple):
    title: str
    question: str
    cube: str
    groupings: Mapping[str, Grouping]  # the first is the usual one
    measures: tuple[str, ...]
    series: tuple[str, ...]  # stacked in the chart. Their sum is a row's size, by which rows are ranked.
    method: str  # what a reader must know of its figures
    has_own_reports: bool = False  # even for the whole mandate


_BY_PARTIES = {
    "pair": Grouping("Pair", ("counterparty", "other_counterparty"), charted=2),
    "firm": Grouping("Reporting counterparty", ("counterparty",)),
    "other": Grouping("Other counterparty", ("other_counterparty",)),
}
_NET = (
    "Gross is all that the firm has lent and borrowed. Net is what it has lent and the collateral that it has given,"
    " less what it has borrowed and the collateral that it has received: above zero, it would lose that much if the"
    " other failed. It takes market values before haircuts, and assumes that everything can be set off. Collateral"
    " that has not been reported counts as none. A pool counts whole, even where it also covers SFTs outside the"
    " mandate."
)
_COMPONENTS = "Collateral counts at its market value, whatever its sign, and haircuts are weighted by that value."
CHANGES = "changes"
TOPICS = {
    "exposures": Topic(
        title="Exposures",
        question="Who is exposed to whom, gross and net of collateral?",
        cube=cubes.EXPOSURES,
        groupings=_BY_PARTIES,
        measures=("sfts", "lent", "borrowed", "gross", "collateral_received", "collateral_given", "net"),
        series=("lent", "borrowed"),
        method=_NET,
        has_own_reports=True,
    ),
    CHANGES: Topic(
        title="Changes",
        question="Which exposures have changed most since a week before?",
        cube=cubes.EXPOSURES,
        groupings=_BY_PARTIES,
        measures=("gross_before", "gross", "change", "net", "net_change"),
        series=("rise", "fall"),
        method=f"{_NET} Each day is at its own rates, so a currency's move is a change too.",
        has_own_reports=True,
    ),
    "volumes": Topic(
        title="Volumes and rates",
        question="How much is lent, and at what price?",
        cube=cubes.VOLUMES,
        groupings={
            "type": Grouping("Type", ("sft_type", "currency")),
            "currency": Grouping("Currency", ("currency", "sft_type")),
            "tenor": Grouping("Tenor", ("tenor", "sft_type", "currency")),
            "clearing": Grouping("Clearing", ("clearing", "sft_type", "currency")),
        },
        measures=("sfts", "amount", "share", "rate", "spread", "lending_fee", "rebate_rate"),
        series=("amount",),
        method=(
            "Rates are weighted by the amount lent, among the SFTs that have one, and are never averaged across"
            " types or currencies. A buy-sell back's is implied by its two principal amounts. Tenor is the time from"
            " the value date to maturity."
        ),
    ),
    "collateral": Topic(
        title="Collateral",
        question="What stands behind the loans, and with what haircuts?",
        cube=cubes.HOLDINGS,
        groupings={
            "type": Grouping("Type", ("collateral_type",)),
            "country": Grouping("Issuer's country", ("issuer_country",)),
            "quality": Grouping("Quality", ("quality",)),
            "haircut": Grouping("Haircut", ("haircut",)),
        },
        measures=("value", "share", "average_haircut"),
        series=("value",),
        method=_COMPONENTS,
    ),
    "concentration": Topic(
        title="Concentration",
        question="On which issuers and securities does the collateral depend?",
        cube=cubes.SECURITIES,
        groupings={"issuer": Grouping("Issuer", ("issuer",)), "isin": Grouping("ISIN", ("isin", "issuer"))},
        measures=("value", "share", "running_share", "average_haircut"),
        series=("value",),
        method=f"Only securities count, not cash or commodities. {_COMPONENTS}",
    ),
    "maturities": Topic(
        title="Maturity ladder",
        question="How soon does the funding run out?",
        cube=cubes.LADDER,
        groupings={"time_left": Grouping("Time left", ("time_left",))},
        measures=("sfts", "lent", "borrowed", "amount", "share"),
        series=("lent", "borrowed"),
        method="Overnight is by the next working day. An open SFT has no maturity date, and can be ended at notice.",
    ),
    "reuse": Topic(
        title="Reuse",
        question="Who passes on the collateral that it has received?",
        cube=cubes.REUSED,
        groupings={"firm": Grouping("Reporting counterparty", ("counterparty",)), "isin": Grouping("ISIN", ("isin",))},
        measures=("reused", "estimated", "available", "reuse_rate", "reinvested_cash"),
        series=("reused", "estimated", "reinvested_cash"),
        method=(
            "Reuse and reinvestment are from each firm's latest reuse report, which names no other counterparty."
            " Received for reuse is the securities that it holds as collateral and may reuse (2.95), in SFTs within the"
            " mandate at this repository, so the share can be above 100%."
        ),
        has_own_reports=True,
    ),
}
