"""What needs the operator. The home page and each list count the same rows, so their numbers agree."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.formats import localize

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.jobs import registry
from portal.jobs.models import Job
from portal.web.markup import link, post_button
from publication.authorities.deciding import Access
from publication.models import AccessRequest, OutlierMark, Review
from submissions.access import gate, transfers
from submissions.log.transfer_requests import Stage, TransferRequest

from .staleness import Stale, stale_data

_SOON = timedelta(hours=12)


class Item(NamedTuple):
    what: str
    detail: str
    step: str  # a link or a button


class Chore:
    name: str  # in an address
    title: str
    advice: str

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.viewer = viewer_of(request)

    def rows(self) -> QuerySet[Any] | Sequence[Any]:
        """The most urgent first."""
        raise NotImplementedError

    def items(self, rows: Sequence[Any]) -> Iterable[Item]:
        raise NotImplementedError


class _Jobs(Chore):
    """Each unfinished job is in one list at most. A request for access has a list of its own."""

    def condition(self) -> Q:
        raise NotImplementedError

    def rows(self) -> QuerySet[Job]:
        unfinished = Job.objects.filter(finished_at=None).exclude(kind=Access.name)
        return unfinished.filter(self.condition()).order_by("deadline", "pk")

    def items(self, rows: Sequence[Job]) -> Iterator[Item]:
        duties = registry.duties()
        for job in rows:
            duty = duties.get(job.kind)
            what = f"{duty.title if duty else job.kind.capitalize()}, {localize(job.business_date)}"
            if duty and duty.page:
                what = link(reverse(duty.page, args=[job.subject]), what)
            due = f"Due by {localize(job.deadline)}. " if job.deadline else ""
            yield Item(what, due + job.error, self._step_for(job))

    def _step_for(self, job: Job) -> str:
        if job.error:
            return post_button(self.request, reverse("retry", args=[job.pk]), "Retry now")
        return link(reverse("deadlines", query={"kind": job.kind}), "See its progress")


class Overdue(_Jobs):
    name = "overdue"
    title = "Past their deadline"
    advice = "The law wanted these done by now. Remove the cause, and retry. If none is given, check the workers."

    def condition(self) -> Q:
        return Q(deadline__lt=self.viewer.moment)


class Failed(_Jobs):
    name = "failed"
    title = "Failed or held-up jobs"
    advice = "Each says what stopped it. Put that right, and retry."

    def condition(self) -> Q:
        return ~Q(error="") & ~Q(deadline__lt=self.viewer.moment)


class DueSoon(_Jobs):
    name = "due"
    title = "Due within 12 hours"
    advice = "The workers do these by themselves. If one stays here, check that they are running."

    def condition(self) -> Q:
        return Q(error="", deadline__range=(self.viewer.moment, self.viewer.moment + _SOON))


class AccessRequests(Chore):
    name = "access"
    title = "Requests for access"
    advice = "Confirm each with the authority, and then grant or refuse it."

    def rows(self) -> QuerySet[AccessRequest]:
        return AccessRequest.objects.filter(decision=None).select_related("job").order_by("job__deadline", "pk")

    def items(self, rows: Sequence[AccessRequest]) -> Iterator[Item]:
        for asked in rows:
            was = "Was due" if asked.job.standing(self.viewer.moment) == "missed" else "Due"
            step = link(reverse("access-request", args=[asked.uuid]), "Grant or refuse")
            yield Item(str(asked), f"{was} by {localize(asked.job.deadline)}.", step)


class Transfers(Chore):
    name = "transfers"
    title = "Transfers and changes of LEI"
    advice = "Read what the dry run found, and then approve or decline."

    def rows(self) -> QuerySet[TransferRequest]:
        waiting = transfers.requests(self.viewer).filter(stage__in=[Stage.ASKED, Stage.STOPPED])
        return waiting.defer("utis", "survey").order_by("day", "pk")

    def items(self, rows: Sequence[TransferRequest]) -> Iterator[Item]:
        names = names_of(asked.lei for asked in rows)
        for asked in rows:
            what = f"{asked.get_kind_display()}: {names.get(asked.lei, asked.lei)}"
            detail = f"Asked for by {asked.asked_by}, for {localize(asked.day)}."
            words = "See why it stopped" if asked.stage == Stage.STOPPED else "Approve or decline"
            yield Item(what, detail, link(asked.get_absolute_url(), words))


class HeldOut(Chore):
    name = "extraordinary"
    title = "Extraordinary values"
    advice = "Such an SFT is held out of the weekly table until you decide. Ask the firm whether it is genuine."

    def rows(self) -> QuerySet[Review]:
        return Review.objects.visible_to(self.viewer).filter(decisions=None).order_by("pk")

    def items(self, rows: Sequence[Review]) -> Iterator[Item]:
        for review in rows:
            step = link(reverse("admin:publication_review_change", args=[review.pk]), "Decide")
            yield Item(review.title, review.reason, step)


class Outliers(Chore):
    name = "outliers"
    title = "Marked as outliers"
    advice = "Supervisors can leave these out of their figures. Take a mark away once the firm has corrected it."

    def rows(self) -> QuerySet[OutlierMark]:
        marks = OutlierMark.objects.visible_to(self.viewer)
        later = marks.filter(state=OuterRef("state"), pk__gt=OuterRef("pk"))
        return marks.filter(~Exists(later), is_outlier=True).order_by("pk")

    def items(self, rows: Sequence[OutlierMark]) -> Iterator[Item]:
        states = gate.states(self.viewer).in_bulk([mark.state for mark in rows])
        for mark in rows:
            state = states[mark.state]
            detail = f"Marked on {localize(mark.made_at.date())}: {mark.note}"
            step = link(reverse("outlier-mark", args=[mark.state]), "Review the mark")
            yield Item(link(state.get_absolute_url(), state.title), detail, step)


class StaleData(Chore):
    name = "stale"
    title = "Stale reference data"
    advice = "Reports are checked, and amounts converted, with this data. Load the publisher's file, or mend its feed."

    def rows(self) -> list[Stale]:
        return stale_data(self.viewer.moment)

    def items(self, rows: Sequence[Stale]) -> Iterator[Item]:
        for stale in rows:
            yield Item(stale.title, stale.why, link(reverse("admin:reference_load_add"), "Load a file"))


CHORES = {
    chore.name: chore for chore in (Overdue, Failed, DueSoon, AccessRequests, Transfers, HeldOut, Outliers, StaleData)
}
