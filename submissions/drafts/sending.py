"""How a draft stands, and sending it. It is sent once, and only while its states are as they were."""

from datetime import timedelta
from enum import StrEnum
from functools import cached_property

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from portal.entities.gate import Viewer
from portal.entities.models import User
from portal.jobs import runner
from portal.standards import clock
from portal.standards.refusal import Reason, Refused
from submissions.access import gate
from submissions.intake import receiving
from submissions.log.models import Submission
from submissions.reading.file_verdicts import FileView

from .making import CHANNEL, ask_for, check, viewer_for
from .models import Draft, DraftLine

_MOST_NAMED = 5

_JUST_NOW = timedelta(minutes=1)  # an older draft may lack SFTs that have been reported since


class Standing(StrEnum):
    PENDING = "pending"  # being written, or checked
    FAILED = "failed"
    EMPTY = "empty"
    EXPIRED = "expired"
    MOVED = "moved"
    UNCHECKED = "unchecked"
    FAULTY = "faulty"
    READY = "ready"
    SENT = "sent"


_WHY_NOT = {
    Standing.PENDING: "The draft is still being written or checked.",
    Standing.FAILED: "The draft could not be written.",
    Standing.EMPTY: "The draft has no report.",
    Standing.EXPIRED: "The draft is dated an earlier day. Draft it again.",
    Standing.MOVED: "Some of its SFTs have changed since it was drafted, and it would overwrite that. Draft it again.",
    Standing.UNCHECKED: "Its dry run is more than an hour old. Check it again.",
    Standing.FAULTY: "The dry run rejected some of its reports. Say so if the draft is to be sent all the same.",
}


class CannotSend(Exception):
    """Says why, in words for the user."""


def drafts_of(viewer: Viewer) -> QuerySet[Draft]:
    """The gate of drafts. A draft is no record, so only its own firm sees it: no authority, and no operator."""
    return Draft.objects.as_system().filter(sender__in=viewer.leis).select_related("job", "user").order_by("-pk")


def _lines_of(draft: Draft) -> QuerySet[DraftLine]:
    return DraftLine.objects.as_system().filter(draft=draft).order_by("number")


def _moved(draft: Draft) -> QuerySet[DraftLine]:
    """Through the gate, or a NEWT in another firm's name would show whether that firm has such an SFT."""
    present = Subquery(gate.states(viewer_for(draft.sender)).filter(id=OuterRef("state_id")).values("version"))
    reports = _lines_of(draft).exclude(position=None)
    return reports.alias(present=Coalesce(present, 0)).exclude(present=F("version"))


class DraftView:
    """Of a draft that has been through `drafts_of`."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.lines = _lines_of(draft)
        self.moved = _moved(draft)
        self._viewer = Viewer([draft.sender], clock.now())

    @cached_property
    def file(self) -> FileView | None:
        """What it was sent as, or else its dry run."""
        uuid = self.draft.sent_as or self.draft.checked_as
        if uuid is None:
            return None
        submission = gate.files(self._viewer).select_related("outcome", "job").filter(uuid=uuid).first()
        return FileView(submission, self._viewer) if submission else None

    @cached_property
    def standing(self) -> Standing:
        draft = self.draft
        if draft.sent_as:
            return Standing.SENT
        if draft.failure:
            return Standing.FAILED
        if draft.actions is None:
            return Standing.PENDING
        if not draft.reports:
            return Standing.EMPTY
        # A day later its reports would be late, or back-dated and so change nothing. A backup holds no draft's file.
        if draft.made_at.date() != self._viewer.moment.date() or not default_storage.exists(draft.stored_as):
            return Standing.EXPIRED
        if self.file and not self.file.submission.answer:
            return Standing.PENDING
        if self.moved.exists():
            return Standing.MOVED
        if not self.file:
            return Standing.UNCHECKED
        return Standing.READY if self.file.status == "accepted" else Standing.FAULTY

    @property
    def progress(self) -> float:
        """Writing is the first half, and the dry run the second."""
        if self.standing is not Standing.PENDING:
            return 1
        return (self.draft.job.progress + (self.file.submission.job.progress if self.file else 0)) / 2


@transaction.atomic
def check_again(draft: Draft) -> None:
    """If it could be sent after that."""
    draft = Draft.objects.as_system().select_for_update().get(pk=draft.pk)
    if DraftView(draft).standing in (Standing.UNCHECKED, Standing.FAULTY):
        check(draft)


@transaction.atomic
def draft_again(draft: Draft, user: User) -> Draft:
    """The same recipe, on the states as they are now. To ask twice, as from a second tab, gives one new draft."""
    drafts = Draft.objects.as_system()
    drafts.select_for_update().get(pk=draft.pk)
    twins = drafts.filter(pk__gt=draft.pk, sender=draft.sender, maker=draft.maker, recipe=draft.recipe)
    twin = twins.filter(made_at__gt=clock.now() - _JUST_NOW).order_by("pk").last()
    if twin and DraftView(twin).standing in (Standing.PENDING, Standing.READY, Standing.FAULTY):
        return twin
    return ask_for(
        draft.maker, draft.recipe, title=draft.title, sender=draft.sender, user=user, is_large=draft.is_large
    )


@transaction.atomic
def send(draft: Draft, user: User, *, despite_rejections: bool) -> Draft:
    """Gives the draft as it then is. To ask again changes nothing. Raises CannotSend."""
    draft = Draft.objects.as_system().select_for_update().get(pk=draft.pk)
    standing = DraftView(draft).standing
    if standing is Standing.SENT:
        return draft
    if standing is not Standing.READY and not (standing is Standing.FAULTY and despite_rejections):
        raise CannotSend(f"Nothing was sent. {_WHY_NOT[standing]}")
    with default_storage.open(draft.stored_as) as file:
        draft.sent_as = receiving.receive(file, f"{draft.file_stem}.xml", draft.sender, CHANNEL, user=user).uuid
    draft.save(update_fields=["sent_as"])
    transaction.on_commit(runner.wake)
    return draft


def expect_nothing_moved(submission: Submission) -> None:
    """Intake asks this once it has locked the counterparties, since other files may have come first."""
    draft = Draft.objects.as_system().filter(sent_as=submission.uuid).first()
    if draft is None:
        return
    utis = [uti or "a pool" for uti in _moved(draft).values_list("uti", flat=True)[: _MOST_NAMED + 1]]
    if utis:
        named = ", ".join(dict.fromkeys(utis[:_MOST_NAMED])) + (" and more" if len(utis) > _MOST_NAMED else "")
        message = f"Since this file was drafted, other reports have changed {named}. Draft it again."
        raise Refused(Reason.OVERTAKEN, message)
