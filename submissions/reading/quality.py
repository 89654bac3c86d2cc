"""What the quality indicators ask of reports and SFTs, as conditions, so that one pass counts them all.

The conditions on SFTs are asked of today's rows, as the gate is. `days.met_on` makes one look at a past day.
"""

from collections.abc import Iterable, Sequence
from datetime import date

from django.contrib.postgres.fields import ArrayField
from django.db.models import BooleanField, Case, F, Func, Max, Q, QuerySet, When

from portal.entities.gate import Viewer
from portal.standards.regimes import SFTR
from submissions.access import coverage, gate
from submissions.access.hidden import Reports, lacked_permission
from submissions.log.models import BACK_DATED, IS_APPLIED, Event, EventKind
from submissions.log.subjects import Subject
from submissions.state.conditions import outstanding_on

from . import days, implausible, received, staleness, system

OF_REPORTS = {
    "received": coverage.EVERYTHING,
    "accepted": received.VERDICTS["accepted"],
    "with_deadline": received.VERDICTS["due"],
    "rejected": received.VERDICTS["rejected"],
    "late": received.VERDICTS["late"],
    "not_applied": received.VERDICTS["accepted"] & Q(effect=BACK_DATED, findings__isnull=False),  # an index has those
}


def reports_of(viewer: Viewer, first_day: date, last_day: date) -> Reports:
    """What a stranger sent in a firm's name is not that firm's doing."""
    is_its_doing = ~lacked_permission() | Q(submitter=F("counterparty"))
    in_time = received.on_days(first_day, last_day)
    return gate.reports(viewer).narrowed(in_time, is_its_doing, regime=SFTR)


def which_hold(conditions: Iterable[Q]) -> Func:
    """An array that says of each whether it holds."""
    flags = [Case(When(condition, then=True), default=False, output_field=BooleanField()) for condition in conditions]
    return Func(*flags, template="ARRAY[%(expressions)s]", output_field=ArrayField(BooleanField()))


def which_see_report_itself(overseers: Sequence[Viewer]) -> Case:
    """Null for a report that was applied to an SFT: an authority sees that if it sees the SFT."""
    seen = which_hold(gate.sees_report(viewer) or coverage.EVERYTHING for viewer in overseers)
    return Case(When(~(IS_APPLIED & Q(subject=Subject.SFT)), then=seen))


def of_sfts(day: date) -> dict[str, Q]:
    """Each is asked of an SFT that was outstanding when `day` ended, as it stood then."""
    pools: QuerySet = days.as_at(day, system.pools())
    return {
        "outstanding": coverage.EVERYTHING,
        "collateralised": Q(uncollateralised=False),
        "missing_collateral": days.lacks_collateral(pools, day),
        "loans": staleness.IS_A_SECURITIES_LOAN,
        "stale_valuation": staleness.stale_valuation(day),
        "with_assets": staleness.has_assets_as_collateral(pools),
        "stale_collateral": staleness.stale_collateral(pools, day),
        "implausible": implausible.has_a_warning(day),
    }


def may_have_been_outstanding(day: date) -> Q:
    """It spares a look at the past of those that cannot have been."""
    end = days.end_of(day)
    return Q(subject=Subject.SFT, first_received__lt=end) & (outstanding_on(day) | Q(changed_at__gte=end))


def sees_sft(viewer: Viewer, day: date) -> Q:
    """A day before a change of LEI stays the old entity's. A mandate covers an SFT's whole life."""
    if gate.sees_every_sft(viewer):
        return coverage.EVERYTHING
    sees_it_now = viewer.condition | coverage.states(viewer, Subject.SFT)
    has_a_new_key = None if viewer.is_authority else days.given_a_new_key_since(day)
    if not has_a_new_key:
        return sees_it_now
    seen_then = days.selected(viewer, Subject.SFT, day, has_a_new_key)
    return (sees_it_now & ~has_a_new_key) | Q(id__in=seen_then.values("id"))


def party_on(day: date, column: str) -> F | Case:
    """The party under which an SFT counts on that day: today's, unless an LEI has changed since."""
    has_a_new_key = days.given_a_new_key_since(day)
    if not has_a_new_key:
        return F(column)
    return Case(When(has_a_new_key, then=days.value_on(day, F(column))), default=F(column))


def last_hand_over() -> int:
    """Its event's number, or 0. SFTs that are handed over take their past to the new submitter."""
    number: int = Event.objects.filter(kind=EventKind.HAND_OVER).aggregate(last=Max("number", default=0))["last"]
    return number
