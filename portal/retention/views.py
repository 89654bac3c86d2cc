"""The operator's pages: the runs so far, and one run."""

from uuid import UUID

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.entities.gate import user_of
from portal.jobs import runner
from portal.jobs.kinds import ERRANDS
from portal.operations.views import expect_operator
from portal.web import markup
from portal.web.forms import day
from portal.web.pages import page_of
from portal.web.tables import Column, DayColumn, NumberColumn, Table
from submissions.log.removals import first_day_kept

from . import runs, wording
from .models import Run
from .period import HOW_IT_IS_COUNTED, TooRecent, latest_first_day, true_today


class _Order(forms.Form):
    before = day("First day to keep")


class _Confirmation(forms.Form):
    sure = forms.BooleanField(label="Remove these for good", error_messages={"required": "Tick the box first."})


class RunTable(Table):
    what = Column("Run", names_the_row=True)
    asked_at = DayColumn("Asked for")
    asked_by = Column("By")
    status = Column("Status")

    def render_what(self, record: Run) -> str:
        return markup.link(record.get_absolute_url(), str(record))


class CountTable(Table):
    words = Column("What", names_the_row=True)
    number = NumberColumn("Number")


def retention(request: HttpRequest) -> HttpResponse:
    expect_operator(request)
    form = _Order(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return _started(runs.ask_for_a_dry_run(form.cleaned_data["before"], user_of(request).email))
        except TooRecent as refusal:
            form.add_error("before", str(refusal))
    page = page_of(request, Run.objects.select_related("job").order_by("-pk"))
    context = {
        "form": form,
        "latest": latest_first_day(true_today()),
        "how_it_is_counted": HOW_IT_IS_COUNTED,
        "first_day_kept": first_day_kept(),
        "table": RunTable(page, page=page),
    }
    return render(request, "portal/retention/retention.html", context)


def one_run(request: HttpRequest, run_id: UUID) -> HttpResponse:
    expect_operator(request)
    run = get_object_or_404(Run.objects.select_related("job"), uuid=run_id)
    form = _Confirmation(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return _started(runs.confirm(run, user_of(request).email))
        except (runs.CannotConfirm, TooRecent) as refusal:
            form.add_error(None, str(refusal))
    context = {
        "run": run,
        "form": form,
        "removal": Run.objects.filter(dry_run=run).first(),
        "going": CountTable(line for line in wording.going(run) if line.number),
        "staying": CountTable(line for line in wording.staying(run) if line.number),
        "always_staying": wording.ALWAYS_STAYING,
    }
    return render(request, "portal/retention/run.html", context)


def _started(run: Run) -> HttpResponse:
    runner.wake(ERRANDS)
    return redirect(run)
