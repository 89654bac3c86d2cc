"""A simulated counterparty. It reports the other side of a firm's SFTs through the one intake."""

import io
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from portal.entities.models import Kind, Organisation
from portal.entities.names import names_of
from portal.files.sheets.columns import ID
from portal.files.sheets.flattening import Rows, rows_of
from portal.files.sheets.writing import keys_for, used_keys, written
from portal.standards import clock
from portal.standards.sftr import TRADES
from submissions.access.coverage import country_of
from submissions.intake import receiving
from submissions.reading import system
from submissions.reading.contents import with_content
from submissions.state.models import CurrentState

_OWN_TO_A_SIDE = ("1.6", "1.7", "1.8", "1.13", "1.15", "1.17", "2.15")


def _opposite(side: str) -> str:
    return "TAKE" if side == "GIVE" else "GIVE"


def _hours_earlier(moment: str) -> str:
    return f"{datetime.fromisoformat(moment) - timedelta(hours=2):%Y-%m-%dT%H:%M:%SZ}"


# By name: the words, the fields that it changes, and how.
BREAKS: dict[str, tuple[str, str, Callable[[str], str]]] = {
    "rate": ("A rate as a fraction", "2.23 2.58 2.67", lambda rate: f"{round(Decimal(rate) / 100, 10).normalize():f}"),
    "amount": ("An amount that is 1,000 more", "2.37 2.56 2.69", lambda amount: str(Decimal(amount) + 1000)),
    "time": ("An execution two hours earlier", "2.12", _hours_earlier),
    "haircut": ("Another haircut", "2.89", lambda haircut: str(Decimal(haircut) + 1)),
    "side": ("The same side as yours", "1.9", _opposite),
    "uti": ("A UTI of its own", "2.1", lambda uti: f"OWN{uti}"[:52]),
}


def _mirrored(rows: Rows, country: str, breaks: Collection[str], *, is_pool: bool) -> Rows:
    first = rows[0]
    own, other = first["1.3"], first["1.11"]
    first |= dict.fromkeys(("1.2", "1.3", "1.10"), other) | {"1.1": f"{clock.now():%Y-%m-%dT%H:%M:%SZ}", "1.11": own}
    first |= {"1.4": "F", "1.5": "CDTI", "1.9": _opposite(first.get("1.9", "")), "1.12": country}
    for row in rows:
        for number in {"2.76", "2.83", "2.88"} & row.keys() if is_pool else ():
            row[number] = f"{-Decimal(row[number]):f}"
        for _, numbers, change in map(BREAKS.__getitem__, breaks):
            row |= {number: change(row[number]) for number in numbers.split() if number in row}
    return rows


def report_the_other_side(states: QuerySet[CurrentState], breaks: Collection[str]) -> int:
    """Gives how many reports it sent. A side that is already there is corrected. Only for a sandbox."""
    files: dict[str, Rows] = defaultdict(list)
    more = "counterparty", "other_counterparty", "other_country", "home"
    held = list(with_content(states.annotate(home=country_of("counterparty")), *more))
    for count, (state, content, (own, other, other_country, home)) in enumerate(held):
        is_pool = state.subject == "pool"
        rows = _mirrored(rows_of(TRADES, "CORR", content), home or "", breaks, is_pool=is_pool)
        is_there = system.sfts().filter(counterparty=other, other_counterparty=own, uti=rows[0].get("2.1", "")).exists()
        action = rows[0]["2.98"] = "COLU" if is_pool else "CORR" if is_there else "NEWT"
        kept = set(keys_for(TRADES, state.sft_type, action)) - set(_OWN_TO_A_SIDE)
        files[other] += [{key: row[key] for key in kept & row.keys()} | {ID: f"mirror-{count}"} for row in rows]
        usual = {"name": names_of([other]).get(other, "Simulated counterparty"), "country": other_country or home}
        Organisation.objects.get_or_create(lei=other, defaults=usual | {"kind": Kind.FINANCIAL})
    for sender, rows in files.items():
        sheet = written("csv", TRADES, used_keys(TRADES, rows), rows)
        receiving.receive(io.BytesIO(sheet), "simulated.csv", sender, "test bed")
    return len(held)
