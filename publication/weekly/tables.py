"""The tables of the public pages."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.paginator import Page
from django.urls import reverse
from django.utils.formats import localize
from django.utils.html import format_html
from django.utils.safestring import SafeString

from portal.web.charts import rounded
from portal.web.markup import DOT, code, joined, link, note, span, status_tag, strong
from portal.web.tables import Column, DayColumn, NumberColumn, Table
from publication.models import Edition

from .annex import Criteria, Values
from .filters import Choices
from .reading import Change


class _CentsColumn(NumberColumn):
    def render(self, value: Decimal, record: Any, table: Table) -> str:
        return f"{value:,.2f}"


class TotalTable(Table):
    """Above its rows stand the sums of all that were found, whichever page they are on."""

    aggregation = Column("Aggregation")
    type = Column("Type of SFT")
    venue = Column("Venue")
    location = Column("Reporting party", css="tight")
    other_location = Column("Other party", css="tight")
    reconciliation = Column("Reconciliation", css="wide")
    cleared = Column("Cleared")
    method = Column("Method")
    index = Column("Index")
    lent = _CentsColumn()
    transactions = NumberColumn("SFTs")
    collateral = _CentsColumn()

    class Meta:
        attrs = {"class": "dense"}

    def __init__(
        self,
        rows: Iterable[Any],
        edition: Edition,
        *,
        sums: Mapping[str, Values] | None = None,
        page: Page | None = None,
    ) -> None:
        super().__init__(rows, page=page)
        self._sums = sums or {}
        self.set_heading("lent", f"Amount lent, {edition.sign}")
        self.set_heading("collateral", f"Collateral, {edition.sign}")

    def drawn_rows(self) -> Iterator[SafeString]:
        for label, values in self._sums.items():
            yield format_html(
                '<tr class="sum"><th scope="row" colspan="{width}">{label}</th><td class="number">{lent}</td>'
                '<td class="number">{transactions}</td><td class="number">{collateral}</td></tr>',
                width=len(Criteria._fields),
                label=label,
                lent=f"{values.lent:,.2f}",
                transactions=f"{values.transactions:,}",
                collateral=f"{values.collateral:,.2f}",
            )
        yield from super().drawn_rows()


def _figure(number: Decimal | int) -> str:
    """With cents only where it has any."""
    return f"{number:,.2f}".removesuffix(".00")


def _changed(before: Decimal | int, after: Decimal | int) -> str:
    if before == after:
        return _figure(after)
    sign = "+" if after > before else ""
    return joined(_figure(after), note(f"was {_figure(before)}"), strong(sign + _figure(after - before)))


class CorrectionTable(TotalTable):
    Meta = TotalTable.Meta  # django-tables2 does not inherit it

    def __init__(self, changes: Iterable[Change], edition: Edition) -> None:
        super().__init__((change.criteria._asdict() | {"change": change} for change in changes), edition)

    def render_lent(self, record: dict[str, Any]) -> str:
        return _changed(record["change"].before.lent, record["change"].after.lent)

    def render_transactions(self, record: dict[str, Any]) -> str:
        return _changed(record["change"].before.transactions, record["change"].after.transactions)

    def render_collateral(self, record: dict[str, Any]) -> str:
        return _changed(record["change"].before.collateral, record["change"].after.collateral)


class TypeRow(NamedTuple):
    edition: Edition
    word: str  # as the Annex has it
    name: str
    outstanding: Values
    reported: Values


class ArchiveRow(NamedTuple):
    edition: Edition
    outstanding: Values
    is_newest: bool


class _RoundedColumn(NumberColumn):
    def render(self, value: Decimal, record: TypeRow | ArchiveRow, table: Table) -> str:
        return f"{record.edition.sign}{rounded(value)}"


class TypeTable(Table):
    type = Column("Type", css="tight", names_the_row=True)
    outstanding_lent = _RoundedColumn("Outstanding", "outstanding__lent")
    outstanding_sfts = NumberColumn("SFTs", "outstanding__transactions")
    outstanding_collateral = _RoundedColumn("Collateral", "outstanding__collateral")
    reported_lent = _RoundedColumn("New in the week", "reported__lent")
    reported_sfts = NumberColumn("SFTs", "reported__transactions")
    reported_collateral = _RoundedColumn("Collateral", "reported__collateral")

    def __init__(self, rows: Iterable[TypeRow], choices: Choices) -> None:
        super().__init__(rows)
        self._choices = choices

    def render_type(self, record: TypeRow) -> str:
        return link(record.edition.get_absolute_url() + self._choices.query_with(type=record.word), record.name)


class ArchiveTable(Table):
    week = DayColumn("Week to", names_the_row=True)
    version = Column("Version", css="tight")
    published = DayColumn("Published", "edition__published_at")
    lent = _RoundedColumn("Outstanding", "outstanding__lent")
    sfts = NumberColumn("SFTs", "outstanding__transactions")
    download = Column("Download", css="tight")

    def __init__(self, rows: Iterable[ArchiveRow], choices: Choices, page: Page) -> None:
        super().__init__(rows, page=page)
        self._query = choices.as_query()
        self._query_of_a_week = choices.query_of_a_week()

    def render_week(self, record: ArchiveRow) -> str:
        edition = record.edition
        words = joined(localize(edition.friday), span(f", version {edition.version}", "unseen"))
        return link(edition.get_absolute_url() + self._query, words)

    def render_version(self, record: ArchiveRow) -> str:
        edition = record.edition
        parts = [str(edition.version)]
        if edition.version > 1:
            changes = reverse("weekly-changes", args=[edition.friday, edition.version])
            parts += [DOT, link(changes + self._query, "what changed")]
        if not record.is_newest:
            parts += [" ", status_tag("matured", "Replaced")]
        return joined(*parts)

    def render_download(self, record: ArchiveRow) -> str:
        edition = record.edition
        links = []
        for extension in ("csv", "xlsx", "json"):
            address = reverse("api-weekly-version", args=[edition.friday, edition.version, extension])
            links.append(link(address + self._query_of_a_week, extension.upper()))
        return joined(*links, by=DOT)


class ChecksumTable(Table):
    """A record is the extension of one of an edition's files."""

    scrolls = False

    name = Column(css="break")
    sha256 = Column()

    class Meta:
        show_header = False

    def __init__(self, edition: Edition) -> None:
        super().__init__(edition.files)
        self._edition = edition

    def render_name(self, record: str) -> str:
        return f"{self._edition.stem}.{record}"

    def render_sha256(self, record: str) -> str:
        return code(self._edition.files[record]["sha256"], may_break=True)
