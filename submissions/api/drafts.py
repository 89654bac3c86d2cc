"""Drafting a change in bulk, reading the draft, and sending it."""

from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework import serializers as s
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of, viewer_of
from portal.web.api import View, body_of, paged
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import (
    Lei,
    Page,
    PageQuery,
    Strict,
)
from submissions.drafts import making, sending
from submissions.drafts.downloads import NotReady
from submissions.drafts.files import EXTENSIONS
from submissions.drafts.lines import CannotDraft
from submissions.drafts.models import Draft, DraftLine
from submissions.drafts.orders import ACTIONS, order_of
from submissions.drafts.sending import CannotSend, DraftView, Standing
from submissions.drafts.sources import LISTS, SEARCH
from submissions.views.drafts import draft_of, draft_to_act_on, file_of

from .codes import Action
from .submissions import sender_of


class DraftOrder(Strict):
    action = s.ChoiceField(list(ACTIONS))
    where = s.DictField(
        child=s.CharField(allow_blank=True, max_length=400),
        default=dict,
        help_text='Filters of the list, or numbers of fields: `{"type": "REPO", "2.23": "0.0215"}`.',
    )
    set = s.DictField(
        child=s.CharField(allow_blank=True, max_length=400),
        default=dict,
        help_text='The new values, as text: `{"2.23": "2.15"}`. An empty one empties its field.',
    )
    since = s.DateField(default=None, help_text="Of a CORR: also correct the past, from this day on.")
    sender = Lei(required=False, help_text="The LEI to send as. Needed only by a user who submits for several.")

    def get_fields(self) -> dict[str, Any]:
        lists = s.ChoiceField(list(LISTS), default=SEARCH, help_text="Whose filters `where` takes.")
        return super().get_fields() | {"list": lists}  # higher apps add theirs as they start


class DraftSending(Strict):
    despite_rejections = s.BooleanField(default=False, help_text="Send it though the dry run rejected some reports.")


class DraftSummary(s.Serializer):
    id = s.UUIDField()
    url = s.URLField()
    title = s.CharField()
    sender = Lei()
    made_at = s.DateTimeField()
    actions = s.DictField(child=s.IntegerField(), help_text="How many reports have each.")
    left_out = s.IntegerField(help_text="For how many SFTs no report could be drafted.")
    submission = s.URLField(allow_null=True, help_text="The file that it was sent as.")


class DraftDetail(DraftSummary):
    status = s.ChoiceField(
        [standing.value for standing in Standing], help_text="Only `ready` and `faulty` can be sent."
    )
    progress = s.FloatField()
    failure = s.CharField(allow_null=True)
    dry_run = s.URLField(allow_null=True, help_text="Its verdicts, for an hour.")
    lines = s.URLField()


class DraftPage(Page):
    results = DraftSummary(many=True)


class DraftChange(s.Serializer):
    field = s.CharField(help_text="Its number, or `status`.")
    member = s.CharField(allow_null=True, help_text="Such as the ISIN of a collateral component.")
    before = s.CharField(allow_null=True)
    after = s.CharField(allow_null=True)


class DraftReport(s.Serializer):
    position = s.IntegerField(allow_null=True, help_text="In the file. Null if it is left out.")
    uti = s.CharField(allow_null=True)
    counterparty = Lei()
    other_counterparty = Lei()
    action = Action(allow_null=True)
    event_date = s.DateField(allow_null=True)
    changes = DraftChange(many=True)
    left_out_because = s.CharField(allow_null=True)


class DraftReportPage(Page):
    results = DraftReport(many=True)


def answer_for(request: Request, draft: Draft) -> Response:
    detail = _detail(request, draft)
    return Response(detail, status.HTTP_202_ACCEPTED, headers={"Location": detail["url"], "Retry-After": "1"})


class Drafts(View):
    @extend_schema(operation_id="list_drafts", summary="List your drafts", parameters=[PageQuery], responses=DraftPage)
    def get(self, request: Request) -> Response:
        drafts = sending.drafts_of(viewer_of(request))
        return paged(request, drafts, lambda some: [_summary(request, draft) for draft in some])

    @extend_schema(
        operation_id="draft_changes",
        summary="Draft one action for each outstanding SFT that matches",
        description="Nothing is sent. Poll the `Location` until `status` is no longer `pending`.",
        request=DraftOrder,
        responses={202: DraftDetail},
    )
    def post(self, request: Request) -> Response:
        sent = body_of(request, DraftOrder)
        sender = sender_of(request, sent.get("sender"))
        try:
            order = order_of(
                sent["action"],
                making.viewer_for(sender),
                where=sent["where"].items(),
                values=sent["set"].items(),
                since=sent["since"],
                source=sent["list"],
            )
        except CannotDraft as error:
            raise exceptions.ValidationError({"detail": str(error)}) from None
        return answer_for(request, making.ask_for_changes(order, sender=sender, user=user_of(request)))


class OneDraft(View):
    @extend_schema(operation_id="get_draft", summary="See how a draft stands", responses=DraftDetail)
    def get(self, request: Request, id: UUID) -> Response:
        return Response(_detail(request, draft_of(request, id)))


class Lines(View):
    @extend_schema(
        operation_id="get_draft_lines",
        summary="List a draft's reports, as before and after",
        parameters=[PageQuery],
        responses={200: DraftReportPage, 409: OpenApiResponse(Problem, "The draft has not been written.")},
    )
    def get(self, request: Request, id: UUID) -> Response:
        view = DraftView(draft_of(request, id))
        if view.draft.actions is None:
            raise Conflict("The draft has not been written.")
        return paged(request, view.lines, _lines)


class Download(View):
    @extend_schema(
        operation_id="download_draft",
        summary="Download a draft's reports",
        parameters=[OpenApiParameter("extension", location="path", enum=list(EXTENSIONS))],
        responses={
            (200, "application/octet-stream"): OpenApiTypes.BINARY,
            202: OpenApiResponse(Problem, "The sheet of a large draft is being written. Ask again."),
            409: OpenApiResponse(Problem, "A sheet cannot hold these reports."),
        },
    )
    def get(self, request: Request, id: UUID, extension: str) -> HttpResponseBase:
        try:
            return file_of(draft_of(request, id), extension)
        except NotReady as delay:
            return Response({"detail": str(delay)}, status.HTTP_202_ACCEPTED, headers={"Retry-After": "10"})
        except CannotDraft as obstacle:
            raise Conflict(str(obstacle)) from None


class Check(View):
    @extend_schema(
        operation_id="check_draft", summary="Run a draft's dry run again", request=None, responses={202: DraftDetail}
    )
    def post(self, request: Request, id: UUID) -> Response:
        draft = draft_to_act_on(request, id)
        body_of(request)
        sending.check_again(draft)
        return answer_for(request, draft_of(request, id))


class Again(View):
    @extend_schema(
        operation_id="draft_again",
        summary="Draft the same again, from the states as they are now",
        request=None,
        responses={202: DraftDetail},
    )
    def post(self, request: Request, id: UUID) -> Response:
        draft = draft_to_act_on(request, id)
        body_of(request)
        return answer_for(request, sending.draft_again(draft, user_of(request)))


class Send(View):
    @extend_schema(
        operation_id="send_draft",
        summary="Send a draft",
        description="It is sent once, however often this is asked. Its verdicts are at `submission`.",
        request=DraftSending,
        responses={202: DraftDetail, 409: OpenApiResponse(Problem, "It cannot be sent, as when an SFT has changed.")},
    )
    def post(self, request: Request, id: UUID) -> Response:
        draft = draft_to_act_on(request, id)
        try:
            return answer_for(request, sending.send(draft, user_of(request), **body_of(request, DraftSending)))
        except CannotSend as obstacle:
            raise Conflict(str(obstacle)) from None


def _address(request: Request, route: str, uuid: UUID | None) -> str | None:
    return request.build_absolute_uri(reverse(route, args=[uuid])) if uuid else None


def _summary(request: Request, draft: Draft) -> dict[str, Any]:
    return {
        "id": draft.uuid,
        "url": _address(request, "api-draft", draft.uuid),
        "title": draft.title,
        "sender": draft.sender,
        "made_at": draft.made_at,
        "actions": draft.actions or {},
        "left_out": draft.left_out,
        "submission": _address(request, "api-submission", draft.sent_as),
    }


def _detail(request: Request, draft: Draft) -> dict[str, Any]:
    view = DraftView(draft)
    has_a_dry_run = view.file and view.file.submission.is_dry_run
    return _summary(request, draft) | {
        "status": view.standing,
        "progress": view.progress,
        "failure": draft.failure or None,
        "dry_run": _address(request, "api-submission", draft.checked_as if has_a_dry_run else None),
        "lines": _address(request, "api-draft-lines", draft.uuid),
    }


def _lines(lines: QuerySet[DraftLine]) -> list[dict[str, Any]]:
    return [
        {
            "position": line.position,
            "uti": line.uti or None,
            "counterparty": line.counterparty,
            "other_counterparty": line.other_counterparty,
            "action": line.action or None,
            "event_date": line.event_date,
            "changes": [
                {"field": key, "member": member or None, "before": before or None, "after": after or None}
                for key, member, before, after in line.all_changes
            ],
            "left_out_because": line.obstacle or None,
        }
        for line in lines
    ]
