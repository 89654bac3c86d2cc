"""What the forms that filter a list share."""

from urllib.parse import urlencode

from django import forms


class DayInput(forms.DateInput):
    input_type = "date"


def choice(label: str, choices: dict[str, str], blank: str = "Any") -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices={"": blank} | choices, required=False)


def day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=DayInput)


class Finder(forms.Form):
    """Shown by `parts/finder.html`, which folds the fields after the first four away."""

    @property
    def has_further_criteria(self) -> bool:
        return not set(self.changed_data).isdisjoint(list(self.fields)[4:])

    def query(self, *without: str) -> str:
        """The valid criteria, as the end of an address."""
        asked = {name: value for name, value in self.cleaned_data.items() if value and name not in without}
        return f"?{urlencode(asked)}" if asked else ""
