"""The example file and the example book that a sandbox offers."""

from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.cache import never_cache

from portal.db.installation import is_sandbox
from portal.entities.gate import Viewer, user_of
from portal.entities.models import Organisation
from portal.standards import clock
from portal.web.pages import attachment, download

from .book import example_book
from .example import SENDERS, example_file


def senders_with_an_example(request: HttpRequest) -> list[Organisation]:
    if not is_sandbox():
        return []
    return [firm for firm in user_of(request).submits_for if firm.lei in SENDERS]


def offers(request: HttpRequest) -> dict[str, object]:
    """A context processor, so that the upload page need not know of the demo."""
    return {"senders_with_an_example": lambda: senders_with_an_example(request)}


@never_cache
def example(request: HttpRequest, lei: str) -> HttpResponseBase:
    if lei not in {firm.lei for firm in senders_with_an_example(request)}:
        raise Http404
    now = clock.now()
    return download(example_file(lei, now), f"example-{now:%Y%m%d-%H%M%S}.xml")


@never_cache
def book(request: HttpRequest, lei: str) -> HttpResponseBase:
    if lei not in {firm.lei for firm in senders_with_an_example(request)}:
        raise Http404
    viewer = Viewer([lei], clock.now())
    return attachment(example_book(viewer), f"book-{viewer.moment:%Y%m%d}.csv")
