"""Article 3 of 2019/357, as SQL: which states and reports a set of mandate rows covers. Only the gate asks.

PostgreSQL tests the parts of an OR in the order written, so a subquery comes after the columns that rule it out.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from functools import lru_cache, partial, reduce
from operator import or_
from typing import NamedTuple
from uuid import UUID

from django.contrib.postgres.fields import ArrayField
from django.db.models import BooleanField, Exists, Func, OuterRef, Q, Subquery, TextField, Value
from django.db.models.functions import Coalesce, Least, NullIf
from django.db.models.lookups import In

from portal.db.bulk import ExistsForEach, among
from portal.db.conditions import written_out
from portal.entities.gate import Viewer
from portal.entities.models import Basis, Mandate, Organisation
from portal.reference.models import LegalEntity, Venue
from portal.standards.jurisdiction import LOCAL
from portal.standards.regimes import SFTR
from submissions.log.models import IS_APPLIED, LoggedReport
from submissions.log.subjects import Subject
from submissions.state import tags
from submissions.state.models import (
    HAS_A_PORTFOLIO,
    TAGS,
    CounterpartyLock,
    CurrentState,
    PoolTag,
    StateVersion,
    words_of,
)
from submissions.state.values import Status

NOTHING = Q(pk__in=[])
EVERYTHING = ~NOTHING
_KEPT = 128  # conditions, of which an authority has up to seven
_IS_MARGIN_OR_REUSE = Q(subject__in=[Subject.MARGIN, Subject.REUSE])
# By a mandate row's basis, the kind of tag that it looks for.
_IN_COLLATERAL = {
    Basis.CURRENCY: tags.CURRENCY,
    Basis.ISSUER: tags.ISSUER,
    Basis.ISSUER_COUNTRY: tags.ISSUER_COUNTRY,
    Basis.COMMODITY: tags.COMMODITY,
}
_OF_THE_OTHER_COUNTERPARTY = {
    Basis.COUNTERPARTY_COUNTRY: tags.OTHER_COUNTRY,
    Basis.BRANCH_COUNTRY: tags.FOREIGN_BRANCH,
    Basis.COUNTERPARTY: tags.FORMER_OTHER,
    Basis.CCP: tags.FORMER_OTHER,
}
_OF_A_FORMER_COUNTERPARTY = dict.fromkeys((Basis.COUNTERPARTY, Basis.CCP, Basis.COUNTERPARTY_COUNTRY), tags.FORMER)


class _Row(NamedTuple):
    """All that a condition takes from a mandate row. One that is kept under these therefore never goes stale."""

    regime: str
    basis: str
    value: str
    sectors: tuple[str, ...]
    sft_types: tuple[str, ...]


def states(viewer: Viewer, subject: str | None = None) -> Q:
    """With a subject, the condition is right for the states of that subject alone, and is much shorter."""
    if (asked := ("states", subject)) not in viewer.covered:
        viewer.covered[asked] = _written_for_states(_rows_of(viewer.mandates), subject)
    return viewer.covered[asked]


def reports(viewer: Viewer) -> Q:
    """All those of a state that is covered; and one that was not applied also by what it says itself."""
    if "reports" not in viewer.covered:
        viewer.covered["reports"] = _written_for_reports(_rows_of(viewer.mandates))
    return viewer.covered["reports"]


@lru_cache(_KEPT)
def _written_for_states(rows: tuple[_Row, ...], subject: str | None) -> Q:
    return written_out(CurrentState, _by_regime(rows, partial(_states, subject=subject)))


@lru_cache(_KEPT)
def _written_for_reports(rows: tuple[_Row, ...]) -> Q:
    return written_out(LoggedReport, _by_regime(rows, _reports))


def _rows_of(mandates: Iterable[Mandate]) -> tuple[_Row, ...]:
    """A row for a venue also gives one for each of its segments."""
    rows = [_Row(row.regime, row.basis, row.value, tuple(row.sectors), tuple(row.sft_types)) for row in mandates]
    if of_venues := [row for row in rows if row.basis == Basis.VENUE]:
        segments = Venue.objects.filter(operating_mic__in=[row.value for row in of_venues]).order_by("mic")
        for mic, operating_mic in segments.values_list("mic", "operating_mic"):
            rows += [row._replace(value=mic) for row in of_venues if row.value == operating_mic]
    return tuple(rows)


def covers_all(mandates: Collection[Mandate | _Row], regime: str) -> bool:
    return any(
        row.regime == regime and row.basis == Basis.ALL and not row.sectors and not row.sft_types for row in mandates
    )


def rows_that_cover(state_id: UUID, mandates: Sequence[Mandate]) -> list[Mandate]:
    """A long list is halved, so that few queries find them."""
    is_covered = _written_for_states(_rows_of(mandates), None)
    if not CurrentState.objects.as_system().filter(is_covered, id=state_id).exists():
        return []
    if len(mandates) == 1:
        return list(mandates)
    half = len(mandates) // 2
    return rows_that_cover(state_id, mandates[:half]) + rows_that_cover(state_id, mandates[half:])


def country_of(lei_column: str) -> Coalesce:
    """The register's, or else the one that it was enrolled with."""
    registered = LegalEntity.objects.filter(lei=OuterRef(lei_column)).order_by().values("country")
    enrolled = Organisation.objects.filter(lei=OuterRef(lei_column)).order_by().values("country")
    return Coalesce(
        NullIf(Subquery(registered), Value("")), NullIf(Subquery(enrolled), Value("")), output_field=TextField()
    )


def _any(conditions: Iterable[Q]) -> Q:
    return reduce(or_, conditions, NOTHING)


def _has_one_of(held: Func, wanted: Sequence[str]) -> Q:
    if not wanted:
        return NOTHING
    array = Value(list(wanted), ArrayField(TextField()))
    return Q(Func(held, array, arg_joiner=" && ", template="(%(expressions)s)", output_field=BooleanField()))


def _reported_by_a_firm_whose(home: Q) -> Q:
    """`home` is a condition on the firm's country, which it calls `home`."""
    return _any(
        Q(counterparty__in=firms.objects.order_by().alias(home=country_of("lei")).filter(home).values("lei"))
        for firms in (CounterpartyLock, Organisation)
    )


class _Group:
    """Mandate rows that are narrowed to the same sectors and types of SFT."""

    def __init__(self, rows: Sequence[_Row]) -> None:
        self._sectors = rows[0].sectors
        self._types = rows[0].sft_types
        self._regime = rows[0].regime
        self._values: dict[str, list[str]] = defaultdict(list)  # by basis
        for row in rows:
            self._values[row.basis].append(row.value)
        self._collateral_tags = self._tags_for(_IN_COLLATERAL)
        self._trade_tags = [
            *self._collateral_tags,
            *self._tags_for({Basis.CCP: tags.CCP}),
            *self._tags_for(_OF_A_FORMER_COUNTERPARTY),
            *(tags.VENUE + mic for mic in sorted(set(self._values[Basis.VENUE]))),
            *map(tags.benchmark_tag, self._values[Basis.BENCHMARK]),
        ]

    def _tags_for(self, kinds: dict[Basis, str]) -> list[str]:
        return [kind + value for basis, kind in kinds.items() for value in self._values[basis]]

    def _by_reporter(self, leis: list[str]) -> Q:
        if self._values[Basis.ALL]:
            return EVERYTHING
        matches = Q(counterparty__in=leis)
        if countries := self._values[Basis.COUNTERPARTY_COUNTRY]:
            matches |= _reported_by_a_firm_whose(Q(home__in=countries))
        return matches

    def _by_sector(self, held: Func) -> Q:
        return _has_one_of(held, [tags.SECTOR + sector for sector in self._sectors]) if self._sectors else Q()

    def _by_type(self) -> Q:
        return Q(sft_type__in=self._types) if self._types else Q()

    def _has_reported(self, firm_column: str, condition: Q) -> Q:
        if not condition:
            return Q()
        its_states = CurrentState.objects.as_system().filter(counterparty=OuterRef(firm_column), regime=self._regime)
        return Q(Exists(its_states.filter(condition)))

    def trades(self, held: Func, or_else: Q = NOTHING) -> Q:
        """`held` gives a row's tags. A sector is asked of the party that matches: the other's is in its own reports."""
        leis = self._values[Basis.COUNTERPARTY] + self._values[Basis.CCP]
        by_reporter = self._by_reporter(leis) | _has_one_of(held, self._trade_tags) | or_else
        if branches := self._tags_for({Basis.BRANCH_COUNTRY: tags.BRANCH}):
            is_foreign = _reported_by_a_firm_whose(~Q(home__in=sorted(LOCAL.countries)))
            by_reporter |= _has_one_of(held, branches) & is_foreign
        by_reporter &= self._by_sector(held)

        by_other = _has_one_of(held, self._tags_for(_OF_THE_OTHER_COUNTERPARTY)) | Q(other_counterparty__in=leis)
        by_other &= self._has_reported("other_counterparty", self._by_sector(TAGS))
        return (by_reporter | by_other) & self._by_type()

    def sfts(self) -> Q:
        """Also those whose pool held matching collateral at some time in their life."""
        if not self._collateral_tags:
            return self.trades(TAGS)
        spells = PoolTag.objects.as_system().filter(
            Q(until=None) | Q(until__gt=OuterRef("first_received")),
            pool=OuterRef("pool"),
            tag__in=self._collateral_tags,
            since__date__lte=Least(OuterRef("maturity_date"), OuterRef("closed_on"), Value(date.max)),
        )
        while_it_stands = Q(~Q(status=Status.CANCELLED), Exists(spells))
        before_its_last_change = Q(Exists(spells.filter(since__lte=OuterRef("changed_at"))))
        by_its_pool = Q(net_exposure=True) & (while_it_stands | before_its_last_change)

        versions = StateVersion.objects.as_system()
        following = versions.filter(id=OuterRef("id"), version=OuterRef("version") + 1)
        pooled_then = versions.annotate(replaced_at=Subquery(following.values("changed_at"))).filter(
            ExistsForEach(spells.filter(since__lte=OuterRef("replaced_at"))), id=OuterRef("id"), net_exposure=True
        )
        by_a_pool_it_has_left = _has_one_of(TAGS, [tags.LEFT_A_POOL]) & Q(ExistsForEach(pooled_then))
        return self.trades(TAGS, or_else=by_its_pool | by_a_pool_it_has_left)

    def pools(self) -> Q:
        spells = PoolTag.objects.as_system().filter(pool=OuterRef("id"), tag__in=self._collateral_tags)
        return self.trades(TAGS, or_else=Q(Exists(spells)))

    def margin_and_reuse(self) -> Q:
        """These have no sector or type, so a narrowed row asks for such an SFT of their firm."""
        leis = self._values[Basis.COUNTERPARTY]
        by_reporter = self._by_reporter(leis) & self._has_such_an_sft("counterparty")
        by_other = Q(other_counterparty__in=leis)
        if countries := self._values[Basis.COUNTERPARTY_COUNTRY]:
            by_other |= Q(In(country_of("other_counterparty"), countries))
        return by_reporter | (by_other & self._has_such_an_sft("other_counterparty"))

    def _has_such_an_sft(self, firm_column: str) -> Q:
        """Asked once for each firm that the rows name, and not for each of its portfolios."""
        narrowing = self._by_sector(TAGS) & self._by_type()
        if not narrowing:
            return Q()
        firms = CounterpartyLock.objects.alias(home=country_of("lei"))
        if not self._values[Basis.ALL]:
            is_named = Q(lei__in=self._values[Basis.COUNTERPARTY])
            firms = firms.filter(is_named | Q(home__in=self._values[Basis.COUNTERPARTY_COUNTRY]))
        return Q(among(firm_column, firms.filter(self._has_reported("lei", narrowing)).values("lei")))


def _by_regime(mandates: Collection[_Row], condition: Callable[[str, list[_Group]], Q]) -> Q:
    """A row shows nothing of a regime that it does not name."""
    conditions = []
    for regime in sorted({row.regime for row in mandates}):
        within = Q() if covers_all(mandates, regime) else condition(regime, _grouped(mandates, regime))
        conditions.append(Q(regime=regime) & within)
    return _any(conditions)


def _grouped(mandates: Collection[_Row], regime: str) -> list[_Group]:
    alike = defaultdict(list)
    for row in mandates:
        if row.regime == regime:
            alike[frozenset(row.sectors), frozenset(row.sft_types)].append(row)
    return [_Group(rows) for rows in alike.values()]


def _states(regime: str, groups: list[_Group], subject: str | None = None) -> Q:
    if regime != SFTR:
        return _any(group.trades(TAGS) for group in groups)

    def is_wanted(*subjects: Subject) -> bool:
        return subject is None or subject in subjects

    def its_firm_has_a_covered_sft(condition: Q) -> Q:
        of_its_firm = CurrentState.objects.as_system().filter(condition, counterparty=OuterRef("counterparty"))
        return Q(Exists(of_its_firm.filter(covered_sfts)))

    covered_sfts = Q(subject=Subject.SFT) & _any(group.sfts() for group in groups)
    conditions = []
    if is_wanted(Subject.SFT):
        conditions.append(covered_sfts)
    if is_wanted(Subject.POOL):
        by_its_sfts = its_firm_has_a_covered_sft(
            Q(net_exposure=True, other_counterparty=OuterRef("other_counterparty"), pool=OuterRef("id"))
        )
        conditions.append(Q(subject=Subject.POOL) & (_any(group.pools() for group in groups) | by_its_sfts))
    if is_wanted(Subject.MARGIN, Subject.REUSE):
        conditions.append(_IS_MARGIN_OR_REUSE & _any(group.margin_and_reuse() for group in groups))
    if is_wanted(Subject.MARGIN):
        in_its_portfolio = HAS_A_PORTFOLIO & Q(portfolio=OuterRef("uti"))  # so that the partial index serves
        conditions.append(Q(subject=Subject.MARGIN) & its_firm_has_a_covered_sft(in_its_portfolio))
    return _any(conditions)


def _reports(regime: str, groups: list[_Group]) -> Q:
    trades = ~_IS_MARGIN_OR_REUSE & _any(group.trades(words_of("tags")) for group in groups)
    others = _IS_MARGIN_OR_REUSE & _any(group.margin_and_reuse() for group in groups)
    its_state = CurrentState.objects.as_system().filter(_states(regime, groups), id=OuterRef("state_id"))
    return Q(Exists(its_state)) | (~IS_APPLIED & (trades | others))
