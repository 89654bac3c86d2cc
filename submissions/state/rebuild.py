"""Works out every projection again from the log, tells what differs, and if asked mends it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Sum

from portal.db import snapshots
from portal.db.append_only import delete_for_a_repair
from portal.operations import cores, readers
from submissions.log.models import Outcome, Submission

from . import replay, shares
from .models import CounterpartyLock, CurrentState
from .projections import PROJECTIONS, Projection
from .replay import History
from .spans import Span, spans

_VERSIONS_AT_ONCE = 2000
_REPORTS_IN_A_SPAN = 5000
_MOST_SPANS = 128  # each reads the whole of the log's small tables


class Difference(NamedTuple):
    about: str  # which state or file
    what: str


def rebuild(
    tell: Callable[[Difference], None], progress: Callable[[float], None], *, repair: bool, snapshot: str | None
) -> int:
    """Gives how many states there are. Call it in a transaction; to repair, one that has locked all counterparties.

    With that transaction's `snapshot`, all cores look for differences, and this process takes the spans that have any.
    """
    reports = Outcome.objects.as_system().filter(is_dry_run=False).aggregate(all=Sum("accepted", default=0))["all"]
    all_spans = spans(min(1 + reports // _REPORTS_IN_A_SPAN, _MOST_SPANS))
    count = 0
    with _first_look(all_spans, snapshot) as counts:
        for difference in chain(_strays(repair=repair), _wrong_shares(repair=repair)):  # while the others work
            tell(difference)
        for done, (span, if_sound) in enumerate(zip(all_spans, counts, strict=True), 1):
            count += _rebuild_span(span, tell, repair=repair) if if_sound is None else if_sound
            progress(done / len(all_spans))
    for difference in _unlisted_counterparties(repair=repair):
        tell(difference)
    return count


@contextmanager
def _first_look(all_spans: list[Span], snapshot: str | None) -> Iterator[Iterable[int | None]]:
    """For each span, how many states it has; or None unless it is known to be sound."""
    if snapshot is None or len(all_spans) == 1 or cores.usable() == 1:
        yield [None] * len(all_spans)
        return
    with readers.pool() as pool:
        yield pool.map(partial(_count_if_sound, snapshot), all_spans)


def _count_if_sound(snapshot: str, span: Span) -> int | None:
    count = 0
    with snapshots.reading(snapshot):
        for batch in _batches(span):
            if any(_differences(batch, repair=False)):
                return None
            count += len(batch)
    return count


def _rebuild_span(span: Span, tell: Callable[[Difference], None], *, repair: bool) -> int:
    count = 0
    for batch in _batches(span):
        for difference in _differences(batch, repair=repair):
            tell(difference)
        count += len(batch)
    return count


def _batches(span: Span) -> Iterator[list[History]]:
    batch = []
    versions = 0
    for history in replay.histories(span):
        batch.append(history)
        versions += len(history.versions)
        if versions >= _VERSIONS_AT_ONCE:
            yield batch
            batch = []
            versions = 0
    if batch:
        yield batch


def _differences(batch: list[History], *, repair: bool) -> Iterator[Difference]:
    for projection in PROJECTIONS:
        yield from _compare(projection, batch, repair=repair)


def _compare(projection: Projection[Any], batch: list[History], *, repair: bool) -> Iterator[Difference]:
    histories = {history.state.id: history for history in batch if history.state.subject in projection.subjects}
    stored = projection.stored(histories)
    mended = {}
    for state_id, history in histories.items():
        due = projection.due(history)
        held = stored.get(state_id, [])
        if held != due:
            mended[state_id] = due
            about = f"{history.state.uti or history.state.subject} ({UUID(bytes=state_id)})"
            for what in projection.differences(held, due):
                yield Difference(about, what)
    if repair and mended:
        projection.replace(mended)


def _strays(*, repair: bool) -> Iterator[Difference]:
    for projection in PROJECTIONS:
        strays = projection.strays()
        for state_id in strays.values_list(projection.id_column, flat=True).distinct().iterator():
            yield Difference(str(state_id), f"{projection.name}: no accepted report is behind it")
        if repair:
            delete_for_a_repair(strays)


def _unlisted_counterparties(*, repair: bool) -> Iterator[Difference]:
    """A mandate for a country finds its counterparties in that list."""
    unlisted = CurrentState.objects.as_system().exclude(counterparty__in=CounterpartyLock.objects.values("lei"))
    for lei in list(unlisted.values_list("counterparty", flat=True).distinct()):
        yield Difference(lei, "counterparties: it is not listed")
        if repair:
            CounterpartyLock.objects.create(lei=lei)


def _wrong_shares(*, repair: bool) -> Iterator[Difference]:
    wrong = shares.files_with_wrong_shares()
    files = dict(Submission.objects.as_system().filter(pk__in=wrong).values_list("pk", "uuid"))
    for file_id in wrong:
        what = "shares: the parties that may find it are not those of its reports"
        yield Difference(f"file {files.get(file_id, file_id)}", what)
    if repair:
        shares.replace_for(wrong)
