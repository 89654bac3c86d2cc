"""Logged reports, for the end-of-day reports and authorities' queries."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple
from uuid import UUID

import orjson
from django.db.models import QuerySet

from portal.db.statements import compiled_once
from portal.entities.gate import Viewer
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.reader import Content
from portal.standards.sftr import TRADES
from submissions.access import gate
from submissions.log import events, report_ids
from submissions.log.models import BACK_DATED, EventKind, LoggedReport, Submission
from submissions.state.replay import numbered

from .file_verdicts import FileView
from .flat import Item

_AT_ONCE = 500
_IF_BACK_DATED = "It is back-dated, so it changed no state. Its warning in the feedback says what to send next."


def files_received(viewer: Viewer, regime: str, since: datetime, before: datetime) -> list[FileView]:
    """Those that have been answered, in the order in which they were."""
    return [FileView(file, viewer) for file in _files(viewer, regime, since, before)]


def accepted_items(viewer: Viewer, message: Message, since: datetime, before: datetime) -> Iterator[Item]:
    """The accepted reports of one message that were received in that time, in the order of the log."""
    for file in _files(viewer, message.regime, since, before):
        if file.outcome.message == message.name:
            rows = gate.accepted_reports(viewer).filter(report_ids.of_file(file.pk))
            yield from _items_of(rows.order_by("id"), message)


@compiled_once
def _any_file(since: datetime, before: datetime) -> QuerySet[Submission, int]:
    in_that_time = Submission.objects.as_system().filter(received_at__gte=since, received_at__lt=before)
    return in_that_time.order_by().values_list("pk", flat=True)[:1]


def _files(viewer: Viewer, regime: str, since: datetime, before: datetime) -> list[Submission]:
    if not _any_file(since, before):  # far less work than asking the gate
        return []
    received = gate.files_under(regime, viewer).filter(received_at__gte=since, received_at__lt=before)
    answered = received.filter(outcome__is_dry_run=False).select_related("outcome")
    return [file for file in answered.order_by(events.number_of(EventKind.FILE, "pk")) if file.true_regime == regime]


class _Row(NamedTuple):
    id: int
    received_at: datetime
    action: str
    content: str
    effect: int


@lru_cache(maxsize=1)
def _as_text(received_at: datetime) -> str:
    """It is the same for a whole file."""
    return f"{received_at:%Y-%m-%dT%H:%M:%SZ}"


def _items_of(reports: QuerySet[Any], message: Message) -> Iterator[Item]:
    """Where both sides of a record are among the reports, it is put together again."""
    rows = map(_Row._make, reports.values_list(*_Row._fields).iterator(_AT_ONCE))
    for _, (first, *others) in groupby(rows, lambda row: report_ids.record_of(row.id)):
        content = orjson.loads(first.content)
        is_back_dated = first.effect == BACK_DATED
        for second in others:
            both_sides = message.sides_of(content) + message.sides_of(orjson.loads(second.content))
            content = message.with_sides(content, both_sides)
            is_back_dated |= second.effect == BACK_DATED
        about = {
            "received_at": _as_text(first.received_at),
            "back_dated": is_back_dated,
            "advice": _IF_BACK_DATED if is_back_dated else None,
        }
        yield Item(content, first.action, about)


@dataclass(frozen=True)
class ReportsOfStates:
    """The accepted trade reports of some SFTs and pools. The caller has had those states from the gate, with their
    history open, as it is to an authority."""

    state_ids: Collection[UUID]
    received_before: datetime
    received_since: datetime | None = None
    actions: Collection[str] = ()  # any, if it is empty

    def items(self) -> Iterator[Item]:
        """By UTI, and then in the order of the log."""
        return _items_of(numbered(self._rows()).order_by("uti", "state_id", "number", "id"), TRADES)

    def contents(self) -> Iterator[tuple[UUID, Content]]:
        """Each with its state's id."""
        for state_id, text in self._rows().values_list("state_id", "content").iterator(_AT_ONCE):
            yield state_id, orjson.loads(text)

    def senders(self) -> dict[UUID, set[str]]:
        senders = defaultdict(set)
        for state_id, sender in self._rows().values_list("state_id", "submitter").distinct():
            senders[state_id].add(sender)
        return senders

    def _rows(self) -> QuerySet[Any]:
        rows = LoggedReport.objects.as_system().filter(
            state_id__in=self.state_ids, category="", received_at__lt=self.received_before
        )
        if self.received_since:
            rows = rows.filter(received_at__gte=self.received_since)
        if self.actions:
            rows = rows.filter(action__in=self.actions)
        return rows
