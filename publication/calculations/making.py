"""Reads a day's state report once, on every core, and stores its positions and cubes."""

import pickle
import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from django.conf import settings
from django.db import transaction
from django.db.models import Max, Q

from portal.db.bulk import copy_rows
from portal.entities.gate import Viewer
from portal.operations import cores, readers
from portal.reference.models import Rate
from portal.standards import clock
from publication.analysis.cubes import Cubes, Scope, Tallier, merge_all
from publication.models import CalculatedPart, Calculation
from publication.models.positions import mandate_of
from publication.positions import balances, outliers
from publication.positions.calculating import Calculator
from publication.positions.population import Slice
from publication.positions.reports import Position
from reconciliation.models import Run
from submissions.intake.queue import is_day_answered
from submissions.reading import system
from submissions.reading.days import end_of
from submissions.state.conditions import running_on

from .packing import Part, parts_of_cubes, parts_of_positions

METHOD = 1  # raise it when a figure or the stored form changes, and every day is calculated again when it is asked for
MANY_SFTS = 10_000  # below this, starting more processes costs more than it saves


def rates_day(day: date) -> date | None:
    latest: date | None = Rate.objects.filter(day__lte=day).aggregate(latest=Max("day"))["latest"]
    return latest


def basis_of(day: date) -> str:
    """All that a day's figures depend on, besides its states."""
    limit = f"{settings.PORTAL_CURRENCY} {settings.PORTAL_EXTRAORDINARY}"
    decided = f"{outliers.last_decision()} {outliers.last_mark(day)}"
    return f"{METHOD}, {rates_day(day)}, {limit}, {' '.join(map(str, settings.PORTAL_HAIRCUTS))}, {decided}"


def progress() -> str:
    last_run = Run.objects.exclude(finished_at=None).aggregate(last=Max("pk"))["last"]
    return f"{system.last_event()} {last_run}"


def has_more_sfts_than(count: int, day: date) -> bool:
    """Roughly, and whatever the mandate: it tells how long a calculation would take."""
    may_have_run = system.sfts().filter(running_on(day) | Q(changed_at__gte=end_of(day)))
    return may_have_run.order_by()[count:].exists()


class _Read(NamedTuple):
    """What one process hands back."""

    parts: Path
    wider: dict[Scope, Cubes]
    descriptions: balances.Descriptions


def _parts(positions: list[Position], tallier: Tallier) -> Iterator[Part]:
    yield from parts_of_positions(positions)
    for scope, cubes in tallier.close_pairs():
        yield from parts_of_cubes(scope, cubes)


def _read_trades(viewer: Viewer, day: date, folder: Path, part: Slice) -> _Read:
    calculator = Calculator(viewer, day)
    tallier = Tallier(day, calculator.rates)
    path = folder / str(part.number)
    with path.open("wb") as file:
        for positions in calculator.of_trades(part, tallier):
            pickle.dump(list(_parts(positions, tallier)), file)
    return _Read(path, tallier.wider, calculator.descriptions)


def _spooled(path: Path) -> Iterator[Part]:
    with path.open("rb") as file:
        while file.peek(1):
            yield from pickle.load(file)


def _read_all_trades(viewer: Viewer, day: date, folder: Path) -> list[_Read]:
    if not has_more_sfts_than(MANY_SFTS, day):
        return [_read_trades(viewer, day, folder, Slice())]
    afresh = Viewer(viewer.leis, viewer.moment, is_operator=viewer.is_operator)  # with no queries to pickle
    afresh.mandates = viewer.mandates
    slices = [Slice(number, of=cores.usable()) for number in range(cores.usable())]
    with readers.pool() as pool:
        return list(pool.map(partial(_read_trades, afresh, day, folder), slices))


def _further_parts(viewer: Viewer, day: date, slices: list[_Read]) -> list[Part]:
    """Margin and reuse, and the cubes of each firm and of the whole mandate."""
    calculator = Calculator(viewer, day)
    tallier = Tallier(day, calculator.rates)
    for read in slices:
        for key, description in read.descriptions.items():
            balances.describe(calculator.descriptions, key, description)
        for scope, cubes in read.wider.items():
            merge_all(tallier.wider[scope], cubes)
    parts = [part for positions in calculator.of_balances(tallier) for part in _parts(positions, tallier)]
    return parts + [part for scope, cubes in tallier.wider.items() for part in parts_of_cubes(scope, cubes)]


def make(viewer: Viewer, day: date) -> Calculation:
    is_closed = day < clock.today() and is_day_answered(day)
    calculation = Calculation(
        mandate=mandate_of(viewer),
        authorities=list(viewer.leis),
        day=day,
        made_at=clock.now(),
        basis=basis_of(day),
        progress="" if is_closed else progress(),
        rates_day=rates_day(day),
    )
    with tempfile.TemporaryDirectory(prefix="sftr-") as folder:
        slices = _read_all_trades(viewer, day, Path(folder))
        parts = chain(*(_spooled(read.parts) for read in slices), _further_parts(viewer, day, slices))
        with transaction.atomic():
            calculation.save()
            copy_rows(CalculatedPart, ["calculation_id", *Part._fields], ((calculation.pk, *part) for part in parts))
    return calculation
