"""What the forms that filter a list share."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString


class DayInput(forms.DateInput):
    input_type = "date"


class PlainSelect(forms.Select):
    """Django's own renders a template for each option, which was a seventh of the time of a search."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        lines = ((code, " selected" * (code == (value or "")), words) for code, words in self.choices)
        options = format_html_join("", '<option value="{}"{}>{}</option>', lines)
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(self.attrs | (attrs or {})), options)


def choice(label: str, choices: dict[str, str], blank: str = "Any") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices={"": blank} | choices, required=False, widget=PlainSelect)


def day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=DayInput)


def several(label: str, choices: dict[str, str], *, required: bool = False) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=choices, required=required, widget=forms.CheckboxSelectMultiple
    )


class Listed(forms.Field):
    """A list, or words with commas or spaces between them. `tidy` checks each, and may respell it."""

    def __init__(self, label: str, tidy: Callable[[str], str], *, required: bool = False, most: int = 5000) -> None:
        super().__init__(label=label, required=required)
        self._tidy, self._most = tidy, most

    def to_python(self, value: Any) -> list[str]:
        texts = value if isinstance(value, list) else [value or ""]
        words, tidied = [word for text in texts for word in re.findall(r"[^\s,;]+", text)], {}
        if len(words) > self._most:
            raise forms.ValidationError(f"Give no more than {self._most:,}.")
        for word in words:
            try:
                if not word.isprintable() or len(word) > 350:
                    raise forms.ValidationError("It is too long, or has a control character.")
                tidied[self._tidy(word)] = True
            except forms.ValidationError as error:
                raise forms.ValidationError(f"“{word[:60]}”: {error.messages[0]}") from None
        return list(tidied)


class Finder(forms.Form):
    """Shown by `portal/web/finder.html`, which folds the fields after the first four away."""

    @property
    def has_further_criteria(self) -> bool:
        return not set(self.changed_data).isdisjoint(list(self.fields)[4:])

    def query(self, *without: str) -> str:
        """The valid criteria, as the end of an address."""
        asked = {name: value for name, value in self.cleaned_data.items() if value and name not in without}
        return f"?{urlencode(asked)}" if asked else ""
