"""The kinds of end-of-day report, each in three formats. The page, the API, `export` and the job all come here."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from portal.entities.gate import Viewer
from portal.standards.iso20022.message import Message
from portal.standards.sftr import MARGIN, REUSE, TRADES
from reconciliation import advice
from reconciliation.results import Flags
from submissions import flat, search

from . import activity, states

FORMATS = ("xml", "csv", "json")
Texts = Callable[[Viewer, date], Iterator[str]]
Objects = Callable[[Viewer, date], Iterator[dict[str, Any]]]


class Kind(NamedTuple):
    title: str
    about: str
    message: str
    xml: Texts
    csv: Texts
    objects: Objects


def _by_field(message: Message, items: Callable[..., Iterator[flat.Item]], about: list[str]) -> tuple[Texts, Objects]:
    return (
        lambda viewer, day: flat.as_csv(message, items(message, viewer, day), about),
        lambda viewer, day: (flat.as_object(message, each) for each in items(message, viewer, day)),
    )


def _activity(title: str, about: str, message: Message) -> Kind:
    xml = partial(activity.activity_xml, message)
    return Kind(title, about, message.name[:8], xml, *_by_field(message, activity.accepted, activity.ABOUT))


def _state(title: str, about: str, message: Message, name: str) -> Kind:
    columns = [*search.ABOUT, *Flags._fields] if message is TRADES else search.ABOUT
    return Kind(title, about, name, partial(states.state_xml, message), *_by_field(message, states.held, columns))


KINDS = {
    "activity": _activity("Trade activity", "The trade reports accepted that day.", TRADES),
    "state": _state("Trade state", "Every outstanding SFT and pool, as it then stood.", TRADES, "auth.079"),
    "missing-collateral": Kind(
        "Missing collateral", "Outstanding SFTs with no collateral component.", "auth.083",
        states.missing_collateral_xml, states.missing_collateral_csv, states.missing_collateral,
    ),
    "rejections": Kind(
        "Rejections", "The reports and files rejected that day, with the reasons.", "auth.084",
        activity.rejections_xml, activity.rejections_csv, activity.rejections,
    ),
    "reconciliation": Kind(
        "Reconciliation", "The status of each SFT and pool, with both values of each field that breaks.", "auth.080",
        advice.status_xml, advice.status_csv, advice.statuses,
    ),
    "margin-activity": _activity("Margin activity", "The margin reports accepted that day.", MARGIN),
    "margin-state": _state("Margin state", "The margins of each portfolio.", MARGIN, "auth.085"),
    "reuse-activity": _activity("Reuse activity", "The reuse reports accepted that day.", REUSE),
    "reuse-state": _state("Reuse state", "Reuse, cash reinvestment and funding sources.", REUSE, "auth.086"),
}  # fmt: skip


def export(kind: str, lei: str, day: date, extension: str, viewer: Viewer) -> Iterator[str]:
    if extension == "json":
        return flat.json_list({"kind": kind, "for": lei, "date": day}, KINDS[kind].objects(viewer, day))
    return KINDS[kind].xml(viewer, day) if extension == "xml" else KINDS[kind].csv(viewer, day)
