"""Finds the rejections that a file mends under another UTI, party or action. `mends.py` judges each pair."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from portal.db.bulk import execute, query
from submissions.log import report_ids
from submissions.log.findings import Severity
from submissions.log.models import LoggedReport, Submission
from submissions.rules.sequence import DUPLICATE

from .mends import Likeness, Sent, clues_to, likeness
from .models import Ending, Rejection
from .salvaging import as_salvaged

_REJECTIONS = Rejection._meta.db_table
_AT_ONCE = 4000
_TRIED_FOR_A_CLUE = 10  # so that many rejections with one clue cost no more than a few
_ENOUGH_KEPT_IDS = 2
_COLUMNS = ("id", "record_id", "subject", "action", "uti", "counterparty", "other_counterparty", "content", "findings")


class _Later(NamedTuple):
    report: Sent
    ending: Ending


class _Pair(NamedTuple):
    rejected: int
    later: int
    ending: Ending


def end_mended(file: Submission) -> None:
    """Call it after those of the same key and action have been ended. One report mends one rejection at most."""
    earlier = Rejection.objects.as_system().filter(
        ~Q(report__gte=report_ids.report_id(file.pk, 0)), ending="", sender=file.sender, report__isnull=False
    )
    if not earlier.exists():
        return
    _give_clues(earlier.filter(clues=None))
    doubtful: list[_Pair] = []
    for batch in _unexplained(file, _may_mend(earlier)):
        certain, by_id = _pairs_in(batch, file)
        _end(certain, file)
        doubtful += by_id
    if doubtful:
        kept_ids = _ids_kept_by(file)
        _end([pair for pair in doubtful if kept_ids[report_ids.file_of(pair.rejected)] >= _ENOUGH_KEPT_IDS], file)


def _read(reports: QuerySet[Any]) -> Iterator[tuple[Sent, Ending]]:
    """Each with what it would make of a rejection that it mends."""
    salvaged = Rejection.objects.as_system().filter(report=OuterRef("id")).values("salvaged")[:1]
    rows = reports.annotate(salvaged=Subquery(salvaged)).values_list(*_COLUMNS, "category", "salvaged", named=True)
    for row in rows.iterator(_AT_ONCE):
        errors = (finding for finding in row.findings or () if finding["severity"] == Severity.ERROR)
        report = Sent(
            id=row.id,
            record_id=row.record_id,
            subject=row.subject,
            action=row.action,
            uti=row.uti,
            counterparty=row.counterparty,
            other=row.other_counterparty,
            content=row.content,
            faults=frozenset(error["field"] for error in errors if error["field"]),
        )
        ending = Ending.RESENT if row.category else Ending.SETTLED
        yield as_salvaged(report, row.salvaged) if row.salvaged else report, ending


def _give_clues(rejections: QuerySet[Rejection]) -> None:
    reports = _read(LoggedReport.objects.as_system().filter(id__in=rejections.values("report")))
    while batch := [report for report, _ in islice(reports, _AT_ONCE)]:
        clues = (clues_to(report, of_any_uti=report.is_uti_in_doubt) for report in batch)
        execute(
            f"""UPDATE {_REJECTIONS} SET clues = given.clues::int8[]
                FROM unnest(%s::int8[], %s::text[]) AS given (report, clues) WHERE report_id = given.report""",
            [[report.id for report in batch], [_array(its_own) for its_own in clues]],
        )


def _array(numbers: Collection[int]) -> str:
    return "{" + ",".join(map(str, numbers)) + "}"


def _may_mend(earlier: QuerySet[Rejection]) -> Q:
    """Spares reading most of a large file. A rejection has several clues only if its UTI is in doubt."""
    actions = set(earlier.filter(clues__len__gt=1).values_list("action", flat=True).distinct())
    if "" in actions:
        return Q()
    return Q(uti__in=earlier.values("report__uti")) | Q(action__in=[*actions, ""])


def _unexplained(file: Submission, condition: Q) -> Iterator[list[_Later]]:
    """Those of its reports that have not ended a rejection by their key."""
    ended = Rejection.objects.as_system().filter(ended_by=OuterRef("id"), report__isnull=False)
    is_duplicate = Q(findings__isnull=False, findings__contains=[{"rule": DUPLICATE.id}])
    reports = LoggedReport.objects.as_system().filter(report_ids.of_file(file.pk), ~is_duplicate, ~Exists(ended))
    later = map(_Later._make, _read(reports.filter(condition).order_by("id")))
    while batch := list(islice(later, _AT_ONCE)):
        yield batch


def _candidates(clues: Counter[int], file: Submission) -> dict[int, dict[int, None]]:
    """By clue, the ids of the rejected reports that have it: the latest file's first, and those in their order."""
    rows = query(
        f"""SELECT clue, (array_agg(report_id ORDER BY report_id >> 32 DESC, report_id))[:%s]
            FROM {_REJECTIONS}, unnest(clues) AS clue
            WHERE ending = '' AND sender = %s AND holder = sender AND report_id < %s AND clue = ANY(%s::int8[])
            GROUP BY clue""",
        [_AT_ONCE + _TRIED_FOR_A_CLUE, file.sender, report_ids.report_id(file.pk, 0), _array(clues)],
    )
    return {clue: dict.fromkeys(ids[: clues[clue] + _TRIED_FOR_A_CLUE]) for clue, ids in rows}


def _pairs_in(batch: list[_Later], file: Submission) -> tuple[list[_Pair], list[_Pair]]:
    """Those that are certain, and those for which only the record's id speaks."""
    clues = {later.report.id: clues_to(later.report, of_any_uti=True) for later in batch}
    candidates = _candidates(Counter(clue for its_own in clues.values() for clue in its_own), file)
    wanted = {report_id for with_a_clue in candidates.values() for report_id in with_a_clue}
    rejected = {report.id: report for report, _ in _read(LoggedReport.objects.as_system().filter(id__in=wanted))}
    certain = []
    by_id = []
    for later in batch:
        tried = dict.fromkeys(
            report_id
            for clue in clues[later.report.id]
            for report_id in islice(candidates.get(clue, ()), _TRIED_FOR_A_CLUE)
        )
        judged = {}
        for report_id in tried:
            judged[report_id] = likeness(rejected[report_id], later.report)
            if judged[report_id] is Likeness.SAME:
                break
        best = max(judged, key=judged.__getitem__, default=None)
        if best is None or judged[best] is Likeness.NONE:
            continue
        pair = _Pair(rejected=best, later=later.report.id, ending=later.ending)
        if judged[best] is Likeness.BY_ID:
            by_id.append(pair)
            continue
        certain.append(pair)
        for clue in clues_to(rejected[best], of_any_uti=True):
            candidates.get(clue, {}).pop(best, None)
    return certain, by_id


def _end(pairs: list[_Pair], file: Submission) -> None:
    if not pairs:
        return
    execute(
        f"""UPDATE {_REJECTIONS} rejection SET ending = pair.ending, ended_by = pair.later, ended_at = %s
            FROM unnest(%s::int8[], %s::int8[], %s::text[]) AS pair (rejected, later, ending)
            WHERE report_id = pair.rejected AND rejection.ending = ''""",
        [
            file.received_at,
            [pair.rejected for pair in pairs],
            [pair.later for pair in pairs],
            [pair.ending.value for pair in pairs],
        ],
    )


def _ids_kept_by(file: Submission) -> Counter[int]:
    """By earlier file: how many of its rejected records this one has sent again under their ids."""
    its_mend = LoggedReport.objects.as_system().filter(id=OuterRef("ended_by"), record_id=OuterRef("report__record_id"))
    ended = Rejection.objects.as_system().filter(
        Exists(its_mend),
        holder=F("sender"),
        ended_by__gte=report_ids.report_id(file.pk, 0),
        ended_by__lt=report_ids.report_id(file.pk + 1, 0),
    )
    records = {report_ids.record_of(report_id): report_id for report_id in ended.values_list("report", flat=True)}
    return Counter(map(report_ids.file_of, records.values()))
