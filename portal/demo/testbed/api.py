"""The test bed's API. A real repository answers each route with 404."""

import time
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework.request import Request
from rest_framework.response import Response

from portal.db.installation import follow_the_clock
from portal.demo.models import Simulation
from portal.demo.refusals import Busy, NotYours, Unfit
from portal.demo.simulator import asking
from portal.demo.simulator.choices import Wishes
from portal.entities.gate import user_of
from portal.standards import clock
from portal.web.api import View, body_of, paged, valid
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import PageQuery

from . import moving, resetting, serializers
from .access import expect_a_tester, firms_of

_LOOKS_EVERY = 0.1  # seconds
_NO_SANDBOX = {404: OpenApiResponse(Problem, "This is a real repository.")}
_REFUSALS = _NO_SANDBOX | {409: OpenApiResponse(Problem, "The clock is being moved.")}


class _TestBedView(View):
    def initial(self, request: Request, *args: Any, **parts: Any) -> None:
        super().initial(request, *args, **parts)
        expect_a_tester(user_of(request))

    def handle_exception(self, error: Exception) -> Response:
        if isinstance(error, Unfit):
            error = exceptions.ValidationError({error.entry: [str(error)]})
        elif isinstance(error, Busy):
            error = Conflict(str(error))
        elif isinstance(error, NotYours):
            error = exceptions.PermissionDenied(str(error))
        return super().handle_exception(error)


class Clock(_TestBedView):
    @extend_schema(
        operation_id="get_clock",
        summary="Read a sandbox's clock, and what its latest move made",
        parameters=[serializers.ClockQuery],
        responses={200: serializers.SandboxClock} | _NO_SANDBOX,
    )
    def get(self, request: Request) -> Response:
        return Response(_clock_after(valid(serializers.ClockQuery, request.query_params)["wait"]))

    @extend_schema(
        operation_id="move_clock",
        summary="Move a sandbox's clock, playing each day in between",
        description="With 202 it is still on its way: get the clock until `status` is no longer `pending`.",
        request=serializers.ClockOrder,
        responses={200: serializers.SandboxClock, 202: serializers.SandboxClock} | _REFUSALS,
    )
    def post(self, request: Request) -> Response:
        order = body_of(request, serializers.ClockOrder)
        moving.ask_to_move(order["moment"])
        answer = _clock_after(order["wait"])
        return Response(answer, status.HTTP_202_ACCEPTED if answer["status"] == "pending" else status.HTTP_200_OK)


def _clock_after(seconds: int) -> dict[str, Any]:
    end = time.monotonic() + seconds
    while (move := moving.latest_move()) and moving.status_of(move) == "pending" and time.monotonic() < end:
        time.sleep(_LOOKS_EVERY)
    follow_the_clock()
    now = clock.now()
    answer = {
        "now": now,
        "status": moving.status_of(move) if move else "unmoved",
        "progress": moving.share_done(move, now) if move else 0,
        "start": move.start if move else None,
        "target": move.target if move else None,
        "made": moving.played(move.made) if move else [],
        "undone": moving.played(move.undone) if move else [],
    }
    return dict(serializers.SandboxClock(answer).data)


class Simulator(_TestBedView):
    @extend_schema(
        operation_id="list_simulations",
        summary="List your SFTs whose other side is simulated",
        parameters=[PageQuery],
        responses={200: serializers.SimulationPage} | _NO_SANDBOX,
    )
    def get(self, request: Request) -> Response:
        def as_objects(simulations: QuerySet[Simulation]) -> list[dict[str, Any]]:
            return [serializers.Simulation(simulation).data for simulation in simulations]

        return paged(request, asking.simulations_of(firms_of(user_of(request))), as_objects)

    @extend_schema(
        operation_id="simulate",
        summary="Have the other side of your SFTs reported in a sandbox",
        description="It follows each later change by itself. Asking again replaces what you asked for those SFTs.",
        request=serializers.SimulatorOrder,
        responses={200: serializers.Simulated} | _REFUSALS,
    )
    def post(self, request: Request) -> Response:
        order = body_of(request, serializers.SimulatorOrder)
        wishes = Wishes(
            uti=order["uti"], breaks=tuple(order["breaks"]), is_silent=order["silent"], days_late=order["days_late"]
        )
        return Response(serializers.Simulated(asking.simulate(firms_of(user_of(request)), wishes)).data)


class Reset(_TestBedView):
    @extend_schema(
        operation_id="reset_sandbox",
        summary="Empty a sandbox, and put its clock back",
        description="A firm may do so only while no other firm has sent anything.",
        request=serializers.ResetOrder,
        responses={204: None} | _REFUSALS,
    )
    def post(self, request: Request) -> Response:
        body_of(request, serializers.ResetOrder)
        resetting.expect_right_to_reset(user_of(request))
        resetting.reset()
        return Response(status=status.HTTP_204_NO_CONTENT)
