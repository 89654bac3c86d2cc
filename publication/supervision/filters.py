"""The filters of the SFTs whose exposures are added up."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import CharFilter

from portal.entities.gate import Viewer
from portal.entities.names import names_of, parties_named
from portal.standards.identifiers import LEI_SHAPE
from portal.web.filters import Filters
from submissions.access import gate
from submissions.log.subjects import Subject

from . import figures

_MOST_LISTED = 5


class _PartyField(forms.CharField):
    """Takes an LEI or part of one firm's name, and gives the LEI."""

    viewer: Viewer

    def clean(self, value: Any) -> str:
        text = str(super().clean(value))
        if not text or LEI_SHAPE.fullmatch(text.upper()):
            return text.upper()
        leis = parties_named(text, gate.states(self.viewer, Subject.SFT))
        if len(leis) < 2:
            return leis[0] if leis else text  # it may be a natural person's client code
        names = names_of(leis)
        in_full = [lei for lei, name in names.items() if name.casefold() == text.casefold()]
        if len(in_full) == 1:
            return in_full[0]
        listed = ", ".join(sorted(names.values())[:_MOST_LISTED])
        more = f", and {len(leis) - _MOST_LISTED:,} more" if len(leis) > _MOST_LISTED else ""
        raise forms.ValidationError(f"Several firms have “{text}” in their name: {listed}{more}.")


class _PartyFilter(CharFilter):
    field_class = _PartyField


class ExposureFilters(Filters):
    reporting = _PartyFilter("counterparty", label="Reporting counterparty: LEI or name", max_length=100)
    other = _PartyFilter("other_counterparty", label="Other counterparty: LEI or name", max_length=100)

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked)
        self._viewer = viewer
        for field in self.form.fields.values():
            field.viewer = viewer

    def all_rows(self) -> QuerySet[Any]:
        return figures.outstanding(self._viewer)
