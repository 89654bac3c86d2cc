"""Sending a file, and collecting its verdicts."""

from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import QueryDict
from django.http.response import HttpResponseBase
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from portal.entities.gate import user_of, viewer_of
from portal.jobs import runner
from portal.standards.refusal import Refused
from portal.web.api import View, expect_valid, filter_parameters, paged, upload_of, valid
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import PageQuery
from submissions.intake import receiving
from submissions.log.findings import Finding
from submissions.log.models import Submission
from submissions.maps import choosing
from submissions.reading.feedback import formats_of
from submissions.reading.file_lists import Listed, listed
from submissions.reading.file_verdicts import FileView, RecordPage
from submissions.reading.filters.files import FileFilters
from submissions.reading.filters.reports import RecordFilters
from submissions.views import sheets
from submissions.views.common import feedback_download, file_view, senders_of

from . import serializers

_KEY = OpenApiParameter(
    "Idempotency-Key",
    location="header",
    description="Up to 200 characters of your choice. Sending the same file with the same key again gives the first"
    " submission and makes no second one, so a request that timed out is safe to repeat.",
)
OF_SENDING = [_KEY, OpenApiParameter("Location", location="header", response=[202])]
RECEIVED = {202: serializers.Submission, 409: OpenApiResponse(Problem, "The key is another file's.")}


def expect_sender(request: Request) -> None:
    """Before the body is read."""
    senders_of(request)


def sender_of(request: Request, asked: str | None) -> str:
    """The LEI for which the user acts."""
    senders = [firm.lei for firm in senders_of(request)]
    if asked is None and len(senders) > 1:
        raise exceptions.ValidationError({"sender": f"Say which firm it is for: {', '.join(senders)}."})
    sender = (asked or senders[0]).upper()
    if sender not in senders:
        raise exceptions.PermissionDenied(f"You cannot report as {sender[:20]}.")
    return sender


class Submissions(View):
    parser_classes = [MultiPartParser]
    takes_its_body_in_the_query = True

    @extend_schema(
        operation_id="list_submissions",
        summary="List the files that you sent, or that hold reports of yours",
        parameters=[*filter_parameters(FileFilters), PageQuery],
        responses=serializers.SubmissionPage,
    )
    def get(self, request: Request) -> Response:
        viewer = viewer_of(request)
        filters = FileFilters(request.query_params, viewer)
        expect_valid(request, filters.form)

        def summaries(files: QuerySet[Submission]) -> list[dict[str, Any]]:
            return [summary_of(request, file) for file in listed(list(files), viewer)]

        return paged(request, filters.qs, summaries)

    @extend_schema(
        operation_id="send_file",
        summary="Send a file",
        description="A worker verifies it. Poll the `Location` until `status` is no longer `pending`.",
        parameters=OF_SENDING,
        request=serializers.Upload,
        responses=RECEIVED,
    )
    def post(self, request: Request) -> Response:
        expect_sender(request)
        return answer_to(request, upload_of(request, serializers.Upload))


def answer_to(request: Request, sent: dict[str, Any]) -> Response:
    """Takes in the file of a valid `Upload`."""
    sender = sender_of(request, sent.get("sender"))
    map_version = None
    if "map" in sent and not (map_version := choosing.named(sent["map"], sender)):
        raise exceptions.ValidationError({"map": f"{sender} has no map of that name in use."})
    key = request.headers.get("Idempotency-Key", "")
    if len(key) > 200 or not key.isprintable():
        raise exceptions.ValidationError({"Idempotency-Key": "Use at most 200 printable characters."})
    try:
        file = sent["file"]
        submission = receiving.receive(
            file,
            file.name,
            sender,
            "API",
            user=user_of(request),
            dry_run=sent["dry_run"],
            key=key,
            regime=sent["regime"],
            map_version=map_version,
        )
    except receiving.KeyReused as error:
        raise Conflict(str(error)) from None
    runner.wake()
    answer = _detail(request, FileView(submission, viewer_of(request)), QueryDict())
    return Response(answer, status.HTTP_202_ACCEPTED, headers={"Location": answer["url"], "Retry-After": "1"})


class OneSubmission(View):
    @extend_schema(
        operation_id="get_submission",
        summary="Get the verdicts on a file",
        description="The sender sees every record. A counterparty or an entity responsible sees its own.",
        parameters=[serializers.RecordQuery],
        responses=serializers.Submission,
    )
    def get(self, request: Request, id: UUID) -> Response:
        view = file_view(request, id)
        answer = _detail(request, view, request.query_params)
        return Response(answer, headers=None if view.submission.answer else {"Retry-After": "1"})


def _answered(request: Request, id: UUID) -> FileView:
    view = file_view(request, id)
    if not view.submission.answer:
        raise Conflict("The file is still being verified.")
    return view


class Feedback(View):
    @extend_schema(
        operation_id="get_feedback",
        summary="Download the feedback, as auth.084 or CSV",
        parameters=[OpenApiParameter("extension", location="path", enum=["xml", "csv"])],
        responses={
            (200, "application/xml"): OpenApiTypes.STR,
            (200, "text/csv"): OpenApiTypes.STR,
            409: OpenApiResponse(Problem, "The file is still pending."),
        },
    )
    def get(self, request: Request, id: UUID, extension: str) -> HttpResponseBase:
        return feedback_download(_answered(request, id), extension)


class Rejected(View):
    @extend_schema(
        operation_id="get_rejected_rows",
        summary="Get the rejected reports as a sheet, with their reasons",
        parameters=[OpenApiParameter("extension", location="path", enum=["xlsx", "csv"])],
        responses={
            (200, "application/octet-stream"): OpenApiTypes.BINARY,
            409: OpenApiResponse(Problem, "The file is still pending; or a workbook cannot hold them, and CSV can."),
        },
    )
    def get(self, request: Request, id: UUID, extension: str) -> HttpResponseBase:
        try:
            return sheets.sheet_of_rejected(_answered(request, id), extension)
        except Refused as refused:
            raise Conflict(refused.message) from None


def summary_of(request: Request, file: Listed) -> dict[str, Any]:
    submission = file.submission
    return {
        "id": submission.uuid,
        "url": request.build_absolute_uri(reverse("api-submission", args=[submission.uuid])),
        "status": file.status,
        "accepted": file.accepted,
        "rejected": file.rejected,
        "file_name": file.name,
        "sender": submission.sender,
        "dry_run": submission.is_dry_run,
        "received_at": submission.received_at,
        "answered_at": submission.answer.answered_at if submission.answer else None,
    }


def _detail(request: Request, view: FileView, query: QueryDict) -> dict[str, Any]:
    asked = valid(serializers.RecordQuery, query)
    submission = view.submission
    outcome = submission.answer
    if outcome:
        selected = RecordFilters(asked).narrowed(view.reports)
        page = view.page(selected, after=asked["after"], size=asked["limit"])
        counts = view.counts
    else:
        page = RecordPage([], next_after=None)
        counts = {"accepted": 0, "rejected": 0}
    file = Listed(
        submission,
        name=view.name,
        status=view.status,
        accepted=counts["accepted"],
        rejected=counts["rejected"],
        is_refused=bool(view.refusals),
    )
    summary = summary_of(request, file)
    catalogue = request.build_absolute_uri(reverse("rules"))

    def linked(findings: list[Finding]) -> list[dict[str, Any]]:
        return [finding.as_json() | {"rule_url": f"{catalogue}{finding.rule}/"} for finding in findings]

    here = f"{summary['url']}?{query.urlencode()}"
    return summary | {
        "progress": 1 if outcome else submission.job.progress,
        "sha256": submission.sha256 if view.is_whole else None,
        "rule_set": outcome.rule_set if outcome else None,
        "map": submission.map_version.as_json() if view.is_whole and submission.map_version else None,
        "findings": linked(view.refusals),
        "warnings": linked(view.warnings),
        "records": [verdict.as_json() | {"findings": linked(verdict.findings)} for verdict in page.verdicts],
        "next": replace_query_param(here, "after", page.next_after) if page.next_after else None,
        "feedback": {extension: f"{summary['url']}feedback.{extension}" for extension in formats_of(view)},
    }
