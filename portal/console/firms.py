"""The list of organisations, and all about one of them."""

from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.entities.gate import Viewer, viewer_of
from portal.entities.models import API_DOMAIN, Delegation, Kind, Membership, Organisation
from portal.entities.names import names_of
from portal.operations.views import expect_operator
from portal.reference.models import LegalEntity
from portal.standards.identifiers import is_lei
from portal.web.pages import page_of
from publication.quality import figures
from submissions.access import gate, transfers
from submissions.log.models import Submission
from submissions.reading.file_lists import files_of, listed
from submissions.views.tables.transfers import RequestTable

from .history import History
from .rights import rights_of
from .sentences import sentences
from .tables import (
    DelegationTable,
    FirmFileTable,
    OrganisationTable,
    QualityTable,
    RightTable,
    SentenceTable,
    UserTable,
)

_LATEST = 5
_MOST_LISTED = 25


def firms(request: HttpRequest) -> HttpResponse:
    expect_operator(request)
    page = page_of(request, Organisation.objects.order_by("name", "lei"))
    return render(request, "portal/console/firms.html", {"table": OrganisationTable(page, page=page)})


def _viewer_of_firm_page(request: HttpRequest, lei: str) -> Viewer:
    expect_operator(request)
    if not is_lei(lei):
        raise Http404
    return viewer_of(request)


def _files(viewer: Viewer, lei: str, *, only_rejected: bool) -> QuerySet[Submission]:
    """Those that it sent, and those that hold a report of which it is the reporting counterparty."""
    sent = gate.files(viewer).filter(sender=lei)
    shares = gate.shares(viewer).filter(counterparty=lei)
    if only_rejected:
        sent = sent.filter(Q(outcome__rejected__gt=0) | ~Q(outcome__findings=[]), outcome__isnull=False)
        shares = shares.filter(rejected__gt=0)
    return files_of(viewer).filter(pk__in=sent.values("pk").union(shares.values("submission_id")))


def _latest_files(viewer: Viewer, lei: str, *, only_rejected: bool) -> FirmFileTable:
    return FirmFileTable(listed(list(_files(viewer, lei, only_rejected=only_rejected)[:_LATEST]), viewer))


def firm(request: HttpRequest, lei: str) -> HttpResponse:
    """A fund has this page too, though it need not be enrolled."""
    viewer = _viewer_of_firm_page(request, lei)
    organisation = Organisation.objects.filter(lei=lei).first()
    entity = LegalEntity.objects.filter(lei=lei).first()
    people = Membership.objects.filter(organisation=lei).exclude(user__email__endswith=f"@{API_DOMAIN}")
    delegations = Delegation.objects.filter(Q(counterparty=lei) | Q(submitter=lei))
    latest_delegations = delegations.select_related("counterparty", "submitter").order_by("-pk")[:_MOST_LISTED]
    its_transfers = transfers.requests(viewer).filter(Q(lei=lei) | Q(other=lei)).defer("utis", "survey")
    latest_transfers = list(its_transfers.order_by("-pk")[:_LATEST])
    names = names_of([lei, *(party for asked in latest_transfers for party in (asked.lei, asked.other))])
    quality = figures.latest(viewer, lei)
    context = {
        "lei": lei,
        "name": organisation.name if organisation else names.get(lei, lei),
        "organisation": organisation,
        "entity": entity,
        "is_an_authority": organisation and organisation.kind == Kind.AUTHORITY,
        "rights": RightTable(rights_of(lei, organisation, entity, viewer.moment)),
        "rejected_files": _latest_files(viewer, lei, only_rejected=True),
        "files": _latest_files(viewer, lei, only_rejected=False),
        "quality": QualityTable(quality, lei) if quality else None,
        "users": UserTable(people.select_related("user").order_by("user__email")[:_MOST_LISTED]),
        "all_users": people.count(),
        "delegations": DelegationTable(latest_delegations, viewer.moment),
        "all_delegations": delegations.count(),
        "transfers": RequestTable(latest_transfers, names=names),
        "history": SentenceTable(sentences(History(lei)[:_LATEST])),
    }
    return render(request, "portal/console/firm.html", context)


def files(request: HttpRequest, lei: str) -> HttpResponse:
    viewer = _viewer_of_firm_page(request, lei)
    only_rejected = request.GET.get("status") == "rejected"
    page = page_of(request, _files(viewer, lei, only_rejected=only_rejected))
    context = {
        "lei": lei,
        "name": names_of([lei]).get(lei, lei),
        "only_rejected": only_rejected,
        "table": FirmFileTable(listed(list(page), viewer), page),
    }
    return render(request, "portal/console/files.html", context)
