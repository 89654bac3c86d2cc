"""The book that the demo offers a firm to compare: what it has reported, with a few differences."""

from collections.abc import Callable
from decimal import Decimal

from portal.entities.gate import Viewer
from portal.files.sheets.columns import ID, keys_of
from portal.files.sheets.flattening import Rows, rows_of
from portal.files.sheets.writing import written
from portal.standards.sftr import TRADES
from portal.standards.uti import new_uti
from submissions.drafts.orders import outstanding_sfts
from submissions.drafts.parts import OF_THE_REPORT, Cells
from submissions.reading.contents import with_content

_CHANGES: dict[str, Callable[[Decimal], Decimal]] = {
    "2.23": lambda rate: rate + Decimal("0.05"),
    "2.57": lambda value: round(value * Decimal("1.01"), 2),
    "2.88": lambda value: round(value * Decimal("1.002"), 2),
}


def example_book(viewer: Viewer) -> bytes:
    """A rate, a market value and some collateral have changed, one repo has ended, and one is new."""
    (firm,) = viewer.leis
    sfts = outstanding_sfts(viewer).order_by("uti", "id")
    own = sfts.filter(counterparty=firm)
    book = [rows_of(TRADES, "CORR", content) for _, content in with_content(own if own.exists() else sfts)]
    untouched = [rows for rows in book if rows[0]["1.2"] == firm]

    def take(is_suitable: Callable[[Cells], bool]) -> Rows:
        rows = next((rows for rows in untouched if is_suitable(rows[0])), [])
        if rows:
            untouched.remove(rows)
        return rows

    for key, change in _CHANGES.items():
        if rows := take(lambda cells: key in cells and cells.get("2.73") != "true"):  # noqa: B023
            rows[0][key] = str(change(Decimal(rows[0][key])))
    if rows := take(lambda cells: cells["2.4"] == "REPO" and cells["2.5"] == "false" and "2.78" in cells):
        today = viewer.moment.date()
        rows[0] |= {"2.1": new_uti(firm), "2.12": f"{today}T00:00:00Z", "2.13": str(today)}
        rows[0].pop("2.17", None)

    lines = [row | {ID: str(number)} for number, rows in enumerate(book, 1) for row in rows]
    used = {"2.1", *(key for line in lines for key in line if key == ID or key not in OF_THE_REPORT)}
    return written("csv", TRADES, lines, keys=[key for key in keys_of(TRADES) if key in used])
