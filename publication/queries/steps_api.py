"""Counts a query's matches, and changes, pauses, resumes or runs one, for an authority's own systems."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from portal.entities.gate import user_of
from portal.entities.models import User
from portal.standards import clock
from portal.web.api import View, body_of
from portal.web.api_errors import Conflict, Problem
from publication.authorities.roles import AuthorityChoice
from publication.models import Query
from submissions.api.state_serializers import IncompleteBefore

from . import changing
from .api import as_sent
from .counting import preview_of
from .serializers import QueryStatus, Terms
from .standing import standing_of
from .terms import QueryForm
from .views import query_of
from .wording import doubts_about

_DOUBTS = "Terms that look like mistyped LEIs."


class QueryMatches(serializers.Serializer):
    sfts = serializers.IntegerField(allow_null=True, help_text="Null for a standard report.")
    is_exact = serializers.BooleanField(help_text="If not, it is estimated from a sample.")
    why_empty = serializers.CharField()
    incomplete_before = IncompleteBefore()
    doubts = serializers.ListField(child=serializers.CharField(), help_text=_DOUBTS)


class QueryStanding(serializers.Serializer):
    id = serializers.UUIDField()
    status = QueryStatus()
    is_paused = serializers.BooleanField()
    runs_until = serializers.DateField(allow_null=True)
    doubts = serializers.ListField(child=serializers.CharField(), help_text=_DOUBTS)


def _valid_form(sent: dict[str, Any]) -> QueryForm:
    form = QueryForm(sent, clock.today())
    if not form.is_valid():
        raise ValidationError(dict(form.errors))
    return form


class Matches(View):
    @extend_schema(
        operation_id="count_query",
        summary="Count the SFTs that a query would match, without sending it",
        request={"application/json": Terms},
        responses=QueryMatches,
    )
    def post(self, request: Request) -> Response:
        user = user_of(request)
        AuthorityChoice(user, None)  # so that anyone else is refused before what they sent is looked at
        sent = as_sent(request)
        choice = AuthorityChoice(user, sent)
        if not choice.is_valid():
            raise ValidationError(dict(choice.errors))
        preview = preview_of(_valid_form(sent), choice.cleaned_data["authority"])
        matches = preview.matches._asdict() if preview.matches else {"sfts": None, "is_exact": True, "why_empty": ""}
        remarks = {"doubts": preview.doubts, "incomplete_before": preview.incomplete_before}
        return Response(QueryMatches(matches | remarks).data)


def _documented(name: str, summary: str, request: object = None) -> Any:
    schema = extend_schema(
        operation_id=name,
        summary=summary,
        request=request,
        responses={200: QueryStanding, 409: OpenApiResponse(Problem, "How it stands does not allow this.")},
    )
    return extend_schema_view(post=schema)


class _Step(View):
    step: Callable[[Query, User], None]

    def take(self, request: Request, query: Query) -> None:
        body_of(request)
        self.step(query, user_of(request))

    def post(self, request: Request, id: UUID) -> Response:
        query = query_of(request, id)
        changing.expect_theirs(query, user_of(request))
        try:
            self.take(request, query)
        except changing.NotPossible as error:
            raise Conflict(str(error)) from None
        standing = {
            "id": query.uuid,
            "status": standing_of(query),
            "is_paused": query.is_paused,
            "runs_until": query.runs_until,
            "doubts": doubts_about(query.terms),
        }
        return Response(QueryStanding(standing).data)


@_documented("change_query", "Replace all the terms of a query, and run it", {"application/json": Terms})
class Change(_Step):
    def take(self, request: Request, query: Query) -> None:
        changing.change(query, user_of(request), _valid_form(as_sent(request)).terms())


@_documented("run_query", "Run a query again now")
class Run(_Step):
    step = staticmethod(changing.run_again)


@_documented("pause_query", "Pause a recurring query")
class Pause(_Step):
    step = staticmethod(changing.pause)


@_documented("resume_query", "Resume a query that is paused")
class Resume(_Step):
    step = staticmethod(changing.resume)
