"""The form in which a column map is made or changed."""

from collections.abc import Mapping
from typing import NamedTuple

from django import forms

from portal.files.sheets.columns import ID, keys_of
from portal.files.sheets.map_files import DATE_ORDER, DATE_ORDERS, DECIMAL_MARK, DECIMAL_MARKS, LONGEST_TEXT, TIME_ZONE
from portal.files.sheets.map_values import (
    checked_constant,
    checked_value,
    codes_of,
    mappable_keys,
    of_receipt_for,
    takes_only_codes,
    time_without_its_date,
    title_of,
)
from portal.files.sheets.maps import OF_RECEIPT, ColumnMap, plain
from portal.files.sheets.proposing import EMPTY
from portal.files.spelling.times import zone_names
from portal.web.forms import PlainSelect
from submissions.maps.models import LONGEST_NAME
from submissions.maps.saving import NamedMap

from .map_answers import ADD, UNTRANSLATED, Answer, Answers, GapAnswer

_SETTINGS = {
    DATE_ORDER: {"day first": "Day first: 03/04 is 3 April", "month first": "Month first: 03/04 is 4 March"},
    DECIMAL_MARK: {"point": "A point: 1,234.5", "comma": "A comma: 1.234,5"},
}
_NEW_QUESTIONS = "Your changes have brought up new questions. Look over the page, then press the button again."


class NameField(forms.CharField):
    def __init__(self) -> None:
        super().__init__(
            label="Name of the map", max_length=LONGEST_NAME, error_messages={"required": "Give the map a name."}
        )

    def to_python(self, value: object) -> str:
        name = " ".join((super().to_python(value) or "").split())
        if not name.isprintable():
            raise forms.ValidationError("The name has a control character.")
        return name


class FurtherCode(NamedTuple):
    """The names of the inputs for a code that is not in this file."""

    theirs: str
    ours: str


def further_code(key: str) -> FurtherCode:
    name = key.replace(" ", "-")
    return FurtherCode(f"theirs-{name}", f"ours-{name}")


class MapForm(forms.Form):
    use_required_attribute = False  # the page can be brought up to date before it is complete

    name = NameField()

    def __init__(self, answers: Answers, *, name: str, entered: Mapping[str, str] | None, is_checked: bool) -> None:
        """Unless it `is_checked`, it shows what was entered and finds no fault with it."""
        values = {"name": name, **(entered or {})} | {answer.name: answer.value for answer in answers.all} | {ADD: ""}
        sent = {name: value.strip() for name, value in (entered or {}).items()}
        self._has_new_questions = any(sent.get(answer.name) != answer.value for answer in answers.all)
        if self._has_new_questions:
            values.pop("confirmed", None)
        super().__init__(values if is_checked else None, initial=values)
        self.answers = answers
        self._message = answers.message
        self._add_columns()
        self._add_codes()
        self._add_gaps()
        for setting, words in _SETTINGS.items():
            choices = {"": "As each file shows"} | words
            self._add_choice(answers.settings[setting].answer.name, setting.capitalize(), choices)
        zones = {"": "Not stated"} | {zone: zone.replace("_", " ") for zone in zone_names()}
        self._add_choice(answers.settings[TIME_ZONE].answer.name, "Time zone of times that name none", zones)
        if doubts := sum(1 for answer in answers.all if answer.doubt):
            which = "the proposal that is" if doubts == 1 else f"the {doubts} proposals that are"
            self.fields["confirmed"] = forms.BooleanField(
                label=f"I have looked at {which} marked “Check”",
                error_messages={"required": f"Confirm that you have looked at {which} marked “Check”."},
            )

    def title_of(self, key: str) -> str:
        return title_of(self._message, key)

    def _add_choice(self, name: str, label: str, choices: Mapping[str, str]) -> None:
        self.fields[name] = forms.ChoiceField(
            label=label,
            choices=dict(choices),
            required=False,
            widget=PlainSelect,
            error_messages={"invalid_choice": f"{label}: choose from the list."},
        )

    def _add_text(self, name: str, label: str) -> None:
        too_long = f"{label}: use at most {LONGEST_TEXT} characters."
        self.fields[name] = forms.CharField(
            label=label, required=False, max_length=LONGEST_TEXT, error_messages={"max_length": too_long}
        )

    def _add_columns(self) -> None:
        choices = {"": "Ignore this column"} | {key: self.title_of(key) for key in mappable_keys(self._message)}
        for answer in self.answers.columns:
            self._add_choice(answer.key.name, f"Field for {answer.column.heading}", choices)

    def _listed(self, key: str, value: str) -> dict[str, str]:
        """A map from a file may have a value that the list lacks, such as two sectors."""
        listed = {}
        for code, words in codes_of(self._message, key).items():
            listed[code] = words if code in ("true", "false", words) else f"{code}: {words}"
        if value and value not in (EMPTY, UNTRANSLATED, *OF_RECEIPT):
            listed.setdefault(value, value)
        return listed

    def _has_a_list(self, key: str) -> bool:
        """A basket has one code, but is as a rule an ISIN."""
        return takes_only_codes(self._message, key) or len(codes_of(self._message, key)) > 1

    def _add_translation(self, key: str, answer: Answer, label: str) -> None:
        if takes_only_codes(self._message, key):
            others = {EMPTY: "Leave the cell empty", UNTRANSLATED: "No translation: reject the row"}
            self._add_choice(answer.name, label, {"": "Choose"} | self._listed(key, answer.value) | others)
        elif self._has_a_list(key):
            others = {EMPTY: "Leave the cell empty"}
            self._add_choice(answer.name, label, {"": "No translation"} | self._listed(key, answer.value) | others)
        else:
            self._add_text(answer.name, label)

    def _add_codes(self) -> None:
        for key, codes in self.answers.codes.items():
            for code in codes:
                self._add_translation(key, code.ours, f"{self.title_of(key)} for “{code.theirs[:60]}”")
            further = further_code(key)
            self._add_text(further.theirs, f"Another code of yours for {self.title_of(key)}")
            self.fields[further.theirs].widget.attrs["placeholder"] = "Another code"
            self._add_translation(key, Answer(further.ours, ""), f"{self.title_of(key)} for that other code")

    def _add_gaps(self) -> None:
        headings = {"": "None"} | {heading: heading for heading in self.answers.seen.headings}
        numbers = self._message.numbers
        for gap in self.answers.gaps:
            label = f"Constant for {self.title_of(gap.key)}"
            listed = {"": "None"} | self._listed(gap.key, gap.constant.value)
            if gap.key in (numbers.timestamp, numbers.event_date):
                of_receipt = {words: f"The {words}" for words in of_receipt_for(self._message, gap.key)}
                self._add_choice(gap.constant.name, label, listed | of_receipt)
            elif self._has_a_list(gap.key):
                self._add_choice(gap.constant.name, label, listed)
            elif gap.key == ID:
                self._add_choice(gap.constant.name, label, {"": "None"})
            else:
                self._add_text(gap.constant.name, label)
            self._add_choice(gap.copied.name, f"Column for {self.title_of(gap.key)}", headings)
        shown = self.answers.own_columns.keys() | {gap.key for gap in self.answers.gaps}
        others = {key: self.title_of(key) for key in keys_of(self._message) if key not in shown}
        self._add_choice(ADD, "Fill one more field", {"": "None"} | others)

    def clean(self) -> None:
        if self._has_new_questions:
            self.add_error(None, _NEW_QUESTIONS)
        if fault := time_without_its_date(self.answers.filling):
            self.add_error(None, fault)
        keys = self._keys()
        copies = {gap.key: column.heading for gap in self.answers.gaps if (column := self.answers.filling.get(gap.key))}
        read = {*keys, *copies.values()}
        self._column_map = ColumnMap(
            keys=keys,
            copies=copies,
            ignored=tuple(heading for heading in self._headings_known() if heading not in read),
            codes={key: codes for key in self.answers.filling if (codes := self._translations(key))},
            constants={gap.key: value for gap in self.answers.gaps if (value := self._constant(gap))},
            day_first=DATE_ORDERS.get(self._setting(DATE_ORDER)),
            decimal_mark=DECIMAL_MARKS.get(self._setting(DECIMAL_MARK)),
            time_zone=self._setting(TIME_ZONE) or None,
        )

    def named_map(self) -> NamedMap:
        """Of a valid form."""
        return NamedMap(self.cleaned_data["name"], self._message.regime, self._column_map)

    def _headings_known(self) -> list[str]:
        """A column that was ignored stays so, even if this file lacks it."""
        seen = self.answers.seen
        return [*seen.headings, *(heading for heading in self.answers.start.ignored if not seen.column(heading))]

    def _keys(self) -> dict[str, str]:
        keys = {}
        for answer in self.answers.columns:
            heading = answer.column.heading
            key = answer.key.value
            if key not in self.answers.own_columns:
                continue
            other = self.answers.own_columns[key].heading
            if other != heading:
                self.add_error(answer.key.name, f"“{heading}” and “{other}” are both {self.title_of(key)}. Keep one.")
            keys[heading] = key
        if not self.answers.own_columns.keys() - {ID}:
            self.add_error(None, "Choose a field for at least one column.")
        return keys

    def _translations(self, key: str) -> dict[str, str]:
        shown = {code.theirs: code.ours for code in self.answers.codes.get(key, ())}
        further = further_code(key)
        if theirs := self.cleaned_data.get(further.theirs):
            if plain(theirs) in map(plain, [*shown, *self.answers.start.codes.get(key, ())]):
                self.add_error(further.theirs, f"“{theirs}” already has its line under {self.title_of(key)}.")
            else:
                shown[theirs] = Answer(further.ours, self.cleaned_data.get(further.ours, ""))
        translations = dict(self.answers.start.codes.get(key, {}))
        for theirs, ours in shown.items():
            if not ours.value and (takes_only_codes(self._message, key) or ours.name == further.ours):
                self.add_error(ours.name, f"Say what “{theirs[:60]}” stands for in {self.title_of(key)}.")
            elif ours.value in ("", UNTRANSLATED):
                translations.pop(theirs, None)
            elif ours.value == EMPTY:
                translations[theirs] = ""
            else:
                try:
                    translations[theirs] = checked_value(self._message, key, ours.value)
                except ValueError as error:
                    self.add_error(ours.name, f"{self.title_of(key)}: {error}")
        return translations

    def _constant(self, gap: GapAnswer) -> str:
        title = self.title_of(gap.key)
        if gap.constant.value and gap.copied.value:
            self.add_error(gap.constant.name, f"Give {title} a constant or a column, not both.")
        elif gap.constant.value:
            try:
                return checked_constant(self._message, gap.key, gap.constant.value)
            except ValueError as error:
                self.add_error(gap.constant.name, f"{title}: {error}")
        elif gap.is_required and not gap.copied.value:
            self.add_error(gap.constant.name, f"Every report needs {title}. Give it a constant or a column.")
        return ""

    def _setting(self, name: str) -> str:
        answer, example = self.answers.settings[name]
        if example and not answer.value:
            why = "could be UTC or local time" if name == TIME_ZONE else "has two readings"
            self.add_error(answer.name, f"Choose the {name}, since a value such as “{example}” {why}.")
        return answer.value
