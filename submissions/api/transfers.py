"""Asking for a transfer or a change of LEI, following it, and deciding on it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import FileResponse
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of, viewer_of
from portal.jobs import runner
from portal.web.api import StrictJson, View, body_of, paged
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import PageQuery
from submissions.access import transfers as gate
from submissions.log.models import EventKind
from submissions.log.transfer_requests import TransferRequest
from submissions.transfers import requests
from submissions.transfers.requests import NotAllowed, Person
from submissions.transfers.showing import RequestView
from submissions.views.transfers import book_of, request_view

from . import transfer_serializers as shapes

_API = "API"
_ASKED = {202: shapes.Transfer}
_A_DRY_RUN_FOLLOWS = "A dry run follows: poll the `Location` until `status` is `ready`. The operator then decides."
_STEP_TAKEN = {200: shapes.Transfer, 409: OpenApiResponse(Problem, "Its stage does not allow this.")}


def _person(request: Request, sent: dict[str, Any]) -> Person:
    user = user_of(request)
    leis = [firm.lei for firm in user.administers]
    if "firm" not in sent and len(leis) > 1:
        raise exceptions.ValidationError({"firm": f"Say for which you ask: {', '.join(leis)}."})
    lei = sent.get("firm", "".join(leis)).upper()
    if lei not in leis:
        raise exceptions.PermissionDenied(
            "Only that firm's administrator, or a token that administers, can ask for this."
        )
    return Person(user.email, _API, lei=lei)


def _ask(request: Request, person: Person, kind: EventKind, lei: str, other: str, **details: Any) -> Response:
    try:
        asked = requests.ask_for_a_firm(requests.drafted(kind, lei.upper(), other.upper(), person, **details), person)
    except NotAllowed as error:
        raise exceptions.ValidationError({"detail": str(error)}) from None
    runner.wake()
    address = request.build_absolute_uri(reverse("api-transfer", args=[asked.uuid]))
    shown = shapes.Transfer(request_view(request, asked.uuid)).data
    return Response(shown, status.HTTP_202_ACCEPTED, headers={"Location": address})


class Transfers(View):
    @extend_schema(
        operation_id="list_transfers",
        summary="List the transfers and changes of LEI that concern you",
        parameters=[PageQuery],
        responses=shapes.TransferPage,
    )
    def get(self, request: Request) -> Response:
        viewer = viewer_of(request)

        def summaries(rows: QuerySet[TransferRequest]) -> list[Any]:
            return [shapes.TransferSummary(RequestView(row, viewer, user_of(request))).data for row in rows]

        return paged(request, gate.requests(viewer).defer("utis", "survey").order_by("-pk"), summaries)


class AskOut(View):
    parser_classes = [StrictJson]

    @extend_schema(
        operation_id="ask_transfer_out",
        summary="Ask to move your book to another repository",
        description=_A_DRY_RUN_FOLLOWS,
        request=shapes.AskingOut,
        responses=_ASKED,
    )
    def post(self, request: Request) -> Response:
        sent = body_of(request, shapes.AskingOut)
        person = _person(request, sent)
        return _ask(request, person, EventKind.TRANSFER_OUT, person.lei, sent["repository"], day=sent.get("day"))


class AskIn(View):
    parser_classes = [MultiPartParser]

    @extend_schema(
        operation_id="ask_transfer_in",
        summary="Ask to bring your book from another repository",
        description=_A_DRY_RUN_FOLLOWS,
        request=shapes.AskingIn,
        responses=_ASKED,
    )
    def post(self, request: Request) -> Response:
        sent = body_of(request, shapes.AskingIn)
        person = _person(request, sent)
        return _ask(request, person, EventKind.TRANSFER_IN, person.lei, sent["repository"], book=sent["book"])


class AskChange(View):
    parser_classes = [StrictJson]

    @extend_schema(
        operation_id="ask_lei_change",
        summary="Ask for a change of LEI, as the old entity or the new one",
        description=_A_DRY_RUN_FOLLOWS,
        request=shapes.AskingChange,
        responses=_ASKED,
    )
    def post(self, request: Request) -> Response:
        sent = body_of(request, shapes.AskingChange)
        details = {"day": sent["day"], "utis": sent.get("utis", ()), "reason": sent["reason"]}
        return _ask(request, _person(request, sent), EventKind.LEI_CHANGE, sent["old"], sent["new"], **details)


class OneTransfer(View):
    @extend_schema(operation_id="get_transfer", summary="Get one, with its dry run", responses=shapes.Transfer)
    def get(self, request: Request, transfer_id: UUID) -> Response:
        return Response(shapes.Transfer(request_view(request, transfer_id)).data)


class Book(View):
    @extend_schema(
        operation_id="get_book",
        summary="Download the book of a transfer out, as often as you like",
        responses={(200, "application/zip"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, transfer_id: UUID) -> FileResponse:
        return book_of(request_view(request, transfer_id))


@contextmanager
def _step(request: Request, transfer_id: UUID, *, is_the_operators: bool = False) -> Iterator[RequestView]:
    view = request_view(request, transfer_id)
    if not (view.viewer.is_operator if is_the_operators else view.is_in_charge):
        raise exceptions.PermissionDenied("Your role does not let you take that step.")
    try:
        yield view
    except NotAllowed as error:
        raise Conflict(str(error)) from None
    runner.wake()


class Check(View):
    @extend_schema(operation_id="check_transfer", summary="Make another dry run", request=None, responses=_STEP_TAKEN)
    def post(self, request: Request, transfer_id: UUID) -> Response:
        with _step(request, transfer_id) as view:
            body_of(request)
            requests.try_again(view.request, view.person(_API))
        return Response(shapes.Transfer(view).data)


class Withdraw(View):
    @extend_schema(operation_id="withdraw_transfer", summary="Withdraw it", request=None, responses=_STEP_TAKEN)
    def post(self, request: Request, transfer_id: UUID) -> Response:
        with _step(request, transfer_id) as view:
            body_of(request)
            requests.withdraw(view.request, view.person(_API))
        return Response(shapes.Transfer(view).data)


class Approve(View):
    @extend_schema(
        operation_id="approve_transfer",
        summary="Approve it, as the operator",
        request=shapes.TransferApproval,
        responses=_STEP_TAKEN,
    )
    def post(self, request: Request, transfer_id: UUID) -> Response:
        with _step(request, transfer_id, is_the_operators=True) as view:
            requests.approve(view.request, view.person(_API), **body_of(request, shapes.TransferApproval))
        return Response(shapes.Transfer(view).data)


class Decline(View):
    @extend_schema(
        operation_id="decline_transfer",
        summary="Decline it, as the operator",
        request=shapes.TransferRefusal,
        responses=_STEP_TAKEN,
    )
    def post(self, request: Request, transfer_id: UUID) -> Response:
        with _step(request, transfer_id, is_the_operators=True) as view:
            requests.decline(view.request, view.person(_API), body_of(request, shapes.TransferRefusal)["reply"])
        return Response(shapes.Transfer(view).data)
