"""A message: a shape joined to the fields that it carries."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

from lxml import etree

from portal.standards.fields import Conventions, Field, Group, Kind, Numbers
from portal.standards.formats import Reader

from .common import SUPPLEMENTS
from .facets import quick_reader
from .shapes import Branch, Child, Leaf, choice, codes, repeated, sequence
from .xsd import schema_document

NAMESPACE_PREFIX = "urn:iso:std:iso:20022:tech:xsd:"
LEVEL = "Lvl"  # where content keeps the level, if the message shows that by an element around the action


def local_name(element: etree._Element) -> str:
    _, _, name = str(element.tag).rpartition("}")
    return name


class Role(Enum):
    BRANCH = auto()
    TEXT = auto()
    NUMBER = auto()
    MOMENT = auto()  # a date or a timestamp
    BOOLEAN = auto()
    SIGN = auto()  # false makes the field's number negative
    FOREIGN = auto()


_ROLE_OF_BASE = {
    "string": Role.TEXT,
    "decimal": Role.NUMBER,
    "date": Role.MOMENT,
    "dateTime": Role.MOMENT,
    "time": Role.MOMENT,
    "boolean": Role.BOOLEAN,
}


class Shown(NamedTuple):
    """A field's value that an element gives by being there: `<Clrd>` says that 2.5 is true."""

    number: str
    value: str | bool

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else str(self.value).lower()


class Mark(NamedTuple):
    """A fact of the whole report that is no field, and that an element gives by being there."""

    key: str
    value: str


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
    shows: Shown | None = None
    mark: Mark | None = None
    within: str = ""  # the number of the field whose place this is, or lies in
    number: str = ""  # the number of the field whose value is this element's text
    several: bool = False  # that field may have more than one value
    read: Reader | None = None
    quick: Reader | None = None  # reads a usual value in one call, and raises for any other
    has_currency: bool = False
    currency_number: str = ""  # the field that the Ccy attribute is, if it is one
    several_currencies: bool = False
    moves: dict[str, Any] = field(default_factory=dict)  # each `Move` known to lead on from here, by its run of tags

    @property
    def repeats(self) -> bool:
        return self.child.most != 1

    @property
    def is_choice(self) -> bool:
        return isinstance(self.child.shape, Branch) and self.child.shape.is_choice


@dataclass(frozen=True, eq=False)
class Message:
    name: str
    subject: str  # what its reports are about
    body: str  # the element inside Document
    record: Branch
    actions: Mapping[str, str]  # code to element
    kinds: tuple[Kind, ...]
    numbers: Numbers
    fields: Mapping[str, Field]
    groups: tuple[Group, ...]  # the sides come first
    marks: Mapping[str, Mark] = field(default_factory=dict)  # by path
    regime: str = "sftr"
    header: Branch | None = None  # RptHdr
    state: Branch | None = None  # Stat, if the message that brings reports also gives out states
    levels: Mapping[str, str] = field(default_factory=dict)  # code to element, if one stands around the action
    conventions: Conventions = field(default_factory=Conventions)
    other_versions: Mapping[str, str] = field(default_factory=dict)  # why each is refused

    @cached_property
    def namespace(self) -> str:
        return NAMESPACE_PREFIX + self.name

    def tag(self, name: str) -> str:
        return f"{{{self.namespace}}}{name}"

    def document(self) -> Branch:
        states = {"Stat": repeated(self.state, 1)} if self.state else {}
        records = choice(DataSetActn=codes("NOTX"), Rpt=repeated(self.record, 1), **states)
        header = {"RptHdr": self.header} if self.header else {}
        return sequence(**{self.body: sequence(**header, TradData=records, SplmtryData=SUPPLEMENTS)})

    def header_for(self, count: int) -> dict[str, Any] | None:
        if not self.header:
            return None
        return {"MsgPgntn": {"PgNb": "1", "LastPgInd": "true"}, "NbRcrds": str(count)}

    def record_of(self, action: str, content: dict[str, Any]) -> dict[str, Any]:
        """What goes inside a `Rpt`."""
        if not self.levels:
            return {self.actions[action]: content}
        without_level = {name: value for name, value in content.items() if name != LEVEL}
        return {self.levels[content[LEVEL]]: {self.actions[action]: without_level}}

    @cached_property
    def sides_at(self) -> tuple[str, ...]:
        """The path of the element that a record has once for each side."""
        sides = self.groups[0]
        (path,) = sides.places
        return tuple(path.split("/"))

    def sides_of(self, content: dict[str, Any]) -> list[dict[str, Any]]:
        """Empty for a message that has room for only one."""
        sides: Any = content
        for name in self.sides_at:
            sides = sides.get(name, {})
        return sides if isinstance(sides, list) else []

    def with_sides(self, content: dict[str, Any], sides: list[dict[str, Any]]) -> dict[str, Any]:
        """A copy of `content` that has these sides in place of its own."""
        return _replaced(content, self.sides_at, sides)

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
        start = Step(name="", path="", child=Child(self.record), above=None)
        record = _add_step(start, "Rpt", Child(self.record))
        if not self.levels:
            self._plan_actions(record)
        for code, name in self.levels.items():
            level = _add_step(record, name, self.record.children[name])
            level.shows = Shown(self.numbers.level, code)
            self._plan_actions(level)
        return start

    def plan(self, action: str) -> Step:
        """The step of an action's element. Where there are levels, at the first, which has every action and element."""
        parent = self.start.below["Rpt"]
        if self.levels:
            parent = next(iter(parent.below.values()))
        return parent.below[self.actions[action]]

    @cached_property
    def _fields_by_place(self) -> dict[str, Field]:
        by_place: dict[str, Field] = {}
        for declared in self.fields.values():
            if not isinstance(declared.places, Mapping):
                by_place |= {place: declared for place in declared.places if place}
        return by_place

    @cached_property
    def _shown_by_place(self) -> dict[str, Shown]:
        by_place: dict[str, Shown] = {}
        for number, declared in self.fields.items():
            if isinstance(declared.places, Mapping):
                by_place |= {place: Shown(number, value) for place, value in declared.places.items() if place}
        return by_place

    @cached_property
    def _groups_by_place(self) -> dict[str, str]:
        return {place: group.name for group in self.groups for place in group.places}

    def _plan_actions(self, parent: Step) -> None:
        assert isinstance(parent.child.shape, Branch)
        children = parent.child.shape.children
        for code, name in self.actions.items():
            if name in children:
                action = _add_step(parent, name, children[name])
                self._plan(action, owner=None, form="")
                action.shows = Shown(self.numbers.action, code)

    def _plan(self, step: Step, owner: Field | None, form: str) -> None:
        """Fills in `step` and all below it. `owner` is the field in whose place it lies, `form` the path from there."""
        assert step.above
        path = step.path
        step.opens = path in self._groups_by_place
        step.group = self._groups_by_place.get(path, step.above.group)
        step.mark = self.marks.get(path)
        step.shows = self._shown_by_place.get(path)

        if path in self._fields_by_place:
            owner = self._fields_by_place[path]
            form = ""
        holds_owners_value = owner is not None and form in owner.format.forms
        if step.shows and not holds_owners_value:
            step.within = step.shows.number
        elif owner:
            step.within = owner.number

        shape = step.child.shape
        if isinstance(shape, Branch):
            for name, child in shape.children.items():
                below = _add_step(step, name, child, path=f"{path}/{name}".lstrip("/"))
                self._plan(below, owner, f"{form}/{name}".lstrip("/"))
        elif isinstance(shape, Leaf):
            self._plan_leaf(step, shape, owner, form)
        else:
            step.role = Role.FOREIGN

    def _plan_leaf(self, step: Step, leaf: Leaf, owner: Field | None, form: str) -> None:
        step.role = Role.SIGN if owner and step.name == "Sgn" else _ROLE_OF_BASE[leaf.base]
        step.has_currency = leaf.has_currency
        if currency := self._fields_by_place.get(f"{step.path}/@Ccy"):
            step.currency_number = currency.number
            step.several_currencies = currency.several

        if step.path == "TechRcrdId":
            step.number = "id"
            step.quick = quick_reader(leaf, None, recurs=False)
        elif owner and form in owner.format.forms:
            step.number = owner.number
            step.several = owner.several
            step.read = owner.format.forms[form]
            step.quick = quick_reader(leaf, step.read, recurs=not leaf.has_currency)


def _add_step(above: Step, name: str, child: Child, path: str = "") -> Step:
    step = Step(name=name, path=path, child=child, above=above)
    above.below[name] = step
    return step


def _replaced(content: dict[str, Any], path: tuple[str, ...], new: object) -> dict[str, Any]:
    name = path[0]
    if len(path) == 1:
        return content | {name: new}
    return content | {name: _replaced(content[name], path[1:], new)}
