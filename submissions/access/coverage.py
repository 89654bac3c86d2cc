"""Article 3 of 2019/357, as SQL: which states and reports a set of mandate rows covers. Only the gate asks.

PostgreSQL tests the parts of an OR in the order written, so a subquery comes after the columns that rule it out.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from functools import partial, reduce
from operator import or_
from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.db.models import (
    BooleanField,
    Exists,
    Func,
    OuterRef,
    Q,
    Subquery,
    TextField,
    Value,
)
from django.db.models.functions import Coalesce, Least, NullIf
from django.db.models.lookups import In

from portal.entities.models import Basis, Mandate, Organisation
from portal.reference.models import LegalEntity, Venue
from portal.standards.jurisdiction import LOCAL
from portal.standards.regimes import SFTR
from submissions.log.subjects import Subject
from submissions.state import tags
from submissions.state.models import TAGS, CounterpartyLock, CurrentState, PoolTag, StateVersion, words_of
from submissions.state.values import Status

_NOTHING, _EVERYTHING = Q(pk__in=[]), ~Q(pk__in=[])
_IS_BALANCE = Q(subject__in=[Subject.MARGIN, Subject.REUSE])
_IN_COLLATERAL = {
    Basis.CURRENCY: tags.CURRENCY, Basis.ISSUER: tags.ISSUER, Basis.ISSUER_COUNTRY: tags.ISSUER_COUNTRY,
    Basis.COMMODITY: tags.COMMODITY,
}  # fmt: skip
_OF_THE_OTHER = {Basis.COUNTERPARTY_COUNTRY: tags.OTHER_COUNTRY, Basis.BRANCH_COUNTRY: tags.FOREIGN_BRANCH}


def _any(conditions: Iterable[Q]) -> Q:
    return reduce(or_, conditions, _NOTHING)


def _has(held: Func, wanted: Sequence[str]) -> Q:
    overlap = Func(
        held,
        Value(list(wanted), ArrayField(TextField())),
        arg_joiner=" && ",
        template="(%(expressions)s)",
        output_field=BooleanField(),
    )
    return Q(overlap) if wanted else _NOTHING


def country_of(column: str) -> Coalesce:
    """The register's, or else the one that it was enrolled with."""
    known = (
        each.objects.filter(lei=OuterRef(column)).order_by().values("country") for each in (LegalEntity, Organisation)
    )
    return Coalesce(*(NullIf(Subquery(each), Value("")) for each in known), output_field=TextField())


def _reporting_from(where: Q) -> Q:
    firms = (
        each.objects.order_by().alias(home=country_of("lei")).filter(where).values("lei")
        for each in (CounterpartyLock, Organisation)
    )
    return _any(Q(counterparty__in=each) for each in firms)


class _Rows:
    """Mandate rows that are narrowed alike."""

    def __init__(self, rows: Sequence[Mandate]) -> None:
        self._sectors, self._types, self._regime = rows[0].sectors, rows[0].sft_types, rows[0].regime
        self._values: dict[str, list[str]] = defaultdict(list)
        for row in rows:
            self._values[row.basis].append(row.value)
        self._in_collateral = [kind + each for basis, kind in _IN_COLLATERAL.items() for each in self._values[basis]]
        mics = self._values[Basis.VENUE]
        segments = Venue.objects.filter(operating_mic__in=mics).values_list("mic", flat=True)
        self._tags = [
            *self._in_collateral,
            *(tags.CCP + each for each in self._values[Basis.CCP]),
            *(tags.VENUE + each for each in sorted({*mics, *segments})),
            *map(tags.benchmark_tag, self._values[Basis.BENCHMARK]),
        ]

    def _leis(self, *bases: Basis) -> list[str]:
        return [each for basis in bases for each in self._values[basis]]

    def _by_reporter(self, *bases: Basis) -> Q:
        if self._values[Basis.ALL]:
            return _EVERYTHING
        named, countries = Q(counterparty__in=self._leis(*bases)), self._values[Basis.COUNTERPARTY_COUNTRY]
        return named | _reporting_from(Q(home__in=countries)) if countries else named

    def _by_sector(self, held: Func) -> Q:
        return _has(held, [tags.SECTOR + each for each in self._sectors]) if self._sectors else Q()

    def _by_type(self) -> Q:
        return Q(sft_type__in=self._types) if self._types else Q()

    def _has_reported(self, firm: str, condition: Q) -> Q:
        return (
            Q(Exists(CurrentState.objects.filter(condition, counterparty=OuterRef(firm), regime=self._regime)))
            if condition
            else Q()
        )

    def trades(self, held: Func, or_else: Q = _NOTHING) -> Q:
        """A sector is asked of the party that matches. The other counterparty's is in its own reports."""
        branch = _has(held, [tags.BRANCH + each for each in self._values[Basis.BRANCH_COUNTRY]])
        own = self._by_reporter(Basis.COUNTERPARTY, Basis.CCP) | _has(held, self._tags) | or_else
        own |= branch & _reporting_from(~Q(home__in=sorted(LOCAL.countries)))
        other = _has(held, [kind + each for basis, kind in _OF_THE_OTHER.items() for each in self._values[basis]])
        other |= Q(other_counterparty__in=self._leis(Basis.COUNTERPARTY, Basis.CCP))
        other &= self._has_reported("other_counterparty", self._by_sector(TAGS))
        return ((own & self._by_sector(held)) | other) & self._by_type()

    def sfts(self) -> Q:
        """Also those whose pool held matching collateral at some time in their life."""
        if not self._in_collateral:
            return self.trades(TAGS)
        spells = PoolTag.objects.filter(
            Q(until=None) | Q(until__gt=OuterRef("first_received")),
            pool=OuterRef("pool"),
            tag__in=self._in_collateral,
            since__date__lte=Least(OuterRef("maturity_date"), OuterRef("closed_on"), Value(date.max)),
        )
        in_time = Q(~Q(status=Status.CANCELLED), Exists(spells)) | Q(
            Exists(spells.filter(since__lte=OuterRef("changed_at")))
        )
        following = StateVersion.objects.filter(id=OuterRef("id"), version=OuterRef("version") + 1)
        earlier = StateVersion.objects.annotate(replaced_at=Subquery(following.values("changed_at"))).filter(
            Exists(spells.filter(since__lte=OuterRef("replaced_at"))), id=OuterRef("id"), net_exposure=True
        )
        has_left = _has(TAGS, [tags.LEFT_A_POOL]) & Q(Exists(earlier))
        return self.trades(TAGS, (Q(net_exposure=True) & in_time) | has_left)

    def pools(self) -> Q:
        return self.trades(TAGS, Q(Exists(PoolTag.objects.filter(pool=OuterRef("id"), tag__in=self._in_collateral))))

    def balances(self) -> Q:
        """A margin or reuse report has no sector or type, so a narrowed row asks for such an SFT of its firm."""
        other, narrowing = (
            Q(other_counterparty__in=self._leis(Basis.COUNTERPARTY)),
            self._by_sector(TAGS) & self._by_type(),
        )
        if countries := self._values[Basis.COUNTERPARTY_COUNTRY]:
            other |= Q(In(country_of("other_counterparty"), countries))
        own = self._by_reporter(Basis.COUNTERPARTY) & self._has_reported("counterparty", narrowing)
        return own | (other & self._has_reported("other_counterparty", narrowing))


def _grouped(mandates: Collection[Mandate], regime: str) -> list[_Rows]:
    alike = defaultdict(list)
    for each in mandates:
        if each.regime == regime:
            alike[frozenset(each.sectors), frozenset(each.sft_types)].append(each)
    return [_Rows(rows) for rows in alike.values()]


def covers_all(mandates: Collection[Mandate], regime: str = SFTR) -> bool:
    return any(
        (each.regime, each.basis, each.sectors, each.sft_types) == (regime, Basis.ALL, [], []) for each in mandates
    )


def _under_sftr(groups: list[_Rows], only: str | None) -> Q:
    def wants(*subjects: Subject) -> bool:
        return only is None or only in subjects

    sfts = Q(subject=Subject.SFT) & _any(each.sfts() for each in groups)
    found = [sfts] if wants(Subject.SFT) else []
    if wants(Subject.POOL, Subject.MARGIN):
        own = CurrentState.objects.filter(sfts, counterparty=OuterRef("counterparty"))
    if wants(Subject.POOL):
        pooled = own.filter(net_exposure=True, other_counterparty=OuterRef("other_counterparty"), pool=OuterRef("id"))
        found.append(Q(subject=Subject.POOL) & (_any(each.pools() for each in groups) | Q(Exists(pooled))))
    if wants(Subject.MARGIN, Subject.REUSE):
        found.append(_IS_BALANCE & _any(each.balances() for each in groups))
    if wants(Subject.MARGIN):
        found.append(Q(subject=Subject.MARGIN) & Q(Exists(own.filter(portfolio=OuterRef("uti")))))
    return _any(found)


def _by_regime(mandates: Collection[Mandate], condition: Callable[[str, list[_Rows]], Q]) -> Q:
    """A row shows nothing of a regime that it does not name."""
    return _any(
        Q(regime=regime) & (Q() if covers_all(mandates, regime) else condition(regime, _grouped(mandates, regime)))
        for regime in sorted({each.regime for each in mandates})
    )


def _states(regime: str, groups: list[_Rows], subject: str | None = None) -> Q:
    return _under_sftr(groups, subject) if regime == SFTR else _any(each.trades(TAGS) for each in groups)


def _reports(regime: str, groups: list[_Rows]) -> Q:
    by_itself = (~_IS_BALANCE & _any(each.trades(words_of("tags")) for each in groups)) | (
        _IS_BALANCE & _any(each.balances() for each in groups)
    )
    covered = CurrentState.objects.filter(_states(regime, groups), id=OuterRef("key"))
    return Q(Exists(covered)) | (~Q(category="") & by_itself)


def states(mandates: Collection[Mandate], subject: str | None = None) -> Q:
    """With a subject, the condition is right for the states of that subject alone."""
    return _by_regime(mandates, partial(_states, subject=subject))


def reports(mandates: Collection[Mandate]) -> Q:
    """All those of a state that is covered; and a rejected one also by what it says itself."""
    return _by_regime(mandates, _reports)


def showing(key: Any, mandates: Sequence[Mandate]) -> list[Mandate]:
    """The rows that cover one state. A long list is halved, so that few queries find them."""
    if not mandates or not CurrentState.objects.filter(states(mandates), id=key).exists():
        return []
    half = len(mandates) // 2
    return showing(key, mandates[:half]) + showing(key, mandates[half:]) if half else list(mandates)
