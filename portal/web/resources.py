"""A model's rows as CSV, for the admin and for `load`, which starts sooner without the admin's imports."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import tablib
from django.db import models
from django.utils.html import format_html
from django.utils.safestring import SafeString
from import_export import resources, widgets

from portal.files import spelling
from portal.files.sources import Source
from portal.files.tables import BadFile, Table, from_text


class DateWidget(widgets.Widget):
    def clean(self, value: Any, row: Any = None, **options: Any) -> Any:
        return spelling.read_date(value) if value else None


class FlagWidget(widgets.Widget):
    def clean(self, value: Any, row: Any = None, **options: Any) -> bool:
        return spelling.read_flag(value) == "true"


class _Diff(resources.Diff):
    def as_html(self) -> list[SafeString]:
        """Whole values, and with no inline style, which the content security policy would block."""
        cells = []
        for old, new in zip(map(str, self.left), map(str, self.right), strict=True):
            if old == new or self.new:
                cells.append(format_html("{}", new))
            else:
                cells.append(format_html("<del>{}</del> → <ins>{}</ins>", old or "empty", new or "empty"))
        return cells


class Resource(resources.ModelResource):
    """A model's CSV columns. Every row must pass the model's own validation."""

    optional_columns: Sequence[str] = ()
    WIDGETS_MAP = resources.ModelResource.WIDGETS_MAP | {"DateField": DateWidget, "BooleanField": FlagWidget}

    class Meta:
        clean_model_instances = True
        skip_unchanged = True

    @classmethod
    def get_diff_class(cls) -> type[resources.Diff]:
        return _Diff

    @classmethod
    def table(cls, source: Source) -> Table:
        required = [name for name in cls._meta.fields if name not in cls.optional_columns]
        return Table(source, required, cls.optional_columns, ours=True)

    def import_field(self, field: Any, instance: models.Model, row: Any, is_m2m: bool = False, **options: Any) -> None:
        is_flag = isinstance(field.widget, FlagWidget)
        if not (is_flag and row.get(field.column_name) == ""):  # an empty cell leaves a flag as it is
            super().import_field(field, instance, row, is_m2m, **options)


class _Line(NamedTuple):
    number: int
    cells: dict[str, str]


def _tidy(line: _Line, day_columns: list[str], day_first: bool | None) -> None:
    """Respells its days as YYYY-MM-DD, and refuses a number whose digits a spreadsheet has cut."""
    for name, text in line.cells.items():
        try:
            spelling.expect_all_digits(text)
            if text and name in day_columns:
                line.cells[name] = str(spelling.read_date(text, day_first))
        except ValueError as error:
            raise BadFile(f"{name}: {error}", line.number) from None


def dataset(resource: type[Resource], table: Table) -> tuple[tablib.Dataset, list[int]]:
    """The rows, and the line of each."""
    columns = [name for name in resource._meta.fields if name in table.columns]  # one that is absent changes nothing
    lines = [_Line(table.line, cells) for cells in table]
    day_columns = [name for name, field in resource.fields.items() if isinstance(field.widget, DateWidget)]
    day_first = spelling.is_day_first(line.cells[name] for line in lines for name in day_columns)
    data = tablib.Dataset(headers=columns)
    first_with_key: dict[tuple[str, ...], _Line] = {}
    for line in lines:
        _tidy(line, day_columns, day_first)
        key = tuple(line.cells[name].upper() for name in resource._meta.import_id_fields)
        first = first_with_key.setdefault(key, line)
        if first.cells != line.cells:
            raise BadFile(f"{' '.join(key)[:100]} is also on line {first.number}, with other values.", line.number)
        data.append([from_text(line.cells[name]) for name in columns])
    return data, [line.number for line in lines]
