"""Figures that count all of a viewer's states. A large firm's take seconds, so a worker counts them ahead of its pages.

A kept count decides no access. It is shown only to a viewer who has, at this request, the very rights that it was
counted with.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from typing import Any, Generic, NamedTuple, TypeVar

from django.db.models import Max, QuerySet
from django.utils.module_loading import import_string

from portal import __version__
from portal.entities.gate import Viewer
from portal.jobs import runner
from portal.jobs.kinds import ERRANDS, Chore
from portal.standards import clock
from submissions.access import gate
from submissions.log.models import Event, EventKind
from submissions.log.subjects import Subject

from .models import KeptCount

MANY_SFTS = 20_000  # fewer are counted for each page
_WHILE_IN_USE = timedelta(minutes=1)  # between two counts
_OTHERWISE = timedelta(hours=1)
_FORGOTTEN_AFTER = timedelta(days=35)  # with nobody looking
_MOVING_STATES = [kind for kind in EventKind if kind != EventKind.FILE]

Value = TypeVar("Value")


class Counted(NamedTuple, Generic[Value]):
    value: Value
    kept_since: datetime | None = None  # none if it has been counted just now


def counted(count: Callable[[Viewer], Value], viewer: Viewer, *, afresh: bool = False) -> Counted[Value]:
    """What `count`, a function of a module, gives for this viewer: now, or for a large one perhaps a little earlier."""
    if _has_a_narrow_mandate(viewer):
        return Counted(count(viewer))
    viewer = _in_order(viewer)
    rows = _rows().filter(**_identity(count, viewer))
    kept = None if afresh else rows.first()
    if kept is None or kept.sight != _sight_of(viewer):
        if gate.states(viewer, Subject.SFT)[MANY_SFTS:].exists():
            return Counted(_count_and_keep(count, viewer, shown_at=clock.real()))
        rows.delete()
        return Counted(count(viewer))
    rows.update(shown_at=clock.real())
    if clock.real() - kept.started_at > _WHILE_IN_USE:
        runner.wake(ERRANDS)
    return Counted(pickle.loads(kept.value), kept_since=kept.counted_at)


def forget_all() -> None:
    _rows().delete()


def _rows() -> QuerySet[KeptCount]:
    return KeptCount.objects.as_system()


def _has_a_narrow_mandate(viewer: Viewer) -> bool:
    """What that covers also depends on the register, so nothing is kept for one."""
    return viewer.is_authority and not gate.sees_every_sft(viewer)


def _identity(count: Callable[[Viewer], Any], viewer: Viewer) -> dict[str, Any]:
    function = f"{count.__module__}.{count.__name__}"
    return {"function": function, "leis": sorted(viewer.leis), "is_operator": viewer.is_operator}


def _in_order(viewer: Viewer) -> Viewer:
    """With its LEIs as a worker has them, so that the same rights give the same sight."""
    leis = tuple(sorted(viewer.leis))
    return viewer if leis == viewer.leis else Viewer(leis, viewer.moment, is_operator=viewer.is_operator)


def _sight_of(viewer: Viewer) -> str:
    """It changes with the viewer's rights, with the day, and when any state is handed over or transferred."""
    last_move = Event.objects.filter(kind__in=_MOVING_STATES).aggregate(last=Max("number"))["last"]
    scopes = sorted(mandate.scope for mandate in viewer.mandates)
    parts = (__version__, viewer.moment.date(), str(viewer.condition), scopes, last_move)
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def _count_and_keep(count: Callable[[Viewer], Value], viewer: Viewer, **further: datetime) -> Value:
    columns = {"sight": _sight_of(viewer), "counted_at": viewer.moment, "started_at": clock.real(), **further}
    value = count(viewer)
    defaults = columns | {"value": pickle.dumps(value)}
    create_defaults = {"shown_at": clock.real()} | defaults
    _rows().update_or_create(**_identity(count, viewer), defaults=defaults, create_defaults=create_defaults)
    return value


def _viewer_of(kept: KeptCount, now: datetime) -> Viewer:
    return Viewer(kept.leis, now, is_operator=kept.is_operator)


class Recounting(Chore[KeptCount, None]):
    name = "recounting"
    cluster = ERRANDS  # it waits for the database, and must keep no file waiting

    def candidates(self, now: datetime) -> Iterator[KeptCount]:
        """The one that is most out of date."""
        real = clock.real()
        rested = _rows().filter(started_at__lt=real - _WHILE_IN_USE).defer("value").order_by("started_at")
        for kept in rested:
            is_wanted = kept.shown_at > kept.started_at or real - kept.started_at > _OTHERWISE
            if is_wanted or kept.sight != _sight_of(_viewer_of(kept, now)):
                yield kept
                return

    def do(self, kept: KeptCount) -> None:
        unclaimed = _rows().filter(pk=kept.pk, started_at=kept.started_at)
        if clock.real() - kept.shown_at > _FORGOTTEN_AFTER:
            unclaimed.delete()
        elif unclaimed.update(started_at=clock.real()):
            _count_and_keep(import_string(kept.function), _viewer_of(kept, clock.now()))
