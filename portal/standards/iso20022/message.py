"""A message: a shape joined to the fields that it carries."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

from lxml import etree

from ..fields import Field, Group
from ..formats import Reader
from .common import SUPPLEMENTS
from .shapes import Branch, Child, Leaf, choice, codes, repeated, sequence
from .xsd import schema_document

NAMESPACE_PREFIX = "urn:iso:std:iso:20022:tech:xsd:"


class Role(IntEnum):
    """What the reader does on meeting an element."""

    TEXT = 0
    BRANCH = 1
    NUMBER = 2
    MOMENT = 3  # a date or a timestamp
    BOOLEAN = 4
    SIGN = 5  # false makes the field's number negative
    FOREIGN = 6


_ROLES = {"string": Role.TEXT, "decimal": Role.NUMBER, "date": Role.MOMENT, "dateTime": Role.MOMENT}


@dataclass(slots=True, eq=False)
class Step:
    """One element of one action, with all that is known of it before any record is read."""

    name: str
    path: str
    child: Child
    role: Role
    repeats: bool
    below: "dict[str, Step]" = field(default_factory=dict)  # by tag, with its namespace
    within: str = ""  # the number of the field whose place this is, or lies in
    number: str = ""  # the number of the field whose value is this element's text
    read: Reader | None = None
    several: bool = False
    has_currency: bool = False
    currency_number: str = ""  # the field that the Ccy attribute is, if it is one
    shows: tuple[str, str | bool] | None = None  # the field and value that its mere presence gives
    opens: str = ""  # the group of which it is one member


@dataclass(frozen=True, eq=False)
class Message:
    name: str
    body: str
    record: Branch
    actions: Mapping[str, str]  # code to element
    action_field: str
    fields: Mapping[str, Field]
    groups: tuple[Group, ...]

    @cached_property
    def namespace(self) -> str:
        return NAMESPACE_PREFIX + self.name

    def tag(self, name: str) -> str:
        return f"{{{self.namespace}}}{name}"

    def document(self) -> Branch:
        records = choice(DataSetActn=codes("NOTX"), Rpt=repeated(self.record, 1))
        return sequence(**{self.body: sequence(TradData=records, SplmtryData=SUPPLEMENTS)})

    @cached_property
    def _schemas(self) -> threading.local:
        return threading.local()  # a validator keeps its errors, so threads cannot share one

    def schema(self) -> etree.XMLSchema:
        """Validates a whole document, or one record on its own."""
        if not hasattr(self._schemas, "schema"):
            roots = {"Document": self.document(), "Rpt": self.record}
            self._schemas.schema = etree.XMLSchema(schema_document(self.namespace, {**roots}))
        return self._schemas.schema  # type: ignore[no-any-return]

    @cached_property
    def plans(self) -> dict[str, Step]:
        """The step of each action's element, by the action's code."""
        places = {place: each for each in self.fields.values() for place in each.places}
        groups = {place: group.name for group in self.groups for place in group.places}

        def plan(name: str, path: str, child: Child, owner: Field | None, form: str) -> Step:
            shape = child.shape
            role = Role.BRANCH if isinstance(shape, Branch) else Role.FOREIGN
            step = Step(name, path, child, role, repeats=child.most != 1, opens=groups.get(path, ""))
            if path and (placed := places.get(path)):
                if isinstance(placed.places, Mapping):
                    step.shows = placed.number, placed.places[path]
                    step.within = placed.number
                else:
                    owner, form = placed, ""
            if owner:
                step.within = owner.number
            if isinstance(shape, Branch):
                for below, each in shape.children.items():
                    step.below[self.tag(below)] = plan(
                        below, f"{path}/{below}".lstrip("/"), each, owner, f"{form}/{below}".lstrip("/")
                    )
            elif isinstance(shape, Leaf):
                step.role = _ROLES.get(shape.base, Role.SIGN if name == "Sgn" and owner else Role.BOOLEAN)
                step.has_currency = shape.has_currency
                if currency := places.get(f"{path}/@Ccy"):
                    step.currency_number = currency.number
                if owner and form in owner.format.forms:
                    step.number, step.read, step.several = owner.number, owner.format.forms[form], owner.several
            return step

        return {code: plan(name, "", self.record.children[name], None, "") for code, name in self.actions.items()}

    @cached_property
    def action_by_tag(self) -> dict[str, str]:
        return {self.tag(name): code for code, name in self.actions.items()}
