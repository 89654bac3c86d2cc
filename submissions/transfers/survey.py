"""What a dry run finds: the counts, and what stands in the way. The real run gives the same account of itself."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from django.template.defaultfilters import pluralize

from submissions.log.subjects import Subject

MOST_LISTED = 1000  # clashes
UNDER_BOTH_LEIS = "that UTI has been reported with the new LEI too"
SOME_CLASH = "Some SFTs clash with those of the new entity. Cancel or terminate them first."
_WITHHELD = (
    "The dry run also looks at what is held under the new LEI. The operator has what it found there, and you see that"
    " once this is approved, or the register names that successor."
)
_NOUNS = {
    Subject.SFT.value: "SFT",
    Subject.POOL.value: "pool",
    Subject.MARGIN.value: "margin portfolio",
    Subject.REUSE.value: "reuse report",
}
SUBJECTS = list(_NOUNS)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{pluralize(count)}"


def counts_in_words(counts: Mapping[str, int]) -> str:
    *first, last = (counted(counts.get(subject, 0), noun) for subject, noun in _NOUNS.items())
    return f"{', '.join(first)} and {last}"


@dataclass(frozen=True)
class Clash:
    uti: str
    counterparty: str
    other_counterparty: str
    cause: str


@dataclass
class BrokenRule:
    """One of our rules that states which arrive do not meet. That only warns."""

    rule: str
    count: int
    first: str  # the UTI of the first
    message: str  # on that one


@dataclass
class Survey:
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(SUBJECTS, 0))  # the firm's own
    others: dict[str, int] = field(default_factory=lambda: dict.fromkeys(SUBJECTS, 0))  # that name an old LEI
    obstacles: list[str] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)
    clash_count: int = 0
    waits_for_files: bool = False  # which is no obstacle to approving it: they are answered first
    notes: list[str] = field(default_factory=list)
    operators_notes: list[str] = field(default_factory=list)
    warnings: list[BrokenRule] = field(default_factory=list)
    fingerprint: str = ""
    is_repeated: bool = False  # this book has been taken in before
    of_the_new_entity: list[str] = field(default_factory=list)  # those of the notes that tell of it
    is_partial: bool = False  # as `without_the_new_entity` gives it

    def note_of_the_new_entity(self, note: str) -> None:
        self.notes.append(note)
        self.of_the_new_entity.append(note)

    def without_the_new_entity(self) -> Self:
        """The same whatever that one has reported, and whomever it has delegated to."""
        clashes = [clash for clash in self.clashes if clash.cause != UNDER_BOTH_LEIS]
        return replace(
            self,
            obstacles=[obstacle for obstacle in self.obstacles if clashes or obstacle != SOME_CLASH],
            clashes=clashes,
            clash_count=len(clashes),
            notes=[*(note for note in self.notes if note not in self.of_the_new_entity), _WITHHELD],
            of_the_new_entity=[],
            is_partial=True,
        )

    def add_clash(self, clash: Clash) -> None:
        self.clash_count += 1
        if len(self.clashes) < MOST_LISTED:
            self.clashes.append(clash)

    @property
    def is_clear(self) -> bool:
        return not self.obstacles

    def lines(self) -> Iterator[str]:
        """For the command line."""
        if any(self.counts.values()) or self.is_clear:
            yield f"The firm's own: {counts_in_words(self.counts)}."
        if any(self.others.values()):
            yield f"Other firms' that name it: {counts_in_words(self.others)}."
        if self.fingerprint:
            yield f"The book's fingerprint: {self.fingerprint}"
        yield from self.notes
        yield from self.operators_notes
        for warning in self.warnings:
            yield f"Warning, {warning.rule}, on {warning.count:,}, first {warning.first}: {warning.message}"
        if self.waits_for_files:
            yield "In the way: a file that may bear on it has no verdict yet. It is answered first."
        for obstacle in self.obstacles:
            yield f"In the way: {obstacle}"
        for clash in self.clashes:
            yield f"  {clash.uti} of {clash.counterparty} with {clash.other_counterparty}: {clash.cause}"
        if self.clash_count > len(self.clashes):
            yield f"  and {self.clash_count - len(self.clashes):,} more"

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        survey = cls(**stored)
        survey.clashes = [Clash(**clash) for clash in stored["clashes"]]
        survey.warnings = [BrokenRule(**warning) for warning in stored["warnings"]]
        return survey
