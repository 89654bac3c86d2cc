"""States as they stood at the end of any day, as far as one viewer may see them now."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from django.db.models import (
    BooleanField,
    Case,
    ExpressionWrapper,
    F,
    Func,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    When,
)
from django.db.models.expressions import BaseExpression, RawSQL

from portal.db.bulk import among, sql_of
from portal.db.statements import compiled_once
from portal.entities.gate import Viewer
from portal.standards import clock
from portal.standards.calendar import DAY
from submissions.access import gate, hidden
from submissions.log.subjects import Subject
from submissions.log.transfers import Moved
from submissions.state.conditions import outstanding_on, running_on
from submissions.state.models import CurrentState, StateVersion
from submissions.state.values import Status

from . import system

_LISTED_AFTER_THE_END = timedelta(days=30)


def end_of(day: date) -> datetime:
    """The first moment that no longer belongs to `day`."""
    return datetime.combine(day + DAY, time(), UTC)


def as_before(moment: datetime, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states as they stood until `moment`. Only one that has changed since is looked up in its versions."""
    present, parameters = sql_of(current.order_by().values_list("id", "version", "changed_at"))
    keys = RawSQL(
        f"""SELECT id, CASE WHEN changed_at < %s THEN version ELSE (
                SELECT earlier.version FROM {StateVersion._meta.db_table} earlier
                WHERE earlier.id = present.id AND earlier.changed_at < %s ORDER BY earlier.version DESC LIMIT 1
            ) END FROM ({present}) AS present (id, version, changed_at)""",
        [moment, moment, *parameters],
    )
    key = Func("id", "version", function="ROW", output_field=TextField())
    is_among_them = Func(key, keys, arg_joiner=" IN ", template="(%(expressions)s)", output_field=BooleanField())
    return StateVersion.objects.as_system().filter(is_among_them)


def as_at(day: date, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states as they stood when `day` ended."""
    # Never for a past day: a file could be applied between this look and the caller's query.
    if day >= clock.today() and not current.filter(changed_at__gte=end_of(day)).exists():
        return current
    return as_before(end_of(day), current)


def just(state: CurrentState) -> QuerySet[CurrentState]:
    """For further questions about a state that the gate has given, without building its condition into each."""
    return system.states().filter(id=state.id)


def value_on(day: date, expression: BaseExpression | F) -> Case:
    """In a query of today's states: what an expression gave when `day` ended. Null for one that came later."""
    end = end_of(day)
    earlier = StateVersion.objects.as_system().filter(id=OuterRef("id"), changed_at__lt=end).order_by("-version")
    then = Subquery(earlier.annotate(then=expression).values("then")[:1])
    return Case(When(changed_at__lt=end, then=expression), default=then)


def met_on(day: date, condition: Q) -> Q:
    """In a query of today's states: those that met the condition when `day` ended."""
    return Q(value_on(day, ExpressionWrapper(condition, BooleanField())))


def _meeting(condition: Q, day: date, current: QuerySet[CurrentState]) -> QuerySet[Any]:
    """Those states, as they stood when `day` ended, that then met the condition."""
    may_have_met_it = current.filter(condition | Q(changed_at__gte=end_of(day)))
    return as_at(day, may_have_met_it).filter(condition)


@compiled_once
def _any_new_key(since: datetime) -> QuerySet[Moved, Any]:
    return _new_keys(since).values_list("key")[:1]


def _new_keys(since: datetime) -> QuerySet[Moved]:
    return Moved.objects.filter(key__isnull=False, transfer__made_at__gte=since)


def given_a_new_key_since(day: date, **lookups: Any) -> Q | None:
    """The SFTs in which a counterparty's LEI has been changed after that day. As a rule there are none."""
    if day >= clock.today() or not _any_new_key(end_of(day)):
        return None
    moved = _new_keys(end_of(day)).filter(**lookups)
    return Q(id__in=moved.values("state_id")) if moved.exists() else None


def _sight_on(viewer: Viewer, day: date) -> tuple[QuerySet[CurrentState], Q]:
    """Today's SFTs that it may have seen on that day, and the condition on that day's versions of them.

    A day before a change of LEI stays the old entity's, and does not become the new one's.
    """
    visible = gate.states(viewer, Subject.SFT)
    has_a_new_key = None if viewer.is_operator else given_a_new_key_since(day)
    if not has_a_new_key:
        return visible, Q()
    was_seen = ~has_a_new_key | viewer.condition
    if viewer.mandates:
        was_seen |= Q(id__in=visible.values("id"))
    if were_its_own := given_a_new_key_since(day, transfer__lei__in=[*viewer.leis, *viewer.clients]):
        visible |= system.sfts().filter(were_its_own)
    return visible, was_seen


def _sfts(viewer: Viewer, day: date, condition: Q) -> QuerySet[Any]:
    visible, was_seen = _sight_on(viewer, day)
    return _meeting(condition, day, visible).filter(was_seen)


def sfts_with_utis(viewer: Viewer, day: date, utis: Collection[str]) -> QuerySet[Any]:
    """As they stood when `day` ended, whatever their status."""
    visible, was_seen = _sight_on(viewer, day)
    return as_at(day, visible.filter(uti__in=utis)).filter(was_seen)


def covering_its_sfts(viewer: Viewer, day: date, condition: Q) -> Q:
    """The pools that covered, on that day, such an SFT that the viewer reports for another firm."""
    pooled = _sfts(viewer, day, condition & running_on(day) & Q(net_exposure=True, counterparty__in=viewer.clients))
    return Q(among("id", pooled.values("pool")))


def selected(viewer: Viewer, subject: Subject, day: date, condition: Q) -> QuerySet[Any]:
    """The gate looks at today's parties, so SFTs that were handed over take their past with them."""
    if subject == Subject.POOL:
        return _pools(viewer, day, condition)
    if subject == Subject.SFT:
        return _sfts(viewer, day, condition)
    return _meeting(condition, day, gate.states(viewer, subject)).filter(hidden.open_versions(viewer, subject))


def may_have_any(viewer: Viewer, subject: Subject) -> bool:
    """If not, nothing is `selected` on any day. Most firms have only SFTs, and this is far less work than a list."""
    if subject == Subject.SFT:
        return True
    return (_possible_pools(viewer) if subject == Subject.POOL else gate.states(viewer, subject)).exists()


def _possible_pools(viewer: Viewer) -> QuerySet[CurrentState]:
    of_its_clients = system.pools().filter(counterparty__in=viewer.clients)
    return hidden.states_with_open_history(viewer, Subject.POOL) | of_its_clients


def _pools(viewer: Viewer, day: date, condition: Q) -> QuerySet[Any]:
    """A pool lasts as long as it covers an SFT that meets the condition, whoever submits that."""
    candidates = as_at(day, _possible_pools(viewer))
    is_open = hidden.open_versions(viewer, Subject.POOL)
    of_their_firms = Q(among("counterparty", candidates.filter(is_open).values("counterparty")))
    of_their_firms |= given_a_new_key_since(day) or Q()
    covered = _meeting(condition & Q(net_exposure=True), day, system.sfts().filter(of_their_firms))
    is_shown = is_open & Q(among("id", covered.values("pool")))
    if viewer.clients:
        is_shown |= covering_its_sfts(viewer, day, condition)
    return candidates.filter(is_shown)


def in_the_state_report(viewer: Viewer, subject: Subject, day: date) -> QuerySet[Any]:
    """Article 3(b): what is outstanding, and an SFT on its maturity date too (ESMA's answer 13)."""
    return selected(viewer, subject, day, outstanding_on(day) if subject == Subject.DERIVATIVE else running_on(day))


def running_in_two_parts(viewer: Viewer, day: date) -> list[QuerySet[Any]]:
    """The SFTs of the state report: those that have not changed since, and the versions of those that have.

    The first need no join. Read both in one statement, since a file could be applied between two.
    """
    visible, was_seen = _sight_on(viewer, day)
    end = end_of(day)
    parts = [visible.filter(changed_at__lt=end), as_before(end, visible.filter(changed_at__gte=end))]
    return [states.filter(running_on(day), was_seen) for states in parts]


def may_lack_collateral(day: date) -> Q:
    """Guidelines 8: up to the thirtieth day after it ends, unless that is its day of execution or it is cancelled.

    The collateral of a position's component is reported with the position.
    """
    first_day_listed = day - _LISTED_AFTER_THE_END
    is_open = running_on(first_day_listed) & ~Q(maturity_date=F("executed_on"))
    is_terminated = Q(status=Status.TERMINATED, termination_date__gte=first_day_listed)
    is_terminated &= ~Q(termination_date=F("executed_on"))
    return (is_open | is_terminated) & Q(uncollateralised=False, has_components=False)


def lacks_collateral(pools: QuerySet[Any], day: date) -> Q:
    """Article 1(2): not flagged uncollateralised, and with no component, of its own or in its pool as it stood then."""
    in_its_pool = Q(net_exposure=True, pool__in=pools.filter(has_components=True).values("id"))
    return may_lack_collateral(day) & ~in_its_pool


def lacking_collateral(sfts: QuerySet[Any], day: date) -> QuerySet[Any]:
    pooled = sfts.filter(may_lack_collateral(day), net_exposure=True)
    their_pools = system.pools().filter(among("id", pooled.values("pool")))
    return sfts.filter(lacks_collateral(as_at(day, their_pools), day))
