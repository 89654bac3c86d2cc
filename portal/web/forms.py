"""The fields and widgets that the forms of all apps share."""

import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.safestring import SafeString

from .markup import filled, joined

_LONGEST_WORD = 350


class DayInput(forms.DateInput):
    input_type = "date"


class PlainSelect(forms.Select):
    """Django's own renders a template for each option, which takes a seventh of the time of a search."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = value or ""
        lines = ((code, " selected" if code == chosen else "", words) for code, words in self.choices)
        options = joined(*(filled('<option value="{}"{}>{}</option>', *line) for line in lines))
        return filled('<select name="{}"{}>{}</select>', name, flatatt(self.attrs | (attrs or {})), options)


def choice(label: str, choices: dict[str, str], blank: str = "Any") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices={"": blank} | choices, required=False, widget=PlainSelect)


def day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=DayInput)


def several(label: str, choices: dict[str, str], *, required: bool = False) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=choices, required=required, widget=forms.CheckboxSelectMultiple
    )


def choices_of(field: forms.Field) -> dict[str, str]:
    """Empty if it is no choice."""
    return dict(getattr(field, "choices", ()))


class Listed(forms.Field):
    """A list, or words with commas or spaces between them. `tidy` checks each, and may respell it."""

    def __init__(self, label: str, tidy: Callable[[str], str], *, required: bool = False, most: int = 5000) -> None:
        super().__init__(label=label, required=required)
        self._tidy = tidy
        self._most = most

    def to_python(self, value: Any) -> list[str]:
        texts = value if isinstance(value, list) else [value or ""]
        words = [word for text in texts for word in re.findall(r"[^\s,;]+", text)]
        if len(words) > self._most:
            raise forms.ValidationError(f"Give no more than {self._most:,}.")
        return list(dict.fromkeys(self._checked(word) for word in words))

    def _checked(self, word: str) -> str:
        try:
            if not word.isprintable() or len(word) > _LONGEST_WORD:
                raise forms.ValidationError("It is too long, or has a control character.")
            return self._tidy(word)
        except forms.ValidationError as error:
            raise forms.ValidationError(f"“{word[:60]}”: {error.messages[0]}") from None
