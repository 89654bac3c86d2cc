"""One search for firms, LEIs, users, files and UTIs. Whatever can run to millions is found by an index."""

from collections.abc import Iterator
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q
from django.urls import reverse
from django.utils.formats import localize

from portal.db.spellings import BY_NAME
from portal.entities.gate import Viewer
from portal.entities.models import Organisation, User
from portal.entities.names import names_of
from portal.reference.lookups import legal_names
from portal.standards.identifiers import is_lei
from portal.web.markup import DOT, joined, link
from submissions.access import gate
from submissions.log.models import FILE_NAME, IS_REJECTED, REJECTED_UTI

ORGANISATIONS = "Organisations"
MOST_OF_A_KIND = 20
_ASKED_FOR = MOST_OF_A_KIND + 1  # to learn whether there are more


class Hit(NamedTuple):
    title: str
    address: str
    detail: str


class Group(NamedTuple):
    title: str
    hits: list[Hit]
    has_more: bool


def search(words: str, viewer: Viewer) -> list[Group]:
    found = {
        ORGANISATIONS: _organisations(words),
        "Users": _users(words),
        "Files": _files(words, viewer),
        "SFTs and margin": _states(words, viewer),
        "Rejected reports": _rejected_reports(words, viewer),
    }
    groups = []
    for title, finding in found.items():
        if hits := list(finding):
            groups.append(Group(title, hits[:MOST_OF_A_KIND], has_more=len(hits) > MOST_OF_A_KIND))
    return groups


def _organisations(words: str) -> Iterator[Hit]:
    """A whole LEI finds one that is not enrolled too, such as a fund."""
    lei = words.upper()
    enrolled = Organisation.objects.filter(Q((BY_NAME, words)) | Q(lei__startswith=lei))[:_ASKED_FOR]
    for organisation in enrolled:
        detail = f"{organisation.lei}, {organisation.get_kind_display().lower()}"
        if not organisation.is_active:
            detail += ", inactive"
        yield Hit(organisation.name, reverse("firm", args=[organisation.lei]), detail)
    if not enrolled and is_lei(lei):
        yield Hit(legal_names([lei]).get(lei, lei), reverse("firm", args=[lei]), f"{lei}, not enrolled")


def _users(words: str) -> Iterator[Hit]:
    people = User.objects.people().filter(Q(email__icontains=words) | Q((BY_NAME, words)))
    for user in people.prefetch_related("memberships__organisation")[:_ASKED_FOR]:
        parts = [user.name] if user.name else []
        if not user.is_active:
            parts.append("Inactive")
        for membership in user.memberships.all():
            role = membership.get_role_display()
            if firm := membership.organisation:
                parts.append(joined(role, " of ", link(reverse("firm", args=[firm.lei]), firm.name)))
            else:
                parts.append(role)
        yield Hit(user.email, reverse("admin:entities_user_change", args=[user.pk]), joined(*parts, by=DOT))


def _files(words: str, viewer: Viewer) -> Iterator[Hit]:
    try:
        is_wanted = Q(uuid=UUID(words)) | Q(plain_name__startswith=words.lower())
    except ValueError:
        is_wanted = Q(plain_name__startswith=words.lower())
    files = gate.files(viewer).alias(plain_name=FILE_NAME).filter(is_wanted, is_dry_run=False)
    latest = list(files.select_related("outcome").order_by("-pk")[:_ASKED_FOR])
    names = names_of(file.sender for file in latest)
    for file in latest:
        detail = f"From {names.get(file.sender, file.sender)}, {localize(file.received_at)}"
        if answer := file.answer:
            detail += (
                ". Refused" if answer.findings else f". {answer.accepted:,} accepted, {answer.rejected:,} rejected"
            )
        yield Hit(file.file_name, file.get_absolute_url(), detail)


def _states(words: str, viewer: Viewer) -> Iterator[Hit]:
    states = list(gate.states(viewer).filter(uti__startswith=words.upper()).order_by("uti")[:_ASKED_FOR])
    names = names_of(lei for state in states for lei in (state.counterparty, state.other_counterparty))
    for state in states:
        reporter = names.get(state.counterparty, state.counterparty)
        other = names.get(state.other_counterparty, state.other_counterparty)
        yield Hit(state.title, state.get_absolute_url(), f"Reported by {reporter}, with {other}")


def _rejected_reports(words: str, viewer: Viewer) -> Iterator[Hit]:
    rejected = gate.reports(viewer).narrowed(IS_REJECTED).readable().alias(sent_uti=REJECTED_UTI)
    reports = list(rejected.filter(sent_uti__in={words, words.upper()}).defer("content").order_by("-id")[:_ASKED_FOR])
    files = gate.files(viewer).in_bulk({report.submission_id for report in reports})
    for report in reports:
        file = files[report.submission_id]
        why = next((finding.message for finding in report.all_findings if finding.severity == "error"), "")
        address = reverse("record", args=[file.uuid, report.position])
        yield Hit(f"{report.action} of {report.uti} in {file.file_name}", address, why)
