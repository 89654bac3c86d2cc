"""Comparing a book, reading the result, and ordering the fixes."""

from typing import IO, Any
from uuid import UUID

from django.contrib import messages
from django.core.files.storage import default_storage
from django.http import FileResponse, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of, viewer_of
from portal.entities.names import names_of
from portal.jobs import runner
from portal.standards.regimes import SFTR
from portal.web import pages
from submissions.drafts.lines import CannotDraft
from submissions.followup.assigning import AssignmentForm
from submissions.followup.models import Topic
from submissions.intake.receiving import plain_name
from submissions.maps import extracts
from submissions.maps.models import Extract, MapVersion, Purpose
from submissions.reading.flat import json_list
from submissions.reading.state_items import PastDay
from submissions.views import assigning, mapping
from submissions.views.common import MayOnlyLook, may_report_for

from . import reading
from .entries import has_our_headings
from .filters import ComparisonFilters, RowFilters
from .fixes import ask_for_fixes, fixes_sent_for
from .forms import BookForm, FixesForm
from .keeping import NamedMap, take_book
from .models import Comparison
from .rows import Result
from .tables import ComparisonTable, GroupTable, RowTable

_FIRST_GROUPS = 10


def comparison_of(request: HttpRequest, id: UUID) -> Comparison:
    return get_object_or_404(reading.comparisons(viewer_of(request)), uuid=id)


def comparison_to_act_on(request: HttpRequest, id: UUID) -> Comparison:
    comparison = comparison_of(request, id)
    if not may_report_for(request, comparison.firm):
        raise MayOnlyLook
    return comparison


def comparisons(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = BookForm(request) if user.submits_for or request.method == "POST" else None
    if form and form.is_valid():
        sent = form.cleaned_data
        file = sent["file"]
        firm = sent["sender"]
        if not sent["named_map"] and not has_our_headings(file):
            name = plain_name(file.name)
            if extract := extracts.keep_if_it_needs_a_map(file, name, owner=firm, regime=SFTR, purpose=Purpose.BOOK):
                return redirect(f"{reverse('map-book', args=[extract.uuid])}?date={sent['date']}")
        taken = take_book(file, file.name, firm=firm, user=user, day=sent["date"], named_map=sent["named_map"])
        runner.wake()
        return redirect(taken)
    filters = ComparisonFilters(request.GET, viewer_of(request))
    page = pages.page_of(request, filters.qs if filters.is_valid() else filters.all_rows().none())
    context = {"form": form, "filters": filters.form, "page": page, "table": ComparisonTable(page)}
    return render(request, "reconciliation/books/comparisons.html", context)


def list_download(request: HttpRequest, extension: str) -> HttpResponseBase:
    viewer = viewer_of(request)
    filters = ComparisonFilters(request.GET, viewer)
    if not filters.is_valid():
        return redirect(f"{reverse('comparisons')}?{request.GET.urlencode()}")
    today = viewer.moment.date()
    summaries = map(reading.summary_of, filters.qs.iterator())
    texts = reading.summaries_as_csv(summaries) if extension == "csv" else json_list({"date": today}, summaries)
    return pages.download(texts, f"comparisons-{today}.{extension}")


def map_a_book(request: HttpRequest, extract_id: UUID) -> HttpResponse:
    use = mapping.Use(Purpose.BOOK, "Save the map and compare", finish=_compare_mapped, needs_whole_reports=False)
    return mapping.mapping_page(request, extract_id, use)


def _compare_mapped(request: HttpRequest, extract: Extract, file: IO[bytes], version: MapVersion) -> HttpResponse:
    past_day = PastDay(request.GET, viewer_of(request).moment.date())
    day = past_day.cleaned_data["date"] if past_day.is_valid() else past_day.today
    named_map = NamedMap(str(version), version.column_map)
    taken = take_book(file, extract.name, firm=extract.owner, user=user_of(request), day=day, named_map=named_map)
    runner.wake()
    return redirect(taken)


def comparison(request: HttpRequest, id: UUID) -> HttpResponse:
    """A POST orders its fixes."""
    shown = comparison_to_act_on(request, id) if request.method == "POST" else comparison_of(request, id)
    fixes = FixesForm(shown, pages.sent_to(request))
    if fixes.is_valid():
        try:
            despite_later = "despite_later" in fixes.cleaned_data
            return redirect(ask_for_fixes(shown, fixes.choices, user_of(request), despite_later=despite_later))
        except CannotDraft as obstacle:
            messages.error(request, str(obstacle))
            return redirect(shown)
    context = {
        "comparison": shown,
        "fixes": fixes,
        "sent_fixes": fixes_sent_for(shown, viewer_of(request)),
        "may_act": may_report_for(request, shown.firm),
        "is_todays": shown.day == viewer_of(request).moment.date(),
        "names": names_of([shown.firm]),
    }
    if not shown.is_pending and not shown.failure:
        context |= _rows(request, shown)
    return render(request, "reconciliation/books/comparison.html", context)


def _filters(request: HttpRequest, shown: Comparison) -> RowFilters:
    """Unless something is asked for, the rows that are not agreed, if there are any."""
    asked = {name: text for name, text in request.GET.dict().items() if name in RowFilters.base_filters}
    if not asked and shown.open:
        asked = {"result": "open"}
    return RowFilters(asked, shown, viewer_of(request))


def _rows(request: HttpRequest, shown: Comparison) -> dict[str, Any]:
    filters = _filters(request, shown)
    rows = filters.qs if filters.is_valid() else filters.all_rows().none()
    page = pages.page_of(request, rows.defer("listed"))
    groups = reading.groups_of(shown)
    first_groups = groups if "all" in request.GET else groups[:_FIRST_GROUPS]
    return {
        "form": filters.form,
        "page": page,
        "groups": GroupTable(first_groups),
        "more_groups": len(groups) - len(first_groups),
        "table": RowTable(page, shown, page),
        "open_rows": rows.exclude(result=Result.AGREED).count(),
        "assigning": AssignmentForm(user_of(request)),
    }


def download(request: HttpRequest, id: UUID, extension: str) -> HttpResponseBase:
    shown = comparison_of(request, id)
    filters = _filters(request, shown)
    if shown.is_pending or not filters.is_valid():
        return redirect(f"{shown.get_absolute_url()}?{request.GET.urlencode()}")
    texts = reading.as_csv(filters.qs) if extension == "csv" else reading.as_json(shown, filters.qs)
    return pages.download(texts, f"comparison-{shown.made_at:%Y%m%d-%H%M%S}.{extension}")


def original(request: HttpRequest, id: UUID) -> HttpResponseBase:
    shown = comparison_of(request, id)
    stored = default_storage.open(shown.stored_as)
    return FileResponse(stored, as_attachment=True, filename=shown.file_name, content_type="application/octet-stream")


def row(request: HttpRequest, id: UUID, row_number: int) -> HttpResponse:
    shown = comparison_of(request, id)
    rows = reading.rows_of(shown).filter(number=min(row_number, 2**30))
    found = get_object_or_404(rows)
    changeable = rows.values("subject") if may_report_for(request, shown.firm) else rows.none()
    panel = assigning.OwnerPanel(request, Topic.DIFFERENCE, found.subject, changeable=changeable)
    if panel.save():
        return redirect("compared-row", id, row_number)
    context = {"comparison": shown, "row": found, "table": RowTable([found], shown), "panel": panel}
    return render(request, "reconciliation/books/row.html", context)


@require_POST
def assign_all(request: HttpRequest, id: UUID) -> HttpResponse:
    shown = comparison_to_act_on(request, id)
    filters = _filters(request, shown)
    if filters.is_valid():
        subjects = filters.qs.exclude(result=Result.AGREED).values("subject")
        assigning.assign_all(request, Topic.DIFFERENCE, subjects, noun="difference")
    else:
        assigning.say_nothing_changed(request, filters.form)
    return redirect(f"{shown.get_absolute_url()}?{request.GET.urlencode()}")
