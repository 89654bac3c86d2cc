"""What the pages of all apps share."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict, StreamingHttpResponse
from django.urls import register_converter
from django.urls.converters import StringConverter
from django.utils.http import content_disposition_header

from portal import __version__
from portal.db.bulk import query, sql_of
from portal.db.installation import is_sandbox
from portal.standards import clock
from portal.standards.jurisdiction import LOCAL

PAGE_SIZE = 50
_MOST_PAGES = 10**6
TYPES = {
    "xml": "application/xml",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def installation(request: HttpRequest) -> dict[str, Any]:
    """A context processor."""
    return {"is_sandbox": is_sandbox, "clock": clock.now, "version": __version__, "local": LOCAL}


def in_blocks(texts: Iterable[str]) -> Iterator[bytes]:
    """Many small texts as a few large blocks, since each write has its price."""
    block: list[str] = []
    size = 0
    for text in texts:
        block.append(text)
        size += len(text)
        if size > 65536:
            yield "".join(block).encode()
            block.clear()
            size = 0
    yield "".join(block).encode()


def _headers_of_file(name: str) -> dict[str, str]:
    return {
        "Content-Type": TYPES[name.rpartition(".")[2]],
        "Content-Disposition": content_disposition_header(as_attachment=True, filename=name) or "",
    }


def download(texts: Iterable[str], name: str) -> StreamingHttpResponse:
    return StreamingHttpResponse(in_blocks(texts), headers=_headers_of_file(name))


def binary_download(blocks: Iterable[bytes], name: str) -> StreamingHttpResponse:
    return StreamingHttpResponse(blocks, headers=_headers_of_file(name))


def attachment(content: bytes, name: str) -> HttpResponse:
    return HttpResponse(content, headers=_headers_of_file(name))


@cache
def one_of(*words: str) -> str:
    """The name of a path converter that takes exactly these words."""
    name = "_or_".join(words)
    register_converter(type(name, (StringConverter,), {"regex": "|".join(words)}), name)
    return name


class _Day:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, text: str) -> date:
        return date.fromisoformat(text)

    def to_url(self, day: date | str) -> str:
        return str(day)


register_converter(_Day, "day")


def number_in(request: HttpRequest, name: str, most: int = 2**30) -> int:
    """A whole number from the address; 0 if it is absent or nonsense."""
    text = request.GET.get(name, "")
    return min(int(text[:20]), most) if text.isascii() and text.isdecimal() else 0


def sent_to(request: HttpRequest) -> QueryDict | None:
    """What a form is bound to: nothing, until it has been sent."""
    return request.POST if request.method == "POST" else None


def changed_query(request: HttpRequest, **changes: str | None) -> str:
    """The end of this page's address, with some parameters set. None takes one away."""
    asked = request.GET.copy()
    for name, value in changes.items():
        if value is None:
            asked.pop(name, None)
        else:
            asked[name] = value
    return f"?{asked.urlencode()}"


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> Page:
    """`rows` is whatever can be counted and sliced."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def page_of_many(request: HttpRequest, rows: QuerySet[Any], size: int = PAGE_SIZE) -> Page:
    """For rows that are slow to find. One pass over them gives the page's keys and the count of all."""
    number = max(number_in(request, "page", most=_MOST_PAGES), 1)
    sql, parameters = sql_of(rows.values_list("pk"))
    ((count, keys),) = query(
        f"SELECT count(*), (array_agg(key))[%s:%s] FROM ({sql}) AS found (key)",
        [(number - 1) * size + 1, number * size, *parameters],
    )
    if not keys:  # there are none, or the page is past the last
        return page_of(request, rows if count else [], size)
    page = Paginator(range(count), size).page(number)
    page.object_list = list(rows.filter(pk__in=keys))
    return page


class FirstRows(Paginator):
    """Counts only one page past the one that is asked for. Counting a million would take far longer."""

    def __init__(self, rows: Any, size: int, number: int) -> None:
        most = (max(number, 1) + 1) * size
        first = list(rows[: most + 1])
        super().__init__(first[:most], size)
        self.has_more = len(first) > most


class FirstPages(FirstRows):
    """The same, reading only the keys of the rows on other pages."""

    def __init__(self, rows: QuerySet[Any], size: int, number: int) -> None:
        super().__init__(rows.values_list("pk", flat=True), size, number)
        self._model = rows.model

    def page(self, number: Any) -> Page:
        page = super().page(number)
        rows = self._model._base_manager.in_bulk(page.object_list)  # the keys have been through the gate
        page.object_list = [rows[key] for key in page.object_list]
        return page
