"""A message: a shape joined to the fields that it carries."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

from lxml import etree

from ..fields import Field, Group, Kind, Numbers
from ..formats import Reader
from .common import SUPPLEMENTS
from .facets import quick_reader
from .shapes import Branch, Child, Leaf, choice, codes, repeated, sequence
from .xsd import schema_document

NAMESPACE_PREFIX = "urn:iso:std:iso:20022:tech:xsd:"


class Role(Enum):
    BRANCH = auto()
    TEXT = auto()
    NUMBER = auto()
    MOMENT = auto()  # a date or a timestamp
    BOOLEAN = auto()
    SIGN = auto()  # false makes the field's number negative
    FOREIGN = auto()


_ROLES = {"string": Role.TEXT, "decimal": Role.NUMBER, "date": Role.MOMENT, "dateTime": Role.MOMENT}


@dataclass(slots=True, eq=False)
class Step:
    """One element of one action, with all that is known of it before any record is read."""

    name: str
    path: str  # below the action's element
    child: Child
    above: "Step | None"
    role: Role = Role.BRANCH
    below: "dict[str, Step]" = field(default_factory=dict)
    group: str = ""  # the innermost that it lies in
    opens: bool = False  # it is a member of that group
    shows: tuple[str, str | bool] | None = None  # the field and value that its mere presence gives
    mark: tuple[str, str] | None = None  # the same for a fact of the whole report that is no field
    within: str = ""  # the number of the field whose place this is, or lies in
    number: str = ""  # the number of the field whose value is this element's text
    several: bool = False
    read: Reader | None = None
    quick: Reader | None = None  # reads a usual value in one call, and raises for any other
    has_currency: bool = False
    currency_number: str = ""  # the field that the Ccy attribute is, if it is one
    several_currencies: bool = False
    moves: dict[str, Any] = field(default_factory=dict)  # that lead on from here, as they are worked out

    @property
    def repeats(self) -> bool:
        return self.child.most != 1


@dataclass(frozen=True, eq=False)
class Message:
    name: str
    subject: str  # what its reports are about
    body: str
    record: Branch
    actions: Mapping[str, str]  # code to element
    kinds: tuple[Kind, ...]
    numbers: Numbers
    fields: Mapping[str, Field]
    groups: tuple[Group, ...]
    marks: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # by path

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
            document = schema_document(self.namespace, {"Document": self.document(), "Rpt": self.record})
            self._schemas.schema = etree.XMLSchema(document)
        return self._schemas.schema  # type: ignore[no-any-return]

    @cached_property
    def start(self) -> Step:
        """Where reading begins: just outside a `Rpt`."""
        start = Step("", "", Child(self.record), None)
        record = start.below["Rpt"] = Step("Rpt", "", Child(self.record), start)
        for code, name in self.actions.items():
            record.below[name] = self._plan(Step(name, "", self.record.children[name], record), None, "")
            record.below[name].shows = self.numbers.action, code
        return start

    def plan(self, action: str) -> Step:
        return self.start.below["Rpt"].below[self.actions[action]]

    @cached_property
    def _fields_by_place(self) -> dict[str, Field]:
        return {place: each for each in self.fields.values() for place in each.places if place}

    @cached_property
    def _groups_by_place(self) -> dict[str, str]:
        return {place: group.name for group in self.groups for place in group.places}

    def _plan(self, step: Step, owner: Field | None, form: str) -> Step:
        """`owner` is the field in whose place the step lies, and `form` the path from there."""
        assert step.above
        path, shape = step.path, step.child.shape
        step.opens = path in self._groups_by_place
        step.group = self._groups_by_place.get(path, step.above.group)
        step.mark = self.marks.get(path)
        placed = self._fields_by_place.get(path)
        if placed and isinstance(placed.places, Mapping):
            step.shows = placed.number, placed.places[path]
        elif placed:
            owner, form = placed, ""
        step.within = placed.number if placed else owner.number if owner else ""
        if isinstance(shape, Branch):
            for name, child in shape.children.items():
                below = Step(name, f"{path}/{name}".lstrip("/"), child, step)
                step.below[name] = self._plan(below, owner, f"{form}/{name}".lstrip("/"))
        elif isinstance(shape, Leaf):
            step.role = _ROLES.get(shape.base, Role.SIGN if step.name == "Sgn" and owner else Role.BOOLEAN)
            step.has_currency = shape.has_currency
            if currency := self._fields_by_place.get(f"{path}/@Ccy"):
                step.currency_number, step.several_currencies = currency.number, currency.several
            if path == "TechRcrdId":
                step.number, step.quick = "id", quick_reader(shape, None, recurs=False)
            elif owner and form in owner.format.forms:
                step.number, step.read, step.several = owner.number, owner.format.forms[form], owner.several
                step.quick = quick_reader(shape, step.read, recurs=not shape.has_currency)
        else:
            step.role = Role.FOREIGN
        return step
