"""A dry run counts, and a removal deletes, by the same selections.

A removal takes many short steps, each of which leaves the log whole. So it can be cut off, and begun again.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from django.db.models import Count, Q, QuerySet

from portal.db import locks
from portal.jobs.kinds import Progress
from publication.changes.forgetting import forget_feeds_of_states
from reconciliation.books.models import Comparison
from submissions.log import partitions, report_ids
from submissions.log.models import IS_REJECTED, LoggedReport
from submissions.log.subjects import Subject
from submissions.log.transfers import Moved
from submissions.reading import system
from submissions.state.locking import Patience, lock_counterparties

from . import days, reports, states
from .choosing import TRADES, WHAT_BACKS_THEM, Batch, Expired
from .deleting import delete, give_way, in_one_step
from .models import Run
from .period import expect_old_enough, true_today
from .sweeping import sweep
from .wording import Reason, Thing

_ROWS_IN_A_STEP = 1000
_SHARE_OF_THE_STATES = 0.8  # of the work, for the progress bar

Counts = Mapping[str, int]


def survey(run: Run, progress: Progress) -> None:
    expired = Expired(run.before, true_today())
    expired.spare_what_once_backed_an_sft()
    progress(0.3)
    going: Counter[str] = Counter(expired.by_subject())
    for thing, rows in (*states.held_about(expired.ids()), *days.made_before(run.before)):
        going[thing] += rows.count()
    going[Thing.COMPARISONS] = days.old_comparisons(run.before).count()
    going[Thing.BOOKS] = days.spent_books(run.before, Moved.objects.exclude(state_id__in=expired.ids())).count()
    going[Thing.UNDONE] = days.undone_jobs(run.before).count()
    progress(0.5)

    # One count for each file, in which the database can join. With an OR it would search the states for each report.
    old_reports = reports.old_reports(run.before)
    lost: Counter[int] = Counter()
    kept = expired.kept()
    for goes in (Q(state_id__in=expired.ids()), reports.is_of_no_state(kept)):
        for file, count, rejected in _by_file(old_reports.filter(goes)):
            lost[file] += count
            going.update({Thing.ACCEPTED: count - rejected, Thing.REJECTED: rejected})
    pinned = sum(count > lost[file] for file, count, _ in _by_file(old_reports))
    going[Thing.FILES] = reports.old_files(run.before).count() - pinned
    expired.forget()
    _conclude(run, going=+going, staying=expired.staying + Counter({Reason.FILES: pinned}))


def _by_file(rows: QuerySet[LoggedReport]) -> Iterator[tuple[int, int, int]]:
    files = rows.values_list(report_ids.file_in("id"))
    return files.annotate(Count("position"), rejected=Count("position", filter=IS_REJECTED)).iterator()


def _conclude(run: Run, **counts: Counts) -> None:
    Run.objects.filter(pk=run.pk).update(**counts)


def remove(run: Run, progress: Progress) -> None:
    before = run.before
    expect_old_enough(before, true_today())

    def step(work: Callable[..., Counts], *arguments: Any) -> None:
        expect_old_enough(before, true_today())  # a wrong clock may have been put right
        in_one_step(lambda: run.count_as_gone(work(*arguments)))

    run.count_as_gone({Thing.UNDONE: days.close(before)})
    expired = Expired(before, true_today())
    old_reports = reports.old_reports(before)
    trades = expired.batches(TRADES)
    for done, batch in enumerate(trades, 1):
        step(_remove_batch, expired, batch, old_reports)
        progress(_SHARE_OF_THE_STATES * done / len(trades))
    expired.spare_what_once_backed_an_sft()
    for batch in expired.batches(WHAT_BACKS_THEM):
        step(_remove_batch, expired, batch, old_reports)
    expired.forget()
    run.refresh_from_db(fields=["going"])
    if any(subject in run.going for subject in Subject):
        forget_feeds_of_states()

    of_no_state = old_reports.filter(reports.is_of_no_state(system.states()))
    for ids in _stretches(of_no_state):
        step(reports.remove_reports, of_no_state.filter(id__in=ids))
    for ids in _stretches(reports.without_any_of(LoggedReport.objects.as_system(), reports.old_files(before))):
        step(reports.remove_files, ids)
    for thing, rows in days.made_before(before):
        for ids in _stretches(rows):
            step(_remove_rows, thing, rows.filter(pk__in=ids))
    for comparison in days.old_comparisons(before).order_by("pk"):
        step(_remove_comparison, comparison)
    step(lambda: {Thing.BOOKS: days.remove_books(before)})
    sweep()
    for number in partitions.emptied():
        in_one_step(partial(partitions.drop, number))
    _conclude(run, staying=expired.staying + Counter({Reason.FILES: reports.old_files(before).count()}))


def _remove_batch(expired: Expired, batch: Batch, old_reports: QuerySet[LoggedReport]) -> Counts:
    locks.hold_until_commit(locks.Kind.RECONCILIATION)  # or a run could store a result for a state that has gone
    lock_counterparties(batch.counterparties, Patience.BRIEF)
    give_way()
    ids = expired.still_expired(batch)
    return states.remove_states(ids) + reports.remove_reports(old_reports.filter(state_id__in=ids))


def _remove_rows(thing: Thing, rows: QuerySet[Any]) -> Counts:
    return {thing: delete(rows)}


def _remove_comparison(comparison: Comparison) -> Counts:
    days.remove_comparison(comparison)
    return {Thing.COMPARISONS: 1}


def _stretches(rows: QuerySet[Any]) -> Iterator[list[int]]:
    """Their primary keys, in order."""
    keys = rows.order_by("pk").values_list("pk", flat=True)
    stretch = list(keys[:_ROWS_IN_A_STEP])
    while stretch:
        yield stretch
        stretch = list(keys.filter(pk__gt=stretch[-1])[:_ROWS_IN_A_STEP])
