"""Who is looking, and the lock on every table of reported data.

`submissions/access/gate.py` says which reports and states a viewer gets.
"""

from collections.abc import Hashable, Iterable
from datetime import date, datetime
from functools import cached_property
from typing import ClassVar, NoReturn, Self, TypeVar

from django.db import models
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest

from portal.db.statements import compiled_once, one_of
from portal.standards import clock
from portal.standards.regimes import SFTR
from portal.standards.registry import Authority

from .authority import authorities_of
from .models import Basis, Kind, Mandate, Organisation, User

_Row = TypeVar("_Row", bound=models.Model)


class Viewer:
    """Who is looking, and when."""

    def __init__(self, leis: Iterable[str], moment: datetime, *, is_operator: bool = False) -> None:
        self.leis = tuple(leis)
        self.moment = moment
        self.is_operator = is_operator
        self.covered: dict[Hashable, Q] = {}  # its mandates' condition, by kind of row

    @cached_property
    def _authorities(self) -> list[Authority]:
        return [authority for lei in self.leis for authority in authorities_of(lei, self.moment).values()]

    @cached_property
    def condition(self) -> Q:
        """A firm sees what it is the counterparty of, and what it submits or answers for while it may still report."""
        if self.is_operator:
            return Q()
        seen = Q(counterparty__in=sorted({authority.lei for authority in self._authorities}))
        for authority in self._authorities:
            if covered := _covered_by(authority):
                seen |= (Q(submitter=authority.lei) | Q(responsible=authority.lei)) & covered
        return seen

    @cached_property
    def clients(self) -> list[str]:
        """The other counterparties for which it may report something under SFTR."""
        counterparties: set[str] = set()
        for authority in self._authorities:
            if authority.regime == SFTR:
                counterparties.update(authority.principals, authority.non_financials, *authority.funds.values())
        return sorted(counterparties - set(self.leis))

    def as_firm(self) -> "Viewer":
        """The same, without any mandate."""
        if not self.is_authority:
            return self
        viewer = Viewer(self.leis, self.moment, is_operator=self.is_operator)
        viewer.is_authority = True
        viewer.mandates = []
        return viewer

    @cached_property
    def is_authority(self) -> bool:
        return bool(_authorities_among(list(self.leis)))

    @cached_property
    def mandates(self) -> list[Mandate]:
        return _mandates_of(list(self.leis), self.moment.date()) if self.is_authority else []


@compiled_once
def _authorities_among(leis: list[str]) -> QuerySet[Organisation, str]:
    return Organisation.objects.filter(one_of("lei", leis), kind=Kind.AUTHORITY).values_list("lei", flat=True)


@compiled_once
def _mandates_of(authorities: list[str], day: date) -> QuerySet[Mandate]:
    """Their own rows, and those of any authority that has delegated its whole mandate. That goes no further."""
    rows = Mandate.objects.in_force(day)
    is_their_own = one_of("authority", authorities)
    delegating = rows.filter(is_their_own, basis=Basis.AUTHORITY).values("value")
    mandates = rows.filter(is_their_own | Q(authority__in=delegating, delegated_by=None))
    return mandates.exclude(basis=Basis.AUTHORITY).select_related("authority", "delegated_by")


def _covered_by(authority: Authority) -> Q:
    """`Authority.covers` and `reaches` in SQL, for other counterparties than its own firm. Empty if there are none."""
    lei = authority.lei
    covered = Q()
    if clients := sorted(authority.principals - {lei}):
        covered |= Q(counterparty__in=clients, regime=authority.regime)
    for manager, funds in authority.funds.items():
        covered |= Q(responsible=manager, counterparty__in=sorted(funds))
    if authority.non_financials and authority.financial_principals:
        answers = Q(other_counterparty=F("responsible"))
        started = Q(submitter=lei) & (answers | Q(other_counterparty=lei))
        if delegates := sorted(authority.delegates.get(lei, ())):
            started |= answers & Q(submitter__in=delegates)
        covered |= started & Q(
            counterparty__in=sorted(authority.non_financials),
            other_counterparty__in=sorted(authority.financial_principals),
        )
    return covered


def user_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User)  # a view is closed to strangers unless it says otherwise
    return request.user


def viewer_of(request: HttpRequest) -> Viewer:
    user = user_of(request)
    organisations = user.organisations()
    viewer = Viewer([organisation.lei for organisation in organisations], clock.now(), is_operator=user.is_operator)
    viewer.is_authority = any(organisation.kind == Kind.AUTHORITY for organisation in organisations)  # spares a query
    return viewer


class NoViewer(Exception):
    """Reported data was read in a way that goes round the gate."""


class Closed(models.Manager[_Row]):
    """The manager of each table of reported data. It gives no row to a caller that does not say who reads."""

    def get_queryset(self) -> NoReturn:
        raise NoViewer(
            f"{self.model.__name__} holds reported data. Ask the gate for a viewer's rows, or say as_system()."
        )

    def as_system(self) -> models.QuerySet[_Row]:
        """Every row, for the repository's own work. No page or API route may ask for it."""
        return super().get_queryset()


class Gated(models.Model):
    """A row of reported data, with the parties that the gate asks about."""

    counterparty = models.TextField(db_collation="C")  # 1.3
    other_counterparty = models.TextField(db_collation="C")  # 1.11
    submitter = models.TextField(db_collation="C")  # who really sent it
    responsible = models.TextField(db_collation="C")  # 1.10
    regime = models.TextField()

    objects: ClassVar[Closed[Self]] = Closed()

    class Meta:
        abstract = True
