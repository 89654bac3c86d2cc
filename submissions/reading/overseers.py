"""What a calculation for several authorities asks: who sees each state, and in which country each firm is."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import BigIntegerField, Case, Exists, F, Func, OuterRef, Q, QuerySet, Sum, Value, When
from django.db.models.functions import Coalesce, Greatest, TruncDate

from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.standards.calendar import DAY
from portal.standards.regimes import SFTR
from submissions.access import coverage, gate
from submissions.log.models import IS_APPLIED, LoggedReport
from submissions.log.partitions import first_id_since
from submissions.log.subjects import Subject
from submissions.state.conditions import running_on
from submissions.state.models import CounterpartyLock
from submissions.state.values import Status

from . import system
from .days import end_of, in_the_state_report, running_in_two_parts
from .quality import which_hold


def in_their_state_reports(viewers: Sequence[Viewer], subject: Subject, day: date) -> list[QuerySet[Any]]:
    """With `seen`, which says of each viewer whether its report has the row. There may be rows that none has.

    It comes in parts, which must be read in one statement. Several viewers must all be authorities or the operator.
    """
    if len(viewers) == 1:
        reader = viewers[0]
        conditions = [coverage.EVERYTHING]
    else:
        reader = Viewer([], viewers[0].moment, is_operator=True)
        conditions = [_sees(viewer, subject, day) for viewer in viewers]
    parts = running_in_two_parts(reader, day) if subject == Subject.SFT else [in_the_state_report(reader, subject, day)]
    return [states.annotate(seen=which_hold(conditions)) for states in parts]


def _sees(viewer: Viewer, subject: Subject, day: date) -> Q:
    """Asked of a row of the whole state report."""
    if gate.sees_every_sft(viewer):
        return coverage.EVERYTHING
    if subject == Subject.POOL:
        return Q(id__in=in_the_state_report(viewer, subject, day).values("id"))
    return Q(Exists(gate.states(viewer, subject).filter(id=OuterRef("id"))))


def homes() -> dict[str, str]:
    """By LEI, the country of each firm that reports or is enrolled, as a mandate takes it today."""
    found: dict[str, str] = {}
    for firms in (CounterpartyLock, Organisation):
        with_their_homes = firms.objects.order_by().annotate(home=coverage.country_of("lei"))
        found |= {lei: home or "" for lei, home in with_their_homes.values_list("lei", "home")}
    return found


def hashes_of_states(overseer: Viewer, since: date) -> Counter[date]:
    """Of those that it sees. Each is added on its first day, and taken away after the last on which it can matter.

    So the sum up to a day, if that is not before `since`, changes only with the states that may bear on that day.
    """
    return _by_span(gate.states(overseer).filter(regime=SFTR), since, uuid_hash="id")


def hashes_of_who_answers(since: date) -> Counter[date]:
    """Likewise, of the SFTs for which another firm is responsible (1.10), each with that firm."""
    sfts = system.sfts().exclude(responsible__in=["", F("counterparty")])
    return _by_span(sfts, since, uuid_hash="id", hashtext="responsible")


def hashes_of_unapplied_reports(overseer: Viewer, since: date) -> dict[date, int]:
    """By their day of receipt. A rejected report is covered with its SFT, even one that is accepted on a later day."""
    unapplied = LoggedReport.objects.as_system().filter(~IS_APPLIED, findings__isnull=False, regime=SFTR)
    start = end_of(since - DAY)
    seen = unapplied.filter(gate.sees_report(overseer), id__gte=first_id_since(start), received_at__gte=start)
    return dict(seen.order_by().values_list(TruncDate("received_at")).annotate(hashes=_sum_of(hashint8="id")))


def _by_span(states: QuerySet[Any], since: date, **hashed: str) -> Counter[date]:
    recent = states.filter(running_on(since) | Q(changed_at__gte=end_of(since - DAY))).order_by()
    runs_until = Case(When(status=Status.OPEN, then=Coalesce("maturity_date", Value(date.max))))
    spans = recent.values_list(TruncDate("first_received"), Greatest(runs_until, TruncDate("changed_at")))
    changes: Counter[date] = Counter()
    for first_day, last_day, hashes in spans.annotate(hashes=_sum_of(**hashed)):
        changes[first_day] += hashes
        if last_day < date.max:
            changes[last_day + DAY] -= hashes
    return changes


def _sum_of(**hashed: str) -> Sum:
    """It takes columns, each by the function that hashes it."""
    hashes = [Func(column, function=function, output_field=BigIntegerField()) for function, column in hashed.items()]
    return Sum(Func(*hashes, arg_joiner=" # ", template="(%(expressions)s)", output_field=BigIntegerField()))
