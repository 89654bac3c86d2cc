"""A column map: how a firm's own headings and codes become our fields."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from portal.standards.calendar import previous_working_day

# Constants that stand for something different in each file.
TIME_OF_RECEIPT = "time of receipt"
DAY_OF_RECEIPT = "day of receipt"
WORKING_DAY_BEFORE = "working day before receipt"
OF_RECEIPT = (TIME_OF_RECEIPT, DAY_OF_RECEIPT, WORKING_DAY_BEFORE)

TIME_OF_DAY = " time"  # ends the key of a column that has the time of a timestamp, apart from its date
# In place of a firm's code.
BLANK = "(blank)"  # an empty cell
ANY_OTHER = "(other)"  # a value that has no translation of its own

# What a word processor or another keyboard makes of an apostrophe, quotes and a hyphen; and marks that cannot be seen.
_AS_TYPED = str.maketrans(
    dict.fromkeys("‘’‚‛ʼ´′", "'")
    | dict.fromkeys("“”„‟«»″", '"')
    | dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("\u00ad\u200b\u200e\u200f\u2060\ufeff", "")
)


def plain(text: str) -> str:
    """A heading or a code, without what makes no difference to it."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_AS_TYPED)
    return " ".join(text.split()).casefold()


class Fit(NamedTuple):
    """How the headings of a file differ from those of a map."""

    missing: list[str]  # that the map reads, and the file lacks
    new: list[str]  # that the file has, and the map neither reads nor ignores
    shared: int  # of those that the map reads, how many the file has

    @property
    def is_whole(self) -> bool:
        return not self.missing and not self.new

    @property
    def is_near(self) -> bool:
        return self.shared > len(self.missing)


@dataclass(frozen=True)
class ColumnMap:
    keys: Mapping[str, str]  # by the firm's heading. A column that it leaves out is ignored.
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by key: ours for each of the firm's
    constants: Mapping[str, str] = field(default_factory=dict)  # by key, for what the extract lacks
    day_first: bool | None = None  # None: as the file shows
    decimal_mark: str | None = None  # the same
    copies: Mapping[str, str] = field(default_factory=dict)  # by key: the heading of a column that fills it as well
    ignored: Sequence[str] = ()  # the headings that were seen, and left out on purpose
    time_zone: str | None = None  # of a time that names none, such as Europe/Berlin. None: UTC

    @cached_property
    def headings_by_key(self) -> dict[str, str]:
        """Of every field that a column fills."""
        return {key: heading for heading, key in self.keys.items()} | dict(self.copies)

    @cached_property
    def _plain_codes(self) -> dict[str, dict[str, str]]:
        return {key: {plain(theirs): ours for theirs, ours in codes.items()} for key, codes in self.codes.items()}

    def lists(self, key: str, text: str) -> bool:
        """Whether the text has a translation of its very own."""
        return plain(text) in self._plain_codes.get(key, {})

    def translates(self, key: str, text: str) -> bool:
        return self._translation(key, text) is not None

    def translated(self, key: str, text: str) -> str:
        """The text itself if it has no translation. An empty translation empties the cell."""
        translation = self._translation(key, text)
        return text if translation is None else translation

    def _translation(self, key: str, text: str) -> str | None:
        codes = self._plain_codes.get(key, {})
        if not text or text == BLANK:
            return codes.get(BLANK)
        return codes.get(plain(text), codes.get(ANY_OTHER))

    def as_of(self, received: datetime) -> "ColumnMap":
        """The map for a file that was received then, which has a plain value for every constant.

        A constant fills a cell that is empty, and is translated like one. So BLANK is a constant where it is a code.
        """
        moment = received.astimezone(UTC)
        values = {
            TIME_OF_RECEIPT: f"{moment:%Y-%m-%dT%H:%M:%S}Z",
            DAY_OF_RECEIPT: str(moment.date()),
            WORKING_DAY_BEFORE: str(previous_working_day(moment.date())),
        }
        constants = {key: values.get(text, text) for key, text in self.constants.items()}
        for key, codes in self._plain_codes.items():
            if codes.get(BLANK):
                constants[key] = BLANK
        return replace(self, constants=constants)

    def fit_to(self, headings: Iterable[str]) -> Fit:
        """Their order does not count, and neither does the absence of a column that is ignored."""
        in_the_file = {plain(heading): heading for heading in headings if heading}
        read = {plain(heading): heading for heading in self.headings_by_key.values()}
        known = read.keys() | {plain(heading) for heading in self.ignored}
        return Fit(
            missing=[heading for name, heading in read.items() if name not in in_the_file],
            new=[heading for name, heading in in_the_file.items() if name not in known],
            shared=len(read.keys() & in_the_file.keys()),
        )
