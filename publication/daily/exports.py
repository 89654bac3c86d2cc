"""The kinds of end-of-day report, each in three formats. The page, the API, `export` and the job all come here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from portal.entities.gate import Viewer
from portal.standards.emir import DERIVATIVES
from portal.standards.iso20022.message import Message
from portal.standards.sftr import MARGIN, REUSE, TRADES
from publication.positions import totals, writing
from publication.quality import figures as quality
from reconciliation.breaks import advice
from reconciliation.results import Flags
from submissions.reading import flat, state_items

from . import activity, states

FORMATS = ("xml", "csv", "json")
Texts = Callable[[Viewer, date], Iterator[str]]
Objects = Callable[[Viewer, date], Iterator[dict[str, Any]]]
Items = Callable[[Message, Viewer, date], Iterator[flat.Item]]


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
        return FORMATS if self.xml else ("csv", "json")


class Layout(NamedTuple):
    """How reports, or states, are written."""

    message: Message
    name: str
    xml: Callable[[Message, Iterable[flat.Item]], Iterator[str]]
    about: list[str]
    about_after_the_fields: Sequence[str] = ()

    def written(self, extension: str, items: Iterable[flat.Item], head: dict[str, Any]) -> Iterator[str]:
        if extension == "json":
            return flat.json_list(head, self.objects(items))
        if extension == "xml":
            return self.xml(self.message, items)
        return flat.as_csv(self.message, items, self.about, last=self.about_after_the_fields)

    def objects(self, items: Iterable[flat.Item]) -> Iterator[dict[str, Any]]:
        return (flat.as_object(self.message, item) for item in items)


def _of_reports(message: Message, name: str) -> Layout:
    return Layout(
        message,
        name,
        xml=activity.activity_xml,
        about=activity.ABOUT,
        about_after_the_fields=activity.ABOUT_AFTER_THE_FIELDS,
    )


def _of_states(message: Message, name: str) -> Layout:
    return Layout(message, name, xml=states.state_xml, about=state_items.ABOUT)


REPORTS = _of_reports(TRADES, "auth.052")
STATES = Layout(TRADES, "auth.079", xml=states.state_xml, about=[*state_items.ABOUT, *Flags._fields])
_DERIVATIVE_STATES = Layout(DERIVATIVES, "auth.030", xml=states.derivatives_xml, about=state_items.ABOUT)


def _kind(title: str, about: str, layout: Layout, *, items: Items, is_of_one_day: bool) -> Kind:
    return Kind(
        title=title,
        about=about,
        message=layout.name,
        xml=lambda viewer, day: layout.written("xml", items(layout.message, viewer, day), head={}),
        csv=lambda viewer, day: layout.written("csv", items(layout.message, viewer, day), head={}),
        objects=lambda viewer, day: layout.objects(items(layout.message, viewer, day)),
        is_of_one_day=is_of_one_day,
    )


def _activity(title: str, about: str, layout: Layout) -> Kind:
    return _kind(title, about, layout, items=activity.accepted, is_of_one_day=True)


def _state(title: str, about: str, layout: Layout) -> Kind:
    return _kind(title, about, layout, items=states.reported_items, is_of_one_day=False)


_OF_ARTICLE_3 = {
    "activity": _activity("Trade activity", "The trade reports accepted that day.", REPORTS),
    "state": _state("Trade state", "Every SFT that was outstanding or matured that day, and their pools.", STATES),
    "missing-collateral": Kind(
        title="Missing collateral",
        about="SFTs with no collateral component, up to thirty days after they end.",
        message="auth.083",
        xml=states.missing_collateral_xml,
        csv=states.missing_collateral_csv,
        objects=states.missing_collateral,
    ),
    "rejections": Kind(
        title="Rejections",
        about="The reports and files rejected that day, with the reasons.",
        message="auth.084",
        xml=activity.rejections_xml,
        csv=activity.rejections_csv,
        objects=activity.rejections,
        is_of_one_day=True,
    ),
    "reconciliation": Kind(
        title="Reconciliation",
        about="The status of each SFT and pool, with both values of each field that breaks.",
        message="auth.080",
        xml=advice.status_xml,
        csv=advice.status_csv,
        objects=advice.statuses,
    ),
    "margin-activity": _activity(
        "Margin activity", "The margin reports accepted that day.", _of_reports(MARGIN, "auth.070")
    ),
    "margin-state": _state("Margin state", "The margins of each portfolio.", _of_states(MARGIN, "auth.085")),
    "reuse-activity": _activity(
        "Reuse activity", "The reuse reports accepted that day.", _of_reports(REUSE, "auth.071")
    ),
    "reuse-state": _state(
        "Reuse state", "Reuse, cash reinvestment and funding sources.", _of_states(REUSE, "auth.086")
    ),
}
FINAL_KINDS = list(_OF_ARTICLE_3)  # made and kept for each working day
KINDS = _OF_ARTICLE_3 | {
    "positions": Kind(
        title="Positions",
        about="The state of trades, margin and reuse, added up into ESMA's five reports.",
        message="auth.105",
        xml=writing.positions_xml,
        csv=writing.positions_csv,
        objects=writing.positions,
    ),
    "totals": Kind(
        title="Totals",
        about="The trade state by country, sector, currency and collateral, naming no firm.",
        message="",
        xml=None,
        csv=totals.totals_csv,
        objects=totals.totals,
    ),
    "quality": Kind(
        title="Data quality",
        about="The quality indicators of each reporting counterparty.",
        message="",
        xml=None,
        csv=quality.records_as_csv,
        objects=quality.records,
        is_of_one_day=True,
    ),
    "derivative-activity": _activity(
        "Derivative activity", "The EMIR reports accepted that day.", _of_reports(DERIVATIVES, "auth.030")
    ),
    "derivative-state": _state(
        "Derivative state", "Every outstanding derivative, with its valuation and collateral.", _DERIVATIVE_STATES
    ),
}


def export(kind: str, lei: str, day: date, extension: str, viewer: Viewer) -> Iterator[str]:
    if extension == "json":
        return flat.json_list({"kind": kind, "for": lei, "date": day}, KINDS[kind].objects(viewer, day))
    write = KINDS[kind].xml if extension == "xml" else KINDS[kind].csv
    assert write, "the caller has checked the kind's formats"
    return write(viewer, day)
