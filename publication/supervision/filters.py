"""The filters of the SFTs whose exposures are added up."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import CharFilter

from portal.entities.gate import Viewer
from portal.entities.names import leis_named, names_of
from portal.standards.identifiers import LEI_SHAPE
from portal.web.filters import Filters

from . import figures


class _PartyField(forms.CharField):
    """Takes an LEI or part of one firm's name, and gives the LEI."""

    def clean(self, value: Any) -> str:
        text = str(super().clean(value))
        if not text or LEI_SHAPE.fullmatch(text.upper()):
            return text.upper()
        leis = leis_named(text)
        if len(leis) > 1:
            names = ", ".join(sorted(names_of(leis[:5]).values()))
            raise forms.ValidationError(f"Several firms have “{text}” in their name: {names}.")
        return leis[0] if leis else text  # it may be a natural person's client code


class _PartyFilter(CharFilter):
    field_class = _PartyField


class ExposureFilters(Filters):
    reporting = _PartyFilter("counterparty", label="Reporting counterparty: LEI or name", max_length=100)
    other = _PartyFilter("other_counterparty", label="Other counterparty: LEI or name", max_length=100)

    def __init__(self, asked: Mapping[str, Any], viewer: Viewer) -> None:
        super().__init__(asked)
        self._viewer = viewer

    def all_rows(self) -> QuerySet[Any]:
        return figures.outstanding(self._viewer)
