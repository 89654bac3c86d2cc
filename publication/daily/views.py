"""The end-of-day page and its downloads."""

from itertools import chain
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.entities.models import FIRMS, Kind, Organisation
from portal.standards import clock
from portal.standards.calendar import is_working_day, next_working_day, previous_working_day
from portal.web.pages import binary_download, download
from publication.models import DailyFile
from publication.parquet.files import zipped
from submissions.reading.state_items import PastDay

from .exports import FINAL_KINDS, KINDS, export
from .tables import EndOfDayTable


class Choice(PastDay):
    """A day, and one of the user's organisations: the first, if none is named."""

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.GET, clock.today())
        user = user_of(request)
        enrolled = Organisation.objects.filter(kind__in=[*FIRMS, Kind.AUTHORITY], is_active=True)
        self.firms = list(enrolled) if user.is_operator else user.firms + user.authorities
        if not self.firms:
            raise PermissionDenied("End-of-day reports are made for firms and authorities, and you belong to none.")
        self.fields["date"].label = "Day"
        self.fields["for"] = forms.ChoiceField(
            label="For", choices=[(firm.lei, firm.name) for firm in self.firms], required=False
        )

    def clean_for(self) -> str:
        return str(self.cleaned_data["for"] or self.firms[0].lei)

    def download(self, kind: str, extension: str) -> StreamingHttpResponse | None:
        """None where there is nothing to say, and the message has no empty form."""
        if kind not in KINDS or extension not in KINDS[kind].formats:
            raise Http404
        lei = self.cleaned_data["for"]
        day = self.cleaned_data["date"]
        texts = export(kind, lei, day, extension, Viewer([lei], clock.now()))
        first = next(texts, None)
        return None if first is None else download(chain([first], texts), f"{kind}-{lei}-{day}.{extension}")

    def parquet(self, kind: str) -> StreamingHttpResponse:
        lei = self.cleaned_data["for"]
        day = self.cleaned_data["date"]
        return binary_download(zipped(kind, Viewer([lei], clock.now()), day), f"{kind}-{lei}-{day}.parquet.zip")


def end_of_day(request: HttpRequest) -> HttpResponse:
    form = Choice(request)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        lei = form.cleaned_data["for"]
        today = form.today
        day = form.cleaned_data["date"] if request.GET.get("date") else previous_working_day(today)
        form.data = {"date": day, "for": lei}
        files = DailyFile.objects.visible_to(viewer_of(request)).filter(recipient=lei, day=day)
        final = {file.kind: file for file in files}
        context |= {
            "day": day,
            "firm": next(firm for firm in form.firms if firm.lei == lei),
            "table": EndOfDayTable(lei, day, final),
            "has_final": bool(final),
            "missing": len(FINAL_KINDS) - len(final),
            "is_working_day": is_working_day(day),
            "earlier": previous_working_day(day),
            "later": min(next_working_day(day), today) if day < today else None,
        }
    return render(request, "publication/daily/end_of_day.html", context)


def live(request: HttpRequest, kind: str, extension: str) -> HttpResponseBase:
    form = Choice(request)
    if not form.is_valid():
        return end_of_day(request)
    if response := form.download(kind, extension):
        return response
    messages.success(request, "No collateral was missing on that day, so there is no XML message.")
    return redirect(f"{reverse('end-of-day')}?{request.GET.urlencode()}")


def parquet(request: HttpRequest, kind: str) -> HttpResponseBase:
    form = Choice(request)
    return form.parquet(kind) if form.is_valid() else end_of_day(request)


def final(request: HttpRequest, id: UUID) -> FileResponse:
    file = get_object_or_404(DailyFile.objects.visible_to(viewer_of(request)), uuid=id)
    response = FileResponse(default_storage.open(file.stored_as), as_attachment=True, filename=str(file))
    response["ETag"] = f'"{file.sha256}"'
    return response
