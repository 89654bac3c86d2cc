"""The list of templates for a sheet."""

from django.urls import reverse

from portal.web.markup import DOT, joined, link
from portal.web.tables import Column, Table


class TemplateTable(Table):
    """A record is a template's name."""

    scrolls = False

    title = Column("Template", names_the_row=True)
    download = Column("Download")

    def render_title(self, record: str) -> str:
        return record.replace("-", " ").replace("buy sell", "buy-sell").capitalize()

    def render_download(self, record: str) -> str:
        return joined(self._link(record, "xlsx"), self._link(record, "csv"), by=DOT)

    def _link(self, name: str, extension: str) -> str:
        address = reverse("template", args=[name, extension])
        return link(address, extension.upper(), label=f"{self.render_title(name)} as {extension.upper()}")
