"""Positions as CSV and JSON: a record for each, with its metrics twice."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import Any

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from reconciliation.results import Flags
from submissions.reading import buckets

from .calculating import calculate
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


def as_records(positions: Iterable[Position], viewer: Viewer) -> Iterator[dict[str, Any]]:
    firms = Firms(viewer)
    for position in positions:
        other = position.other_counterparty
        record = _EMPTY_RECORD | {name: value for name, value in position.dimensions._asdict().items() if value != ""}
        record["counterparty"] = position.counterparty
        record["country"] = firms.country_of(position.counterparty) or None
        record["sector"] = firms.sector_of(position.counterparty) or None
        if other:
            record["other_counterparty"] = other
            record["other_country"] = position.other_country or firms.country_of(other) or None
            record["other_sector"] = firms.sector_of(other) or None
        if position.dimensions.set == COLLATERAL:
            haircut = position.metrics.get("average_haircut")
            record["haircut"] = buckets.haircut_bucket(Decimal(haircut) if haircut else None)
        record["outliers"] = position.outliers
        for name, value in position.metrics.items():
            record[name] = int(value) if name in COUNTS else value
        for name, value in position.without_outliers.items():
            record[WITHOUT_OUTLIERS[name]] = int(value) if name in COUNTS else value
        yield record


def as_csv(positions: Iterable[Position], viewer: Viewer) -> Iterator[str]:
    return csv_lines(chain([COLUMNS], (record.values() for record in as_records(positions, viewer))))


def positions(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    return as_records(calculate(viewer, day), viewer)


def positions_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return as_csv(calculate(viewer, day), viewer)


def positions_xml(viewer: Viewer, day: date) -> Iterator[str]:
    return as_xml(calculate(viewer, day), day)
