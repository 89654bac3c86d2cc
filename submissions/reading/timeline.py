"""An SFT's history: each accepted report, hand-over, transfer, and change of pool or LEI, with what it changed."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from django.db.models import Q, QuerySet

from portal.entities.gate import Viewer
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.values import Value, values_in
from portal.standards.regimes import MESSAGE_OF
from submissions.access import gate
from submissions.access.hidden import has_open_history, open_versions
from submissions.log.findings import Finding
from submissions.log.models import BACK_DATED, EventKind, HandOver, LoggedReport
from submissions.log.transfers import Statement, Transfer
from submissions.rules import derivatives, sequence, timing
from submissions.state.merging import content_of, reports_behind
from submissions.state.models import CurrentState, StateRow, StateVersion

from .wording import Said, Wording

_EVENTS_IN_A_PAGE = 50
_VALUES_IN_A_PAGE = 200_000  # compared. A pool of thousands of securities has fewer events to a page.
_MOST_CHANGES = 12
_LEFT_ALONE = (sequence.OVERTAKEN.id, derivatives.OVERTAKEN.id, timing.BACK_DATED.id)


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
        return Change(
            said=wording.say(self.values[0]),
            place=self.place,
            before=", ".join(wording.say(value).words for value in self.old),
            after=", ".join(wording.say(value).words for value in self.new),
        )


class _Compared(NamedTuple):
    """A version, and how it differs from the one before."""

    version: StateVersion
    shown: list[_Difference]
    left_out: int


class Event(NamedTuple):
    version: StateVersion  # that it made; or for a back-dated report, that it left as it was
    report: LoggedReport | None  # with no report, hand-over or transfer, a pool took the SFT over
    hand_over: HandOver | None
    changes: list[Change]
    more_changes: int
    left_alone: str  # why some or all of it was not applied
    is_applied: bool
    transfer: Transfer | None = None
    warnings: Sequence[Finding] = ()  # on a state that a transfer brought


class Timeline(NamedTuple):
    events: list[Event]  # oldest first
    earlier: int  # the version with which the page before ends, or 0
    more_back_dated: int  # reports of this page's time that are not among its events


def values_of(state: StateRow) -> list[Value]:
    message = MESSAGE_OF[state.subject]
    values = values_in(message.plan("CORR"), content_of(state))
    return [value for value in values if value.number != message.numbers.action]


def timeline(state: CurrentState, last_version: int, viewer: Viewer, until: datetime) -> Timeline:
    """Up to a page of events, up to `last_version` and `until` a moment. The caller has been through the gate."""
    earlier = max(last_version - _EVENTS_IN_A_PAGE, 0)
    in_sight = StateVersion.objects.as_system().filter(open_versions(viewer, state.subject), id=state.id)
    versions = {version.version: version for version in in_sight.filter(version__range=(earlier, last_version + 1))}
    following = versions.pop(last_version + 1, None)
    report_ids = {version.last_report for version in versions.values()}
    accepted = reports_of(state, viewer).defer("content")
    reports = accepted.in_bulk(report_ids)
    hand_overs = HandOver.objects.in_bulk({version.hand_over for version in versions.values()} - {None})
    transfers = Transfer.objects.in_bulk({version.transfer for version in versions.values()} - {None})

    @lru_cache(maxsize=2)
    def values_at(number: int) -> list[Value]:
        return values_of(versions[number])

    newest_first: list[_Compared] = []
    weight = 0
    for number in sorted(versions.keys() - {earlier}, reverse=True):
        if weight > _VALUES_IN_A_PAGE:
            earlier = number
            break
        version = versions[number]
        if not _is_made_by_its_report(version) or version.last_report in reports:
            after = values_at(number)
            before = values_at(number - 1) if number - 1 in versions else after
            weight += len(before) + len(after)
            differences = _differences(before, after, MESSAGE_OF[state.subject])
            shown = differences[:_MOST_CHANGES]
            newest_first.append(_Compared(version, shown, left_out=len(differences) - len(shown)))

    all_shown = [difference for compared in newest_first for difference in compared.shown]
    wording = Wording((value for difference in all_shown for value in difference.values), state.regime)
    events = []
    for compared in reversed(newest_first):
        version = compared.version
        report = reports[version.last_report] if _is_made_by_its_report(version) else None
        transfer = transfers.get(version.transfer)
        left_alone = _why_left_alone(report) if report else ""
        event = Event(
            version=version,
            report=report,
            hand_over=hand_overs.get(version.hand_over),
            changes=[difference.in_words(wording) for difference in compared.shown],
            more_changes=compared.left_out,
            left_alone=left_alone,
            is_applied=not left_alone or version.last_report in reports_behind(version),
            transfer=transfer,
            warnings=_warnings_on(version) if transfer and transfer.kind == EventKind.TRANSFER_IN else (),
        )
        events.append(event)
    back_dated = accepted.filter(effect=BACK_DATED, received_at__lt=until)
    if following:
        back_dated = back_dated.exclude(_after(following))
    return _with_back_dated(Timeline(events, earlier, more_back_dated=0), back_dated)


def _is_made_by_its_report(version: StateVersion) -> bool:
    return not (version.hand_over or version.pool_report or version.transfer)


def _warnings_on(arrived: StateVersion) -> list[Finding]:
    findings = Statement.objects.as_system().values_list("findings", flat=True).get(id=arrived.last_report)
    return [Finding.from_json(finding) for finding in findings or ()]


def _latest_report(version: StateVersion) -> int:
    return version.pool_report or version.last_report


def _after(version: StateVersion) -> Q:
    """Of the reports that were received at one moment, the ids say which came later."""
    return Q(received_at__gt=version.changed_at) | Q(received_at=version.changed_at, id__gt=_latest_report(version))


def _with_back_dated(page: Timeline, reports: QuerySet[LoggedReport]) -> Timeline:
    """These made no version, so each is put behind the last event that came before it."""
    if not page.events:
        return page
    if page.earlier:
        reports = reports.filter(_after(page.events[0].version))
    latest = list(reports.order_by("-received_at", "-id")[:_EVENTS_IN_A_PAGE])
    events = list(page.events)
    versions = [event.version for event in page.events]
    moments = [(version.changed_at, _latest_report(version)) for version in versions]
    for report in latest:
        place = bisect(moments, (report.received_at, report.id))
        event = Event(
            version=versions[max(place - 1, 0)],
            report=report,
            hand_over=None,
            changes=[],
            more_changes=0,
            left_alone=_why_left_alone(report),
            is_applied=False,
        )
        events.insert(place, event)
    left_out = reports.count() - len(latest) if len(latest) == _EVENTS_IN_A_PAGE else 0
    return Timeline(events, page.earlier, more_back_dated=left_out)


def _why_left_alone(report: LoggedReport) -> str:
    return "".join(finding.message for finding in report.all_findings if finding.rule in _LEFT_ALONE)


def reports_of(state: CurrentState, viewer: Viewer) -> QuerySet[LoggedReport]:
    """The accepted ones, whoever sent them; or where the history is closed, those that the viewer is a party to."""
    if has_open_history(viewer, state):
        return LoggedReport.objects.as_system().filter(state_id=state.id, category="")
    return gate.accepted_reports(viewer).filter(state_id=state.id)


def _by_slot(values: list[Value]) -> dict[tuple[str, str, int], list[Value]]:
    slots = defaultdict(list)
    for value in values:
        slots[value.number, value.group, value.member].append(value)
    return slots


def _differences(before: list[Value], after: list[Value], message: Message) -> list[_Difference]:
    """Those of single fields first, then those of each member of a repeated part."""
    old = _by_slot(before)
    new = _by_slot(after)
    slots = list(old | new)
    repeated = {group for _, group, member in slots if member > 1}
    always_changing = (message.numbers.timestamp, message.numbers.event_date)
    differences = []
    for slot in slots:
        number, group, member = slot
        if old.get(slot) != new.get(slot) and number not in always_changing:
            place = f"{group} {member}" if group in repeated else ""
            differences.append(_Difference(place, old=old.get(slot, []), new=new.get(slot, [])))

    def order_on_the_page(difference: _Difference) -> tuple[bool, int, tuple[int, ...]]:
        value = difference.values[0]
        return value.group in repeated, value.member, message.fields[value.number].order

    return sorted(differences, key=order_on_the_page)
