"""The gate to transfers and changes of LEI: who knows of a request, and who reads what its dry run found."""

from django.db.models import Q, QuerySet

from portal.entities.gate import Viewer
from portal.reference.models import LegalEntity
from submissions.log.models import EventKind
from submissions.log.subjects import Subject
from submissions.log.transfer_requests import TransferNotice, TransferRequest
from submissions.log.transfers import Moved
from submissions.state.models import CurrentState

from . import gate


def requests(viewer: Viewer) -> QuerySet[TransferRequest]:
    """The firm's own; one that makes it the successor, once approved; and one of which it was told."""
    rows = TransferRequest.objects.as_system()
    if viewer.is_operator:
        return rows
    leis = viewer.leis
    makes_it_the_successor = Q(kind=EventKind.LEI_CHANGE, other__in=leis, due_at__isnull=False)
    was_told = Q(pk__in=TransferNotice.objects.filter(recipient__in=leis).values("request"))
    return rows.filter(Q(lei__in=leis) | Q(asker__in=leis) | makes_it_the_successor | was_told)


def sees_survey(viewer: Viewer, request: TransferRequest) -> bool:
    """Anyone can ask to be a firm's successor. That shows it nothing until the operator has approved."""
    if viewer.is_operator or request.lei in viewer.leis:
        return True
    return request.is_a_change and request.other in viewer.leis and request.due_at is not None


def sees_the_new_entity(viewer: Viewer, request: TransferRequest) -> bool:
    """Anyone can name a firm as its successor. What a dry run finds of that firm takes another's word for it."""
    is_only_its_own_word = request.is_a_change and request.asker == request.lei and request.due_at is None
    if not is_only_its_own_word or viewer.is_operator or request.other in viewer.leis:
        return True
    return LegalEntity.objects.filter(lei=request.lei, successor=request.other).exists()


def sees_who_asked(viewer: Viewer, request: TransferRequest) -> bool:
    """And the reason that was given."""
    return viewer.is_operator or request.asker in viewer.leis


def sees_book(viewer: Viewer, request: TransferRequest) -> bool:
    is_written = request.kind == EventKind.TRANSFER_OUT and bool(request.transfer and request.transfer.book)
    return is_written and (viewer.is_operator or request.lei in viewer.leis)


def notices(viewer: Viewer, request: TransferRequest) -> QuerySet[TransferNotice]:
    told = TransferNotice.objects.filter(request=request).order_by("recipient")
    return told if viewer.is_operator else told.filter(recipient__in=viewer.leis)


def sfts_moved(viewer: Viewer, request: TransferRequest) -> QuerySet[CurrentState]:
    """Of one that is done."""
    moved = Moved.objects.filter(transfer=request.transfer_id)
    return gate.states(viewer, Subject.SFT).filter(id__in=moved.values("state_id"))
