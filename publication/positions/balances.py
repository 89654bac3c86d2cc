"""The margin and reuse states of a viewer's state report, and what each adds to its positions."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from portal.entities.gate import Viewer
from portal.standards.iso20022.reader import Content
from submissions.log.subjects import StateId, Subject
from submissions.reading.contents import with_content_and_columns
from submissions.reading.days import in_the_state_report

from .classifying import Classifier, Entry
from .holdings import CASH, NOTHING, SECURITY, money, number
from .outliers import BALANCE, Outliers
from .reports import MARGIN, REUSE, Dimensions
from .sums import EURO, ZERO, Money, Rates, Sums, weigh

_POSTED = {"InitlMrgnPstd": "initial_margin", "VartnMrgnPstd": "variation_margin", "XcssCollPstd": "excess_collateral"}

# By reporting counterparty and ISIN, the dimensions of a security. A reuse report gives only the ISIN.
Descriptions = dict[tuple[str, str], dict[str, str]]


class Amount(NamedTuple):
    """One line of a margin or reuse report."""

    metric: str
    money: Money
    isin: str = ""
    is_estimated: bool | None = None
    reinvestment: str = ""  # 4.12
    rate: Decimal | None = None  # 4.11


class Balance(NamedTuple):
    id: StateId
    subject: str
    portfolio: str
    counterparty: str
    other_counterparty: str
    amounts: list[Amount]
    outlier: str  # why it is one


class _Parties(NamedTuple):
    counterparty: str
    other_counterparty: str


def balances(viewer: Viewer, subject: Subject, day: date, *, rates: Rates, outliers: Outliers) -> Iterator[Balance]:
    """Those of the same counterparties come together."""
    states = in_the_state_report(viewer, subject, day).order_by(*_Parties._fields, "id")
    for state, content, parties in with_content_and_columns(states, _Parties):
        amounts = list(_posted(content) if subject == Subject.MARGIN else _reused(content))
        largest = max((rates.converted(*amount.money) or ZERO for amount in amounts), default=ZERO)
        yield Balance(
            id=state.id.bytes,
            subject=subject.value,
            portfolio=state.uti,
            counterparty=parties.counterparty,
            other_counterparty=parties.other_counterparty,
            amounts=amounts,
            outlier=outliers.marked(state.id.bytes) or outliers.extraordinary(BALANCE, largest, ()),
        )


def reused_securities(viewer: Viewer, day: date) -> set[tuple[str, str]]:
    """The keys of the descriptions that are wanted."""
    states = in_the_state_report(viewer, Subject.REUSE, day).values_list("counterparty", "loan_isins")
    return {(counterparty, isin) for counterparty, isins in states for isin in isins.split()}


def describe(descriptions: Descriptions, key: tuple[str, str], description: dict[str, str]) -> None:
    """Where a firm's reports disagree, the choice must not depend on the order in which they are read."""
    if key not in descriptions or list(description.values()) > list(descriptions[key].values()):
        descriptions[key] = description


def _posted(margin: Content) -> Iterator[Amount]:
    for element, posted in margin.get("PstdMrgnOrColl", NOTHING).items():
        if value := money(posted):
            yield Amount(_POSTED[element], value)


def _reused(reuse: Content) -> Iterator[Amount]:
    for component in reuse.get("CollCmpnt", ()):
        for security in component.get("Scty", ()):
            for element, reused in security["ReuseVal"].items():
                if value := money(reused):
                    yield Amount("reused", value, isin=security["ISIN"], is_estimated=element == "Estmtd")
        for cash in component.get("Csh", ()):
            rate = number(cash["CshRinvstmtRate"])
            for investment in cash["RinvstdCsh"]:
                if value := money(investment["RinvstdCshAmt"]):
                    yield Amount("reinvested_cash", value, reinvestment=investment["Tp"], rate=rate)


def margin_entries(margin: Balance, rates: Rates) -> Iterator[Entry]:
    """QA 12: it is in euro."""
    sums: Sums = {}
    for amount in margin.amounts:
        rates.put(sums, amount.metric, amount.money)
    yield Dimensions(MARGIN, amounts_in=EURO), sums


def reuse_entries(
    reuse: Balance, rates: Rates, classifier: Classifier, descriptions: Mapping[tuple[str, str], dict[str, str]]
) -> Iterator[Entry]:
    for amount in reuse.amounts:
        currency, amounts_in = classifier.denomination(amount.money.currency)
        sums: Sums = {}
        rates.put(sums, amount.metric, amount.money, amounts_in)
        rates.put(sums, "eur_equivalent", amount.money)
        weigh(sums, "reinvestment_rate", amount.rate, by=sums[amount.metric])
        dimensions = Dimensions(
            set=REUSE,
            amounts_in=amounts_in,
            collateral_type=SECURITY if amount.isin else CASH,
            collateral_currency=currency,
            reuse_is_estimated=amount.is_estimated,
            reinvestment=amount.reinvestment,
            **descriptions.get((reuse.counterparty, amount.isin), {}),  # type: ignore[arg-type]
        )
        yield dimensions, sums
