"""A simulated counterparty. It reports the other side of a firm's SFTs through the one intake."""

import io
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from portal.entities.models import Kind, Organisation
from portal.entities.names import names_of
from portal.files.sheets.columns import ID
from portal.files.sheets.flattening import Rows, rows_of
from portal.files.sheets.guidance import keys_for
from portal.files.sheets.writing import written
from portal.standards import clock
from portal.standards.sftr import TRADES
from submissions.access.coverage import country_of
from submissions.intake import receiving
from submissions.log.subjects import Subject
from submissions.reading import system
from submissions.reading.contents import with_content_and_columns
from submissions.state.models import CurrentState

_OWN_TO_A_SIDE = ("1.6", "1.7", "1.8", "1.13", "1.15", "1.17", "2.15")
_SIGNED_IN_A_POOL = ("2.76", "2.83", "2.88")


def _opposite(side: str) -> str:
    return "TAKE" if side == "GIVE" else "GIVE"


def _hours_earlier(moment: str) -> str:
    return f"{datetime.fromisoformat(moment) - timedelta(hours=2):%Y-%m-%dT%H:%M:%SZ}"


def _as_fraction(rate: str) -> str:
    return f"{round(Decimal(rate) / 100, 10).normalize():f}"


class Break(NamedTuple):
    words: str
    fields: tuple[str, ...]
    change: Callable[[str], str]


BREAKS = {
    "rate": Break("A rate as a fraction", ("2.23", "2.58", "2.67"), _as_fraction),
    "amount": Break(
        "An amount that is 1,000 more", ("2.37", "2.56", "2.69"), lambda amount: str(Decimal(amount) + 1000)
    ),
    "time": Break("An execution two hours earlier", ("2.12",), _hours_earlier),
    "haircut": Break("Another haircut", ("2.89",), lambda haircut: str(Decimal(haircut) + 1)),
    "side": Break("The same side as yours", ("1.9",), _opposite),
    "uti": Break("A UTI of its own", ("2.1",), lambda uti: f"OWN{uti}"[:52]),
}


def _swap_sides(first_row: dict[str, str], country: str) -> None:
    firm = first_row["1.3"]
    simulated = first_row["1.11"]
    first_row.update(
        {
            "1.1": f"{clock.now():%Y-%m-%dT%H:%M:%SZ}",
            "1.2": simulated,
            "1.3": simulated,
            "1.4": "F",
            "1.5": "CDTI",
            "1.9": _opposite(first_row.get("1.9", "")),
            "1.10": simulated,
            "1.11": firm,
            "1.12": country,
        }
    )


def _change(rows: Rows, fields: Collection[str], change: Callable[[str], str]) -> None:
    for row in rows:
        for number in fields:
            if number in row:
                row[number] = change(row[number])


class _Parties(NamedTuple):
    counterparty: str
    other_counterparty: str
    other_country: str
    country: str | None


def _enrol(lei: str, country: str) -> None:
    name = names_of([lei]).get(lei, "Simulated counterparty")
    Organisation.objects.get_or_create(lei=lei, defaults={"name": name, "country": country, "kind": Kind.FINANCIAL})


def report_the_other_side(states: QuerySet[CurrentState], breaks: Collection[str]) -> int:
    """Gives how many reports it sent. A side that is already there is corrected. Only for a sandbox."""
    with_country = states.annotate(country=country_of("counterparty"))
    originals = list(with_content_and_columns(with_country, _Parties))
    files: dict[str, Rows] = defaultdict(list)
    for count, (state, content, columns) in enumerate(originals):
        firm, simulated, simulated_country, country = columns
        rows = rows_of(TRADES, "CORR", content)
        first_row = rows[0]
        _swap_sides(first_row, country or "")
        if state.subject == Subject.POOL:
            _change(rows, _SIGNED_IN_A_POOL, lambda amount: f"{-Decimal(amount):f}")
        for name in breaks:
            _change(rows, BREAKS[name].fields, BREAKS[name].change)

        if state.subject == Subject.POOL:
            action = "COLU"
        elif system.sfts().filter(counterparty=simulated, other_counterparty=firm, uti=first_row["2.1"]).exists():
            action = "CORR"
        else:
            action = "NEWT"
        first_row["2.98"] = action
        first_row["2.3"] = str(clock.today())  # with the state's own, which may be old, it would be back-dated

        kept = set(keys_for(TRADES, state.sft_type, action)) - set(_OWN_TO_A_SIDE)
        for row in rows:
            cells = {key: row[key] for key in kept & row.keys()}
            files[simulated].append(cells | {ID: f"mirror-{count}"})
        _enrol(simulated, simulated_country or country or "")

    for sender, rows in files.items():
        sheet = written("csv", TRADES, rows)
        receiving.receive(io.BytesIO(sheet), "simulated.csv", sender, "test bed")
    return len(originals)
