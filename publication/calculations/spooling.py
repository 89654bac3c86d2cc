"""Reads a day's state report once, on every core, and leaves each viewer's parts in a folder.

Import it late: pyarrow is slow to load.
"""

import pickle
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from pathlib import Path

from django.db import transaction

from portal.entities.gate import Viewer
from portal.operations import cores, readers
from publication.analysis.tallying import Tallier
from publication.positions import balances
from publication.positions.calculating import Calculator, Day
from publication.positions.population import Slice

from .packing import Part

_MOST_ROWS = 120_000  # of the wider cubes, which one process holds until it spools them


class _Packer:
    """Turns what is added up for one viewer into the parts that are stored."""

    def __init__(self, viewer: Viewer, day: Day) -> None:
        self._tallier = Tallier()
        self.calculator = Calculator(viewer, day, self._tallier)

    def parts(self, positions: Iterable[Part], *, sharing_with: int = 1) -> Iterator[Part]:
        """`sharing_with` is how many viewers' cubes the process holds."""
        yield from positions
        yield from self._tallier.close_pairs()
        if self._tallier.wider_rows > _MOST_ROWS // sharing_with:
            yield from self.last_parts()

    def last_parts(self) -> Iterator[Part]:
        return self._tallier.close_wider()


def _spool(path: Path, parts: Iterable[Part]) -> None:
    with path.open("ab") as file:
        for part in parts:
            pickle.dump(part, file)


def spooled(folder: Path) -> Iterator[Part]:
    for path in sorted(folder.iterdir()):
        with path.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)


@transaction.atomic
def _read_trades(folders: dict[Viewer, Path], day: date, part: Slice) -> list[balances.Descriptions]:
    common = Day(day)
    packers = {viewer: _Packer(viewer, common) for viewer in folders}
    paths = {viewer: folder / f"trades-{part.number}" for viewer, folder in folders.items()}
    calculators = [packer.calculator for packer in packers.values()]
    for calculator in common.read_trades(calculators, part):
        viewer = calculator.viewer
        _spool(paths[viewer], packers[viewer].parts(calculator.of_trades(), sharing_with=len(folders)))
    for viewer, packer in packers.items():
        _spool(paths[viewer], packer.last_parts())
    return [calculator.descriptions for calculator in calculators]


def _balances(viewer: Viewer, day: date, found: Iterable[balances.Descriptions]) -> Iterator[Part]:
    packer = _Packer(viewer, Day(day))
    for descriptions in found:
        for key, description in descriptions.items():
            balances.describe(packer.calculator.descriptions, key, description)
    for positions in packer.calculator.of_balances():
        yield from packer.parts(positions)
    yield from packer.last_parts()


def fill(folders: dict[Viewer, Path], day: date, *, on_every_core: bool) -> None:
    """For other processes, the viewers must have no queries to pickle."""
    if on_every_core:
        slices = [Slice(number, of=cores.usable()) for number in range(cores.usable())]
        with readers.pool() as pool:
            by_slice = list(pool.map(partial(_read_trades, folders, day), slices))
    else:
        by_slice = [_read_trades(folders, day, Slice())]
    for place, (viewer, folder) in enumerate(folders.items()):
        _spool(folder / "balances", _balances(viewer, day, [descriptions[place] for descriptions in by_slice]))
