"""The operator's screens for reference data, and for loading a publisher's file."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from portal.db.spellings import BY_NAME
from portal.files.tables import BadFile
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.refusal import MB, size_in_words
from portal.web.admin_base import CsvAdmin, ReadOnlyAdmin
from portal.web.resources import Resource

from .loaders import LOADERS, load
from .lookups import narrowed_by_name
from .models import Holiday, LegalEntity, Load, Rate, Register, Relationship, Venue

# It is loaded within the request. This lets GLEIF's deltas through, and keeps its full file of LEIs out.
LARGEST_UPLOAD = 100 * MB


class LegalEntityResource(Resource):
    optional_columns = ("is_branch", "is_escb_member", "is_exempt")

    class Meta:
        model = LegalEntity
        fields = ("lei", "name", "country", "status", "is_branch", "is_escb_member", "is_exempt")
        import_id_fields = ("lei",)


class RelationshipResource(Resource):
    optional_columns = ("is_active",)

    class Meta:
        model = Relationship
        fields = ("child", "kind", "parent", "is_active")
        import_id_fields = ("child", "kind", "parent")


@admin.register(LegalEntity)
class LegalEntityAdmin(CsvAdmin):
    resource_classes = [LegalEntityResource]
    list_display = ["lei", "name", "country", "status", "is_escb_member", "is_exempt"]
    list_filter = ["status", "is_escb_member", "is_exempt"]
    search_fields = [BY_NAME]
    search_help_text = "An LEI, or part of a name."
    ordering = ["lei"]
    show_full_result_count = False

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["lei", "updated_at"] if obj else ["updated_at"]

    def get_search_results(self, request: HttpRequest, queryset: QuerySet, term: str) -> tuple[QuerySet, bool]:
        if LEI_SHAPE.fullmatch(lei := term.strip().upper()):
            return queryset.filter(lei=lei), False
        for word in term.split():
            queryset = queryset.filter(narrowed_by_name(word) or Q())
        return super().get_search_results(request, queryset, term)  # type: ignore[no-any-return]


@admin.register(Relationship)
class RelationshipAdmin(CsvAdmin):
    resource_classes = [RelationshipResource]
    list_display = ["child", "kind", "parent", "is_active"]
    list_filter = ["is_active"]
    search_fields = ["child__exact", "parent__exact"]
    search_help_text = "The LEI of either end."
    readonly_fields = ["updated_at"]
    show_full_result_count = False


@admin.register(Holiday)
class HolidayAdmin(admin.ModelAdmin):
    list_display = ["day", "country", "is_holiday", "reason"]
    list_filter = ["country"]


@admin.register(Register)
class RegisterAdmin(ReadOnlyAdmin):
    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True


@admin.register(Venue)
class VenueAdmin(ReadOnlyAdmin):
    list_display = ["mic", "operating_mic", "name", "country", "expired_on"]
    search_fields = ["mic", BY_NAME]
    ordering = ["mic"]


@admin.register(Rate)
class RateAdmin(ReadOnlyAdmin):
    list_display = ["day", "currency", "per_euro", "is_made_up"]
    list_filter = ["currency"]
    ordering = ["-day", "currency"]


class _Upload(forms.Form):
    kind = forms.ChoiceField(
        choices={
            "rates": "The ECB's rates: eurofxref, daily or historical",
            "lei": "GLEIF's level-1 delta",
            "relationships": "GLEIF's relationship delta",
            "mic": "The ISO 10383 list of venues",
        }
    )
    file = forms.FileField(
        help_text=f"As its publisher writes it: plain, gzip or ZIP, up to {size_in_words(LARGEST_UPLOAD)}."
        " GLEIF's full files are loaded on the command line, with sftr-portal load KIND FILE --complete."
    )

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > LARGEST_UPLOAD:
            command = f"sftr-portal load {self.cleaned_data.get('kind', 'KIND')} FILE"
            raise forms.ValidationError(
                f"The file is over {size_in_words(LARGEST_UPLOAD)}, too much for this page. Nothing was loaded."
                f" Run `{command}` on the server, with --complete if it is GLEIF's full file."
            )
        return file


@admin.register(Load)
class LoadAdmin(ReadOnlyAdmin):
    list_display = ["loaded_at", "kind", "file_name", "rows", "changed"]
    list_filter = ["kind"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return True

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        form = _Upload(request.POST, request.FILES) if request.method == "POST" else _Upload()
        if form.is_valid():
            kind = form.cleaned_data["kind"]
            file = form.cleaned_data["file"]
            try:
                done = load(kind, LOADERS[kind], file.file, file.name)
            except BadFile as error:
                form.add_error("file", f"{error} Nothing was loaded.")
            else:
                self.message_user(request, f"{file.name}: {done.rows:,} read, {done.changed:,} new or changed.")
                for warning in done.warnings:
                    self.message_user(request, warning, messages.WARNING)
                return redirect("admin:reference_load_changelist")
        context = self.admin_site.each_context(request) | {"title": "Load a file", "form": form}
        return render(request, "admin/load.html", context)
