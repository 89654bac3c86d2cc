"""The page at which a sandbox's users move its clock, have the other side reported, and start again."""

from datetime import datetime

from django import forms
from django.apps import apps
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.db import file_store, installation
from portal.db.bulk import execute
from portal.entities.gate import Viewer, user_of
from portal.jobs import runner
from portal.jobs.models import Job
from portal.standards import clock
from portal.web.forms import several
from publication.models import AccessDecision, AccessRequest
from reconciliation.models import Peer
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.state.conditions import outstanding_on

from . import mirror

_MOST_MIRRORED = 500


class Clock(forms.Form):
    moment = forms.DateTimeField(
        label="Move it on to",
        help_text="In UTC. It then stands still.",
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )

    def clean_moment(self) -> datetime:
        moment: datetime = self.cleaned_data["moment"]
        if not 0 <= (moment - clock.now()).days <= 366:
            raise forms.ValidationError("The clock moves only forward, and by a year at most. A reset takes it back.")
        return moment

    def act(self, request: HttpRequest) -> str:
        installation.move_the_clock(self.cleaned_data["moment"])
        return "The clock has moved. Whatever has fallen due is being done."


class OtherSide(forms.Form):
    uti = forms.CharField(label="UTI, or its start", required=False, max_length=52, help_text="Empty for all.")
    breaks = several("With these breaks, or none to match", {name: kind.words for name, kind in mirror.BREAKS.items()})

    def act(self, request: HttpRequest) -> str:
        viewer = Viewer([firm.lei for firm in user_of(request).submits_for], clock.now())
        visible = gate.states(viewer)
        sfts = visible.filter(subject=Subject.SFT).filter(
            outstanding_on(clock.today()), uti__startswith=self.cleaned_data["uti"].upper(), is_with_person=False
        )
        latest = sfts.order_by("-last_report")[:_MOST_MIRRORED]
        chosen = visible.filter(Q(id__in=latest.values("id")) | Q(id__in=latest.values("pool")))
        count = mirror.report_the_other_side(chosen.order_by("-subject", "uti"), self.cleaned_data["breaks"])
        return f"The other side of {count:,} of your reports has been sent. Breaks shows the result after the next run."


class Reset(forms.Form):
    sure = forms.BooleanField(label="Delete every firm's reports", error_messages={"required": "Tick the box first."})

    def act(self, request: HttpRequest) -> str:
        before = file_store.stored_names()
        _empty_the_tables()
        for name in set(before).difference(file_store.stored_names()):
            default_storage.delete(name)
        installation.move_the_clock(None)
        return "The sandbox is empty. Organisations, users and reference data are as they were."


@transaction.atomic
def _empty_the_tables() -> None:
    """The one way past the triggers that keep the log."""
    kept = (Peer, AccessRequest, AccessDecision)
    tables = []
    for app in ("submissions", "reconciliation", "publication"):
        for model in apps.get_app_config(app).get_models():
            is_history_of_changes = hasattr(model, "pgh_obj")
            if model not in kept and not is_history_of_changes:
                tables.append(model._meta.db_table)
    execute("SET CONSTRAINTS ALL IMMEDIATE")
    execute("; ".join(f"ALTER TABLE {table} DISABLE TRIGGER USER" for table in tables))
    execute(f"TRUNCATE {', '.join(tables)}")
    execute("; ".join(f"ALTER TABLE {table} ENABLE TRIGGER USER" for table in tables))
    Job.objects.exclude(pk__in=AccessRequest.objects.values("job")).delete()


def page(request: HttpRequest) -> HttpResponse:
    if not installation.is_sandbox():
        raise Http404
    if not (user_of(request).submits_for or user_of(request).is_operator):
        raise PermissionDenied("The test bed is for those who send reports, and for the operator.")
    kinds: dict[str, type[Clock | OtherSide | Reset]] = {"clock": Clock, "other_side": OtherSide, "reset": Reset}
    pressed = request.POST.get("do", "")
    shown = {name: kind(request.POST if name == pressed else None) for name, kind in kinds.items()}
    sent = shown.get(pressed)
    if sent is not None and sent.is_valid():
        messages.success(request, sent.act(request))
        runner.wake()
        return redirect("test-bed")
    return render(request, "portal/demo/test_bed.html", {"forms": shown, "form": sent})
