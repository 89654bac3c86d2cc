"""The one way to draw a list of rows: `{% include "portal/web/table.html" with table=… %}`.

A table declares its columns. A cell that needs more than one value has a method `render_<column>(record)`. Whatever
a cell gives is escaped, unless it comes from `format_html` or `markup`.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

import django_tables2
from django.core.paginator import Page
from django.utils.formats import localize
from django.utils.safestring import SafeString

from . import markup


class Column(django_tables2.Column):
    """`default` stands for an empty value. `names_the_row` makes each cell the heading of its row."""

    empty_values = ()
    css = ""
    heading_css = ""

    def __init__(
        self,
        heading: str = "",
        accessor: str | None = None,
        *,
        css: str | None = None,
        default: str = "",
        names_the_row: bool = False,
    ) -> None:
        super().__init__(verbose_name=heading, accessor=accessor, default=default)
        self.names_the_row = names_the_row
        if css is not None:
            self.css = css

    def render(self, value: Any, record: Any, table: "Table") -> str:
        return str(localize(value) if value else self.default)

    def cell_format(self) -> str:
        """For `markup.filled`."""
        attributes = f' class="{self.css}"' if self.css else ""
        return f'<th scope="row"{attributes}>{{}}</th>' if self.names_the_row else f"<td{attributes}>{{}}</td>"


class DayColumn(Column):
    """A day or a moment, on one line."""

    css = "tight"


class NumberColumn(Column):
    css = "number"
    heading_css = "number"

    def render(self, value: Any, record: Any, table: "Table") -> str:
        return f"{value:,}"


class PartyColumn(Column):
    def render(self, value: str, record: Any, table: "Table") -> str:
        return markup.party(value, table.names)


class ButtonColumn(Column):
    """Only a screen reader gets its heading."""

    css = "number"

    def __init__(self, heading: str = "") -> None:
        super().__init__(markup.span(heading, "unseen") if heading else "")


class Table(django_tables2.Table):
    """The view orders and pages the rows, so a table neither sorts nor counts. With a `page` it has the pager."""

    scrolls = True  # sideways, where the screen is too narrow

    def __init__(
        self,
        rows: Iterable[Any],
        *,
        names: Mapping[str, str] | None = None,
        page: Page | None = None,
        exclude: Collection[str] = (),
        further_columns: Iterable[tuple[str, Column]] = (),
    ) -> None:
        """`further_columns` follow the declared ones, each with its name."""
        super().__init__(list(rows), orderable=False, exclude=exclude, extra_columns=list(further_columns))
        self.names = names or {}
        self.page = page

    def name_of(self, lei: str) -> str:
        return self.names.get(lei, lei)

    def set_heading(self, column: str, heading: str) -> None:
        self.columns[column].column.verbose_name = heading

    def drawn_rows(self) -> Iterator[SafeString]:
        """django-tables2's own rows inspect a signature and work out the attributes for each cell, which is slow."""
        cells = "".join(column.column.cell_format() for column in self.columns)
        renderers = [self._renderer_of(column) for column in self.columns]
        for record in self.data:
            yield markup.filled(f"<tr>{cells}</tr>", *(render(record) for render in renderers))

    def _renderer_of(self, column: django_tables2.columns.BoundColumn) -> Callable[[Any], str]:
        resolve = column.accessor.resolve

        def render_value(record: Any) -> str:
            return str(column.render(value=resolve(record), record=record, table=self))

        return getattr(self, f"render_{column.name}", render_value)
