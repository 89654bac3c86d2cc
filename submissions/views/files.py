"""Sending a file, and reading its verdicts."""

from typing import Any
from uuid import UUID

from django import forms
from django.core.files.storage import default_storage
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from portal.entities.gate import user_of, viewer_of
from portal.entities.models import User
from portal.entities.names import names_of
from portal.jobs import runner
from portal.standards import refusal
from portal.standards.calendar import DAY
from portal.standards.iso20022.values import values_in
from portal.standards.regimes import MESSAGE_OF, REGIMES, SFTR
from portal.web.pages import number_in
from submissions.access import gate
from submissions.intake import receiving
from submissions.log.findings import Category
from submissions.reading.days import end_of
from submissions.reading.file_lists import files_of, listed
from submissions.reading.file_verdicts import Selection
from submissions.reading.search import PastDay
from submissions.reading.wording import Wording

from .common import feedback_download, file_view

PAGE = 50


class UploadForm(forms.Form):
    file = forms.FileField(allow_empty_file=True, error_messages={"required": "Choose a file to send."})
    regime = forms.TypedChoiceField(choices=REGIMES, required=False, empty_value=SFTR)
    dry_run = forms.BooleanField(required=False)

    def __init__(self, user: User, *sent: Any) -> None:
        super().__init__(*sent)
        errors = {"invalid_choice": "You cannot send files for that organisation."}
        self.fields["sender"] = forms.ChoiceField(
            choices=[(o.lei, o.name) for o in user.submits_for], error_messages=errors
        )


def upload(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = UploadForm(user, request.POST, request.FILES) if request.method == "POST" else UploadForm(user)
    if form.is_valid():
        file, sender, dry_run = (form.cleaned_data[name] for name in ("file", "sender", "dry_run"))
        submission = receiving.receive(
            file, file.name, sender, "web", user=user, dry_run=dry_run, regime=form.cleaned_data["regime"]
        )
        runner.wake()
        return redirect(submission)
    context = {"form": form, "largest": refusal.size_in_words(refusal.LARGEST_FILE)}
    return render(request, "submissions/files/upload.html", context, status=200 if user.submits_for else 403)


def files(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    found, form = files_of(viewer), PastDay(request.GET, viewer.moment.date())
    day = form.cleaned_data["date"] if request.GET.get("date") and form.is_valid() else None
    if day:
        found = found.filter(received_at__gte=end_of(day - DAY), received_at__lt=end_of(day))
    page = Paginator(found, PAGE).get_page(request.GET.get("page"))
    rows = listed(list(page), viewer)
    names = names_of(row.submission.sender for row in rows)
    return render(request, "submissions/files/files.html", {"page": page, "files": rows, "day": day, "names": names})


def file(request: HttpRequest, uuid: UUID) -> HttpResponse:
    view = file_view(request, uuid)
    submission = view.submission
    context: dict[str, Any] = {"view": view, "submission": submission, "names": names_of([submission.sender])}
    if submission.answer and not view.refusals:
        selection = Selection(**{name: request.GET.get(name, "") for name in ("status", "category", "rule", "field")})
        if selection == Selection() and view.counts["rejected"]:
            selection = Selection(status="rejected")
        after = number_in(request, "after")
        verdicts, has_more = view.page(selection, after, PAGE)
        context |= {
            "selection": selection,
            "categories": [(each.value, view.counts[each.value]) for each in Category],
            "groups": view.by_rule(Selection(status=selection.status, category=selection.category)),
            "verdicts": verdicts,
            "after": after,
            "next": verdicts[-1].position if has_more else None,
        }
    return render(request, "submissions/files/file.html", context)


def feedback(request: HttpRequest, uuid: UUID, extension: str) -> HttpResponseBase:
    view = file_view(request, uuid)
    return feedback_download(view, extension) if view.submission.answer else redirect(view.submission)


def original(request: HttpRequest, uuid: UUID) -> HttpResponseBase:
    view = file_view(request, uuid)
    if not view.is_whole or view.submission.is_dry_run:
        raise Http404
    stored = default_storage.open(view.submission.stored_as)
    return FileResponse(stored, as_attachment=True, filename=view.name, content_type="application/octet-stream")


def record(request: HttpRequest, uuid: UUID, position: int) -> HttpResponse:
    view = file_view(request, uuid)
    verdicts, _ = view.page(Selection(), min(position, 2**30) - 1, 1)
    if not verdicts or verdicts[0].position != position:
        raise Http404
    rows = list(view.sides_of([position]).readable())
    states = gate.states(viewer_of(request)).in_bulk([row.state_id for row in rows if row.state_id])
    sides = [{"row": row, "sections": sections_of(row), "state": states.get(row.state_id)} for row in rows]
    return render(request, "submissions/files/record.html", {"view": view, "verdict": verdicts[0], "sides": sides})


def sections_of(row: Any) -> list[Any]:
    values = values_in(MESSAGE_OF[row.subject].plan(row.action), row.data) if row.action else []
    return Wording(values, row.regime).sections(values)
