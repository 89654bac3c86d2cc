"""Article 5(5): totals that name no firm, along the lines of the Financial Stability Board's standards."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple
from uuid import UUID

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.formats import shortest
from portal.standards.sftr.tolerances import EXACTLY
from reconciliation.results import flags_of, with_results
from submissions.log.subjects import Subject
from submissions.reading import buckets
from submissions.reading.contents import WithColumns, with_content_and_columns
from submissions.reading.days import in_the_state_report
from submissions.state.collateral import Component, components_of

from .firms import Firms, sector_in
from .groupings import MIXED
from .reports import COLLATERAL, LOAN


class _Group(NamedTuple):
    set: str
    sft_type: str
    side: str
    country: str
    sector: str
    other_country: str
    other_sector: str
    cleared: bool | None
    currency: str
    maturity: str
    collateral_type: str
    collateral_currency: str
    haircut: str
    dual_sided: bool


COLUMNS = [*_Group._fields, "transactions", "amount"]


class _Columns(NamedTuple):
    counterparty: str
    other_counterparty: str
    other_country: str
    role: str
    is_cleared: bool
    currency: str
    amount: Decimal | None
    pool: UUID | None
    loan_tags: str
    outcome: str
    result__peer: int | None
    is_modified: bool


class _Collateral(NamedTuple):
    """All of a loan's collateral, as two columns describe it."""

    type: str
    haircut: str


def _summary_of(components: list[Component]) -> _Collateral:
    kinds = {component.kind for component in components}
    haircuts = [component.haircut for component in components if component.haircut is not None]
    return _Collateral(
        type=MIXED if len(kinds) > 1 else min(kinds, default="none"),
        haircut=buckets.haircut_bucket(max(haircuts, default=None)),
    )


def _of_the_component(group: _Group, component: Component) -> _Group:
    return group._replace(
        set=COLLATERAL,
        collateral_type=component.kind,
        collateral_currency=component.currency,
        haircut=buckets.haircut_bucket(component.haircut),
    )


class _Adder:
    def __init__(self, viewer: Viewer, day: date) -> None:
        self._day = day
        self._firms = Firms(viewer)
        self._pools: dict[UUID | None, _Collateral] = {}
        self.transactions: Counter[_Group] = Counter()
        self.amounts: dict[_Group, Decimal] = defaultdict(Decimal)

    def _add(self, group: _Group, amount: Decimal) -> None:
        self.amounts[group] = EXACTLY.add(self.amounts[group], amount.copy_abs())

    def _group_of(self, row: WithColumns[_Columns], collateral: _Collateral) -> _Group:
        state, _, columns = row
        return _Group(
            set=LOAN,
            sft_type=state.sft_type,
            side=columns.role,
            country=self._firms.country_of(columns.counterparty),
            sector=sector_in(columns.loan_tags),
            other_country=columns.other_country,
            other_sector=self._firms.sector_of(columns.other_counterparty),
            cleared=columns.is_cleared,
            currency=columns.currency,
            maturity=buckets.time_left(self._day, state.maturity_date),
            collateral_type=collateral.type,
            collateral_currency="",
            haircut=collateral.haircut,
            dual_sided=flags_of(columns.outcome, columns.result__peer, columns.is_modified).dual_sided,
        )

    def add_pool(self, row: WithColumns[_Columns]) -> None:
        """A pool has no loan. Its report has no side, but signs: the provider's collateral is negative."""
        components = list(components_of(row.content))
        self._pools[row.state.id] = _summary_of(components)
        group = self._group_of(row, self._pools[row.state.id])._replace(
            side="GIVE" if sum(component.value for component in components) < 0 else "TAKE",
            other_country=self._firms.country_of(row.columns.other_counterparty),
            cleared=None,
            maturity="",
        )
        net: dict[_Group, Decimal] = defaultdict(Decimal)
        for component in components:
            net[_of_the_component(group, component)] += component.value
        for of_its_components, amount in net.items():
            self._add(of_its_components, amount)

    def add_sft(self, row: WithColumns[_Columns]) -> None:
        """One with no components of its own is described by its pool, so pools are added first."""
        components = list(components_of(row.content))
        collateral = _summary_of(components)
        if row.state.net_exposure and not components:
            collateral = self._pools.get(row.columns.pool, collateral)
        group = self._group_of(row, collateral)
        self.transactions[group] += 1
        self._add(group, row.columns.amount or Decimal(0))
        for component in components:
            self._add(_of_the_component(group, component), component.value)


def totals(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    adder = _Adder(viewer, day)
    for subject, add in ((Subject.POOL, adder.add_pool), (Subject.SFT, adder.add_sft)):
        for state in with_content_and_columns(with_results(in_the_state_report(viewer, subject, day), day), _Columns):
            add(state)
    for group in sorted(adder.amounts, key=repr):
        row = {name: None if value == "" else value for name, value in group._asdict().items()}
        row["transactions"] = adder.transactions[group] if group.set == LOAN else None
        row["amount"] = shortest(f"{adder.amounts[group]:f}")
        yield row


def totals_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], (total.values() for total in totals(viewer, day))))
