"""A firm's people, tokens and keys, for its own systems.

A token that administers acts in its issuer's name. So that a thief cannot keep the firm, it makes no administrator,
cannot touch its issuer, and issues only ordinary tokens that expire no later than itself.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

import pghistory
from django.db import transaction
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from portal.web.api import View, body_of, expect_valid, paged, valid
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import PageQuery

from . import accounts, credentials, tokens
from . import api_serializers as shapes
from .gate import user_of
from .models import Organisation, Role, SshKey, Token, User
from .organisation_forms import InvitationForm, KeyForm
from .views import people_of

_UNDECIDED = OpenApiResponse(Problem, "That person has issued tokens or keys, and `issued` does not say what to do.")


@dataclass(frozen=True)
class Administrator:
    firm: Organisation
    person: User | None  # nobody, for a token from the command line
    token: Token | None


def administrator_of(request: Request, lei: str) -> Administrator:
    user = user_of(request)
    firm = next((firm for firm in user.administers if firm.lei == lei), None)
    if not firm:
        raise PermissionDenied("This needs that firm's administrator, or a token that may administer it.")
    token = Token.objects.filter(secret=request.auth).first() if request.auth else None
    return Administrator(firm, person=token.issuer if token else user, token=token)


@contextmanager
def administering(request: Request, lei: str) -> Iterator[Administrator]:
    """For a change. The history says which token made it."""
    administrator = administrator_of(request, lei)
    who = user_of(request).email
    if administrator.token:
        who = f"{administrator.person or 'The firm'}, with the token {administrator.token}"
    with pghistory.context(who=who), transaction.atomic():
        yield administrator


def _heir(administrator: Administrator, leaver: User | None, issued: str | None) -> User | None:
    """Who takes over what the leaver has issued. Nobody, if it is to be revoked."""
    firm = administrator.firm
    if not leaver or not (firm.tokens.filter(issuer=leaver).exists() or firm.ssh_keys.filter(issuer=leaver).exists()):
        return None
    if issued is None:
        raise Conflict(f"{leaver} has issued tokens or keys. Give `issued` as keep or revoke.")
    if issued == "keep" and not administrator.person:
        raise Conflict("This token has no issuer on record, in whose name they could be kept.")
    return administrator.person if issued == "keep" else None


class Organisations(View):
    @extend_schema(
        operation_id="list_own_organisations",
        summary="List whom you act for, and with which rights",
        responses=shapes.OwnOrganisations,
    )
    def get(self, request: Request) -> Response:
        user = user_of(request)
        results = [
            {
                "lei": organisation.lei,
                "name": organisation.name,
                "kind": organisation.kind,
                "may_report": organisation in user.submits_for,
                "may_administer": organisation in user.administers,
            }
            for organisation in user.organisations()
        ]
        return Response({"results": results})


class People(View):
    @extend_schema(
        operation_id="list_people", summary="List a firm's people", parameters=[PageQuery], responses=shapes.PersonPage
    )
    def get(self, request: Request, lei: str) -> Response:
        people = people_of(administrator_of(request, lei).firm).select_related("user").order_by("user__email")
        return paged(request, people, lambda some: shapes.Person(some, many=True).data)

    @extend_schema(
        operation_id="invite_person",
        summary="Invite a person, or change their role",
        description="A token cannot make an administrator.",
        request=shapes.Invitation,
        responses={200: shapes.Person, 409: _UNDECIDED},
    )
    def post(self, request: Request, lei: str) -> Response:
        with administering(request, lei) as administrator:
            firm = administrator.firm
            sent = body_of(request, shapes.Invitation)
            form = InvitationForm(sent)
            expect_valid(request, form)
            if administrator.token and sent["role"] == Role.ADMINISTRATOR:
                raise PermissionDenied("Only an administrator who is signed in can make another.")
            if administrator.person and sent["email"].lower() == administrator.person.email:
                raise PermissionDenied("You cannot change your own role, nor a token that of its issuer.")
            heir = _heir(administrator, form.loses_access(firm), sent.get("issued"))
            person = accounts.give_role(sent["email"], firm, sent["role"])
            accounts.invite(request, person)
            credentials.settle(heir)
        return Response(shapes.Person(people_of(firm).get(user=person)).data)


class OnePerson(View):
    @extend_schema(
        operation_id="remove_person",
        summary="Take a person's access away",
        parameters=[shapes.Bequest],
        responses={204: None, 409: _UNDECIDED},
    )
    def delete(self, request: Request, lei: str, person_id: int) -> Response:
        with administering(request, lei) as administrator:
            body_of(request)
            membership = get_object_or_404(people_of(administrator.firm), pk=person_id)
            if membership.user == administrator.person:
                raise PermissionDenied("You cannot remove yourself, nor a token its issuer.")
            heir = _heir(administrator, membership.user, valid(shapes.Bequest, request.query_params).get("issued"))
            membership.delete()
            credentials.settle(heir)
        return Response(status=status.HTTP_204_NO_CONTENT)


class Tokens(View):
    @extend_schema(
        operation_id="list_tokens", summary="List a firm's tokens", parameters=[PageQuery], responses=shapes.TokenPage
    )
    def get(self, request: Request, lei: str) -> Response:
        issued = administrator_of(request, lei).firm.tokens.select_related("secret", "issuer").order_by("pk")
        return paged(request, issued, lambda some: shapes.ListedToken(some, many=True).data)

    @extend_schema(
        operation_id="issue_token",
        summary="Issue an ordinary token",
        description="It expires no later than the token that asks for it.",
        request=shapes.TokenOrder,
        responses={201: shapes.NewToken},
    )
    def post(self, request: Request, lei: str) -> Response:
        with administering(request, lei) as administrator:
            lifetime = timedelta(body_of(request, shapes.TokenOrder)["days"])
            ends = administrator.token.secret.expiry if administrator.token else None
            secret = tokens.issue_token(administrator.firm, lifetime, administrator.person, ends_by=ends)
            issued = administrator.firm.tokens.filter(starts_with=secret[:8]).latest("pk")
        answer = {**shapes.ListedToken(issued).data, "token": secret}
        return Response(answer, status.HTTP_201_CREATED, headers={"Cache-Control": "no-store"})


class OneToken(View):
    @extend_schema(operation_id="revoke_token", summary="Revoke a token", responses={204: None})
    def delete(self, request: Request, lei: str, token_id: int) -> Response:
        with administering(request, lei) as administrator:
            body_of(request)
            token = get_object_or_404(administrator.firm.tokens, pk=token_id)
            credentials.revoke(Token.objects.filter(pk=token.pk), SshKey.objects.none())
        return Response(status=status.HTTP_204_NO_CONTENT)


class Keys(View):
    @extend_schema(
        operation_id="list_sftp_keys",
        summary="List a firm's SFTP keys",
        parameters=[PageQuery],
        responses=shapes.SftpKeyPage,
    )
    def get(self, request: Request, lei: str) -> Response:
        keys = administrator_of(request, lei).firm.ssh_keys.select_related("issuer").order_by("pk")
        return paged(request, keys, lambda some: shapes.SftpKey(some, many=True).data)

    @extend_schema(
        operation_id="add_sftp_key",
        summary="Add an SFTP key, unless it is there already",
        request=shapes.NewSftpKey,
        responses=shapes.SftpKey,
    )
    def post(self, request: Request, lei: str) -> Response:
        with administering(request, lei) as administrator:
            form = KeyForm(body_of(request, shapes.NewSftpKey))
            expect_valid(request, form)
            key, _ = form.added_to(administrator.firm, administrator.person)
        return Response(shapes.SftpKey(key).data)


class OneKey(View):
    @extend_schema(operation_id="remove_sftp_key", summary="Remove an SFTP key", responses={204: None})
    def delete(self, request: Request, lei: str, key_id: int) -> Response:
        with administering(request, lei) as administrator:
            body_of(request)
            key = get_object_or_404(administrator.firm.ssh_keys, pk=key_id)
            credentials.revoke(Token.objects.none(), SshKey.objects.filter(pk=key.pk))
        return Response(status=status.HTTP_204_NO_CONTENT)
