"""Adds up what one viewer's state report holds, by the ten criteria of Article 5(1)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.reference.lookups import venues
from portal.reference.models import LegalEntity
from portal.standards.iso20022.reader import Content
from portal.standards.jurisdiction import LOCAL
from portal.standards.sftr.tolerances import EXACTLY
from reconciliation.models import Peer
from reconciliation.results import FLAG_COLUMNS, Flags, flags_of, with_results
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import buckets
from submissions.reading.contents import with_content
from submissions.reading.days import outstanding
from submissions.state import tags
from submissions.state.collateral import Component, components_of

LOAN, COLLATERAL, HERE = "loan", "collateral", "here"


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
    def average_haircut(self) -> Decimal | None:
        return round(self.discounted / self.with_haircut, 4) if self.with_haircut else None


Position = tuple[Dimensions, Metrics]


class _Row(NamedTuple):
    counterparty: str
    other_counterparty: str
    other_country: str
    role: str
    is_cleared: bool
    venue: str
    currency: str
    amount: Decimal | None
    pool: Any
    loan_tags: str
    bucket: str


def _summary(components: list[Component]) -> tuple[str, str]:
    kinds = {each.kind for each in components}
    highest = max((each.haircut for each in components if each.haircut is not None), default=None)
    return "mixed" if len(kinds) > 1 else min(kinds, default="none"), buckets.haircut_bucket(highest)


def _sectors(held: str) -> str:
    return " ".join(sorted(each.removeprefix(tags.SECTOR) for each in held.split() if each.startswith(tags.SECTOR)))


class _Calculation:
    def __init__(self, viewer: Viewer, day: date) -> None:
        self._viewer, self._day = viewer, day
        self._venues, self._peers = venues(), dict(Peer.objects.values_list("pk", "lei"))
        self._pools: dict[Any, tuple[str, str]] = {}
        self._country_of, self._sector_of = cache(self._country), cache(self._sector)

    def _country(self, lei: str) -> str:
        known = (
            each.objects.filter(lei=lei).values_list("country", flat=True).first()
            for each in (LegalEntity, Organisation)
        )
        return next(filter(None, known), "")

    def _sector(self, lei: str) -> str:
        """A report does not give the other counterparty's. Its own latest report does, if the viewer may see one."""
        own = gate.states(self._viewer, Subject.SFT).filter(counterparty=lei).order_by("-last_report")
        return _sectors(own.values_list("loan_tags", flat=True).first() or "")

    def positions(self) -> Iterator[Position]:
        for subject in (Subject.POOL, Subject.SFT):  # an SFT is described by its pool
            states = with_results(outstanding(self._viewer, subject, self._day), self._day)
            states = states.annotate(bucket=buckets.maturity_bucket(self._day)).order_by(*_Row._fields[:2])
            for _, couple in groupby(with_content(states, *_Row._fields, *FLAG_COLUMNS), lambda row: row[2][:2]):
                yield from self._between(couple)

    def _between(self, rows: Iterable[tuple[Any, Content, tuple[Any, ...]]]) -> list[Position]:
        sets: dict[Dimensions, Metrics] = defaultdict(Metrics)
        for state, content, more in rows:
            row, components = _Row._make(more[:-3]), list(components_of(content))
            common, is_pool = self._dimensions(state, row, *more[-3:]), state.subject == Subject.POOL
            if is_pool:  # whose report has no side, but signs: the provider's collateral is negative
                self._pools[state.id] = _summary(components)
                side = "GIVE" if sum(each.value for each in components) < 0 else "TAKE"
                common = common._replace(side=side, other_country=self._country_of(row.other_counterparty))
            else:
                pooled = self._pools.get(row.pool) if state.net_exposure and not components else None
                kind, haircut = pooled or _summary(components)
                loan = sets[common._replace(collateral_type=kind, haircut=haircut)]
                loan.transactions += 1
                loan.add(row.amount or Decimal(0))
            for each in components:
                bucket = buckets.haircut_bucket(each.haircut)
                own = common._replace(
                    set=COLLATERAL, collateral_type=each.kind, collateral_currency=each.currency, haircut=bucket
                )
                sets[own].add(each.value if is_pool else abs(each.value), each.haircut)
        return sorted(sets.items(), key=lambda each: repr(each[0]))

    def _dimensions(self, state: Any, row: _Row, outcome: str, peer: int | None, is_modified: bool) -> Dimensions:
        flags, is_sft = flags_of(outcome, peer, is_modified), state.subject == Subject.SFT
        if row.venue in ("", "XXXX", "XOFF"):
            venue = "off" * is_sft
        else:
            venue = (
                LOCAL.area
                if row.venue in self._venues and self._venues[row.venue].country in LOCAL.countries
                else f"non-{LOCAL.area}"
            )
        return Dimensions(
            LOAN, row.counterparty, self._country_of(row.counterparty), _sectors(row.loan_tags), row.other_counterparty,
            row.other_country, self._sector_of(row.other_counterparty), row.role, state.sft_type,
            row.is_cleared if is_sft else None, venue, row.currency, row.bucket * is_sft,
            HERE if flags.dual_sided else self._peers.get(peer or 0, ""), flags, bool(state.net_exposure),
        )  # fmt: skip


def calculate(viewer: Viewer, day: date) -> Iterator[Position]:
    """Those between two counterparties come together."""
    return _Calculation(viewer, day).positions()
