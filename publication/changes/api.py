"""The routes of the feeds."""

from collections.abc import Callable
from functools import partial
from typing import Any

from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import exceptions, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from portal.db.installation import follow_the_clock
from portal.entities.gate import user_of, viewer_of
from portal.web.api import View, valid
from portal.web.api_errors import Problem
from publication.daily.api import final_file_object
from submissions.api.submissions import summary_of

from . import breaks, files, serializers, states
from .paging import After, Page, UnknownCursor, page_after
from .topics import Topic
from .waiting import next_page

_RETRY_AFTER = OpenApiParameter(
    "Retry-After", int, location="header", response=[200], description="Seconds before it is worth asking again."
)


class Gone(exceptions.APIException):
    status_code = status.HTTP_410_GONE
    default_detail = (
        "This repository has not given you this cursor for this feed. It may be another reader's, another feed's or"
        " another repository's, or from before a reset, a repair or the restoring of a backup, or of one start too"
        " many with `after=now`."
        " Empty your copy, and start again with no `after`."
    )


def _described(operation_id: str, summary: str, page: type[Serializer]) -> Callable[[Any], Any]:
    return extend_schema(
        operation_id=operation_id,
        summary=summary,
        description="Take in the results in order, then store `cursor`, and ask again with it.",
        parameters=[serializers.FeedQuery, _RETRY_AFTER],
        responses={200: page, 410: OpenApiResponse(Problem, "The cursor is unknown. Start again with none.")},
    )


class _FeedView(View):
    def follow(self, request: Request, topic: Topic) -> Response:
        asked = valid(serializers.FeedQuery, request.query_params)
        look = partial(self._look, topic=topic, limit=asked["limit"])
        try:
            page, is_too_soon = next_page(look, asked.get("after"), wait=asked["wait"], user_id=user_of(request).pk)
        except UnknownCursor:
            raise Gone from None
        answer = {"results": page.results, "cursor": page.cursor.hex, "complete": page.is_complete}
        return Response(answer, headers={"Retry-After": "2"} if is_too_soon else None)

    def _look(self, after: After, *, topic: Topic, limit: int) -> Page:
        """While a call waits, its token may be revoked and a sandbox's clock moved."""
        follow_the_clock()
        authenticated_anew = self.initialize_request(self.request._request)
        return page_after(after, topic, viewer_of(authenticated_anew), limit=limit)


class States(_FeedView):
    @_described("follow_states", "Follow the changes of SFTs, pools, margins and reuse", serializers.StateChangePage)
    def get(self, request: Request) -> Response:
        return self.follow(request, states.States())


class Verdicts(_FeedView):
    @_described("follow_verdicts", "Follow the files that get their verdicts", serializers.VerdictChangePage)
    def get(self, request: Request) -> Response:
        return self.follow(request, files.Verdicts(partial(summary_of, request)))


class Breaks(_FeedView):
    @_described("follow_breaks", "Follow the breaks that open, change and close", serializers.BreakChangePage)
    def get(self, request: Request) -> Response:
        return self.follow(request, breaks.Breaks())


class FinalFiles(_FeedView):
    @_described("follow_final_files", "Follow the final end-of-day files", serializers.FinalFileChangePage)
    def get(self, request: Request) -> Response:
        return self.follow(request, files.FinalFiles(partial(final_file_object, request)))
