"""Reading results: the six categories of Table 3, and the fields that break, on any day."""

from datetime import date
from functools import cache
from typing import Any, NamedTuple, Protocol
from uuid import UUID

import orjson
from django.db.models import (
    BooleanField,
    Case,
    ExpressionWrapper,
    F,
    FilteredRelation,
    Q,
    QuerySet,
    TextField,
    Value,
    When,
)
from django.db.models.functions import Coalesce

from portal.db.statements import compiled_once
from portal.reference.lookups import exempt_leis
from portal.standards import clock
from submissions.log.subjects import StateId, key_of
from submissions.reading.days import met_on

from .matching import Detail, Difference, combined
from .models import STILL, Outcome, Result, Run
from .runs.scope import both_must_report

IS_MODIFIED = ExpressionWrapper(
    Q(result__report=None) | Q(result__report__lt=F("last_report")) | Q(result__report__gt=F("last_report")),
    BooleanField(),
)


class FlagColumns(NamedTuple):
    """The columns of `with_results` from which a state's flags follow."""

    outcome: str
    result__peer: int | None
    is_modified: bool


FLAG_COLUMNS = FlagColumns._fields


class Flags(NamedTuple):
    dual_sided: bool
    both_must_report: bool
    paired: bool
    loan_reconciled: bool
    collateral_reconciled: bool
    modified: bool


@cache
def flags_of(outcome: str, peer: int | None, is_modified: bool) -> Flags:
    is_paired = outcome not in (Outcome.NOT_REQUIRED, Outcome.UNPAIRED)
    return Flags(
        dual_sided=is_paired and peer is None,
        both_must_report=outcome != Outcome.NOT_REQUIRED,
        paired=is_paired,
        loan_reconciled=outcome in (Outcome.RECONCILED, Outcome.LOAN_ONLY),
        collateral_reconciled=outcome in (Outcome.RECONCILED, Outcome.COLLATERAL_ONLY),
        modified=is_modified,
    )


@compiled_once
def _last_run_by(day: date) -> QuerySet[Run]:
    return Run.objects.filter(day__lte=day).order_by("-pk")[:1]


@compiled_once
def _first_run() -> QuerySet[Run]:
    return Run.objects.order_by("pk")[:1]


def _exempt_on(day: date) -> list[str]:
    """A flag that is set today does not change a past day."""
    if day < clock.today():
        if runs := _last_run_by(day) or _first_run():
            return runs[0].exempt
    return exempt_leis()


def beside_results(states: QuerySet[Any], day: date, *, is_today: bool = False) -> QuerySet[Any]:
    """Joins states to the `result` that held when `day` ended, if any did. To say that it `is_today` is quicker.

    A `filter` on a column of `result` would join it once more, so annotate that column and filter on the annotation.
    """
    held = Q(results__until=STILL) if is_today else Q(results__since__lte=day, results__until__gt=day)
    joined: QuerySet[Any] = states.annotate(result=FilteredRelation("results", condition=held))
    return joined


def with_results(states: QuerySet[Any], day: date, *, are_todays: bool = False) -> QuerySet[Any]:
    """Joins states as they stood at the end of `day` to the `result` that held then, and adds `FLAG_COLUMNS`.

    If they are today's states instead, `outcome` is still that day's. Before any run, `compared_as` is null.
    """
    both_must = both_must_report(_exempt_on(day))
    before_any_run = Case(
        When(met_on(day, both_must) if are_todays else both_must, Value(Outcome.UNPAIRED.value)),
        default=Value(Outcome.NOT_REQUIRED.value),
    )
    joined: QuerySet[Any] = beside_results(states, day, is_today=are_todays and day >= clock.today()).annotate(
        compared_as=F("result__outcome"),
        outcome=Coalesce("result__outcome", before_any_run, output_field=TextField()),
        is_modified=IS_MODIFIED,
    )
    return joined


class _HasAnId(Protocol):
    @property
    def id(self) -> UUID: ...


def present_result(state: _HasAnId) -> Result | None:
    """Whoever holds a state may read how it was last compared."""
    return Result.objects.as_system().filter(id=state.id, until=STILL).first()


def lacking_pool_id(other_pool: StateId, peer: int | None) -> StateId:
    """Where a side has no pool, the assets of the other side's are kept under this id, once for all its SFTs."""
    return key_of("lacking pool", other_pool.hex(), str(peer or ""))


class DifferenceReader:
    """Reads the differences of the states in one list.

    A pool's result is reported once (Guidelines 9.2). A side that has no pool has no record for one, so the assets of
    the other side's are listed with the first of its SFTs that faces them.
    """

    def __init__(self, day: date) -> None:
        self._day = day
        self._listed: set[StateId] = set()

    def of(
        self, stored: str | None, *, peer: int | None, pool: UUID | None, other_pool: UUID | None
    ) -> list[Difference]:
        """The arguments are the columns of a result."""
        differences = unpacked(stored)
        if pool or not other_pool:
            return differences
        lacking = lacking_pool_id(other_pool.bytes, peer)
        if lacking in self._listed:
            return differences
        self._listed.add(lacking)
        of_that_day = Result.objects.as_system().filter(
            id=UUID(bytes=lacking), since__lte=self._day, until__gt=self._day
        )
        return combined([differences, unpacked(of_that_day.values_list("differences", flat=True).first())])


def packed(differences: list[Difference]) -> str:
    """As `Result.differences` stores them: JSON, with a list of its fields' values for each."""
    return orjson.dumps(differences, default=tuple).decode() if differences else ""


def unpacked(text: str | None) -> list[Difference]:
    return [
        Difference(
            field=field,
            ours=Detail._make(ours) if ours else None,
            theirs=Detail._make(theirs) if theirs else None,
            group=group,
            member=member,
            kind=kind,
            name=name,
            is_lone=is_lone,
        )
        for field, ours, theirs, group, member, kind, name, is_lone in orjson.loads(text or "[]")
    ]
