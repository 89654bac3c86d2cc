"""How many SFTs a query matches, and which criterion leaves it with none."""

from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple
from uuid import UUID

from portal.entities.gate import Viewer
from portal.standards import clock
from submissions.log import removals
from submissions.reading import system

from .selecting import Selection
from .terms import PARTIES, SCHEDULE, SFTS, QueryForm, asked_in
from .wording import doubts_about, in_words

MOST_LOOKED_AT = 30_000  # states, while someone waits
SAMPLE = 1000  # of those, the SFTs whose reports are read
# A flag by which one criterion of a group is enough, with that group
_ALTERNATIVES = {"any_party": tuple(PARTIES), "any_type": ("type", "component")}


class Count(NamedTuple):
    sfts: int
    is_exact: bool
    why_empty: str = ""

    def __str__(self) -> str:
        if self.is_exact and not self.sfts:
            return "No SFT matches."
        if self.is_exact:
            return "1 SFT matches." if self.sfts == 1 else f"{self.sfts:,} SFTs match."
        if self.sfts:
            return f"About {self.sfts:,} SFTs match, judging by a sample."
        return "Few SFTs match, if any: none does in a sample. The answer looks at them all."


class Preview(NamedTuple):
    matches: Count | None  # None for a standard report, which has no criteria
    doubts: list[str]
    incomplete_before: date | None = None

    @property
    def what_is_missing(self) -> str:
        return removals.what_is_missing(self.incomplete_before)


def preview_of(form: QueryForm, authority: str) -> Preview:
    """Of a valid form. Nothing is stored."""
    terms = form.terms()
    viewer = Viewer([authority], clock.now())
    today = viewer.moment.date()
    if terms["report"] != SFTS:
        return Preview(None, doubts_about(terms))
    matches = _count(viewer, terms, today)
    return Preview(matches, doubts_about(terms), _selection(viewer, terms, today).incomplete_before())


def _count(viewer: Viewer, terms: dict[str, Any], day: date) -> Count:
    """It is an estimate only if more than a sample of SFTs would have to be looked at."""
    selection = _selection(viewer, terms, day)
    part = _fair_part() if selection.searched()[MOST_LOOKED_AT:].exists() else None
    candidates = selection.candidates().filter(id__lte=part.last_id) if part else selection.candidates()
    found = candidates.count()
    sfts: float = found
    is_exact = part is None
    if selection.reads_reports:
        sfts = sum(1 for _ in selection.matching_ids(candidates, first=SAMPLE))
        if found > SAMPLE:
            sfts *= found / SAMPLE
            is_exact = False
    if not is_exact:
        return Count(round(sfts / part.share if part else sfts), is_exact=False)
    return Count(int(sfts), is_exact=True, why_empty="" if sfts else why_empty(viewer, terms, day))


class _Part(NamedTuple):
    """The states up to an id. An id is a hash, so they are a fair sample."""

    last_id: UUID

    @property
    def share(self) -> float:
        return self.last_id.int / 2**128


def _fair_part() -> _Part:
    return _Part(system.states().order_by("id").values_list("id", flat=True)[MOST_LOOKED_AT])


def why_empty(viewer: Viewer, terms: dict[str, Any], day: date) -> str:
    """Adds one criterion after another, until no SFT is left. Empty if some are left in the end."""
    if not _selection(viewer, {}, day).finds_any():
        return "Your mandate covers no SFT, so no criterion is to blame."
    so_far: dict[str, Any] = {}
    met: list[str] = []
    # Those that the database meets come first, so that the fewest SFTs are read.
    criteria = sorted(_criteria_in(terms), key=lambda criterion: _selection(viewer, criterion, day).reads_reports)
    for criterion in criteria:
        so_far |= criterion
        names = [name for name in criterion if name not in _ALTERNATIVES]
        words = " or ".join(map(str, in_words(criterion, names)))
        if not _selection(viewer, so_far, day).finds_any():
            if met:
                return f"Some SFTs within your mandate meet {' and '.join(met)}, but none of them meets {words}."
            return f"No SFT within your mandate meets {words}."
        met.append(words)
    return ""


def _criteria_in(terms: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Each as terms of its own. Alternatives make one criterion."""
    names_given = [name for name in QueryForm.base_fields if name in terms and name not in (*SCHEDULE, "history")]
    left = {name: terms[name] for name in names_given}
    for flag, names in _ALTERNATIVES.items():
        if left.pop(flag, False) and (group := {name: left.pop(name) for name in names if name in left}):
            yield group | {flag: True}
    for name, value in left.items():
        yield {name: value}


def _selection(viewer: Viewer, terms: dict[str, Any], day: date) -> Selection:
    """Of SFTs, even if the query asks for their reports."""
    return Selection(viewer, asked_in(terms | {"history": False}, day), day)
