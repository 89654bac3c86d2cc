"""A firm's saved column maps: listing, downloading, uploading, changing and retiring them."""

from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from portal.entities.gate import user_of, viewer_of
from portal.entities.names import names_of
from portal.files.sheets import surveys
from portal.files.sheets.map_files import BadMap, map_lines, message_of, read_map, settings_of
from portal.standards.regimes import REGIMES, SFTR
from portal.web.pages import attachment, page_of, sent_to
from submissions.access import gate
from submissions.drafts.map_form import NameField
from submissions.maps import saving
from submissions.maps.models import MapVersion, SavedMap

from . import mapping
from .common import MayOnlyLook, file_view, may_report_for
from .tables.maps import FieldTable, MapTable, VersionTable


class VersionForm(forms.Form):
    file = forms.FileField(label="Map as a CSV file", error_messages={"required": "Choose the file of a map."})


class NewMapForm(VersionForm):
    name = NameField()
    regime = forms.TypedChoiceField(label="What its files hold", choices=REGIMES, required=False, empty_value=SFTR)

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(sent_to(request), request.FILES or None)
        self.fields["owner"] = forms.ChoiceField(
            label="Organisation",
            choices=[(firm.lei, firm.name) for firm in user_of(request).submits_for],
            error_messages={"invalid_choice": "You cannot save maps for that organisation."},
        )


def latest_versions(request: HttpRequest) -> QuerySet[MapVersion]:
    """One for each map that the user sees: those in use first."""
    versions = gate.map_versions(viewer_of(request))
    latest = versions.exclude(saved=None).order_by("saved", "-number").distinct("saved").values("pk")
    return versions.filter(pk__in=latest).order_by("-saved__retired_at", "owner", "name", "pk")


def saved_map(request: HttpRequest, map_id: UUID) -> SavedMap:
    return get_object_or_404(gate.maps(viewer_of(request)), uuid=map_id)


def map_to_change(request: HttpRequest, map_id: UUID) -> SavedMap:
    saved = saved_map(request, map_id)
    if not may_report_for(request, saved.owner):
        raise MayOnlyLook(but_not="change this map")
    return saved


def versions_of(request: HttpRequest, saved: SavedMap) -> QuerySet[MapVersion]:
    return gate.map_versions(viewer_of(request)).filter(saved=saved).order_by("-number")


def _version(request: HttpRequest, saved: SavedMap, number: int) -> MapVersion:
    return get_object_or_404(versions_of(request, saved), number=number)


def maps(request: HttpRequest) -> HttpResponse:
    form = NewMapForm(request)
    if request.method == "POST" and not user_of(request).submits_for:
        raise MayOnlyLook(but_not="save a map")
    if form.is_valid():
        sent = form.cleaned_data
        try:
            named = saving.NamedMap(sent["name"], sent["regime"], read_map(sent["file"], sent["regime"]))
            version = saving.save(named, owner=sent["owner"], author=mapping.author_of(request))
        except BadMap as error:
            form.add_error("file", str(error))
        except saving.NotSaved as error:
            form.add_error("name", str(error))
        else:
            mapping.tell_of_saving(request, version)
            return redirect(version)
    page = page_of(request, latest_versions(request))
    table = MapTable(page, names=names_of({version.owner for version in page}), page=page)
    return render(request, "submissions/maps/maps.html", {"maps": table, "form": form})


def one_map(request: HttpRequest, map_id: UUID, version: int | None = None) -> HttpResponse:
    saved = map_to_change(request, map_id) if request.method == "POST" else saved_map(request, map_id)
    versions = versions_of(request, saved)
    latest = versions[0]
    form = VersionForm(sent_to(request), request.FILES or None)
    if form.is_valid():
        try:
            named = saving.NamedMap(saved.name, latest.regime, read_map(form.cleaned_data["file"], latest.regime))
            mapping.tell_of_saving(request, saving.add_version(saved, named, mapping.author_of(request)))
            return redirect(saved)
        except (BadMap, saving.NotSaved) as error:
            form.add_error("file", str(error))
    shown = latest if version is None else _version(request, saved, version)
    page = page_of(request, versions.defer("content"))
    context = {
        "saved": saved,
        "shown": shown,
        "latest": latest,
        "names": names_of([saved.owner]),
        "regime": REGIMES[shown.regime],
        "fields": FieldTable(shown),
        "settings": settings_of(shown.column_map),
        "versions": VersionTable(page, page=page),
        "form": form,
        "may_change": bool(mapping.sending_firm(request, saved.owner)),
    }
    return render(request, "submissions/maps/map.html", context)


def change(request: HttpRequest, map_id: UUID, version: int) -> HttpResponse:
    based_on = _version(request, map_to_change(request, map_id), version)
    start = based_on.column_map
    form = mapping.form_for(
        request,
        surveys.without_a_file(start),
        message=message_of(start.headings_by_key, based_on.regime),
        start=start,
        name=based_on.name,
        firm=None,
    )
    if form.is_valid():
        assert based_on.saved
        author = mapping.author_of(request)
        try:
            changed = saving.save(
                form.named_map(), owner=based_on.owner, author=author, based_on=based_on, purpose=based_on.saved.purpose
            )
        except saving.NotSaved as error:
            form.add_error("name", str(error))
        else:
            mapping.tell_of_saving(request, changed)
            return redirect(changed)
    return mapping.draw(request, form, based_on=based_on)


@require_POST
def retire(request: HttpRequest, map_id: UUID) -> HttpResponse:
    saved = map_to_change(request, map_id)
    saving.retire(saved, mapping.author_of(request))
    messages.success(request, f"The map “{saved.name}” is retired. It will read no further file.")
    return redirect(saved)


def _as_a_file(version: MapVersion) -> HttpResponse:
    content = "".join(map_lines(version.column_map, version.regime)).encode()
    stem = "".join(character if character.isalnum() else "-" for character in version.name.removesuffix(".csv"))
    return attachment(content, f"{stem}-map-{version.number}.csv" if version.number else f"{stem}.csv")


def download(request: HttpRequest, map_id: UUID, version: int) -> HttpResponse:
    return _as_a_file(_version(request, saved_map(request, map_id), version))


def map_of_a_file(request: HttpRequest, uuid: UUID) -> HttpResponse:
    view = file_view(request, uuid)
    if not view.is_whole or not view.submission.map_version:
        raise Http404
    return _as_a_file(view.submission.map_version)
