"""The operator's API of dry runs and removals."""

from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of
from portal.jobs import runner
from portal.jobs.kinds import ERRANDS
from portal.operations.views import expect_operator
from portal.web.api import View, body_of
from portal.web.api_errors import Conflict, Problem

from . import runs
from .models import Run
from .period import TooRecent
from .serializers import RetentionOrder, RetentionRun


class _OperatorsView(View):
    def initial(self, request: Request, *args: Any, **parts: Any) -> None:
        super().initial(request, *args, **parts)
        expect_operator(request)


def _accepted(request: Request, run: Run) -> Response:
    runner.wake(ERRANDS)
    address = request.build_absolute_uri(reverse("api-retention-run", args=[run.uuid]))
    return Response(RetentionRun(run).data, status.HTTP_202_ACCEPTED, headers={"Location": address, "Retry-After": "1"})


class DryRuns(_OperatorsView):
    @extend_schema(
        operation_id="start_retention_dry_run",
        summary="As the operator, find out what is old enough to be removed",
        description="It changes nothing. Get the run until its `status` is `done`.",
        request=RetentionOrder,
        responses={202: RetentionRun},
    )
    def post(self, request: Request) -> Response:
        order = body_of(request, RetentionOrder)
        try:
            return _accepted(request, runs.ask_for_a_dry_run(order["before"], user_of(request).email))
        except TooRecent as refusal:
            raise exceptions.ValidationError({"before": [str(refusal)]}) from None


class OneRun(_OperatorsView):
    @extend_schema(
        operation_id="get_retention_run",
        summary="As the operator, get what a dry run found, or a removal has removed",
        responses=RetentionRun,
    )
    def get(self, request: Request, run_id: UUID) -> Response:
        return Response(RetentionRun(get_object_or_404(Run, uuid=run_id)).data)


class Confirmation(_OperatorsView):
    @extend_schema(
        operation_id="confirm_retention_dry_run",
        summary="As the operator, remove for good what a dry run found",
        description="Asking again gives the same removal.",
        request=None,
        responses={202: RetentionRun, 409: OpenApiResponse(Problem, "The dry run is pending, or found nothing.")},
    )
    def post(self, request: Request, run_id: UUID) -> Response:
        body_of(request)
        try:
            return _accepted(request, runs.confirm(get_object_or_404(Run, uuid=run_id), user_of(request).email))
        except (runs.CannotConfirm, TooRecent) as refusal:
            raise Conflict(str(refusal)) from None
