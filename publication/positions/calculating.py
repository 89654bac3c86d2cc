"""Adds up what one viewer's state report holds, by the ten criteria of Article 5(1)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import NamedTuple
from uuid import UUID

from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.reference.lookups import venues
from portal.reference.models import LegalEntity
from portal.standards.jurisdiction import LOCAL
from portal.standards.sftr.tolerances import EXACTLY
from reconciliation.models import Peer
from reconciliation.results import Flags, flags_of, with_results
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import buckets
from submissions.reading.contents import WithColumns, with_content_and_columns
from submissions.reading.days import in_the_state_report
from submissions.state import tags
from submissions.state.collateral import Component, components_of
from submissions.state.merging import Outline

# The two sets of positions
LOAN = "loan"
COLLATERAL = "collateral"

HERE = "here"  # as the repository that holds the other side
OFF_VENUE = "off"
LOCAL_VENUE = LOCAL.area
FOREIGN_VENUE = f"non-{LOCAL.area}"


class Dimensions(NamedTuple):
    set: str
    counterparty: str
    country: str
    sector: str
    other_counterparty: str
    other_country: str
    other_sector: str
    side: str
    sft_type: str
    cleared: bool | None
    venue: str
    currency: str
    maturity: str
    other_repository: str
    flags: Flags
    net_exposure: bool = False
    collateral_type: str = ""
    collateral_currency: str = ""
    haircut: str = ""


@dataclass(slots=True)
class Metrics:
    transactions: int = 0
    amount: Decimal = Decimal(0)  # lent; or of collateral, what is reported as positive
    negative: Decimal = Decimal(0)
    with_haircut: Decimal = Decimal(0)  # the value of the components that have one
    discounted: Decimal = Decimal(0)  # each such value times its haircut

    def add(self, value: Decimal, haircut: Decimal | None = None) -> None:
        if value < 0:
            self.negative = EXACTLY.add(self.negative, value)
        else:
            self.amount = EXACTLY.add(self.amount, value)
        if haircut is not None:
            self.with_haircut += abs(value)
            self.discounted += abs(value) * haircut

    @property
    def net(self) -> Decimal:
        return EXACTLY.add(self.amount, self.negative)

    @property
    def average_haircut(self) -> Decimal | None:
        return round(self.discounted / self.with_haircut, 4) if self.with_haircut else None


class Position(NamedTuple):
    dimensions: Dimensions
    metrics: Metrics


class _Columns(NamedTuple):
    counterparty: str
    other_counterparty: str
    other_country: str
    role: str
    is_cleared: bool
    venue: str
    currency: str
    amount: Decimal | None
    pool: UUID | None
    loan_tags: str
    maturity_bucket: str
    outcome: str
    result__peer: int | None
    is_modified: bool


class _Collateral(NamedTuple):
    """All of a loan's collateral, as two dimensions describe it."""

    type: str
    haircut: str


def _summary_of(components: list[Component]) -> _Collateral:
    kinds = {component.kind for component in components}
    haircuts = [component.haircut for component in components if component.haircut is not None]
    return _Collateral(
        type="mixed" if len(kinds) > 1 else min(kinds, default="none"),
        haircut=buckets.haircut_bucket(max(haircuts, default=None)),
    )


def _sectors_in(loan_tags: str) -> str:
    return " ".join(sorted(tag.removeprefix(tags.SECTOR) for tag in loan_tags.split() if tag.startswith(tags.SECTOR)))


def _couple_of(row: WithColumns[_Columns]) -> tuple[str, str]:
    return row.columns.counterparty, row.columns.other_counterparty


def _look_up_country(lei: str) -> str:
    for register in (LegalEntity, Organisation):
        if country := register.objects.filter(lei=lei).values_list("country", flat=True).first():
            return country
    return ""


class _Calculation:
    def __init__(self, viewer: Viewer, day: date) -> None:
        self._viewer = viewer
        self._day = day
        self._venues = venues()
        self._peer_leis = dict(Peer.objects.values_list("pk", "lei"))
        self._pools: dict[UUID, _Collateral] = {}
        self._country_of = cache(_look_up_country)
        self._sector_of = cache(self._look_up_sector)

    def _look_up_sector(self, lei: str) -> str:
        """A report does not give the other counterparty's. Its own latest report does, if the viewer may see one."""
        its_sfts = gate.states(self._viewer, Subject.SFT).filter(counterparty=lei).order_by("-last_report")
        return _sectors_in(its_sfts.values_list("loan_tags", flat=True).first() or "")

    def positions(self) -> Iterator[Position]:
        for subject in (Subject.POOL, Subject.SFT):  # an SFT is described by its pool
            states = with_results(in_the_state_report(self._viewer, subject, self._day), self._day)
            states = states.annotate(maturity_bucket=buckets.maturity_bucket(self._day))
            rows = with_content_and_columns(states.order_by("counterparty", "other_counterparty"), _Columns)
            for _, rows_of_a_couple in groupby(rows, _couple_of):
                yield from self._added_up(rows_of_a_couple)

    def _added_up(self, rows: Iterable[WithColumns[_Columns]]) -> list[Position]:
        sums: dict[Dimensions, Metrics] = defaultdict(Metrics)
        for state, content, columns in rows:
            components = list(components_of(content))
            dimensions = self._dimensions(state, columns)
            is_pool = state.subject == Subject.POOL
            if is_pool:
                self._pools[state.id] = _summary_of(components)
                dimensions = self._as_a_pools(dimensions, components)
            else:
                collateral = self._collateral_of(state, columns, components)
                loan = sums[dimensions._replace(collateral_type=collateral.type, haircut=collateral.haircut)]
                loan.transactions += 1
                loan.add(columns.amount or Decimal(0))
            for component in components:
                of_the_component = dimensions._replace(
                    set=COLLATERAL,
                    collateral_type=component.kind,
                    collateral_currency=component.currency,
                    haircut=buckets.haircut_bucket(component.haircut),
                )
                sums[of_the_component].add(component.value if is_pool else abs(component.value), component.haircut)
        return [Position(dimensions, sums[dimensions]) for dimensions in sorted(sums, key=repr)]

    def _collateral_of(self, sft: Outline, columns: _Columns, components: list[Component]) -> _Collateral:
        if sft.net_exposure and not components and columns.pool in self._pools:
            return self._pools[columns.pool]
        return _summary_of(components)

    def _dimensions(self, state: Outline, columns: _Columns) -> Dimensions:
        flags = flags_of(columns.outcome, columns.result__peer, columns.is_modified)
        return Dimensions(
            set=LOAN,
            counterparty=columns.counterparty,
            country=self._country_of(columns.counterparty),
            sector=_sectors_in(columns.loan_tags),
            other_counterparty=columns.other_counterparty,
            other_country=columns.other_country,
            other_sector=self._sector_of(columns.other_counterparty),
            side=columns.role,
            sft_type=state.sft_type,
            cleared=columns.is_cleared,
            venue=self._venue_type(columns.venue),
            currency=columns.currency,
            maturity=columns.maturity_bucket,
            other_repository=HERE if flags.dual_sided else self._peer_leis.get(columns.result__peer or 0, ""),
            flags=flags,
            net_exposure=bool(state.net_exposure),
        )

    def _as_a_pools(self, dimensions: Dimensions, components: list[Component]) -> Dimensions:
        """A pool has no loan. Its report has no side, but signs: the provider's collateral is negative."""
        return dimensions._replace(
            side="GIVE" if sum(component.value for component in components) < 0 else "TAKE",
            other_country=self._country_of(dimensions.other_counterparty),
            cleared=None,
            venue="",
            maturity="",
        )

    def _venue_type(self, mic: str) -> str:
        if mic in ("", "XXXX", "XOFF"):
            return OFF_VENUE
        if mic in self._venues and self._venues[mic].country in LOCAL.countries:
            return LOCAL_VENUE
        return FOREIGN_VENUE


def calculate(viewer: Viewer, day: date) -> Iterator[Position]:
    """Those between two counterparties come together."""
    return _Calculation(viewer, day).positions()
