"""An SFT's history: each accepted report and hand-over, with what it changed."""

from collections import defaultdict
from typing import NamedTuple

from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.values import Value, values_in
from portal.standards.regimes import MESSAGE_OF

from .holdings import open_versions
from .merging import contents_for, merged, reports_behind
from .models import CurrentState, HandOver, LoggedReport, StateRow, StateVersion
from .rules import derivatives, sequence
from .wording import Said, Wording

EVENTS_IN_A_PAGE = 50
_MOST_CHANGES = 12
_LEFT_ALONE = (sequence.OVERTAKEN.id, derivatives.OVERTAKEN.id)


class Change(NamedTuple):
    said: Said  # of either value, for its field
    place: str
    before: str
    after: str


class Event(NamedTuple):
    version: StateVersion
    report: LoggedReport | None
    hand_over: HandOver | None
    changes: list[Change]
    more_changes: int
    left_alone: str  # why some or all of it was not applied
    is_applied: bool


def values_of(state: StateRow, contents: dict) -> list[Value]:
    message = MESSAGE_OF[state.subject]
    values = values_in(message.plan("CORR"), merged(state, contents))
    return [each for each in values if each.number != message.numbers.action]


def timeline(state: CurrentState, last_version: int, viewer: Viewer) -> list[Event]:
    """Up to a page of events that ends with `last_version`, oldest first. The caller has been through the gate."""
    in_range = {"version__gte": last_version - EVENTS_IN_A_PAGE, "version__lte": last_version}
    in_sight = StateVersion.objects.filter(open_versions(viewer, state.subject), id=state.id, **in_range)
    versions = list(in_sight.order_by("version"))
    contents = contents_for(versions)
    values = {version.version: values_of(version, contents) for version in versions}
    wording = Wording((value for each in values.values() for value in each), state.regime)
    reports = reports_of(state, viewer).defer("content").in_bulk({version.last_report for version in versions})
    hand_overs = HandOver.objects.in_bulk({version.hand_over for version in versions} - {None})
    events = []
    for version in versions:
        is_only_for_comparing = version.version == last_version - EVENTS_IN_A_PAGE
        report = None if version.hand_over else reports.get(version.last_report)
        if is_only_for_comparing or not (report or version.hand_over):
            continue
        overtaken = [each.message for each in report.all_findings if each.rule in _LEFT_ALONE] if report else []
        before, after = values.get(version.version - 1), values[version.version]
        changes = _changes(before, after, wording, MESSAGE_OF[state.subject]) if before else []
        is_applied = not overtaken or version.last_report in reports_behind(version)
        more = max(len(changes) - _MOST_CHANGES, 0)
        hand_over = hand_overs.get(version.hand_over)
        events.append(Event(version, report, hand_over, changes[:_MOST_CHANGES], more, "".join(overtaken), is_applied))
    return events


def has_open_history(state: CurrentState, viewer: Viewer) -> bool:
    return CurrentState.objects.with_history_open_to(viewer, state.subject).filter(id=state.id).exists()


def reports_of(state: CurrentState, viewer: Viewer) -> QuerySet[LoggedReport]:
    """The accepted ones, whoever sent them; or where the history is closed, those that the viewer is a party to."""
    reports = LoggedReport.objects.filter(key=state.id, category="")
    return reports if has_open_history(state, viewer) else reports.visible_to(viewer)


def _changes(before: list[Value], after: list[Value], wording: Wording, message: Message) -> list[Change]:
    sides: dict[tuple[str, str, int], tuple[list[Value], list[Value]]] = defaultdict(lambda: ([], []))
    for which, values in enumerate((before, after)):
        for value in values:
            if value.number not in (message.numbers.timestamp, message.numbers.event_date):
                sides[value[:3]][which].append(value)
    repeated = {group for _, group, member in sides if member > 1}
    changes = []
    for number, group, member in sorted(
        sides, key=lambda key: (key[1] in repeated, key[2], message.fields[key[0]].order)
    ):
        old, new = sides[number, group, member]
        if old != new:
            words = (", ".join(wording.say(each).words for each in side) for side in (old, new))
            changes.append(Change(wording.say((old + new)[0]), f"{group} {member}" * (group in repeated), *words))
    return changes
