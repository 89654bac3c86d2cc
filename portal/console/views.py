"""The console's home page, its lists of what needs doing, its search and the history."""

from typing import NamedTuple

from django import forms
from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.entities.gate import viewer_of
from portal.entities.names import names_of
from portal.operations.views import expect_operator
from portal.standards.identifiers import LEI_SHAPE, is_lei
from portal.web.pages import page_of
from submissions.views.home import home as firms_home

from . import searching
from .chores import CHORES, Chore
from .history import History
from .sentences import sentences
from .tables import HitTable, ItemTable, SentenceTable

_ITEMS_AT_HOME = 5


class _Section(NamedTuple):
    chore: Chore
    number: int
    first_items: ItemTable


def home(request: HttpRequest) -> HttpResponse:
    expect_operator(request)
    sections = []
    for kind in CHORES.values():
        chore: Chore = kind(request)
        page: Page = Paginator(chore.rows(), _ITEMS_AT_HOME).page(1)
        sections.append(_Section(chore, page.paginator.count, ItemTable(chore.items(list(page)))))
    context = {
        "sections": [section for section in sections if section.number],
        "clear": [section.chore for section in sections if not section.number],
    }
    return render(request, "portal/console/home.html", context)


def reporting(request: HttpRequest) -> HttpResponse:
    """A firm's home page, for all firms together."""
    expect_operator(request)
    return firms_home(request)


def chores(request: HttpRequest, chore: str) -> HttpResponse:
    expect_operator(request)
    chosen = CHORES[chore](request)
    page = page_of(request, chosen.rows())
    context = {"chore": chosen, "table": ItemTable(chosen.items(list(page)), page=page)}
    return render(request, "portal/console/chores.html", context)


class _Search(forms.Form):
    q = forms.CharField(
        min_length=2,
        max_length=140,
        error_messages={"required": "Type a name, an LEI, an email address, a file's name or a UTI."},
    )


def search(request: HttpRequest) -> HttpResponse:
    expect_operator(request)
    form = _Search(request.GET, auto_id=True)
    if not form.is_valid():
        return render(request, "portal/console/search.html", {"form": form})
    words = form.cleaned_data["q"]
    groups = searching.search(words, viewer_of(request))
    if [(group.title, len(group.hits)) for group in groups] == [(searching.ORGANISATIONS, 1)]:
        return redirect(groups[0].hits[0].address)
    context = {
        "words": words,
        "groups": [(group, HitTable(group.hits)) for group in groups],
        "is_a_mistyped_lei": LEI_SHAPE.fullmatch(words.upper()) and not is_lei(words.upper()),
    }
    return render(request, "portal/console/search.html", context)


def history(request: HttpRequest, lei: str = "") -> HttpResponse:
    expect_operator(request)
    if lei and not is_lei(lei):
        raise Http404
    page = page_of(request, History(lei))
    context = {
        "lei": lei,
        "name": names_of([lei]).get(lei, lei),
        "table": SentenceTable(sentences(list(page)), page=page),
    }
    return render(request, "portal/console/history.html", context)
