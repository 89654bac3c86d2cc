"""The margin and reuse states of a viewer's state report, and what each adds to its positions."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from portal.entities.gate import Viewer
from portal.standards.iso20022.reader import Content
from publication.calculations.packing import packed_dimensions
from submissions.log.subjects import StateId, Subject
from submissions.reading.contents import with_content_and_columns
from submissions.reading.days import in_the_state_report

from . import columns
from .classifying import Entries
from .columns import Converter, Money, only, texts, transposed, weighed
from .dimensions import Description, Grouper
from .holdings import CASH, NOTHING, SECURITY, money
from .outliers import BALANCE, Outliers
from .reports import MARGIN, REUSE, Dimensions
from .sums import EURO, UNCONVERTED, ZERO, Rates
from .trades import owners_of

_POSTED = {"InitlMrgnPstd": "initial_margin", "VartnMrgnPstd": "variation_margin", "XcssCollPstd": "excess_collateral"}
_AT_ONCE = 10_000  # lines

# By reporting counterparty and ISIN, the dimensions of a security. A reuse report gives only the ISIN.
Descriptions = dict[tuple[str, str], Description]


class Line(NamedTuple):
    """One amount of a margin or reuse report."""

    metric: str
    amount: str | None
    currency: str
    isin: str = ""
    is_estimated: bool | None = None
    reinvestment: str = ""  # 4.12
    rate: str | None = None  # 4.11


class Balance(NamedTuple):
    id: StateId
    portfolio: str
    counterparty: str
    other_counterparty: str
    lines: list[Line]
    outlier: str  # why it is one


class _Parties(NamedTuple):
    counterparty: str
    other_counterparty: str


class Balances:
    """Some margin or some reuse. What is named as a `Balance` or a `Line` holds its columns."""

    def __init__(self, subject: Subject, rows: list[Balance], converter: Converter) -> None:
        self.subject = subject
        self.rows = rows
        self.balance = transposed(rows, Balance)
        self.line = transposed(list(chain.from_iterable(self.balance.lines)), Line)
        self.owner_places = owners_of(self.balance.lines)
        self.owners = columns.places(self.owner_places)
        self.is_outlier = columns.flags(list(map(bool, self.balance.outlier)))
        self.metrics = texts(self.line.metric)
        self.money = Money.of(self.line.amount, self.line.currency)
        self.in_euro = converter.converted(self.money)


def batches(
    viewer: Viewer, subject: Subject, day: date, *, rates: Rates, outliers: Outliers
) -> Iterator[list[Balance]]:
    """Those of the same counterparties stay together."""
    states = in_the_state_report(viewer, subject, day).order_by(*_Parties._fields, "id")
    batch: list[Balance] = []
    size = 0
    for state, content, parties in with_content_and_columns(states, _Parties):
        if size >= _AT_ONCE and parties != (batch[-1].counterparty, batch[-1].other_counterparty):
            yield batch
            batch = []
            size = 0
        lines = _posted(content) if subject == Subject.MARGIN else list(_reused(content))
        in_euro = (rates.converted(Decimal(line.amount or 0), line.currency) or ZERO for line in lines)
        outlier = outliers.marked(state.id.bytes) or outliers.extraordinary(BALANCE, max(in_euro, default=ZERO), ())
        batch.append(
            Balance(state.id.bytes, state.uti, parties.counterparty, parties.other_counterparty, lines, outlier)
        )
        size += len(lines)
    if batch:
        yield batch


def reused_securities(viewer: Viewer, day: date) -> set[tuple[str, str]]:
    """The keys of the descriptions that are wanted."""
    states = in_the_state_report(viewer, Subject.REUSE, day).values_list("counterparty", "loan_isins")
    return {(counterparty, isin) for counterparty, isins in states for isin in isins.split()}


def describe(descriptions: Descriptions, key: tuple[str, str], description: Description) -> None:
    """Where a firm's reports disagree, the choice must not depend on the order in which they are read."""
    descriptions[key] = max(description, descriptions.get(key, description))


def _posted(margin: Content) -> list[Line]:
    """One that has posted nothing is in a position all the same."""
    posted = margin.get("PstdMrgnOrColl", NOTHING)
    return [Line(_POSTED[element], *money(amount)) for element, amount in posted.items()] or [Line("", None, "")]


def _reused(reuse: Content) -> Iterator[Line]:
    for component in reuse.get("CollCmpnt", ()):
        for security in component.get("Scty", ()):
            for element, reused in security["ReuseVal"].items():
                yield Line("reused", *money(reused), isin=security["ISIN"], is_estimated=element == "Estmtd")
        for cash in component.get("Csh", ()):
            for investment in cash["RinvstdCsh"]:
                amount = money(investment["RinvstdCshAmt"])
                yield Line("reinvested_cash", *amount, reinvestment=investment["Tp"], rate=cash["CshRinvstmtRate"])


def margin_entries(margin: Balances) -> Entries:
    """QA 12: it is in euro."""
    dimensions = pa.repeat(packed_dimensions(Dimensions(MARGIN, amounts_in=EURO)), len(margin.owners))
    metrics = {name: only(pc.equal(margin.metrics, name), margin.in_euro) for name in _POSTED.values()}
    return Entries(MARGIN, margin.owners, dimensions, metrics | {UNCONVERTED: margin.money.lost_in(margin.in_euro)})


def reuse_entries(reuse: Balances, converter: Converter, grouper: Grouper, descriptions: Descriptions) -> Entries:
    def dimensions_of(line: Line, counterparty: str) -> str:
        currency, amounts_in = grouper.denomination(line.currency)
        dimensions = Dimensions(
            set=REUSE,
            amounts_in=amounts_in,
            collateral_type=SECURITY if line.isin else CASH,
            collateral_currency=currency,
            reuse_is_estimated=line.is_estimated,
            reinvestment=line.reinvestment,
            **descriptions.get((counterparty, line.isin), Description())._asdict(),
        )
        return packed_dimensions(dimensions)

    amounts = converter.converted(reuse.money, texts(list(map(grouper.amounts_in, reuse.line.currency))))
    metrics = {
        **{name: only(pc.equal(reuse.metrics, name), amounts) for name in ("reused", "reinvested_cash")},
        "eur_equivalent": reuse.in_euro,
        UNCONVERTED: reuse.money.lost_in(reuse.in_euro),
        **weighed("reinvestment_rate", columns.numbers(reuse.line.rate), by=amounts),
    }
    dimensions = [dimensions_of(line, balance.counterparty) for balance in reuse.rows for line in balance.lines]
    return Entries(REUSE, reuse.owners, texts(dimensions), metrics)
