"""Lays the form of a column map out as the rows of the mapping page."""

from collections.abc import Sequence
from typing import NamedTuple

from django.forms import BoundField

from submissions.drafts.map_answers import ADD, Answer
from submissions.drafts.map_form import MapForm, further_code

_FIRST_VALUES = 3


class ColumnRow(NamedTuple):
    heading: str
    values: Sequence[str]
    input: BoundField
    doubt: str
    is_new: bool


class CodeRow(NamedTuple):
    theirs: str
    input: BoundField
    doubt: str
    is_new: bool


class CodeGroup(NamedTuple):
    heading: str
    title: str
    rows: list[CodeRow]
    further_theirs: BoundField
    further_ours: BoundField


class GapRow(NamedTuple):
    title: str
    meaning: str
    is_required: bool
    constant: BoundField
    copied: BoundField
    doubt: str
    proposal: Answer


class Layout:
    def __init__(self, form: MapForm) -> None:
        self._form = form
        self._answers = form.answers

    def columns(self) -> list[ColumnRow]:
        return [
            ColumnRow(
                heading=answer.column.heading,
                values=answer.column.shown[:_FIRST_VALUES],
                input=self._form[answer.key.name],
                doubt=answer.key.doubt,
                is_new=answer.is_new,
            )
            for answer in self._answers.columns
        ]

    def codes(self) -> list[CodeGroup]:
        form = self._form
        return [
            CodeGroup(
                heading=self._answers.filling[key].heading,
                title=form.title_of(key),
                rows=[CodeRow(code.theirs, form[code.ours.name], code.ours.doubt, code.is_new) for code in codes],
                further_theirs=form[further_code(key).theirs],
                further_ours=form[further_code(key).ours],
            )
            for key, codes in self._answers.codes.items()
        ]

    def gaps(self) -> list[GapRow]:
        fields = self._answers.message.fields
        return [
            GapRow(
                title=self._form.title_of(gap.key),
                meaning=fields[gap.key].meaning if gap.key in fields else "",
                is_required=gap.is_required,
                constant=self._form[gap.constant.name],
                copied=self._form[gap.copied.name],
                doubt=gap.constant.doubt or gap.copied.doubt,
                proposal=gap.proposal,
            )
            for gap in self._answers.gaps
        ]

    def add(self) -> BoundField:
        return self._form[ADD]

    def settings(self) -> list[BoundField]:
        return [self._form[setting.answer.name] for setting in self._answers.settings.values()]

    def missing(self) -> list[str]:
        """The columns that the map reads, and the file lacks."""
        return self._answers.start.fit_to(self._answers.seen.headings).missing
