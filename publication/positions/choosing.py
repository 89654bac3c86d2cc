"""Which positions are asked for, and the states behind one of them."""

from typing import Any, NamedTuple
from uuid import UUID

from django import forms
from django.http import Http404

from portal.web.forms import choice
from publication.calculations.choosing import PartiesChoice
from publication.calculations.reading import Positions
from publication.models import Calculation
from submissions.access import gate
from submissions.reading.days import as_at

from .reports import ID_SIZE, OVERVIEW, REPORTS, REUSE, Position

WITHOUT = "without"
_ONLY = "only"


class Member(NamedTuple):
    state: Any  # present or past
    is_outlier: bool


class PositionsChoice(PartiesChoice):
    outliers = choice(
        "Outliers", {WITHOUT: "Left out of the figures", _ONLY: "Only positions that hold one"}, "Counted, and marked"
    )
    report = forms.ChoiceField(
        label="Report",
        choices={name: report.title for name, report in REPORTS.items()},
        required=False,
        widget=forms.HiddenInput,
    )

    def needs_details(self) -> bool:
        return True

    def clean_report(self) -> str:
        return str(self.cleaned_data["report"] or OVERVIEW)

    def positions(self, calculation: Calculation, *, of_all_reports: bool = False) -> Positions:
        report = "" if of_all_reports else self.cleaned_data["report"]
        return Positions(calculation, report, self.scope, only_with_outliers=self.cleaned_data["outliers"] == _ONLY)


class PositionChoice(PositionsChoice):
    position = forms.CharField(label="The position's id", max_length=16, widget=forms.HiddenInput)

    def members(self, calculation: Calculation) -> "Members":
        scope = self.scope
        names_the_pair = scope.counterparty and (scope.other_counterparty or self.cleaned_data["report"] == REUSE)
        position = self.positions(calculation).with_members(self.cleaned_data["position"]) if names_the_pair else None
        if not position:
            raise Http404("There is no such position on that day. Its SFTs may have been changed or reconciled since.")
        return Members(position, self)


class Members:
    """The states behind a position as they stood on its day, outliers first. It can be counted and sliced."""

    def __init__(self, position: Position, asked: PositionChoice) -> None:
        self.position = position
        self._asked = asked

    def count(self) -> int:
        return len(self.position.members) // ID_SIZE

    def __getitem__(self, page: slice) -> list[Member]:
        places = range(self.count())[page]
        ids = [UUID(bytes=self.position.members[place * ID_SIZE : (place + 1) * ID_SIZE]) for place in places]
        states = as_at(self._asked.day, gate.states(self._asked.viewer).filter(id__in=ids))
        by_id = {state.id: state for state in states}
        return [
            Member(by_id[state_id], is_outlier=place < self.position.outliers)
            for place, state_id in zip(places, ids, strict=True)
            if state_id in by_id
        ]
