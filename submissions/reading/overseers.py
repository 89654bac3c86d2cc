"""What a calculation for several authorities asks: who sees each state, and in which country each firm is."""

from collections.abc import Sequence
from datetime import date
from functools import reduce
from typing import Any

from django.db.models import BigIntegerField, Exists, F, Func, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import TruncDate

from portal.entities.gate import Viewer
from portal.entities.models import Organisation
from portal.standards.regimes import SFTR
from submissions.access import coverage, gate
from submissions.log.models import IS_APPLIED, LoggedReport
from submissions.log.subjects import Subject
from submissions.state.models import CounterpartyLock

from . import system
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


def hashes_of_states(overseer: Viewer) -> dict[date, int]:
    """Of those that it sees, added up by the day on which each was first received."""
    return _by_day(gate.states(overseer).filter(regime=SFTR), "first_received", uuid_hash="id")


def hashes_of_unapplied_reports(overseer: Viewer) -> dict[date, int]:
    """Likewise. A rejected report is covered with its SFT, even one that is accepted on a later day."""
    unapplied = LoggedReport.objects.as_system().filter(~IS_APPLIED, findings__isnull=False, regime=SFTR)
    return _by_day(unapplied.filter(gate.sees_report(overseer)), "received_at", hashint8="id")


def hashes_of_who_answers() -> dict[date, int]:
    """Likewise, of the SFTs for which another firm is responsible (1.10), each with that firm."""
    sfts: QuerySet[Any] = system.sfts().exclude(responsible__in=["", F("counterparty")])
    return _by_day(sfts, "first_received", uuid_hash="id", hashtext="responsible")


def _by_day(rows: QuerySet[Any], moment: str, **hashed: str) -> dict[date, int]:
    """`hashed` gives columns, each by the function that hashes it."""
    hashes = [Func(column, function=function, output_field=BigIntegerField()) for function, column in hashed.items()]
    return dict(rows.order_by().values_list(TruncDate(moment)).annotate(hashes=Sum(reduce(Func.bitxor, hashes))))
