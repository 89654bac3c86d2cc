"""Sending a file, and reading its verdicts."""

from typing import Any
from uuid import UUID

from django import forms
from django.core.files.storage import default_storage
from django.db.models import Q
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from portal.entities.gate import user_of, viewer_of
from portal.entities.names import names_of
from portal.jobs import runner
from portal.standards import refusal
from portal.standards.iso20022.values import values_in
from portal.standards.regimes import MESSAGE_OF, REGIMES, SFTR
from portal.web.pages import PAGE_SIZE, number_in, page_of, sent_to
from submissions.access import gate
from submissions.intake import receiving
from submissions.log.findings import Category
from submissions.log.models import ReportRow
from submissions.log.removals import has_lost_reports
from submissions.maps.extracts import keep_if_it_needs_a_map
from submissions.reading.file_lists import listed
from submissions.reading.file_verdicts import HAS_FINDINGS, STATUSES, FileView
from submissions.reading.filters.files import FileFilters
from submissions.reading.filters.reports import RecordFilters
from submissions.reading.rejections import fates_of
from submissions.reading.wording import Section, Wording
from submissions.rules.sequence import DUPLICATE

from .common import feedback_download, file_view
from .draft_forms import sender_field
from .extracts import extract_tried_in, may_be_mapped
from .tables.files import FileTable, RuleGroupTable, VerdictTable


class UploadForm(forms.Form):
    file = forms.FileField(allow_empty_file=True, error_messages={"required": "Choose a file to send."})
    regime = forms.TypedChoiceField(choices=REGIMES, required=False, empty_value=SFTR)
    dry_run = forms.BooleanField(required=False)

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(sent_to(request), request.FILES or None)
        self.fields["sender"] = sender_field(user_of(request).submits_for, "Send as")


def upload(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = UploadForm(request)
    if form.is_valid():
        sent = form.cleaned_data
        file = sent["file"]
        name = receiving.plain_name(file.name)
        if extract := keep_if_it_needs_a_map(file, name, owner=sent["sender"], regime=sent["regime"]):
            return redirect("map-columns", extract.uuid)
        submission = receiving.receive(
            file, name, sent["sender"], "web", user=user, dry_run=sent["dry_run"], regime=sent["regime"]
        )
        runner.wake()
        return redirect(submission)
    context = {"form": form, "largest": refusal.size_in_words(refusal.LARGEST_FILE)}
    return render(request, "submissions/files/upload.html", context, status=200 if user.submits_for else 403)


def files(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    filters = FileFilters(request.GET, viewer)
    page = page_of(request, filters.qs)
    context = {
        "files": FileTable(listed(list(page), viewer), page),
        "day": filters.criteria.get("date"),
        "page": page,
        "since": filters.criteria.get("since"),
        "query": filters.as_query(),
    }
    return render(request, "submissions/files/files.html", context)


def file(request: HttpRequest, uuid: UUID) -> HttpResponse:
    view = file_view(request, uuid, in_part=True)
    submission = view.submission
    if has_lost_reports(submission, viewer_of(request).moment.date()):
        return render(request, "submissions/files/partly_removed.html", {"view": view, "submission": submission})
    context: dict[str, Any] = {"view": view, "submission": submission, "names": names_of([submission.sender])}
    context |= {"tried": extract_tried_in(request, view), "may_be_mapped": may_be_mapped(request, view)}
    if submission.answer and not view.refusals:
        context |= _records(request, view)
    if submission.answer and not submission.is_dry_run and (view.refusals or view.counts["rejected"]):
        context |= _what_is_left(request, view)
    return render(request, "submissions/files/file.html", context)


def _what_is_left(request: HttpRequest, view: FileView) -> dict[str, Any]:
    """A mail's link may be followed long after a colleague has put the file right."""
    fates = fates_of(view.submission, viewer_of(request), is_refused=bool(view.refusals))
    duplicates = 0 if view.refusals else _duplicates_in(view)
    return {
        "fates": fates,
        "duplicates": duplicates,
        "is_dealt_with": not fates.open and bool(duplicates or any(fates)),
    }


def _duplicates_in(view: FileView) -> int:
    is_a_duplicate = Q(told_findings__contains=[{"rule": DUPLICATE.id}])
    duplicates = view.reports.narrowed(HAS_FINDINGS).narrowed_by_what_is_told(is_a_duplicate)
    return duplicates.order_by().columns("position").distinct().count()


def _records(request: HttpRequest, view: FileView) -> dict[str, Any]:
    """Unless something is asked for, the rejected ones if there are any. A status such as `all` narrows nothing."""
    asked = {name: request.GET.get(name, "") for name in RecordFilters.base_filters}
    if not any(asked.values()) and view.counts["rejected"]:
        asked["status"] = "rejected"
    filters = RecordFilters(asked if asked["status"] in STATUSES else asked | {"status": ""})
    after = number_in(request, "after")
    page = view.page(filters.narrowed(view.reports), after=after, size=PAGE_SIZE)
    groups = view.by_rule(filters.narrowed(view.reports, of_any_cause=True)) if filters.is_valid() else []
    return {
        "asked": asked,
        "categories": [(category.value, view.counts[category.value]) for category in Category],
        "groups": RuleGroupTable(groups, request, regime=view.submission.true_regime, status=asked["status"]),
        "verdicts": VerdictTable(page.verdicts, view.submission),
        "after": after,
        "next": page.next_after,
    }


def feedback(request: HttpRequest, uuid: UUID, extension: str) -> HttpResponseBase:
    view = file_view(request, uuid)
    return feedback_download(view, extension) if view.submission.answer else redirect(view.submission)


def original(request: HttpRequest, uuid: UUID) -> HttpResponseBase:
    view = file_view(request, uuid, in_part=True)
    if not view.is_whole or view.submission.is_dry_run:
        raise Http404
    stored = default_storage.open(view.submission.stored_as)
    return FileResponse(stored, as_attachment=True, filename=view.name, content_type="application/octet-stream")


def record(request: HttpRequest, uuid: UUID, position: int) -> HttpResponse:
    view = file_view(request, uuid, in_part=True)
    verdicts = view.page(view.reports, after=min(position, 2**30) - 1, size=1).verdicts
    if not verdicts or verdicts[0].position != position:
        raise Http404
    rows = list(view.sides_of([position]).readable())
    states = gate.states(viewer_of(request)).in_bulk([row.state_id for row in rows if row.state_id])
    sides = [{"row": row, "sections": sections_of(row), "state": states.get(row.state_id)} for row in rows]
    return render(request, "submissions/files/record.html", {"view": view, "verdict": verdicts[0], "sides": sides})


def sections_of(row: ReportRow) -> list[Section]:
    values = values_in(MESSAGE_OF[row.subject].plan(row.action), row.data) if row.action else []
    return Wording(values, row.regime).sections(values)
