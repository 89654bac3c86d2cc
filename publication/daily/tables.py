"""The reports of one day, each with its live downloads and its final file."""

from collections.abc import Mapping
from datetime import date

from django.template.defaultfilters import filesizeformat
from django.urls import reverse

from portal.web.markup import DOT, joined, link, note, span, strong
from portal.web.tables import Column, Table
from publication.models import DailyFile
from publication.parquet.files import MAIN_TABLES

from .exports import FINAL_KINDS, KINDS


class EndOfDayTable(Table):
    """A record is the name of a kind of report."""

    report = Column("Report")
    message = Column("Message")
    live = Column("Live", css="tight")
    final = Column("Final file and its SHA-256")

    class Meta:
        attrs = {"class": "stacked"}

    def __init__(self, lei: str, day: date, final_files: Mapping[str, DailyFile]) -> None:
        super().__init__(KINDS, exclude=[] if final_files else ["final"])
        self._query = {"for": lei, "date": str(day)}
        self._final_files = final_files

    def render_report(self, record: str) -> str:
        return joined(strong(KINDS[record].title), note(KINDS[record].about))

    def render_message(self, record: str) -> str:
        return KINDS[record].message

    def render_live(self, record: str) -> str:
        links = []
        for extension in KINDS[record].formats:
            address = reverse("export", args=[record, extension], query=self._query)
            links.append(link(address, extension.upper(), label=f"{KINDS[record].title} as {extension.upper()}"))
        if record in MAIN_TABLES:
            address = reverse("export-parquet", args=[record], query=self._query)
            links.append(link(address, "Parquet", label=f"{KINDS[record].title} as Parquet, in a zip"))
        return joined(*links, by=DOT)

    def render_final(self, record: str) -> str:
        file = self._final_files.get(record)
        if not file:
            return "Not made yet" if record in FINAL_KINDS else ""
        if not file.size:
            return "Nothing to report"
        download = link(
            reverse("final-file", args=[file.uuid]),
            f"Download, {filesizeformat(file.size)}",
            label=f"{KINDS[record].title}, final file",
        )
        return joined(download, span(file.sha256, "code break"))
