"""Saved column maps, their versions, and what one of them says."""

from django.urls import reverse
from django.utils.formats import localize

from portal.files.sheets.map_files import message_of
from portal.files.sheets.map_values import mappable_keys, title_of
from portal.files.sheets.maps import OF_RECEIPT
from portal.web.markup import code, joined, link, note, status_tag
from portal.web.tables import Column, DayColumn, NumberColumn, PartyColumn, Table
from submissions.maps.models import MapVersion, Purpose

_CODES_SHOWN = 20


class MapTable(Table):
    """A record is the latest version of a map."""

    name = Column("Map", names_the_row=True, css="break")
    owner = PartyColumn("Organisation")
    number = NumberColumn("Version")
    made_at = DayColumn("Saved")
    status = Column("Status")

    class Meta:
        empty_text = "No map has been saved. Send a file with your own headings, and you will be asked what they mean."

    def render_name(self, record: MapVersion) -> str:
        assert record.saved
        purpose = Purpose(record.saved.purpose)
        of_what = "" if purpose is Purpose.REPORTS else note(purpose.label)
        return joined(link(record.saved.get_absolute_url(), record.name), of_what)

    def render_status(self, record: MapVersion) -> str:
        assert record.saved
        if record.saved.retired_at:
            return joined(status_tag("matured", "Retired"), note(localize(record.saved.retired_at)))
        return status_tag("outstanding", "In use")


class VersionTable(Table):
    number = Column("Version", names_the_row=True)
    made_at = DayColumn("Saved")
    user = Column("By", css="break")
    download = Column("Download")

    def render_number(self, record: MapVersion) -> str:
        return link(record.get_absolute_url(), f"Version {record.number}")

    def render_download(self, record: MapVersion) -> str:
        assert record.saved
        address = reverse("map-download", args=[record.saved.uuid, record.number])
        return link(address, "CSV", label=f"Version {record.number} as CSV")


class FieldTable(Table):
    """A record is the key of a field that the map fills."""

    field = Column("Field", names_the_row=True)
    source = Column("Filled by", css="break")
    codes = Column("Translations", css="break")

    def __init__(self, version: MapVersion) -> None:
        self._map = version.column_map
        self._message = message_of(self._map.headings_by_key, version.regime)
        filled = self._map.headings_by_key.keys() | self._map.constants.keys()
        super().__init__(key for key in mappable_keys(self._message) if key in filled)

    def render_field(self, record: str) -> str:
        return title_of(self._message, record)

    def render_source(self, record: str) -> str:
        if heading := self._map.headings_by_key.get(record):
            return f"The column “{heading}”"
        constant = self._map.constants[record]
        return f"The {constant}" if constant in OF_RECEIPT else joined("The constant ", code(constant))

    def render_codes(self, record: str) -> str:
        codes = [f"{theirs} → {ours or 'empty'}" for theirs, ours in self._map.codes.get(record, {}).items()]
        more = note(f"And {len(codes) - _CODES_SHOWN:,} more, in the download") if len(codes) > _CODES_SHOWN else ""
        return joined(" · ".join(codes[:_CODES_SHOWN]), more)
