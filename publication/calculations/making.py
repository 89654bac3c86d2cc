"""Makes and stores each mandate's positions and cubes of a day, with what they were made from."""

import hashlib
import tempfile
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import Max, Q

from portal.db.bulk import copy_rows
from portal.entities.gate import Viewer
from portal.reference.lookups import latest_rates
from portal.reference.models import Rate, Venue
from portal.standards import clock
from portal.standards.jurisdiction import LOCAL
from publication.models import CalculatedPart, Calculation
from publication.models.positions import mandate_of, note_homes
from publication.models.quality import EVERY_SFT
from publication.positions import outliers
from reconciliation.models import Peer, Run
from submissions.intake.turns import is_day_answered
from submissions.reading import system
from submissions.reading.days import end_of
from submissions.state.conditions import running_on

from . import looks
from .packing import Part

METHOD = 3  # raise it when a figure or the stored form changes, and every day is calculated again when it is asked for
MANY_SFTS = 10_000  # below this, starting more processes costs more than it saves


def rates_day(day: date) -> date | None:
    latest: date | None = Rate.objects.filter(day__lte=day).aggregate(latest=Max("day"))["latest"]
    return latest


def _hash_of(things: Iterable[object]) -> str:
    return hashlib.sha256(repr(sorted(map(str, things))).encode()).hexdigest()[:16]


def basis_of(day: date) -> str:
    """All that a day's figures depend on, besides its states."""
    limit = f"{settings.PORTAL_CURRENCY} {settings.PORTAL_EXTRAORDINARY}"
    decided = f"{outliers.last_decision()} {outliers.last_mark(day)}"
    rates = f"{rates_day(day)} {_hash_of(latest_rates(day).items())}"
    return f"{METHOD}, {rates}, {limit}, {' '.join(map(str, settings.PORTAL_HAIRCUTS))}, {decided}"


def registers() -> str:
    """What positions also depend on, and the analysis does not."""
    local_venues = Venue.objects.filter(country__in=LOCAL.countries).values_list("mic", flat=True)
    return _hash_of([*local_venues, *Peer.objects.values_list("pk", "lei")])


def covered(viewer: Viewer, day: date) -> int:
    """It changes when a later report brings a state of that day within the mandate, or takes one out."""
    return 0 if mandate_of(viewer) == EVERY_SFT else looks.present(viewer).of_states(day)


def progress() -> str:
    last_run = Run.objects.exclude(finished_at=None).aggregate(last=Max("pk"))["last"]
    return f"{system.last_event()} {last_run}"


def has_more_sfts_than(count: int, day: date) -> bool:
    """Roughly, and whatever the mandate: it tells how long a calculation would take."""
    may_have_run = system.sfts().filter(running_on(day) | Q(changed_at__gte=end_of(day)))
    return may_have_run.order_by()[count:].exists()


def afresh(viewer: Viewer) -> Viewer:
    """For another process: with the same mandate, and no queries to pickle."""
    copy = Viewer(viewer.leis, viewer.moment, is_operator=viewer.is_operator)
    copy.mandates = viewer.mandates
    return copy


def make(viewers: Sequence[Viewer], day: date) -> list[Calculation]:
    """One for each viewer."""
    from . import spooling

    note_homes()
    is_closed = day < clock.today() and is_day_answered(day)
    standing = {
        "day": day,
        "made_at": clock.now(),
        "basis": basis_of(day),
        "progress": "" if is_closed else progress(),
        "rates_day": rates_day(day),
        "registers": registers(),
    }
    made = [
        Calculation(mandate=mandate_of(viewer), authorities=list(viewer.leis), covered=covered(viewer, day), **standing)
        for viewer in viewers
    ]
    with tempfile.TemporaryDirectory(prefix="sftr-") as top:
        folders = {afresh(viewer): Path(tempfile.mkdtemp(dir=top)) for viewer in viewers}
        spooling.fill(folders, day, on_every_core=has_more_sfts_than(MANY_SFTS, day))
        for calculation, folder in zip(made, folders.values(), strict=True):
            _store(calculation, spooling.spooled(folder))
    return made


@transaction.atomic
def _store(calculation: Calculation, parts: Iterable[Part]) -> None:
    calculation.save()
    copy_rows(CalculatedPart, ["calculation_id", *Part._fields], ((calculation.pk, *part) for part in parts))
