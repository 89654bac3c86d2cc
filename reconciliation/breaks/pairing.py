"""How the SFTs that are still tried stand in reconciliation on a day: the one definition of pairing and matching."""

from collections import Counter
from datetime import date
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet

from portal.entities.gate import Viewer
from reconciliation.models import Outcome
from reconciliation.results import with_results
from reconciliation.runs.scope import tried_on
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import system
from submissions.reading.days import end_of, met_on, value_on

MISMATCHED = [Outcome.PAIRED, Outcome.LOAN_ONLY, Outcome.COLLATERAL_ONLY]
# Before its first run an SFT is waiting, and also unpaired if by its own account both must report it.
STANDINGS = {
    "required": ~Q(outcome=Outcome.NOT_REQUIRED),
    "unpaired": Q(outcome=Outcome.UNPAIRED),
    "paired": Q(compared_as__in=[*MISMATCHED, Outcome.RECONCILED]),
    "mismatched": Q(compared_as__in=MISMATCHED),
    "reconciled": Q(compared_as=Outcome.RECONCILED),
    "waiting": Q(compared_as=None),
}
STANDINGS_IN_WORDS = {
    "required": "Must be reconciled",
    "unpaired": "Unpaired",
    "paired": "Paired",
    "mismatched": "Paired, but different",
    "reconciled": "Reconciled",
    "waiting": "Not compared yet",
}


def sft_was_tried(day: date, today: date) -> Q:
    """Of today's SFTs: those that were tried on `day`, whatever has become of them since."""
    if day >= today:
        return tried_on(day)
    # One that nothing has ended yet was tried then if it still would be, which spares a look at its past.
    was_then = Q(tried_on(day), closed_on=None) | met_on(day, tried_on(day))
    return Q(first_received__lt=end_of(day)) & _sft_may_have_been_tried_since(day) & was_then


def _sft_may_have_been_tried_since(day: date) -> Q:
    """It has indexes, which pass over the SFTs that ended long ago."""
    return tried_on(day) | Q(changed_at__gte=end_of(day))


def may_have_been_tried_since(day: date) -> Q:
    """Whatever `was_tried` on that day or a later one meets this, and what ended long ago does not."""
    may_have_been = _sft_may_have_been_tried_since(day)
    between_them = system.sfts().filter(
        may_have_been,
        net_exposure=True,
        counterparty=OuterRef("counterparty"),
        other_counterparty=OuterRef("other_counterparty"),
    )
    return Q(may_have_been, subject=Subject.SFT) | Q(Exists(between_them), subject=Subject.POOL)


def pool_was_tried(day: date, today: date) -> Q:
    """Of today's pools: those that covered such an SFT."""
    between_them = system.sfts().filter(
        net_exposure=True, counterparty=OuterRef("counterparty"), other_counterparty=OuterRef("other_counterparty")
    )
    its_pool = F("pool") if day >= today else value_on(day, F("pool"))
    return Q(Exists(between_them.alias(pool_then=its_pool).filter(sft_was_tried(day, today), pool_then=OuterRef("id"))))


def was_tried(day: date, today: date) -> Q:
    return Q(sft_was_tried(day, today), subject=Subject.SFT) | Q(pool_was_tried(day, today), subject=Subject.POOL)


def tried_sfts(viewer: Viewer, day: date) -> QuerySet[Any]:
    """Each with its result of that day."""
    tried = gate.states(viewer, Subject.SFT).filter(sft_was_tried(day, viewer.moment.date()))
    return with_results(tried, day, are_todays=True)


def standings_by_counterparty(sfts: QuerySet[Any]) -> dict[str, Counter[str]]:
    """How many of some `tried_sfts` have each of `STANDINGS`."""
    counts = {name: Count("id", filter=condition) for name, condition in STANDINGS.items()}
    groups = sfts.order_by().values("counterparty").annotate(**counts)
    return {group["counterparty"]: Counter({name: group[name] for name in STANDINGS}) for group in groups}


def standings_of(sfts: QuerySet[Any]) -> Counter[str]:
    return sum(standings_by_counterparty(sfts).values(), Counter())
