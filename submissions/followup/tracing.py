"""Finds the rejections that a file mends under another UTI, party or action. `mends.py` judges each pair."""

from collections import Counter, OrderedDict
from collections.abc import Collection, Iterator
from itertools import groupby, islice
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery

from portal.db.bulk import execute
from submissions.log import report_ids
from submissions.log.findings import Severity
from submissions.log.models import LoggedReport, Submission
from submissions.rules.sequence import DUPLICATE

from . import clues
from .mends import Likeness, Sent, clues_of_a_rejected, clues_to, first_clues_to, likeness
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
    likeness: Likeness
    has_same_id: bool


def end_mended(file: Submission) -> None:
    """Call it after those of the same key and action have been ended. One report mends one rejection at most."""
    waiting = Rejection.objects.as_system().filter(ending="", sender=file.sender, report__isnull=False)
    _give_clues(waiting.filter(clues=None))
    if not waiting.filter(report__lt=report_ids.report_id(file.pk, 0)).exists():
        return
    doubtful: list[_Pair] = []
    for batch in _unexplained(file):
        certain, likely = _pairs_in(batch, file)
        _end(certain, file)
        doubtful += likely
    stamped = list({pair.rejected: pair for pair in doubtful if pair.likeness is Likeness.BY_STAMP}.values())
    # A file with nothing new in it answers an earlier one, whereas the parts of one batch may share ids and a time.
    if stamped and len(stamped) + _explained(file).distinct().order_by().count() == _reports_of(file).count():
        _end(stamped, file)
    elif doubtful:
        kept_ids = _ids_kept_by(file)
        by_id = (pair for pair in doubtful if pair.has_same_id)
        _end([pair for pair in by_id if kept_ids[report_ids.file_of(pair.rejected)] >= _ENOUGH_KEPT_IDS], file)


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
    ids = iter(sorted(set(rejections.values_list("report", flat=True))))
    while batch := list(islice(ids, _AT_ONCE)):
        clues.keep({report.id: clues_of_a_rejected(report) for report in _by_id(batch).values()})


def _by_id(ids: Collection[int]) -> dict[int, Sent]:
    return {report.id: report for report, _ in _read(LoggedReport.objects.as_system().filter(id__in=ids))}


def _reports_of(file: Submission) -> QuerySet[LoggedReport]:
    """Apart from duplicates."""
    is_duplicate = Q(findings__isnull=False, findings__contains=[{"rule": DUPLICATE.id}])
    return LoggedReport.objects.as_system().filter(report_ids.of_file(file.pk), ~is_duplicate).order_by("id")


def _explained(file: Submission) -> QuerySet[Any]:
    """The ids of those of its reports that have ended a rejection."""
    first = report_ids.report_id(file.pk, 0)
    beyond = report_ids.report_id(file.pk + 1, 0)
    ended = Rejection.objects.as_system().filter(ended_by__gte=first, ended_by__lt=beyond)
    return ended.values_list("ended_by", flat=True)


def _unexplained(file: Submission) -> Iterator[list[_Later]]:
    """Those of its reports that may mend a rejection, and have not ended one by their key."""
    explained = set(_explained(file))
    reports = _reports_of(file)
    rows = reports.values_list("id", "uti", "action").iterator(_AT_ONCE)
    names = ((id, uti, action) for id, uti, action in rows if id not in explained)
    while batch := list(islice(names, _AT_ONCE)):
        signs = {id: first_clues_to(uti, action) for id, uti, action in batch}
        found = clues.reports_with({clue: 1 for its_own in signs.values() for clue in its_own}, before=file)
        ids = [id for id, _, action in batch if not action or not found.keys().isdisjoint(signs[id])]
        if ids:  # which spares reading most of a large file
            yield list(map(_Later._make, _read(reports.filter(id__in=ids))))


def _pairs_in(batch: list[_Later], file: Submission) -> tuple[list[_Pair], list[_Pair]]:
    """Those that are certain, and those for which only the record's id or timestamp speaks."""
    its_clues = {later.report.id: clues_to(later.report, of_any_uti=True) for later in batch}
    uses = Counter(clue for its_own in its_clues.values() for clue in its_own)
    found = clues.reports_with({clue: count + _TRIED_FOR_A_CLUE for clue, count in uses.items()}, before=file)
    candidates = {clue: OrderedDict.fromkeys(ids) for clue, ids in found.items()}
    rejected = _by_id({report_id for ids in found.values() for report_id in ids[:_TRIED_FOR_A_CLUE]})
    certain = []
    likely: list[_Pair] = []
    taken: set[int] = set()
    for later in batch:
        tried = dict.fromkeys(
            report_id
            for clue in its_clues[later.report.id]
            for report_id in islice(candidates.get(clue, ()), _TRIED_FOR_A_CLUE)
        )
        judged = {}
        for report_id in tried:
            if report_id not in rejected:  # those ahead of it have been mended
                rejected |= _by_id({each for ids in candidates.values() for each in ids} - rejected.keys())
            judged[report_id] = likeness(rejected[report_id], later.report)
            if judged[report_id] is Likeness.SAME:
                break
        best = max(judged, key=lambda each: (judged[each], each not in taken), default=None)
        if best is None or judged[best] is Likeness.NONE:
            continue
        pair = _Pair(
            rejected=best,
            later=later.report.id,
            ending=later.ending,
            likeness=judged[best],
            has_same_id=rejected[best].has_the_id_of(later.report),
        )
        if pair.likeness is not Likeness.SAME:
            likely.append(pair)
            taken.add(best)
            continue
        certain.append(pair)
        for clue in clues_to(rejected[best], of_any_uti=True):
            if clue in candidates:
                candidates[clue].pop(best, None)
    return certain, likely


def _end(pairs: list[_Pair], file: Submission) -> None:
    if not pairs:
        return
    execute(
        f"""UPDATE {_REJECTIONS} rejection SET ending = pair.ending, ended_by = pair.later, ended_at = %s
            FROM unnest(%s::int8[], %s::int8[], %s::text[]) AS pair (rejected, later, ending)
            WHERE report_id = pair.rejected AND rejection.ended_at IS NULL""",
        [
            file.received_at,
            [pair.rejected for pair in pairs],
            [pair.later for pair in pairs],
            [pair.ending.value for pair in pairs],
        ],
    )
    clues.forget([pair.rejected for pair in pairs])


def _ids_kept_by(file: Submission) -> Counter[int]:
    """By earlier file: how many of its rejected records this one has sent again under their ids."""
    its_mend = LoggedReport.objects.as_system().filter(id=OuterRef("ended_by"), record_id=OuterRef("report__record_id"))
    ended = Rejection.objects.as_system().filter(
        Exists(its_mend),
        holder=F("sender"),
        ended_by__gte=report_ids.report_id(file.pk, 0),
        ended_by__lt=report_ids.report_id(file.pk + 1, 0),
    )
    reports = ended.order_by("report_id").values_list("report", flat=True).iterator(_AT_ONCE)
    return Counter(report_ids.file_of(next(sides)) for _, sides in groupby(reports, report_ids.record_of))
