"""The public instructions and form, and the operator's review."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.db.models import F
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from portal.entities.models import Organisation
from portal.operations.views import expect_operator
from portal.reference.lookups import legal_names
from portal.standards import clock
from portal.web.forms import choices_of, several
from portal.web.pages import page_of, sent_to
from portal.web.throttles import Throttle
from publication.models import AccessRequest

from . import deciding
from .form import RequestForm
from .presets import proposed
from .tables import RequestTable


@login_not_required
def instructions(request: HttpRequest) -> HttpResponse:
    context = {"liaison": settings.PORTAL_LIAISON, "sftp_port": settings.PORTAL_SFTP_PORT}
    return render(request, "publication/authorities/instructions.html", context)


@login_not_required
def certificate(request: HttpRequest) -> HttpResponse:
    from .sealing import certificate_as_pem

    return HttpResponse(certificate_as_pem(), "application/x-pem-file")


class _Requests(Throttle):
    scope = "access"

    def get_cache_key(self, request: Any, view: Any) -> str:
        return f"{self.scope}-{self.get_ident(request)}"


@login_not_required
def ask(request: HttpRequest) -> HttpResponse:
    form = RequestForm(sent_to(request))
    status = 200
    if form.is_valid():
        if _Requests().allow_request(request, None):  # type: ignore[arg-type]
            return redirect("access-asked", deciding.receive(form.cleaned_data).uuid)
        form.add_error(None, "Too many requests have come from your address. Try again in an hour.")
        status = 429
    return render(request, "publication/authorities/ask.html", {"form": form}, status=status)


@login_not_required
def asked(request: HttpRequest, id: UUID) -> HttpResponse:
    """Whoever has the reference sees how it stands, and nothing that was entered."""
    return render(request, "publication/authorities/asked.html", {"asked": get_object_or_404(AccessRequest, uuid=id)})


def requests(request: HttpRequest) -> HttpResponse:
    expect_operator(request)
    waiting_first = F("job__finished_at").desc(nulls_first=True)
    page = page_of(request, AccessRequest.objects.select_related("job", "decision").order_by(waiting_first, "pk"))
    return render(request, "publication/authorities/requests.html", {"table": RequestTable(page, clock.now())})


class _Decision(forms.Form):
    note = forms.CharField(
        label="A note to the contact person", required=False, max_length=2000, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, sent: QueryDict | None, asked: AccessRequest) -> None:
        rows = {row.scope: str(row) for row in proposed(asked.entries)}
        super().__init__(sent, initial={"rows": list(rows)})
        self.fields["rows"] = several("Mandate rows", rows)

    def clean(self) -> None:
        if "grant" not in self.data:
            self.cleaned_data["rows"] = []
            if not self.cleaned_data.get("note"):
                self.add_error("note", "Say why it is refused.")
        elif not self.cleaned_data.get("rows"):
            self.add_error("rows", "Choose at least one row to grant.")


def _in_words(entries: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for name, field in RequestForm.base_fields.items():
        names = choices_of(field)
        entry = entries[name]
        values = entry if isinstance(entry, list) else [entry]
        yield str(field.label), [names.get(value, value) for value in values if value]


def review(request: HttpRequest, id: UUID) -> HttpResponse:
    expect_operator(request)
    asked = get_object_or_404(AccessRequest, uuid=id)
    form = _Decision(sent_to(request), asked)
    if form.is_valid():
        try:
            deciding.decide(request, asked, form.cleaned_data["rows"], form.cleaned_data["note"])
        except ValidationError as error:
            form.add_error(None, error)
            asked = AccessRequest.objects.get(pk=asked.pk)  # without the decision that was rolled back
        else:
            messages.success(request, "Your decision is recorded, and its mail is on the way.")
            return redirect("access-request", id)
    lei = asked.entries["lei"]
    context = {
        "asked": asked,
        "form": form,
        "entries": list(_in_words(asked.entries)),
        "enrolled": Organisation.objects.filter(lei=lei).first(),
        "registered": legal_names([lei]).get(lei),
    }
    return render(request, "publication/authorities/review.html", context)
