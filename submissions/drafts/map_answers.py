"""What stands in each input of the mapping page: what was entered, or else what the map had, or else a proposal."""

import hashlib
import re
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from portal.files import spelling
from portal.files.sheets import gaps, proposing
from portal.files.sheets.map_files import DATE_ORDER, DECIMAL_MARK, TIME_ZONE, settings_of
from portal.files.sheets.map_values import codes_of, kind_of_key, mappable_keys
from portal.files.sheets.maps import TIME_OF_DAY, ColumnMap, plain
from portal.files.sheets.moments import with_its_time
from portal.files.sheets.proposing import EMPTY, Guess
from portal.files.sheets.surveys import SeenColumn, Survey
from portal.files.spelling.times import lacks_a_zone
from portal.standards.iso20022.message import Message

UNTRANSLATED = "(reject)"  # in place of a translation
ADD = "add"  # the input that asks for one more field
_MOST_CODES = 250  # on the page. The map's others stay as they are.
_NO_MAP = ColumnMap(keys={})
_SAYS_UTC = re.compile(r"UTC(?! ?[+-])", re.IGNORECASE)
_ANY_DAY = "2000-01-01"


class Answer(NamedTuple):
    name: str  # of its input
    value: str
    doubt: str = ""  # if the value is a proposal of ours that may be wrong


class ColumnAnswer(NamedTuple):
    column: SeenColumn
    key: Answer  # empty for a column that is ignored
    is_new: bool  # to the map that is being changed


class CodeAnswer(NamedTuple):
    theirs: str
    ours: Answer
    is_new: bool


class GapAnswer(NamedTuple):
    key: str
    constant: Answer
    copied: Answer  # a heading
    is_required: bool
    proposal: Answer  # hidden. It tells, when the page comes back, whether the two above were left as proposed.


class SettingAnswer(NamedTuple):
    answer: Answer
    example: str  # a value of the file that can be read in two ways, if there is one


def _tag(text: str) -> str:
    """Stands for a firm's own text in the name of an input."""
    return hashlib.sha256(plain(text).encode()).hexdigest()[:12]


class Answers:
    def __init__(
        self,
        message: Message,
        seen: Survey,
        *,
        start: ColumnMap | None,
        firm: gaps.Firm | None,
        entered: Mapping[str, str] | None,
    ) -> None:
        """With no `firm`, no field is asked for that the file lacks. `entered` is None until the page has been sent."""
        self.message = message
        self.seen = seen
        self.start = start or _NO_MAP
        self._firm = firm
        self._entered = entered or {}
        self._keys = mappable_keys(message)

    def _answer(self, name: str, proposed: str, doubt: str = "") -> Answer:
        value = self._entered.get(name, proposed).strip()
        return Answer(name, value, doubt if value == proposed else "")

    @cached_property
    def columns(self) -> list[ColumnAnswer]:
        known = {plain(heading): "" for heading in self.start.ignored}
        known |= {plain(heading): "" for heading in self.start.copies.values()}
        known |= {plain(heading): key for heading, key in self.start.keys.items()}
        new = [column for column in self.seen.columns if plain(column.heading) not in known]
        taken = [key for key, heading in self.start.headings_by_key.items() if self.seen.column(heading)]
        guesses = proposing.propose_fields(self.message, new, taken)
        answers = []
        for column in self.seen.columns:
            guess = guesses.get(column.heading) or Guess(known.get(plain(column.heading), ""))
            if column.heading in guesses and guess.value in self.start.constants:
                guess = guess._replace(doubt="The map has a constant for this field, which the column would replace.")
            key = self._answer(f"column-{_tag(column.heading)}", guess.value, guess.doubt)
            answers.append(ColumnAnswer(column, key, is_new=self.start is not _NO_MAP and column in new))
        return answers

    @cached_property
    def own_columns(self) -> dict[str, SeenColumn]:
        """By the key that each is chosen for."""
        return {answer.key.value: answer.column for answer in self.columns if answer.key.value in self._keys}

    def _gap(self, key: str, *, is_required: bool) -> GapAnswer:
        filler = gaps.Filler(constant=self.start.constants.get(key, ""))
        if column := self.seen.column(self.start.copies.get(key, "")):
            filler = gaps.Filler(heading=column.heading)
        elif self._firm and not filler.constant and (is_required or self.start is _NO_MAP):
            filler = gaps.propose_filler(self.message, key, self.own_columns, self._firm)
        name = key.replace(" ", "-")
        proposal = Answer(f"proposed-{name}", _tag(f"{filler.constant}|{filler.heading}"))
        constant = Answer(f"constant-{name}", filler.constant, filler.doubt if filler.constant else "")
        copied = Answer(f"copy-{name}", filler.heading, filler.doubt if filler.heading else "")
        entered = f"{self._entered.get(constant.name, '')}|{self._entered.get(copied.name, '')}"
        if self._entered.get(proposal.name) != _tag(entered):  # what was left as proposed follows the columns
            constant = self._answer(*constant)
            copied = self._answer(*copied)
        return GapAnswer(key, constant, copied, is_required, proposal)

    def _codes_given_to(self, key: str) -> set[str]:
        """Ours, by a column or by a constant."""
        if not key:
            return set()
        gap = self._gap(key, is_required=True)
        given = {gap.constant.value}
        if column := self.own_columns.get(key) or self.seen.column(gap.copied.value):
            given = {self._code(key, text).ours.value or self.start.translated(key, text) for text in column.values}
        its_format = self.message.fields[key].format
        return {its_format.in_xml(code.upper()) for code in given} & its_format.codes.keys()

    @cached_property
    def gaps(self) -> list[GapAnswer]:
        asked = {}
        if self._firm:
            numbers = self.message.numbers
            actions = self._codes_given_to(numbers.action)
            asked = gaps.gaps(self.message, self.own_columns, actions, types=self._codes_given_to(numbers.type))
        answers = []
        for key in self._keys:
            if key not in self.own_columns and (key in asked or self._is_wanted(key)):
                answers.append(self._gap(key, is_required=asked.get(key, False)))
        return answers

    def _is_wanted(self, key: str) -> bool:
        name = key.replace(" ", "-")
        is_entered = self._entered.get(f"constant-{name}") or self._entered.get(f"copy-{name}")
        is_in_the_map = key in self.start.constants or key in self.start.copies
        return bool(is_entered or is_in_the_map or self._entered.get(ADD) == key)

    @cached_property
    def filling(self) -> dict[str, SeenColumn]:
        """By key: the column that fills it, as its own or as a copy."""
        copied = {gap.key: column for gap in self.gaps if (column := self.seen.column(gap.copied.value))}
        return self.own_columns | copied

    def _code(self, key: str, theirs: str, guess: Guess | None = None) -> CodeAnswer:
        name = f"code-{key.replace(' ', '-')}-{_tag(theirs)}"
        if self.start.lists(key, theirs):
            return CodeAnswer(theirs, self._answer(name, self.start.translated(key, theirs) or EMPTY), is_new=False)
        guess = guess or proposing.propose_code(self.message, key, theirs) or Guess("")
        return CodeAnswer(theirs, self._answer(name, guess.value, guess.doubt), is_new=self.start is not _NO_MAP)

    @cached_property
    def codes(self) -> dict[str, list[CodeAnswer]]:
        """By key. If there are too many, those that have no translation come first."""
        untranslated = [
            (key, self._code(key, text, guess))
            for key, column in self.filling.items()
            for text, guess in self._foreign_codes(key, column).items()
            if not self.start.lists(key, text)
        ]
        untranslated.sort(key=lambda code: not codes_of(self.message, code[0]))
        translated = [(key, self._code(key, text)) for key in self.filling for text in self.start.codes.get(key, ())]
        by_key: dict[str, list[CodeAnswer]] = {key: [] for key in self.filling}
        for key, answer in [*untranslated, *translated][:_MOST_CODES]:
            by_key[key].append(answer)
        return {key: answers for key, answers in by_key.items() if answers}

    def _foreign_codes(self, key: str, column: SeenColumn) -> Mapping[str, Guess | None]:
        its_key = next((own for own, other in self.own_columns.items() if other == column), "")
        by_presence = proposing.propose_by_presence(self.message, key, column, its_key)
        foreign = proposing.foreign_codes(self.message, key, column)
        return by_presence or {text: None for text in foreign if not self.start.translates(key, text)}

    def _values_of_kind(self, *kinds: str) -> list[str]:
        columns = [column for key, column in self.filling.items() if kind_of_key(self.message, key) in kinds]
        return [text[:80].rstrip("% ") for column in columns for text in column.values]

    def _times_with_no_zone(self) -> dict[str, str]:
        """The first of each column that has one, by its heading."""
        times: dict[str, str] = {}
        for key, column in self.filling.items():
            is_a_time_of_day = key.endswith(TIME_OF_DAY)
            if is_a_time_of_day or kind_of_key(self.message, key) == "dateTime":
                for text in column.shown:
                    if lacks_a_zone(text) or (is_a_time_of_day and lacks_a_zone(with_its_time(_ANY_DAY, text))):
                        times.setdefault(column.heading, text)
                        break
        return times

    @cached_property
    def settings(self) -> dict[str, SettingAnswer]:
        """What this file shows is proposed, since the next may not show it."""
        dates = self._values_of_kind("date", "dateTime")
        numbers = self._values_of_kind("decimal")
        marks = spelling.decimal_marks(numbers)
        local_times = self._times_with_no_zone()
        are_headed_utc = bool(local_times) and all(_SAYS_UTC.search(heading) for heading in local_times)
        shown = ColumnMap(
            keys={},
            day_first=spelling.is_day_first(dates),
            decimal_mark=marks.pop() if len(marks) == 1 else None,
            time_zone="UTC" if are_headed_utc else None,
        )
        proposed = settings_of(shown) | settings_of(self.start)
        examples = {
            DATE_ORDER: next((text for text in dates if re.match(r"\d\d?[-/]\d\d?[-/]\d\d", text)), ""),
            DECIMAL_MARK: next((text for text in numbers if re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", text)), ""),
            TIME_ZONE: next(iter(local_times.values()), ""),
        }
        return {
            name: SettingAnswer(self._answer(name.replace(" ", "-"), proposed.get(name, "")), example)
            for name, example in examples.items()
        }

    @cached_property
    def all(self) -> list[Answer]:
        answers = [column.key for column in self.columns]
        answers += [code.ours for codes in self.codes.values() for code in codes]
        answers += [answer for gap in self.gaps for answer in (gap.constant, gap.copied)]
        return answers + [setting.answer for setting in self.settings.values()]
