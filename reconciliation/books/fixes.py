"""Drafts the reports that would close the gaps which a comparison found."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from portal.db.bulk import as_bytes
from portal.entities.gate import Viewer
from portal.entities.models import User
from portal.jobs.kinds import Progress
from portal.operations.batches import MANY, in_batches, worked_through
from submissions.access import gate
from submissions.drafts import making, sending
from submissions.drafts.held import Fetcher, spells_since
from submissions.drafts.lines import CannotDraft, Line, Target
from submissions.drafts.models import Draft
from submissions.drafts.reports import Author

from .choices import Choices
from .mending import Gap, mend
from .models import Comparison
from .reading import comparisons, later_than, rows_of
from .rows import Result

_COLUMNS = ("version", "counterparty", "other_counterparty", "uti", "result", "reason", "detail", "listed")


def expect_it_to_be_todays(comparison: Comparison, viewer: Viewer) -> None:
    if comparison.is_pending or comparison.failure:
        raise CannotDraft("The book has not been compared.")
    if comparison.day != viewer.moment.date():
        raise CannotDraft(
            f"This comparison is with the state of {comparison.day}, and fixes change today's. Compare today's book."
        )


def compared_since(later: Comparison) -> str:
    return f"Another book has been compared since this one: {later.file_name}, at {later.made_at:%H:%M} UTC."


def fixes_sent_for(comparison: Comparison, viewer: Viewer) -> Draft | None:
    """The latest, for as long as drafts are kept."""
    sent = sending.drafts_of(viewer).filter(maker="fixes", sent_as__isnull=False)
    return sent.filter(recipe__comparison=str(comparison.uuid)).first()


def ask_for_fixes(comparison: Comparison, choices: Choices, user: User, *, despite_later: bool = False) -> Draft:
    """Raises CannotDraft. A later book may be a correction of this one, or another desk's: only the firm knows."""
    expect_it_to_be_todays(comparison, making.viewer_for(comparison.firm))
    if not despite_later and (later := later_than(comparison)):
        raise CannotDraft(f"{compared_since(later)} Draft from that comparison, or say `despite_later`.")
    choices.check(comparison.day)
    return making.ask_for(
        "fixes",
        {"comparison": str(comparison.uuid), "choices": choices.as_json()},
        title=f"Fixes for {comparison.file_name}",
        sender=comparison.firm,
        user=user,
        is_large=comparison.open >= MANY,
    )


def from_a_recipe(recipe: dict[str, Any], viewer: Viewer, progress: Progress) -> Iterator[Line]:
    comparison = comparisons(viewer).get(uuid=recipe["comparison"])
    return fixes(comparison, Choices.from_json(recipe["choices"]), viewer, progress)


def fixes(comparison: Comparison, choices: Choices, viewer: Viewer, progress: Progress) -> Iterator[Line]:
    """Raises CannotDraft."""
    expect_it_to_be_todays(comparison, viewer)
    choices.check(comparison.day)
    open_rows = rows_of(comparison).exclude(result=Result.AGREED)
    numbers = list(open_rows.values_list("number", flat=True))
    fetcher = Fetcher(gate.states(viewer))

    def gaps_of(batch: Sequence[int]) -> list[Gap]:
        rows = open_rows.filter(number__range=(batch[0], batch[-1])).values(*_COLUMNS, id=as_bytes("state_id"))
        states = fetcher.fetch([bytes(row["id"]) for row in rows])
        sfts = [held for held in states.values() if held.target.uti]
        pasts = spells_since(choices.since, sfts, ["loan"]) if choices.since else {}
        gaps = []
        for row in rows:
            target = Target(
                bytes(row["id"]), row["version"], row["counterparty"], row["other_counterparty"], row["uti"]
            )
            held = states.get(target.state_id)
            past = pasts.get(target.state_id, [])
            gaps.append(Gap(target, row["result"], row["reason"], row["detail"], row["listed"], held, past))
        return gaps

    work = partial(mend, tuple(comparison.columns), choices, Author(comparison.firm, viewer.moment))
    for lines in worked_through(work, map(gaps_of, in_batches(numbers, progress)), items=len(numbers)):
        yield from lines
