"""Who may report for a firm, and handing its SFTs from one submitter to another."""

from datetime import datetime
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers as s
from rest_framework import status
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities import models
from portal.entities.api import administering
from portal.entities.gate import user_of
from portal.standards import clock
from portal.web.api import View, body_of, expect_valid
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import Lei, Strict
from submissions.transfers import hand_over as handing
from submissions.views.delegation_forms import GrantForm, HandOverForm
from submissions.views.delegations import Submitters, own_firm

from .codes import Regime

_STATUSES = {"In force": "in-force", "Not yet begun": "not-begun", "Ended": "ended", "Revoked": "revoked"}


class Grant(Strict):
    submitter = Lei(help_text="It must be enrolled with this repository.")
    valid_from = s.DateField(required=False, help_text="By default, today.")
    valid_to = s.DateField(required=False, help_text="By default, it has no end.")
    regime = Regime(required=False, help_text="By default, every regime.")


class Delegation(s.Serializer):
    id = s.IntegerField()
    counterparty = Lei()
    submitter = Lei()
    valid_from = s.DateField()
    valid_to = s.DateField(allow_null=True)
    regimes = s.ListField(child=Regime(), help_text="Empty for all.")
    revoked_at = s.DateTimeField(allow_null=True)
    status = s.ChoiceField(list(_STATUSES.values()))


class FirmsDelegations(s.Serializer):
    given = Delegation(many=True)
    held = Delegation(many=True)


class HandOverOrder(Strict):
    counterparty = Lei(required=False, help_text="A fund that the firm manages. By default, the firm itself.")
    old = Lei(help_text="The submitter that has the SFTs.")
    new = Lei(help_text="The one that is to have them. It must be allowed to report.")
    includes_ended = s.BooleanField(default=False, help_text="Also those that have ended, so that it can correct them.")


class Holding(s.Serializer):
    counterparty = Lei()
    submitter = Lei()
    open = s.IntegerField(help_text="How many outstanding SFTs it has.")
    all = s.IntegerField(help_text="With those that have ended.")


class HandOver(s.Serializer):
    counterparty = Lei()
    old = Lei(source="from_submitter")
    new = Lei(source="to_submitter")
    includes_ended = s.BooleanField()
    count = s.IntegerField(help_text="Of SFTs.")
    made_at = s.DateTimeField()


class FirmsHandOvers(s.Serializer):
    holdings = Holding(many=True, help_text="Who has the firm's SFTs now.")
    latest = HandOver(many=True)


def _as_object(delegation: models.Delegation, now: datetime) -> dict[str, Any]:
    return {
        "id": delegation.pk,
        "counterparty": delegation.counterparty_id,
        "submitter": delegation.submitter_id,
        "valid_from": delegation.valid_from,
        "valid_to": delegation.valid_to,
        "regimes": delegation.regimes,
        "revoked_at": delegation.revoked_at,
        "status": _STATUSES[delegation.standing(now)],
    }


def _delegations_of(firm: models.Organisation) -> Response:
    now = clock.now()
    given = [_as_object(delegation, now) for delegation in firm.delegations_given.order_by("-pk")]
    held = [_as_object(delegation, now) for delegation in firm.delegations_held.order_by("-pk")]
    return Response({"given": given, "held": held})


class Delegations(View):
    @extend_schema(
        operation_id="list_delegations",
        summary="List the delegations that a firm has given, and those that it holds",
        responses=FirmsDelegations,
    )
    def get(self, request: Request, lei: str) -> Response:
        return _delegations_of(own_firm(request, lei))

    @extend_schema(
        operation_id="grant_delegation",
        summary="Let another firm report for this one",
        request=Grant,
        responses={201: Delegation},
    )
    def post(self, request: Request, lei: str) -> Response:
        now = clock.now()
        with administering(request, lei) as administrator:
            sent = body_of(request, Grant)
            entries = {"valid_from": now.date(), "regimes": sent.pop("regime", ""), **sent}
            form = GrantForm(entries, instance=models.Delegation(counterparty=administrator.firm))
            expect_valid(request, form)
            return Response(_as_object(form.save(), now), status.HTTP_201_CREATED)


class Revoke(View):
    @extend_schema(
        operation_id="revoke_delegation",
        summary="Revoke a delegation",
        description="Any other to that submitter that shares a day and a regime goes too. It gives how all now stand.",
        request=None,
        responses=FirmsDelegations,
    )
    def post(self, request: Request, lei: str, delegation_id: int) -> Response:
        now = clock.now()
        with administering(request, lei) as administrator:
            body_of(request)
            delegation = get_object_or_404(administrator.firm.delegations_given, pk=delegation_id)
            delegation.revoke(min(delegation.revoked_at or now, now))
        return _delegations_of(administrator.firm)


class HandOvers(View):
    @extend_schema(
        operation_id="list_hand_overs",
        summary="See who has a firm's SFTs, and the latest hand-overs",
        responses=FirmsHandOvers,
    )
    def get(self, request: Request, lei: str) -> Response:
        submitters = Submitters(own_firm(request, lei), clock.now())
        return Response(FirmsHandOvers({"holdings": submitters.holdings, "latest": submitters.past}).data)

    @extend_schema(
        operation_id="hand_over",
        summary="Hand SFTs from one submitter to another",
        request=HandOverOrder,
        responses={201: HandOver, 409: OpenApiResponse(Problem, "It cannot be done, or not now.")},
    )
    def post(self, request: Request, lei: str) -> Response:
        now = clock.now()
        with administering(request, lei) as administrator:
            sent = body_of(request, HandOverOrder)
            counterparty = sent.get("counterparty", lei)
            submitters = Submitters(administrator.firm, now)
            entries = {"old": f"{counterparty} {sent['old']}", "new": sent["new"]}
            expect_valid(request, HandOverForm(entries, old=submitters.old_choices(), new=submitters.new_choices()))
            try:
                done = handing.hand_over(
                    counterparty, sent["old"], sent["new"], user_of(request), now, includes_ended=sent["includes_ended"]
                )
            except handing.NotAllowed as error:
                raise Conflict(str(error)) from None
        return Response(HandOver(done).data, status.HTTP_201_CREATED)
