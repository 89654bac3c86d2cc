"""Applies a logged report again. It takes the stored verdict, and never verifies."""

from dataclasses import replace
from typing import Any

from django.db.models import BigIntegerField, ExpressionWrapper, F, OuterRef, QuerySet, Subquery
from lxml import etree

from portal.standards.iso20022.reader import read_record
from portal.standards.iso20022.writer import element
from portal.standards.regimes import MESSAGE_OF
from submissions.log.models import LoggedReport, Outcome
from submissions.log.report import Report

from .reducing import entry_of
from .values import State, apply


def numbered(reports: QuerySet[LoggedReport]) -> QuerySet[Any]:
    """Each with the `number` of its file, which orders history."""
    file = ExpressionWrapper(F("id").bitrightshift(32), BigIntegerField())
    number = Subquery(Outcome.objects.filter(submission=OuterRef("file")).values("number"))
    return reports.annotate(file=file).annotate(number=number).defer("findings")


def replayed(before: State | None, row: LoggedReport) -> State:
    message = MESSAGE_OF[row.subject]
    record = read_record(message, etree.fromstring(element("Rpt", message.record_of(row.action, row.data))))
    assert record
    entry = entry_of(message, Report(message, record, row.received_at), [], None)._replace(submitter=row.submitter)
    side = entry.sides[0]._replace(responsible=row.responsible, other=row.other_counterparty)  # as settled then
    return apply(before and replace(before), entry, side, row.id, row.received_at)
