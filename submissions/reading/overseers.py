"""What a calculation for several authorities asks: who sees each state, and in which country each firm is."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from submissions.access import coverage, gate
from submissions.log.subjects import Subject
from submissions.state.models import CounterpartyLock

from .days import in_the_state_report
from .quality import which_hold


def in_their_state_reports(viewers: Sequence[Viewer], subject: Subject, day: date) -> QuerySet[Any]:
    """With `seen`, which says of each viewer whether its report has the row. There may be rows that none has.

    Several viewers must all be authorities or the operator.
    """
    if len(viewers) == 1:
        reader = viewers[0]
        conditions = [coverage.EVERYTHING]
    else:
        reader = Viewer([], viewers[0].moment, is_operator=True)
        conditions = [_sees(viewer, subject, day) for viewer in viewers]
    states: QuerySet[Any] = in_the_state_report(reader, subject, day).annotate(seen=which_hold(conditions))
    return states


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
