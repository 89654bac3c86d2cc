"""Positions as CSV and JSON: a record for each, with its metrics twice."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import chain, groupby
from operator import attrgetter
from typing import Any

from portal.entities.gate import Viewer
from portal.files.tables import as_text, csv_lines
from reconciliation.results import Flags
from submissions.reading import buckets

from .firms import Firms
from .message import as_xml
from .reports import COLLATERAL, METRICS, Dimensions, Position

WITHOUT_OUTLIERS = {name: f"{name}_without_outliers" for name in METRICS}
COUNTS = ("transactions", "unconverted")
_FIRST_COLUMNS = [
    "set",
    "counterparty",
    "country",
    "sector",
    "other_counterparty",
    "other_country",
    "other_sector",
    "side",
    "sft_type",
    "cleared",
    "venue",
    "currency",
    "maturity",
    "other_repository",
    "net_exposure",
    "collateral_type",
    "collateral_currency",
    "haircut",
    *Flags._fields,
    "transactions",
    "amount",
    "collateral_value",
    "average_haircut",
]
COLUMNS = list(dict.fromkeys([*_FIRST_COLUMNS, *Dimensions._fields, *METRICS, "outliers", *WITHOUT_OUTLIERS.values()]))
_EMPTY_RECORD = dict.fromkeys(COLUMNS)
_PLACES = {name: place for place, name in enumerate(COLUMNS)}
_PARTIES_OF = attrgetter("counterparty", "other_counterparty", "other_country")


def _of_the_parties(firms: Firms, counterparty: str, other: str, other_country: str) -> dict[str, str | None]:
    columns = {
        "counterparty": counterparty,
        "country": firms.country_of(counterparty) or None,
        "sector": firms.sector_of(counterparty) or None,
    }
    if other:
        columns["other_counterparty"] = other
        columns["other_country"] = other_country or firms.country_of(other) or None
        columns["other_sector"] = firms.sector_of(other) or None
    return columns


def _haircut_bucket(haircut: str | None) -> str:
    return buckets.haircut_bucket(Decimal(haircut) if haircut else None)


def as_records(positions: Iterable[Position], viewer: Viewer) -> Iterator[dict[str, Any]]:
    firms = Firms(viewer)
    for position in positions:
        record = _EMPTY_RECORD | {name: value for name, value in position.dimensions._asdict().items() if value != ""}
        record |= _of_the_parties(firms, *_PARTIES_OF(position))
        if position.dimensions.set == COLLATERAL:
            record["haircut"] = _haircut_bucket(position.metrics.get("average_haircut"))
        record["outliers"] = position.outliers
        for name, value in position.metrics.items():
            record[name] = int(value) if name in COUNTS else value
        for name, value in position.without_outliers.items():
            record[WITHOUT_OUTLIERS[name]] = int(value) if name in COUNTS else value
        yield record


_cell_of = lru_cache(1000, typed=True)(as_text)


@lru_cache(50_000)
def _cells_of(dimensions: Dimensions) -> tuple[str, ...]:
    return tuple(map(_cell_of, (_EMPTY_RECORD | dimensions._asdict()).values()))


def _rows(positions: Iterable[Position], viewer: Viewer) -> Iterator[list[str]]:
    """The same as the records, with the cells that many positions share written once."""
    firms = Firms(viewer)
    for parties, theirs in groupby(positions, _PARTIES_OF):
        of_the_parties = {_PLACES[name]: as_text(value) for name, value in _of_the_parties(firms, *parties).items()}
        for position in theirs:
            cells = list(_cells_of(position.dimensions))
            for place, cell in of_the_parties.items():
                cells[place] = cell
            if position.dimensions.set == COLLATERAL:
                cells[_PLACES["haircut"]] = _cell_of(_haircut_bucket(position.metrics.get("average_haircut")))
            cells[_PLACES["outliers"]] = str(position.outliers)
            for name, value in position.metrics.items():
                cells[_PLACES[name]] = value
            for name, value in position.without_outliers.items():
                cells[_PLACES[WITHOUT_OUTLIERS[name]]] = value
            yield cells


def as_csv(positions: Iterable[Position], viewer: Viewer) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], _rows(positions, viewer)), cell_of=str)


def _calculated(viewer: Viewer, day: date) -> Iterator[Position]:
    from .calculating import calculate

    return calculate(viewer, day)


def positions(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    return as_records(_calculated(viewer, day), viewer)


def positions_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return as_csv(_calculated(viewer, day), viewer)


def positions_xml(viewer: Viewer, day: date) -> Iterator[str]:
    return as_xml(_calculated(viewer, day), day)
