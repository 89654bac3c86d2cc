"""The home page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from portal.entities.gate import viewer_of
from portal.web import charts
from submissions.reading import kept, todo
from submissions.reading.attention import all_figures, figures_of_states
from submissions.reading.file_lists import files_of, listed

from .tables.files import FileTable

_LATEST_FILES = 5


def home(request: HttpRequest) -> HttpResponse:
    viewer = viewer_of(request)
    of_states = kept.counted(figures_of_states, viewer, afresh="count" in request.GET)
    days = todo.acceptance(viewer)
    accepted = sum(counts.accepted for counts in days.values())
    rejected = sum(counts.rejected for counts in days.values())
    files_address = reverse("files")
    bars = [
        charts.Row(day, [counts.accepted, counts.rejected], address=f"{files_address}?date={day}")
        for day, counts in days.items()
    ]
    context = {
        "today": viewer.moment.date(),
        "figures": all_figures(viewer, of_states.value),
        "kept_since": of_states.kept_since,
        "chart": charts.columns(bars, ["Accepted", "Rejected"]),
        "recent_files": reverse("files", query={"since": min(days)}),
        "accepted": accepted,
        "rejected": rejected,
        "share": _percentage_accepted(accepted, rejected),
        "files": FileTable(listed(list(files_of(viewer)[:_LATEST_FILES]), viewer)),
    }
    return render(request, "submissions/home/home.html", context)


def _percentage_accepted(accepted: int, rejected: int) -> float:
    """Rounded down, so that 100% means that none was rejected."""
    return accepted * 1000 // (accepted + rejected) / 10 if accepted else 0
