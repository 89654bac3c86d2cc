"""What the admin screens share: CSV import and export, and lists that cannot be edited."""

import io
from typing import Any

import tablib
from django.contrib import admin, messages
from django.http import HttpRequest
from django.shortcuts import redirect
from import_export.admin import ImportExportModelAdmin
from import_export.formats.base_formats import Format

from portal.files.sources import Source
from portal.files.tables import BadFile, csv_lines
from portal.standards.refusal import MB, size_in_words

from .resources import Resource, dataset

# Both are done within the request, row by row and in memory, and must end long before a proxy gives up on it.
MOST_IMPORTED = 10_000  # rows
MOST_EXPORTED = 100_000
LARGEST_IMPORT = 5 * MB
_TOO_MUCH = "Split it, or use `sftr-portal load`."


class ReadOnlyAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


def _csv_format(resource: type[Resource]) -> type[Format]:
    class Csv(Format):
        """Our own reader, which takes a file as a spreadsheet saves it, and writer, which keeps text as text."""

        def __init__(self, encoding: str | None = None) -> None:
            """The file's own bytes say what its encoding is."""

        def get_title(self) -> str:
            return "csv"

        get_extension = get_title

        def get_content_type(self) -> str:
            return "text/csv"

        def can_import(self) -> bool:
            return True

        can_export = can_import

        def create_dataset(self, content: bytes) -> tablib.Dataset:
            data, _ = dataset(resource, resource.table(Source(io.BytesIO(content), largest=LARGEST_IMPORT)))
            if len(data) > MOST_IMPORTED:
                raise BadFile(f"The file has {len(data):,} rows, and this page takes {MOST_IMPORTED:,}. {_TOO_MUCH}")
            return data

        def export_data(self, data: tablib.Dataset, **options: Any) -> bytes:
            return "".join(csv_lines([data.headers, *data])).encode()

    return Csv


class CsvAdmin(ImportExportModelAdmin):
    """Imports with a preview and then a confirmation, and exports."""

    resource_classes: list[type[Resource]]
    skip_export_form = True

    def get_import_formats(self) -> list[type[Format]]:
        return [_csv_format(self.resource_classes[0])]

    get_export_formats = get_import_formats

    def import_action(self, request: HttpRequest, **options: Any) -> Any:
        """Above the preview go the warnings on how the file was read."""
        if any((file.size or 0) > LARGEST_IMPORT for file in request.FILES.values()):  # type: ignore[union-attr]
            too_large = f"This page takes a file of up to {size_in_words(LARGEST_IMPORT)}. {_TOO_MUCH}"
            self.message_user(request, too_large, messages.ERROR)
            return redirect(request.path)
        response = super().import_action(request, **options)
        if "result" in getattr(response, "context_data", ()):
            source = Source(response.context_data["form"].cleaned_data["import_file"])
            dataset(self.resource_classes[0], self.resource_classes[0].table(source))
            for warning in source.warnings:
                self.message_user(request, warning, messages.WARNING)
        return response

    def process_import(self, request: HttpRequest, **options: Any) -> Any:
        try:
            return super().process_import(request, **options)
        except FileNotFoundError:  # a second click, or the Back button
            self.message_user(request, "That file has already been imported.", messages.WARNING)
            return redirect("..")

    def export_action(self, request: HttpRequest) -> Any:
        if self.get_export_queryset(request).order_by()[MOST_EXPORTED:].exists():
            too_many = f"An export holds up to {MOST_EXPORTED:,} rows. Narrow the list with a filter or a search."
            self.message_user(request, too_many, messages.ERROR)
            return redirect("..")
        return super().export_action(request)

    def add_data_read_fail_error_to_form(self, form: Any, error: Exception) -> None:
        form.add_error("import_file", str(error))
