"""An SFT's history: each accepted report and hand-over, with what it changed."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.values import Value, values_in
from portal.standards.regimes import MESSAGE_OF
from submissions.access import gate
from submissions.access.hidden import has_open_history, open_versions
from submissions.log.models import HandOver, LoggedReport
from submissions.rules import derivatives, sequence
from submissions.state.merging import content_of, reports_behind
from submissions.state.models import CurrentState, StateRow, StateVersion

from .wording import Said, Wording

_EVENTS_IN_A_PAGE = 50
_VALUES_IN_A_PAGE = 200_000  # compared. A pool of thousands of securities has fewer events to a page.
_MOST_CHANGES = 12
_LEFT_ALONE = (sequence.OVERTAKEN.id, derivatives.OVERTAKEN.id)


class Change(NamedTuple):
    said: Said  # of either value, for its field
    place: str
    before: str
    after: str


class _Difference(NamedTuple):
    place: str
    old: list[Value]
    new: list[Value]

    @property
    def values(self) -> list[Value]:
        return self.old + self.new

    def in_words(self, wording: Wording) -> Change:
        before, after = (", ".join(wording.say(each).words for each in side) for side in (self.old, self.new))
        return Change(wording.say(self.values[0]), self.place, before, after)


class Event(NamedTuple):
    version: StateVersion
    report: LoggedReport | None
    hand_over: HandOver | None
    changes: list[Change]
    more_changes: int
    left_alone: str  # why some or all of it was not applied
    is_applied: bool


class Timeline(NamedTuple):
    events: list[Event]  # oldest first
    earlier: int  # the version with which the page before ends, or 0


def values_of(state: StateRow) -> list[Value]:
    message = MESSAGE_OF[state.subject]
    values = values_in(message.plan("CORR"), content_of(state))
    return [each for each in values if each.number != message.numbers.action]


def timeline(state: CurrentState, last_version: int, viewer: Viewer) -> Timeline:
    """Up to a page of events that ends with `last_version`. The caller has been through the gate."""
    earlier = max(last_version - _EVENTS_IN_A_PAGE, 0)
    in_sight = StateVersion.objects.as_system().filter(open_versions(viewer, state.subject), id=state.id)
    versions = {each.version: each for each in in_sight.filter(version__range=(earlier, last_version))}
    reports = reports_of(state, viewer).defer("content").in_bulk({each.last_report for each in versions.values()})
    hand_overs = HandOver.objects.in_bulk({each.hand_over for each in versions.values()} - {None})

    @lru_cache(maxsize=2)
    def values_at(number: int) -> list[Value]:
        return values_of(versions[number])

    compared: list[tuple[StateVersion, list[_Difference], int]] = []
    weight = 0
    for number in sorted(versions.keys() - {earlier}, reverse=True):
        if weight > _VALUES_IN_A_PAGE:
            earlier = number
            break
        if versions[number].hand_over or versions[number].last_report in reports:
            after = values_at(number)
            before = values_at(number - 1) if number - 1 in versions else after
            weight += len(before) + len(after)
            differences = _differences(before, after, MESSAGE_OF[state.subject])
            compared.append((versions[number], differences[:_MOST_CHANGES], len(differences)))

    wording = Wording((value for _, shown, _ in compared for each in shown for value in each.values), state.regime)
    events = []
    for version, shown, count in reversed(compared):
        report = None if version.hand_over else reports[version.last_report]
        overtaken = [each.message for each in report.all_findings if each.rule in _LEFT_ALONE] if report else []
        is_applied = not overtaken or version.last_report in reports_behind(version)
        changes, hand_over = [each.in_words(wording) for each in shown], hand_overs.get(version.hand_over)
        events.append(Event(version, report, hand_over, changes, count - len(shown), "".join(overtaken), is_applied))
    return Timeline(events, earlier)


def reports_of(state: CurrentState, viewer: Viewer) -> QuerySet[LoggedReport]:
    """The accepted ones, whoever sent them; or where the history is closed, those that the viewer is a party to."""
    if has_open_history(viewer, state):
        return LoggedReport.objects.as_system().filter(state_id=state.id, category="")
    return gate.accepted_reports(viewer).filter(state_id=state.id)


def _differences(before: list[Value], after: list[Value], message: Message) -> list[_Difference]:
    sides: dict[tuple[str, str, int], tuple[list[Value], list[Value]]] = defaultdict(lambda: ([], []))
    left_out = message.numbers.timestamp, message.numbers.event_date
    for which, values in enumerate((before, after)):
        for value in values:
            sides[value[:3]][which].append(value)
    repeated = {group for _, group, member in sides if member > 1}
    changed = [key for key, (old, new) in sides.items() if old != new and key[0] not in left_out]
    changed.sort(key=lambda key: (key[1] in repeated, key[2], message.fields[key[0]].order))
    return [
        _Difference(f"{group} {member}" * (group in repeated), *sides[number, group, member])
        for number, group, member in changed
    ]
