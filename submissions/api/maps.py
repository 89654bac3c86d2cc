"""A firm's saved column maps."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse
from django.urls import reverse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework import serializers as s
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from portal.files.sheets.map_files import BadMap, read_map
from portal.standards.regimes import REGIMES, SFTR
from portal.web.api import View, body_of, paged, upload_of
from portal.web.api_errors import Conflict, Problem
from portal.web.api_shapes import (
    Lei,
    Page,
    PageQuery,
    Strict,
)
from submissions.maps import saving
from submissions.maps.models import LONGEST_NAME, MapVersion, Purpose, SavedMap
from submissions.views import maps
from submissions.views.mapping import author_of

from .codes import Regime
from .submissions import sender_of


class MapFile(Strict):
    file = s.FileField(help_text="A CSV with the columns `column, field, code, value`.")


class NewMap(MapFile):
    name = s.CharField(max_length=LONGEST_NAME)
    regime = s.ChoiceField(list(REGIMES), default=SFTR)
    purpose = s.ChoiceField(Purpose.values, default=Purpose.REPORTS.value, help_text="Which files it is to read.")
    sender = Lei(required=False, help_text="Whose it is. Needed only by a user who submits for several.")

    def validate_name(self, name: str) -> str:
        if not name.isprintable():
            raise s.ValidationError("The name has a control character.")
        return " ".join(name.split())

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["purpose"] == Purpose.BOOK and attrs["regime"] != SFTR:
            raise s.ValidationError({"regime": "A book holds SFTs."})
        return attrs


class MapSummary(s.Serializer):
    id = s.UUIDField()
    url = s.URLField()
    name = s.CharField()
    sender = Lei(help_text="Whose files it reads.")
    purpose = s.ChoiceField(Purpose.values, help_text="What those are.")
    regime = Regime()
    version = s.IntegerField(help_text="The latest, which reads the next file.")
    retired_at = s.DateTimeField(allow_null=True)


class VersionOfMap(s.Serializer):
    version = s.IntegerField()
    saved_at = s.DateTimeField()
    download = s.URLField()


class MapWithVersions(MapSummary):
    versions = VersionOfMap(many=True, help_text="The latest first.")


class MapPage(Page):
    results = MapSummary(many=True)


@contextmanager
def _told_to_the_client() -> Iterator[None]:
    try:
        yield
    except BadMap as error:
        raise exceptions.ValidationError({"file": str(error)}) from None
    except saving.NotSaved as error:
        raise Conflict(str(error)) from None


def _summary(request: Request, latest: MapVersion) -> dict[str, object]:
    saved = latest.saved
    assert saved
    return {
        "id": saved.uuid,
        "url": request.build_absolute_uri(reverse("api-map", args=[saved.uuid])),
        "name": saved.name,
        "sender": saved.owner,
        "purpose": saved.purpose,
        "regime": latest.regime,
        "version": latest.number,
        "retired_at": saved.retired_at,
    }


def _detail(request: Request, saved: SavedMap) -> dict[str, object]:
    versions = list(maps.versions_of(request, saved).defer("content"))
    listed = [
        {
            "version": version.number,
            "saved_at": version.made_at,
            "download": request.build_absolute_uri(reverse("api-map-download", args=[saved.uuid, version.number])),
        }
        for version in versions
    ]
    return _summary(request, versions[0]) | {"versions": listed}


class Maps(View):
    parser_classes = [MultiPartParser]
    takes_its_body_in_the_query = True

    @extend_schema(operation_id="list_maps", summary="List your column maps", parameters=[PageQuery], responses=MapPage)
    def get(self, request: Request) -> Response:
        def summaries(versions: QuerySet[MapVersion]) -> list[dict[str, object]]:
            return [_summary(request, version) for version in versions]

        return paged(request, maps.latest_versions(request), summaries)

    @extend_schema(
        operation_id="save_map",
        summary="Save a new column map",
        description="It reads each file that has the columns that it reads, and no others than those that it ignores.",
        request=NewMap,
        responses={201: MapWithVersions, 409: OpenApiResponse(Problem, "The name is another map's.")},
    )
    def post(self, request: Request) -> Response:
        sent = upload_of(request, NewMap)
        owner = sender_of(request, sent.get("sender"))
        with _told_to_the_client():
            named = saving.NamedMap(sent["name"], sent["regime"], read_map(sent["file"], sent["regime"]))
            version = saving.save(named, owner=owner, author=author_of(request), purpose=sent["purpose"])
        assert version.saved
        return Response(_detail(request, version.saved), status.HTTP_201_CREATED)


class OneMap(View):
    parser_classes = [MultiPartParser]
    takes_its_body_in_the_query = True

    @extend_schema(operation_id="get_map", summary="Get a column map's versions", responses=MapWithVersions)
    def get(self, request: Request, map_id: UUID) -> Response:
        return Response(_detail(request, maps.saved_map(request, map_id)))

    @extend_schema(
        operation_id="change_map",
        summary="Save the next version of a column map",
        description="A map that is the same as the latest version makes no new one.",
        request=MapFile,
        responses={200: MapWithVersions, 409: OpenApiResponse(Problem, "The map is retired.")},
    )
    def put(self, request: Request, map_id: UUID) -> Response:
        saved = maps.map_to_change(request, map_id)
        sent = upload_of(request, MapFile)
        regime = maps.versions_of(request, saved)[0].regime
        with _told_to_the_client():
            named = saving.NamedMap(saved.name, regime, read_map(sent["file"], regime))
            saving.add_version(saved, named, author_of(request))
        return Response(_detail(request, saved))

    @extend_schema(
        operation_id="retire_map",
        summary="Retire a column map",
        description="It reads no further file. Its versions stay.",
        responses={200: MapWithVersions},
    )
    def delete(self, request: Request, map_id: UUID) -> Response:
        saved = maps.map_to_change(request, map_id)
        body_of(request)
        saving.retire(saved, author_of(request))
        return Response(_detail(request, saved))


class MapDownload(View):
    @extend_schema(
        operation_id="download_map",
        summary="Download a version of a column map",
        responses={(200, "text/csv"): OpenApiTypes.STR},
    )
    def get(self, request: Request, map_id: UUID, version: int) -> HttpResponse:
        return maps.download(request, map_id, version)
