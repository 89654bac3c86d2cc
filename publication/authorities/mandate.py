"""A supervisor's page of the mandate, from which it can be delegated (Article 4 of 2019/358)."""

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.entities.gate import user_of, viewer_of
from portal.entities.models import Basis, Kind, Mandate, Organisation
from portal.entities.names import names_of
from portal.web.forms import DayInput

from .roles import AuthorityChoice
from .tables import DelegatedTable, MandateTable


class _Delegating(AuthorityChoice):
    to = forms.ModelChoiceField(
        Organisation.objects.filter(kind=Kind.AUTHORITY, is_active=True), label="Delegate it to", empty_label="Choose"
    )
    valid_from = forms.DateField(label="First day", widget=DayInput)
    valid_to = forms.DateField(label="Last day", widget=DayInput)

    def clean(self) -> None:
        if not self.errors:
            asked = self.cleaned_data
            self.row = Mandate(
                authority=asked["to"],
                basis=Basis.AUTHORITY,
                value=asked["authority"],
                valid_from=asked["valid_from"],
                valid_to=asked["valid_to"],
            )
            try:
                self.row.full_clean()
            except ValidationError as error:
                raise ValidationError(error.messages) from None


def _end(request: HttpRequest, given: list[Mandate]) -> None:
    """Also any other row that gives the same on one of its days, and so would undo it."""
    chosen = next((row for row in given if str(row.pk) == request.POST["end"]), None)
    if not chosen:
        messages.error(request, "Nothing was changed: that is no longer in the list.")
        return
    same = (row for row in given if row.authority == chosen.authority and row.scope == chosen.scope)
    ended = [row.pk for row in same if row.shares_a_day_with(chosen.valid_from, chosen.valid_to)]
    Mandate.objects.filter(pk__in=ended).delete()
    messages.success(request, f"{chosen.authority.name} no longer has that part of your mandate on those days.")


def mandate(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = _Delegating(user, request.POST if "to" in request.POST else None)
    given = Mandate.objects.filter(delegated_by__in=user.authorities).select_related("authority")
    if "end" in request.POST:
        _end(request, list(given))
        return redirect("mandate")
    if form.is_valid():
        row = form.row
        same = given.filter(
            authority=row.authority, basis=row.basis, value=row.value, valid_from=row.valid_from, valid_to=row.valid_to
        )
        if not same.exists():
            row.save()
        messages.success(request, f"Your mandate is delegated to {row.authority.name}.")
        return redirect("mandate")
    in_force = viewer_of(request).mandates
    context = {
        "form": form,
        "in_force": MandateTable(in_force, names=names_of(row.value for row in in_force)),
        "given": DelegatedTable(given),
    }
    return render(request, "publication/authorities/mandate.html", context)
