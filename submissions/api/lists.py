"""The home page's figures and the lists behind them, for a firm's own systems."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from portal.entities.gate import Viewer, user_of, viewer_of
from portal.web.api import View, body_of, expect_valid, filter_parameters, paged
from portal.web.api_shapes import Changed, PageQuery
from submissions.followup.assigning import as_assigner, expect_assigner
from submissions.followup.dismissing import dismiss, restore
from submissions.followup.models import Topic
from submissions.reading.attention import figures_of
from submissions.reading.filters import lists
from submissions.views.assigning import AssignmentSerializer, assign_as_sent

from . import list_serializers as shapes

_STEP = OpenApiParameter("step", location="path", enum=["assign", "dismiss", "restore"])
_OF_A_CHANGE = (
    "Acts on all that meet the criteria, or with `item` on one. `assign` takes an owner, a note or both, `dismiss` a"
    " reason, and `restore` nothing: it puts dismissed ones back on the list."
)


class Figures(View):
    @extend_schema(operation_id="get_figures", summary="Get the figures of the home page", responses=shapes.Figures)
    def get(self, request: Request) -> Response:
        figures = [
            figure._asdict() | {"address": request.build_absolute_uri(figure.address)}
            for figure in figures_of(viewer_of(request))
        ]
        return Response({"results": figures})


class _List(View):
    kind: type[lists.Listing]

    def get(self, request: Request) -> Response:
        listing = self.kind(request.query_params, viewer_of(request))
        expect_valid(request, listing.form)
        response = paged(request, listing.found, listing.lines)
        response.data["count"] = listing.found.count()
        return response


def _listing(kind: type[lists.Listing], page: type[Serializer], summary: str) -> Any:
    parameters: list[Any] = [*filter_parameters(kind), PageQuery]
    operation = f"list_{kind.name.replace('-', '_')}"
    return extend_schema_view(
        get=extend_schema(operation_id=operation, summary=summary, parameters=parameters, responses=page)
    )


@_listing(lists.ReceivedReports, shapes.ReportPage, "List the reports that were received, with their verdicts")
class Received(_List):
    kind = lists.ReceivedReports


@_listing(lists.LateReports, shapes.ReportPage, "List the late reports of the last 30 days")
class Late(_List):
    kind = lists.LateReports


@_listing(lists.RejectedReports, shapes.RejectionPage, "List rejected reports, by default those still to be put right")
class Rejections(_List):
    kind = lists.RejectedReports


@_listing(lists.RefusedFiles, shapes.RefusalPage, "List files that were refused whole, by default those still open")
class Refusals(_List):
    kind = lists.RefusedFiles


@_listing(lists.MissingCollateral, shapes.BareSftPage, "List outstanding SFTs whose collateral is missing")
class MissingCollateral(_List):
    kind = lists.MissingCollateral


def _assigner(request: Request) -> Viewer:
    user = user_of(request)
    expect_assigner(user)
    return as_assigner(user, viewer_of(request))


class _Change(View):
    kind: type[lists.OfRejections]

    def post(self, request: Request, step: str) -> Response:
        viewer = _assigner(request)
        by_default = {"status": "dismissed"} if step == "restore" else {}
        listing = self.kind(by_default | request.query_params.dict(), viewer)
        expect_valid(request, listing.form)
        if step == "assign":
            count = assign_as_sent(request, Topic.REJECTION, listing.column("key"), key=listing.criteria["item"])
        elif step == "dismiss":
            reason = body_of(request, shapes.Dismissing)["reason"]
            count = dismiss(listing.column("rejection"), reason, by=user_of(request), at=viewer.moment)
        else:
            body_of(request)
            count = restore(listing.column("rejection"), by=user_of(request), at=viewer.moment)
        return Response({"changed": count})


def _changing(kind: type[lists.OfRejections], summary: str) -> Any:
    schema = extend_schema(
        operation_id=f"change_{kind.name.replace('-', '_')}",
        summary=summary,
        description=_OF_A_CHANGE,
        parameters=[_STEP, *filter_parameters(kind)],
        request=shapes.RejectionChange,
        responses=Changed,
    )
    return extend_schema_view(post=schema)


@_changing(lists.RejectedReports, "Assign, dismiss or restore rejected reports")
class ChangeRejections(_Change):
    kind = lists.RejectedReports


@_changing(lists.RefusedFiles, "Assign, dismiss or restore refused files")
class ChangeRefusals(_Change):
    kind = lists.RefusedFiles


class AssignMissingCollateral(View):
    @extend_schema(
        operation_id="assign_missing_collateral",
        summary="Set the owner, the note or both of SFTs whose collateral is missing",
        description="Acts on all that meet the criteria, or with `key` on one.",
        parameters=filter_parameters(lists.MissingCollateral),
        request=AssignmentSerializer,
        responses=Changed,
    )
    def post(self, request: Request) -> Response:
        missing = lists.MissingCollateral(request.query_params, _assigner(request))
        expect_valid(request, missing.form)
        count = assign_as_sent(request, Topic.COLLATERAL, missing.found.values("id"), key=missing.criteria["key"])
        return Response({"changed": count})
