"""Article 2(1), 2(2)(g) and 2(2)(h): which SFTs are reconciled, and when."""

from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from django.db.models import OuterRef, Q

from portal.db.bulk import ExistsForEach
from portal.db.conditions import written_out
from portal.standards.calendar import is_working_day, next_working_day
from portal.standards.jurisdiction import LOCAL
from submissions.log.subjects import Subject
from submissions.reading import system
from submissions.state.conditions import is_held, running_on

LAST_MOMENT = time(18)
TRIED_FOR = timedelta(days=30)


def closing_of(day: date) -> datetime:
    return datetime.combine(day, LAST_MOMENT, UTC)


def why_closed(moment: datetime) -> str | None:
    """Why no step may be taken at this moment, if none may."""
    day = moment.date()
    if is_working_day(day) and moment <= closing_of(day):
        return None
    reason = "it is after 18:00 UTC" if is_working_day(day) else "this is not a working day"
    following = next_working_day(day)
    return f"Nothing is reconciled now, because {reason}. The next run is on {following:%A} {following}."


def recent_on(day: date) -> Q:
    """No more than thirty days past the receipt of its ETRM or POSC (ESMA's answer 7(d)), or else its maturity."""
    earliest = day - TRIED_FOR
    by_maturity = Q(maturity_date=None) | Q(maturity_date__gte=earliest)
    return Q(closed_on__gte=earliest) | (Q(closed_on=None) & by_maturity)


def tried_on(day: date) -> Q:
    """Held, and `recent_on` that day. One that is held and has not been closed is open, for which there is an index."""
    earliest = day - TRIED_FOR
    return Q(is_held(), closed_on__gte=earliest) | Q(running_on(earliest), closed_on=None)


def _covers(condition: Q) -> ExistsForEach:
    """Whether a pool covers an SFT that meets the condition."""
    sfts = system.sfts().filter(
        condition,
        net_exposure=True,
        pool=OuterRef("id"),
        counterparty=OuterRef("counterparty"),
        other_counterparty=OuterRef("other_counterparty"),
    )
    return ExistsForEach(sfts)


def for_sfts_and_their_pools(condition: Q) -> Q:
    return Q(condition, subject=Subject.SFT) | Q(_covers(condition), subject=Subject.POOL)


def both_must_report(exempt: Collection[str]) -> Q:
    """By a report's own account. They also must if the other counterparty has in fact reported."""
    return _both_must_report(frozenset(exempt))


@lru_cache(8)
def _both_must_report(exempt: frozenset[str]) -> Q:
    within = sorted(LOCAL.countries)
    is_bound = Q(other_country__in=within) | Q(other_branch__in=within)
    of_an_sft = Q(is_bound, ~Q(other_counterparty__in=sorted(exempt)), is_with_person=False)
    return written_out(system.states().model, for_sfts_and_their_pools(of_an_sft))
