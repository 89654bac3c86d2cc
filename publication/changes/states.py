"""The feed of SFTs, pools, margins and reuse. A copy of it equals today's state reports."""

from collections.abc import Collection, Sequence
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, F, Func, Q, QuerySet

from portal.entities.gate import Viewer
from portal.standards.regimes import MESSAGE_OF
from publication.models import Cause, Change
from reconciliation.results import FLAG_COLUMNS, flags_of, with_results
from submissions.log.subjects import Subject
from submissions.reading import flat, versions
from submissions.reading.contents import WithColumns, with_content_and_columns
from submissions.reading.days import in_the_state_report
from submissions.reading.log_order import Place, stretch_from
from submissions.reading.state_items import item_of
from submissions.reading.versions import Origin, Version

from .topics import FromTheLog, Logged, Shown, Topic, as_items, mark_of

AT_ONCE = 1000  # versions read from the log


class Happened(StrEnum):
    REPORTED = "reported"
    HANDED_OVER = "handed-over"
    TRANSFERRED_OUT = "transferred-out"
    TRANSFERRED_IN = "transferred-in"
    LEI_CHANGED = "lei-changed"
    ENTERED = "entered"
    REFRESHED = "refreshed"
    EXPIRED = "expired"
    LEFT = "left"


_BY_ORIGIN: dict[str, Happened] = {
    Origin.REPORT: Happened.REPORTED,
    Origin.COVER: Happened.REFRESHED,
    Origin.HAND_OVER: Happened.HANDED_OVER,
    Origin.TRANSFER_OUT: Happened.TRANSFERRED_OUT,
    Origin.TRANSFER_IN: Happened.TRANSFERRED_IN,
    Origin.LEI_CHANGE: Happened.LEI_CHANGED,
}
_BY_CAUSE: dict[str, Happened] = {
    Cause.ADDED: Happened.ENTERED,
    Cause.ALTERED: Happened.REFRESHED,
    Cause.REMOVED: Happened.EXPIRED,
}


class _Columns(NamedTuple):
    version: int
    origin: str
    is_listed: bool
    mark: int
    outcome: str
    result__peer: int | None
    is_modified: bool


class States(Topic):
    name = "states"

    def standing(self, viewer: Viewer) -> list[QuerySet[Any]]:
        today = viewer.moment.date()
        return [
            as_items(
                with_results(in_the_state_report(viewer, subject, today), today),
                key=F("id"),
                mark=_mark_on(today),
                rank=F("last_report"),
                version=F("version"),
            )
            for subject in versions.SFTR_SUBJECTS
        ]

    def logged_from(self, start: Place, viewer: Viewer) -> FromTheLog:
        stretch = stretch_from(start, viewer, AT_ONCE)
        marks = {}
        if stretch.versions:
            rows = _seen(viewer, stretch.versions).values_list("id", "version", "is_listed", "mark")
            for state_id, number, is_listed, mark in rows:
                marks[Version(state_id, number)] = mark if is_listed else None
        changes = [Logged(each.state_id, each.number, marks[each]) for each in stretch.versions if each in marks]
        return FromTheLog(changes, stretch.end, is_all=stretch.is_last)

    def shown(self, changes: Sequence[Change], viewer: Viewer) -> dict[int, Shown]:
        today = viewer.moment.date()
        seen = _seen(viewer, {Version(change.key, change.version) for change in changes})
        rows = with_content_and_columns(seen.annotate(origin=versions.ORIGIN), _Columns)
        by_version = {Version(row.state.id, row.columns.version): row for row in rows}
        subjects = versions.subjects_of([change.key for change in changes if change.cause == Cause.REMOVED])
        shown = {}
        for change in changes:
            row = by_version.get(Version(change.key, change.version))
            # A removal of a version that still runs: it was ended while the reader could not see it.
            if change.cause == Cause.REMOVED and (row is None or row.columns.is_listed):
                shown[change.number] = _left(change, subjects.get(change.key))
            elif row:
                shown[change.number] = _with_its_state(change, row, today)
        return shown


def _mark_on(day: date) -> Func:
    """Of all from which a state's JSON is put together."""
    has_matured = ExpressionWrapper(Q(maturity_date__lte=day), BooleanField())
    reports = ("last_report", "loan_report", "collateral_report", "valuation_report")
    return mark_of(*reports, "submitter", "status", has_matured, *FLAG_COLUMNS)


def _seen(viewer: Viewer, wanted: Collection[Version]) -> QuerySet[Any]:
    today = viewer.moment.date()
    marked: QuerySet[Any] = with_results(versions.seen(viewer, wanted), today).annotate(mark=_mark_on(today))
    return marked


def _left(change: Change, subject: str | None) -> Shown:
    result = {
        "key": change.key,
        "subject": subject,
        "happened": Happened.LEFT,
        "action": None,
        "keep": False,
        "state": None,
    }
    return Shown(result, mark=None)


def _with_its_state(change: Change, row: WithColumns[_Columns], today: date) -> Shown:
    state = row.state
    columns = row.columns
    flags = {}
    if state.subject in (Subject.SFT, Subject.POOL):
        flags = flags_of(columns.outcome, columns.result__peer, columns.is_modified)._asdict()
    happened = _BY_ORIGIN[columns.origin] if change.cause == Cause.LOGGED else _BY_CAUSE[change.cause]
    result = {
        "key": change.key,
        "subject": state.subject,
        "happened": happened,
        "action": state.last_action if happened == Happened.REPORTED else None,
        "keep": columns.is_listed,
        "state": flat.as_object(MESSAGE_OF[state.subject], item_of(state, row.content, today, flags)),
    }
    return Shown(result, mark=columns.mark if columns.is_listed else None)
