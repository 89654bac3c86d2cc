"""The kinds of end-of-day report, each in three formats. The page, the API, `export` and the job all come here."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import takewhile
from typing import Any, NamedTuple

from portal.entities.gate import Viewer
from portal.standards.emir import DERIVATIVES
from portal.standards.iso20022.message import Message
from portal.standards.sftr import MARGIN, REUSE, TRADES
from publication.positions import totals, writing
from reconciliation.breaks import advice
from reconciliation.results import Flags
from submissions.reading import flat, search

from . import activity, states

FORMATS = ("xml", "csv", "json")
Texts = Callable[[Viewer, date], Iterator[str]]
Objects = Callable[[Viewer, date], Iterator[dict[str, Any]]]


class Kind(NamedTuple):
    title: str
    about: str
    message: str
    xml: Texts | None
    csv: Texts
    objects: Objects
    is_of_one_day: bool = False  # it holds what came that day, not what stood at its end

    @property
    def formats(self) -> tuple[str, ...]:
        return FORMATS if self.xml else FORMATS[1:]


class Layout(NamedTuple):
    """How reports, or states, are written."""

    message: Message
    name: str
    xml: Callable[[Message, Iterable[flat.Item]], Iterator[str]]
    about: list[str]

    def written(self, extension: str, items: Iterable[flat.Item], head: dict[str, Any]) -> Iterator[str]:
        if extension == "json":
            return flat.json_list(head, (flat.as_object(self.message, each) for each in items))
        return self.xml(self.message, items) if extension == "xml" else flat.as_csv(self.message, items, self.about)


REPORTS = Layout(TRADES, "auth.052", activity.activity_xml, activity.ABOUT)
STATES = Layout(TRADES, "auth.079", states.state_xml, [*search.ABOUT, *Flags._fields])


def _kind(title: str, about: str, layout: Layout, items: Callable[..., Iterator[flat.Item]]) -> Kind:
    message = layout.message
    return Kind(
        title, about, layout.name,
        lambda viewer, day: layout.written("xml", items(message, viewer, day), {}),
        lambda viewer, day: layout.written("csv", items(message, viewer, day), {}),
        lambda viewer, day: (flat.as_object(message, each) for each in items(message, viewer, day)),
    )  # fmt: skip


def _activity(title: str, about: str, message: Message) -> Kind:
    return _kind(title, about, REPORTS._replace(message=message, name=message.name[:8]), activity.accepted)._replace(
        is_of_one_day=True
    )


def _state(title: str, about: str, message: Message, name: str) -> Kind:
    layout = STATES if message is TRADES else Layout(message, name, states.state_xml, search.ABOUT)
    return _kind(title, about, layout, states.held)


KINDS = {
    "activity": _activity("Trade activity", "The trade reports accepted that day.", TRADES),
    "state": _state("Trade state", "Every outstanding SFT and pool, as it then stood.", TRADES, "auth.079"),
    "missing-collateral": Kind(
        "Missing collateral", "Outstanding SFTs with no collateral component.", "auth.083",
        states.missing_collateral_xml, states.missing_collateral_csv, states.missing_collateral,
    ),
    "rejections": Kind(
        "Rejections", "The reports and files rejected that day, with the reasons.", "auth.084",
        activity.rejections_xml, activity.rejections_csv, activity.rejections, is_of_one_day=True,
    ),
    "reconciliation": Kind(
        "Reconciliation", "The status of each SFT and pool, with both values of each field that breaks.", "auth.080",
        advice.status_xml, advice.status_csv, advice.statuses,
    ),
    "margin-activity": _activity("Margin activity", "The margin reports accepted that day.", MARGIN),
    "margin-state": _state("Margin state", "The margins of each portfolio.", MARGIN, "auth.085"),
    "reuse-activity": _activity("Reuse activity", "The reuse reports accepted that day.", REUSE),
    "reuse-state": _state("Reuse state", "Reuse, cash reinvestment and funding sources.", REUSE, "auth.086"),
    "positions": Kind(
        "Positions", "Outstanding SFTs and their collateral, added up by the ten criteria.", "auth.105",
        writing.positions_xml, writing.positions_csv, writing.positions,
    ),
    "totals": Kind(
        "Totals", "Positions by country, sector, currency and collateral, naming no firm.", "",
        None, totals.totals_csv, totals.totals,
    ),
    "derivative-activity": _activity("Derivative activity", "The EMIR reports accepted that day.", DERIVATIVES),
    "derivative-state": _kind(
        "Derivative state", "Every outstanding derivative, with its valuation and collateral.",
        Layout(DERIVATIVES, "auth.030", states.derivatives_xml, search.ABOUT), states.held,
    ),
}  # fmt: skip
FINAL_KINDS = list(takewhile("positions".__ne__, KINDS))  # Article 3's


def export(kind: str, lei: str, day: date, extension: str, viewer: Viewer) -> Iterator[str]:
    if extension == "json":
        return flat.json_list({"kind": kind, "for": lei, "date": day}, KINDS[kind].objects(viewer, day))
    write = KINDS[kind].xml if extension == "xml" else KINDS[kind].csv
    assert write, "the caller has checked the kind's formats"
    return write(viewer, day)
