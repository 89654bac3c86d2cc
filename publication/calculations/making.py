"""Reads a day's state report once, on every core, and stores each mandate's positions and cubes."""

import hashlib
import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import Max, Q

from portal.db.bulk import copy_rows
from portal.entities.gate import Viewer
from portal.operations import cores, readers
from portal.reference.lookups import latest_rates
from portal.reference.models import Rate, Venue
from portal.standards import clock
from portal.standards.jurisdiction import LOCAL
from publication.analysis.cubes import Tallier
from publication.models import CalculatedPart, Calculation
from publication.models.positions import mandate_of, note_homes
from publication.models.quality import EVERY_SFT
from publication.positions import balances, outliers
from publication.positions.calculating import Calculator, Day
from publication.positions.population import Slice
from publication.positions.reports import Position
from reconciliation.models import Peer, Run
from submissions.intake.queue import is_day_answered
from submissions.reading import system
from submissions.reading.days import end_of
from submissions.state.conditions import running_on

from . import looks
from .packing import Part, parts_of_cubes, parts_of_positions

METHOD = 2  # raise it when a figure or the stored form changes, and every day is calculated again when it is asked for
MANY_SFTS = 10_000  # below this, starting more processes costs more than it saves
_MOST_CELLS = 100_000  # of the wider cubes, which one process holds until it spools them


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


class _Packer:
    """Turns what is added up for one viewer into the parts that are stored."""

    def __init__(self, viewer: Viewer, day: Day) -> None:
        self._tallier = Tallier(day.date, day.rates)
        self.calculator = Calculator(viewer, day, self._tallier)

    def parts(self, positions: Iterable[Position], *, most_cells: int = _MOST_CELLS) -> Iterator[Part]:
        yield from parts_of_positions(positions)
        for scope, cubes in self._tallier.close_pairs():
            yield from parts_of_cubes(scope, cubes)
        if self._tallier.wider_cells > most_cells:
            yield from self.last_parts()

    def last_parts(self) -> Iterator[Part]:
        for scope, cubes in self._tallier.close_wider():
            yield from parts_of_cubes(scope, cubes)


def _spool(path: Path, parts: Iterable[Part]) -> None:
    with path.open("ab") as file:
        for part in parts:
            pickle.dump(part, file)


def _spooled(folder: Path) -> Iterator[Part]:
    for path in sorted(folder.iterdir()):
        with path.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


def _read_trades(folders: dict[Viewer, Path], day: date, part: Slice) -> list[balances.Descriptions]:
    """Leaves each viewer's parts in its folder."""
    common = Day(day)
    packers = {viewer: _Packer(viewer, common) for viewer in folders}
    paths = {viewer: folder / f"trades-{part.number}" for viewer, folder in folders.items()}
    calculators = [packer.calculator for packer in packers.values()]
    for calculator in common.read_trades(calculators, part):
        viewer = calculator.viewer
        _spool(paths[viewer], packers[viewer].parts(calculator.of_trades(), most_cells=_MOST_CELLS // len(folders)))
    for viewer, packer in packers.items():
        _spool(paths[viewer], packer.last_parts())
    return [calculator.descriptions for calculator in calculators]


def _read_all_trades(folders: dict[Viewer, Path], day: date) -> list[list[balances.Descriptions]]:
    """By slice, and then by viewer."""
    if not has_more_sfts_than(MANY_SFTS, day):
        return [_read_trades(folders, day, Slice())]
    portable = {afresh(viewer): folder for viewer, folder in folders.items()}
    slices = [Slice(number, of=cores.usable()) for number in range(cores.usable())]
    with readers.pool() as pool:
        return list(pool.map(partial(_read_trades, portable, day), slices))


def afresh(viewer: Viewer) -> Viewer:
    """For another process: with the same mandate, and no queries to pickle."""
    copy = Viewer(viewer.leis, viewer.moment, is_operator=viewer.is_operator)
    copy.mandates = viewer.mandates
    return copy


def _balances(viewer: Viewer, day: date, found: Iterable[balances.Descriptions]) -> Iterator[Part]:
    packer = _Packer(viewer, Day(day))
    for descriptions in found:
        for key, description in descriptions.items():
            balances.describe(packer.calculator.descriptions, key, description)
    for positions in packer.calculator.of_balances():
        yield from packer.parts(positions)
    yield from packer.last_parts()


def make(viewers: Sequence[Viewer], day: date) -> list[Calculation]:
    """One for each viewer."""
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
        folders = {viewer: Path(tempfile.mkdtemp(dir=top)) for viewer in viewers}
        slices = _read_all_trades(folders, day)
        for place, (viewer, folder) in enumerate(folders.items()):
            _spool(folder / "balances", _balances(viewer, day, [descriptions[place] for descriptions in slices]))
            _store(made[place], _spooled(folder))
    return made


@transaction.atomic
def _store(calculation: Calculation, parts: Iterable[Part]) -> None:
    calculation.save()
    copy_rows(CalculatedPart, ["calculation_id", *Part._fields], ((calculation.pk, *part) for part in parts))
