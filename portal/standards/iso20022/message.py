"""A message: a shape joined to the fields that it carries."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any

from lxml import etree

from portal.standards.fields import Conventions, Field, Group, Kind, Numbers
from portal.standards.formats import Reader

from .common import SUPPLEMENTS
from .facets import quick_reader
from .shapes import Branch, Child, Leaf, choice, codes, repeated, sequence
from .xsd import schema_document

NAMESPACE_PREFIX = "urn:iso:std:iso:20022:tech:xsd:"
LEVEL = "Lvl"  # where content keeps the level, if the message shows that by an element around the action


class Role(Enum):
    BRANCH = auto()
    TEXT = auto()
    NUMBER = auto()
    MOMENT = auto()  # a date or a timestamp
    BOOLEAN = auto()
    SIGN = auto()  # false makes the field's number negative
    FOREIGN = auto()


_ROLES = {"string": Role.TEXT, "decimal": Role.NUMBER} | dict.fromkeys(("date", "dateTime", "time"), Role.MOMENT)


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

    @property
    def is_choice(self) -> bool:
        return isinstance(self.child.shape, Branch) and self.child.shape.is_choice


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
        return {"MsgPgntn": {"PgNb": "1", "LastPgInd": "true"}, "NbRcrds": str(count)} if self.header else None

    def record_of(self, action: str, content: dict[str, Any]) -> dict[str, Any]:
        """What goes inside a `Rpt`."""
        if not self.levels:
            return {self.actions[action]: content}
        within = {name: each for name, each in content.items() if name != LEVEL}
        return {self.levels[content[LEVEL]]: {self.actions[action]: within}}

    @cached_property
    def sides_at(self) -> tuple[str, ...]:
        """The path of the element that a record has once for each side."""
        return tuple(self.groups[0].places[0].split("/"))

    def sides_of(self, content: dict[str, Any]) -> list[dict[str, Any]]:
        """None of a message that has room for only one."""
        held: Any = content
        for name in self.sides_at:
            held = held.get(name, {})
        return held if isinstance(held, list) else []

    def with_sides(self, content: dict[str, Any], sides: list[dict[str, Any]], depth: int = 0) -> dict[str, Any]:
        name, *deeper = self.sides_at[depth:]
        return content | {name: self.with_sides(content[name], sides, depth + 1) if deeper else sides}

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
        for level, name in self.levels.items():
            record.below[name] = Step(name, "", self.record.children[name], record, shows=(self.numbers.level, level))
        for parent in [*record.below.values()] or [record]:
            assert isinstance(parent.child.shape, Branch)
            children = parent.child.shape.children
            for code, name in self.actions.items():
                if name in children:
                    parent.below[name] = self._plan(Step(name, "", children[name], parent), None, "")
                    parent.below[name].shows = self.numbers.action, code
        return start

    def plan(self, action: str) -> Step:
        """At the first level, which has every action and every element."""
        record = self.start.below["Rpt"]
        return (next(iter(record.below.values())) if self.levels else record).below[self.actions[action]]

    @cached_property
    def _fields_by_place(self) -> dict[str, Field]:
        valued = (each for each in self.fields.values() if not isinstance(each.places, Mapping))
        return {place: each for each in valued for place in each.places if place}

    @cached_property
    def _shown_by_place(self) -> dict[str, tuple[str, str | bool]]:
        shown = ((number, each.places) for number, each in self.fields.items() if isinstance(each.places, Mapping))
        return {place: (number, places[place]) for number, places in shown for place in places if place}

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
        step.shows = self._shown_by_place.get(path)
        if path in self._fields_by_place:
            owner, form = self._fields_by_place[path], ""
        is_its_text = owner and form in owner.format.forms
        step.within = step.shows[0] if step.shows and not is_its_text else owner.number if owner else ""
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
