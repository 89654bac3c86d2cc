"""Reading results: the six categories of Table 3, and the fields that break, on any day."""

from datetime import date
from typing import Any, NamedTuple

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

from portal.reference.lookups import exempt_leis
from portal.standards import clock
from submissions.state.merging import AnyState

from .matching import Detail, Difference
from .models import STILL, Outcome, Result, Run
from .runs.scope import both_must_report

FLAG_COLUMNS = ("outcome", "result__peer", "is_modified")


class Flags(NamedTuple):
    dual_sided: bool
    both_must_report: bool
    paired: bool
    loan_reconciled: bool
    collateral_reconciled: bool
    modified: bool


_BY_OUTCOME: dict[str, tuple[bool, bool, bool, bool]] = {
    Outcome.NOT_REQUIRED: (False, False, False, False),
    Outcome.UNPAIRED: (True, False, False, False),
    Outcome.PAIRED: (True, True, False, False),
    Outcome.LOAN_ONLY: (True, True, True, False),
    Outcome.COLLATERAL_ONLY: (True, True, False, True),
    Outcome.RECONCILED: (True, True, True, True),
}


def flags_of(outcome: str, peer: int | None, is_modified: bool) -> Flags:
    required, paired, loan, collateral = _BY_OUTCOME[outcome]
    return Flags(paired and peer is None, required, paired, loan, collateral, is_modified)


def _exempt_on(day: date) -> list[str]:
    """A flag that is set today does not change a past day."""
    run = (Run.objects.filter(day__lte=day).last() or Run.objects.first()) if day < clock.today() else None
    return run.exempt if run else exempt_leis()


def with_results(states: QuerySet[Any], day: date) -> QuerySet[Any]:
    """Joins states as they stood at the end of `day` to the `result` that held then, and adds `FLAG_COLUMNS`."""
    held = FilteredRelation("results", condition=Q(results__since__lte=day, results__until__gt=day))
    before_any_run = Case(
        When(both_must_report(_exempt_on(day)), Value(Outcome.UNPAIRED.value)),
        default=Value(Outcome.NOT_REQUIRED.value),
    )
    is_modified = (
        Q(result__report=None) | Q(result__report__lt=F("last_report")) | Q(result__report__gt=F("last_report"))
    )
    joined: QuerySet[Any] = states.annotate(result=held).annotate(
        outcome=Coalesce("result__outcome", before_any_run, output_field=TextField()),
        is_modified=ExpressionWrapper(is_modified, BooleanField()),
    )
    return joined


def present_result(state: AnyState) -> Result | None:
    """Whoever holds a state may read how it was last compared."""
    return Result.objects.as_system().filter(id=state.id, until=STILL).first()


def packed(found: list[Difference]) -> str:
    return orjson.dumps(found, default=tuple).decode() if found else ""


def unpacked(text: str | None) -> list[Difference]:
    return [
        Difference(number, ours and Detail(*ours), theirs and Detail(*theirs), *place)
        for number, ours, theirs, *place in orjson.loads(text or "[]")
    ]
