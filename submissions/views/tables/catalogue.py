"""The lists of rules and fields."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from portal.standards.fields import Field
from portal.standards.sftr.commodities import Product
from portal.web.markup import code, joined, link, status_tag
from portal.web.tables import Column, Table
from submissions.reading.markup import field_address, rule_link
from submissions.rules import Rule

_FIELDS_NAMED = 4


class RuleTable(Table):
    id = Column("Id")
    title = Column("Rule")
    fields = Column("Fields")
    effect = Column("Effect")

    class Meta:
        attrs = {"class": "catalogue"}

    def render_id(self, record: Rule) -> str:
        return rule_link(record.id)

    def render_fields(self, record: Rule) -> str:
        named = ", ".join(record.fields[:_FIELDS_NAMED])
        return f"{named}, …" if len(record.fields) > _FIELDS_NAMED else named

    def render_effect(self, record: Rule) -> str:
        return status_tag("rejected", "Rejects") if record.severity == "error" else status_tag("warning", "Warns")


class RulesOfAFieldTable(RuleTable):
    scrolls = False

    class Meta:
        exclude = ["fields"]
        show_header = False


class FieldTable(Table):
    number = Column("Number")
    name = Column("Name")
    meaning = Column("What it says")

    def __init__(self, fields: Iterable[Field], regime: str) -> None:
        super().__init__(fields)
        self._regime = regime

    def render_name(self, record: Field) -> str:
        return link(field_address(record.number, self._regime), record.name)


class Place(NamedTuple):
    path: str
    actions: list[str]


class PlaceTable(Table):
    path = Column("Path below the action's element")
    actions = Column("Actions")

    def render_path(self, record: Place) -> str:
        return code(record.path, may_break=True)

    def render_actions(self, record: Place) -> str:
        return ", ".join(record.actions)


class CommodityClass(NamedTuple):
    base: Product
    sub: Product | None = None
    further: Product | None = None


class _ProductColumn(Column):
    def render(self, value: Product | None, record: Any, table: Table) -> str:
        return joined(code(value.code), value.name, by=" ") if value else ""


class CommodityTable(Table):
    scrolls = False

    base = _ProductColumn("Base product")
    sub = _ProductColumn("Sub-product")
    further = _ProductColumn("Further sub-product")
