"""What a query asks. The page, the API and auth.094 all come to this one form."""

import re
from collections.abc import Callable
from datetime import date, time, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from portal.reference.models import validate_country, validate_lei
from portal.standards.identifiers import LEI_SHAPE, is_lei
from portal.standards.sftr import TRADES, codes
from portal.web.forms import Listed, day, several
from publication.daily.exports import FORMATS, KINDS

SFTS = "sfts"  # the report that takes criteria
NONE = "NONE"  # asks for SFTs in which a field is not reported
ANY_VENUE = "ANYM"
ONCE = "once"
DAILY = "daily"
WEEKLY = "weekly"
MONTHLY = "monthly"
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
PARTIES = {
    "counterparty": "1.3", "other_counterparty": "1.11", "branch": "1.7", "other_branch": "1.8", "submitter": "1.2",
    "beneficiary": "1.13", "broker": "1.15", "ccp": "2.7", "agent_lender": "1.18", "tri_party_agent": "1.14",
}  # fmt: skip
RANGES = ("reported", "executed", "matures", "terminated")
SCHEDULE = ("title", "report", "format", "frequency", "weekdays", "days_of_month", "working_days_only", "until")
_LONGEST = timedelta(days=3653)  # ten years


def _lei(text: str) -> str:
    validate_lei(text.upper())
    return text.upper()


def _party(text: str) -> str:
    """An LEI, or a natural person's client code, which may look like one."""
    return text.upper() if LEI_SHAPE.fullmatch(text.upper()) and is_lei(text.upper()) else text


def _country(text: str) -> str:
    validate_country(text.upper())
    return text.upper()


def _venue(text: str) -> str:
    if not re.fullmatch("[A-Za-z0-9]{4}", text):
        raise ValidationError("A MIC is four letters or digits.")
    return text.upper()


def _day_of_month(text: str) -> str:
    if not re.fullmatch("0?[1-9]|[12][0-9]|3[01]", text):
        raise ValidationError("A day of the month is 1 to 31.")
    return str(int(text))


def _or_none(label: str, tidy: Callable[[str], str] = _lei) -> Listed:
    return Listed(label, lambda text: NONE if text.upper() == NONE else tidy(text))


class _Moment(forms.DateTimeField):
    """A day alone means all of it."""

    def __init__(self, label: str, *, is_end: bool = False) -> None:
        super().__init__(label=label, required=False, widget=forms.DateInput({"placeholder": "YYYY-MM-DD hh:mm"}))
        self._is_end = is_end

    def to_python(self, value: Any) -> Any:
        moment = super().to_python(value)
        if moment is None:
            return None
        if not 1900 < moment.year < 9999:
            raise ValidationError("Give a year from 1901 to 9998.")
        is_a_day_alone = ":" not in str(value) and moment.time() == time()
        if self._is_end and is_a_day_alone:
            return moment + timedelta(days=1, microseconds=-1)
        return moment


def _flag(label: str) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False)


def _one_of(label: str, choices: dict[str, str]) -> forms.TypedChoiceField:
    """The first, if none is given."""
    return forms.TypedChoiceField(label=label, choices=choices, required=False, empty_value=next(iter(choices)))


class QueryForm(forms.Form):
    title = forms.CharField(label="A name for this query", required=False, max_length=140)
    report = _one_of(
        "Report", {SFTS: "SFTs that match the criteria"} | {name: kind.title for name, kind in KINDS.items()}
    )
    format = _one_of("Format", {name: name.upper() for name in FORMATS})
    history = _flag("Every report of each SFT, not just its state")
    outstanding = _flag("Outstanding SFTs only")

    counterparty = _or_none("Reporting counterparty")
    other_counterparty = _or_none("Other counterparty", _party)
    branch = _or_none("Branch of the reporting counterparty", _country)
    other_branch = _or_none("Branch of the other counterparty", _country)
    submitter = _or_none("Report submitting entity")
    beneficiary = _or_none("Beneficiary", _party)
    broker = _or_none("Broker")
    ccp = _or_none("CCP")
    agent_lender = _or_none("Agent lender")
    tri_party_agent = _or_none("Tri-party agent")
    any_party = _flag("One of these parties is enough")
    nature = several("Nature of the reporting counterparty", codes.NATURES | {"CCPS": "Central counterparty"})
    sector = several("Sector of the reporting counterparty", codes.SECTORS | {NONE: "Not reported"})

    type = several("Type of SFT", codes.SFT_TYPES)
    component = several("Type of collateral component", codes.COMPONENT_TYPES)
    any_type = _flag("The type of SFT or that of a component is enough")
    venue = Listed("Trading venue", _venue)
    action = several("Action type", {code: codes.ACTIONS[code] for code in TRADES.actions})

    reported_from = _Moment("Reporting timestamp from")
    reported_to = _Moment("Reporting timestamp to", is_end=True)
    executed_from = _Moment("Execution timestamp from")
    executed_to = _Moment("Execution timestamp to", is_end=True)
    matures_from = day("Maturity date from")
    matures_to = day("Maturity date to")
    terminated_from = day("Termination date from")
    terminated_to = day("Termination date to")
    no_maturity = _flag("With no maturity date")
    no_termination = _flag("With no termination date")

    frequency = _one_of("How often", {name: name.capitalize() for name in (ONCE, DAILY, WEEKLY, MONTHLY)})
    until = day("Until")
    weekdays = several("On these days, if daily or weekly", {name: name.capitalize() for name in WEEKDAYS})
    days_of_month = Listed("On these days, if monthly", _day_of_month)
    working_days_only = _flag("On working days only")

    def __init__(self, sent: Any, today: date, **options: Any) -> None:
        super().__init__(sent, **options)
        self._today = today

    def clean(self) -> None:
        self._check_ranges()
        self._check_standard_report()
        self._check_last_day()

    def _check_ranges(self) -> None:
        asked = self.cleaned_data
        for name in RANGES:
            first = asked.get(f"{name}_from")
            last = asked.get(f"{name}_to")
            if first and last and first > last:
                self.add_error(f"{name}_to", "The end is before the start.")
        for flag, name in (("no_maturity", "matures"), ("no_termination", "terminated")):
            if asked.get(flag) and (asked.get(f"{name}_from") or asked.get(f"{name}_to")):
                self.add_error(flag, "Ask for dates, or for none, but not for both.")

    def _check_standard_report(self) -> None:
        asked = self.cleaned_data
        report = asked.get("report", SFTS)
        if report == SFTS:
            return
        if any(asked.get(name) for name in self.fields if name not in SCHEDULE):
            self.add_error("report", "A standard report covers the whole mandate, and takes no criteria.")
            return
        if report == "totals" and not self.data.get("format"):
            asked["format"] = "csv"
        formats = KINDS[report].formats
        if "format" in asked and asked["format"] not in formats:
            self.add_error("format", f"This report comes as {' or '.join(formats)}.")

    def _check_last_day(self) -> None:
        asked = self.cleaned_data
        if asked.get("frequency", ONCE) != ONCE and "until" in asked:
            if not asked["until"] or not self._today <= asked["until"] <= self._today + _LONGEST:
                self.add_error("until", "A recurring query needs a last day, from today to ten years on.")

    def terms(self) -> dict[str, Any]:
        """What was asked, as JSON that this form takes again."""
        return {
            name: value.isoformat() if isinstance(value, date) else value
            for name, value in self.cleaned_data.items()
            if value
        }

    def faults(self) -> list[str]:
        return [
            f"{self.fields[name].label} ({name}): {said}" for name, errors in self.errors.items() for said in errors
        ]


def asked_in(terms: dict[str, Any], day: date) -> dict[str, Any]:
    """The cleaned data of terms that were valid on that day."""
    form = QueryForm(terms, day)
    form.full_clean()
    return form.cleaned_data
