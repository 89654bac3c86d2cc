"""What the download and the API of a list say of each report, file or SFT in it."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import OuterRef, Subquery

from portal.entities.gate import Viewer
from portal.standards.formats import shortest
from submissions.access.hidden import Listed, Reports
from submissions.log.models import Submission
from submissions.log.report_ids import file_in

from . import file_lists, rejections

_AT_ONCE = 500


def with_their_files(reports: Reports) -> Reports:
    """Beside each, as `file`, its file's uuid. Whoever sees a report may know of its file."""
    its_file = Submission.objects.as_system().filter(pk=OuterRef("file_id"))
    return reports.beside(file_id=file_in("id")).beside(file=Subquery(its_file.values("uuid")))


class ReportLine(NamedTuple):
    """`rule`, `field` and `message` are those of its first finding."""

    file: UUID
    position: int
    id: str | None
    received_at: datetime
    event_date: date | None
    action: str | None
    subject: str
    uti: str | None
    counterparty: str | None
    other_counterparty: str | None
    sender: str
    category: str | None
    rule: str | None
    field: str | None
    message: str | None

    @classmethod
    def of(cls, report: Listed) -> "ReportLine":
        verdict = report.verdict
        first = verdict.findings[0] if verdict.findings else None
        return cls(
            file=report.beside["file"],
            position=verdict.position,
            id=verdict.record_id,
            received_at=report.received_at,
            event_date=report.event_date,
            action=verdict.action or None,
            subject=verdict.subject,
            uti=verdict.uti or None,
            counterparty=verdict.counterparty or None,
            other_counterparty=verdict.other_counterparty or None,
            sender=verdict.submitter,
            category=verdict.category,
            rule=first.rule if first else None,
            field=first.field if first else None,
            message=first.message if first else None,
        )


class Handling(NamedTuple):
    """How a rejection stands now."""

    item: UUID
    status: str
    owner: str | None
    note: str | None
    dismissed_because: str | None
    dismissed_by: str | None
    dismissed_at: datetime | None
    ended_at: datetime | None

    @classmethod
    def of(cls, columns: dict[str, Any]) -> "Handling":
        """From the columns that `rejections.py` adds."""
        unsettled = rejections.DISMISSED if columns["dismissed_at"] else rejections.OPEN
        return cls(
            item=columns["key"],
            status=columns["ending"] or unsettled,
            owner=columns["owner"],
            note=columns["note"],
            dismissed_because=columns["dismissed_because"],
            dismissed_by=columns["dismissed_by"],
            dismissed_at=columns["dismissed_at"],
            ended_at=columns["ended_at"],
        )


class RefusalLine(NamedTuple):
    file: UUID
    file_name: str
    sender: str
    received_at: datetime
    rule: str
    message: str

    @classmethod
    def of(cls, file: Submission) -> "RefusalLine":
        why = file.outcome.refusals[0]
        return cls(
            file=file.uuid,
            file_name=file.file_name,
            sender=file.sender,
            received_at=file.received_at,
            rule=why.rule,
            message=why.message,
        )


class FileLine(NamedTuple):
    id: UUID
    file_name: str
    sender: str
    received_at: datetime
    status: str
    accepted: int
    rejected: int


def file_lines(files: Iterable[Submission], viewer: Viewer) -> Iterator[FileLine]:
    rest = iter(files)
    while batch := list(islice(rest, _AT_ONCE)):
        for file in file_lists.listed(batch, viewer):
            yield FileLine(
                id=file.submission.uuid,
                file_name=file.name,
                sender=file.submission.sender,
                received_at=file.submission.received_at,
                status=file.status,
                accepted=file.accepted,
                rejected=file.rejected,
            )


class BareSftLine(NamedTuple):
    """Of an SFT that lacks its collateral."""

    key: UUID
    uti: str
    sft_type: str
    counterparty: str
    other_counterparty: str
    amount: str | None
    currency: str
    value_date: date | None
    owner: str | None
    note: str | None

    @classmethod
    def of(cls, sft: Any) -> "BareSftLine":
        """`sft` is a state, with its owner and note."""
        return cls(
            key=sft.id,
            uti=sft.uti,
            sft_type=sft.sft_type,
            counterparty=sft.counterparty,
            other_counterparty=sft.other_counterparty,
            amount=None if sft.amount is None else shortest(f"{sft.amount:f}"),
            currency=sft.currency,
            value_date=sft.value_date,
            owner=sft.owner,
            note=sft.note,
        )
