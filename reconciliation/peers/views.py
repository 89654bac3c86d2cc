"""The operator's page of other repositories."""

from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal.jobs import runner
from portal.jobs.kinds import ERRANDS
from portal.operations.views import expect_operator
from reconciliation.models import Contact, Peer, Totals

from .tables import PeerTable, TotalsTable

_LATEST = 60


def peers(request: HttpRequest, subject: str = "") -> HttpResponse:
    """With a `subject`, it is opened from the job of one peer's day."""
    expect_operator(request)
    totals = Totals.objects.select_related("peer").order_by("-day", "-pk")
    if subject:
        totals = totals.filter(peer__lei=subject[:20])
    table = PeerTable(Peer.objects.select_related("contact"), request)
    context = {
        "peers": table,
        "totals": TotalsTable(totals[:_LATEST]) if table.rows else None,
        "disagreements": totals.exclude(ours=F("theirs"))[:_LATEST],
    }
    return render(request, "reconciliation/peers/peers.html", context)


@require_POST
def call(request: HttpRequest, lei: str) -> HttpResponse:
    expect_operator(request)
    peer = get_object_or_404(Peer, lei=lei)
    if not peer.is_active:
        messages.error(request, f"{peer} has been made inactive, so it is not called.")
        return redirect("peers")
    Contact.objects.filter(peer=peer).update(retry_at=None, day=None, run=0)
    runner.wake(ERRANDS)
    messages.success(request, f"{peer} will be called now, if there is anything that may be asked at this hour.")
    return redirect("peers")
