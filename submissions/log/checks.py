"""Checks the log against itself. What is found here cannot be mended, only restored from a backup."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Count

from portal.db.bulk import query

from . import events, report_ids
from .models import IS_APPLIED, Covered, Event, EventKind, HandedOver, HandOver, LoggedReport, Outcome, Submission
from .removals import Loss, Removed, losses, lost_by_source
from .transfers import TRANSFER_KINDS, Moved, Statement, Transfer


def faults_of_the_log() -> Iterator[str]:
    yield from _files_unlike_their_verdicts()
    yield from _reports_without_a_state()
    yield from _events_unlike_their_sources()
    yield from _hand_overs_without_their_states()
    yield from _pools_without_their_sfts()
    yield from _transfers_without_their_states()
    if missing := events.last_number() - Event.objects.count():
        yield f"The numbers of the events have gaps: {missing:,} missing."


def _lost(kind: Loss) -> str:
    of_the_file = f"kind = '{kind}' AND source = submission_id"
    return f"coalesce((SELECT count FROM {Removed._meta.db_table} WHERE {of_the_file}), 0)"


def _files_unlike_their_verdicts() -> Iterator[str]:
    """The log must have as many accepted and rejected records of each file as its sender was told, less any removed."""
    wrong = query(
        f"""WITH logged AS (
                SELECT {report_ids.FILE_IN_SQL} AS submission_id,
                       count(*) FILTER (WHERE category = '') AS accepted,
                       count(*) FILTER (WHERE category <> '') AS rejected
                FROM {LoggedReport._meta.db_table} WHERE {report_ids.IS_FIRST_SIDE_IN_SQL} GROUP BY 1),
            left_over AS (
                SELECT submission_id, accepted - {_lost(Loss.ACCEPTED)} AS accepted,
                       rejected - {_lost(Loss.REJECTED)} AS rejected
                FROM {Outcome._meta.db_table} WHERE NOT is_dry_run),
            told AS (SELECT * FROM left_over WHERE (accepted, rejected) <> (0, 0))
            SELECT DISTINCT uuid FROM ((TABLE logged EXCEPT TABLE told) UNION (TABLE told EXCEPT TABLE logged)) AS odd
            LEFT JOIN {Submission._meta.db_table} file ON file.id = submission_id"""
    )
    for (file,) in wrong:
        yield f"The log does not hold exactly the records of the file {file}."


def _reports_without_a_state() -> Iterator[str]:
    """A rebuild goes by ranges of states' ids, and would pass over these."""
    for report in LoggedReport.objects.as_system().filter(IS_APPLIED, state_id=None).values_list("id", flat=True):
        yield f"The report with the id {report} was applied, but names no state."


def _events_unlike_their_sources() -> Iterator[str]:
    answered = Outcome.objects.as_system().filter(is_dry_run=False).values_list("pk")
    sources = {
        EventKind.FILE: answered.union(losses(Loss.FILE).values_list("source")),
        EventKind.HAND_OVER: HandOver.objects.values_list("pk"),
    }
    for name in TRANSFER_KINDS:
        sources[EventKind(name)] = Transfer.objects.filter(kind=name).values_list("pk")
    for kind, happened in sources.items():
        numbered = Event.objects.filter(kind=kind).values_list("source")
        for (source,) in happened.difference(numbered):
            yield f"The {kind.value} with the id {source} has no event."
        for (source,) in numbered.difference(happened):
            yield f"An event names the {kind.value} with the id {source}, which is not in the log."


def _hand_overs_without_their_states() -> Iterator[str]:
    """Its `count` is of SFTs alone, so with pools, margin and reuse it may list more."""
    listed = Counter(dict(HandedOver.objects.values_list("hand_over").annotate(Count("state_id"))))
    listed.update(lost_by_source(Loss.HANDED_OVER))
    for hand_over in HandOver.objects.order_by("pk"):
        if listed[hand_over.pk] < max(hand_over.count, 1):
            yield f"The hand-over with the id {hand_over.pk} does not list the states that it moved."


def _transfers_without_their_states() -> Iterator[str]:
    listed = Counter(dict(Moved.objects.values_list("transfer").annotate(Count("state_id"))))
    listed.update(lost_by_source(Loss.MOVED))
    lost_statements = lost_by_source(Loss.STATEMENTS)
    for transfer in Transfer.objects.order_by("pk"):
        ids = (report_ids.statement_id(transfer.pk, 1), report_ids.statement_id(transfer.pk + 1, 0))
        statements = Statement.objects.as_system().filter(id__range=ids).count() + lost_statements.get(transfer.pk, 0)
        if listed[transfer.pk] != transfer.states or statements != transfer.statements:
            yield f"The {transfer.kind} with the id {transfer.pk} does not hold all that it moved."


def _pools_without_their_sfts() -> Iterator[str]:
    counted = LoggedReport.objects.as_system().filter(taken_over__isnull=False).values_list("id", "taken_over")
    listed = Counter(dict(Covered.objects.values_list("report").annotate(Count("state_id"))))
    listed.update(lost_by_source(Loss.COVERED))
    for report in sorted({report for report, _ in set(counted) ^ set(listed.items())}):
        yield f"The report with the id {report} does not list the SFTs that its pool took over."
