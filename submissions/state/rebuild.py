"""Works out every projection again from the log, tells what differs, and if asked mends it."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from portal.db.append_only import delete_for_a_repair
from submissions.log.models import Submission

from . import replay, shares
from .models import CounterpartyLock, CurrentState
from .projections import PROJECTIONS, Projection
from .replay import History

_AT_ONCE = 1000


class Difference(NamedTuple):
    about: str  # which state or file
    what: str


def rebuild(tell: Callable[[Difference], None], progress: Callable[[float], None], *, repair: bool) -> int:
    """Gives how many states there are. Call it in a transaction; to repair, one that has locked all counterparties."""
    count = 0
    histories = replay.histories()
    while batch := list(islice(histories, _AT_ONCE)):
        for projection in PROJECTIONS:
            for difference in _compare(projection, batch, repair=repair):
                tell(difference)
        count += len(batch)
        last_state = batch[-1][-1]
        progress(last_state.id[0] / 255)  # ids are hashes, so the first byte says how far we are
    for check in (_strays, _unlisted_counterparties, _wrong_shares):
        for difference in check(repair=repair):
            tell(difference)
    return count


def _compare(projection: Projection[Any], batch: list[History], *, repair: bool) -> Iterator[Difference]:
    histories = {history[-1].id: history for history in batch if history[-1].subject in projection.subjects}
    stored = projection.stored(histories)
    mended = {}
    for state_id, history in histories.items():
        due = projection.due(history)
        held = stored.get(state_id, [])
        if held != due:
            mended[state_id] = due
            about = f"{history[-1].uti or history[-1].subject} ({UUID(bytes=state_id)})"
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
