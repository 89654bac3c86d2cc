"""The content of one report while it is being filled in, in any order."""

from collections import defaultdict
from typing import Any

from portal.standards.iso20022.message import Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import arranged

from .places import Line, repeats_in_rows


def may_be_empty(step: Step) -> bool:
    return bool(step.below) and not step.is_choice and not any(each.child.least for each in step.below.values())


class Draft:
    def __init__(self) -> None:
        self._content: Content = {}
        self._open: dict[str, tuple[Step, Content]] = {}  # by repeated part: the member that is being filled
        self._rows_of: dict[int, int] = {}  # by the id of a member
        self._members: dict[str, list[int]] = defaultdict(list)

    def close(self, group: str) -> None:
        """The next value of that repeated part starts a new member."""
        self._open.pop(group, None)

    def clash(self, line: Line) -> Step | None:
        """What has already been chosen instead of some step of this line."""
        held: Any = self._content
        for step in line:
            assert step.above
            if repeats_in_rows(step) and step.group in self._open and self._open[step.group][0] is not step:
                return self._open[step.group][0]
            if held and step.name not in held and step.above.is_choice:
                return step.above.below[next(iter(held))]
            if repeats_in_rows(step):
                held = self._open.get(step.group, (step, {}))[1]
            elif isinstance(held := held.get(step.name, {}), list):
                held = held[-1]
        return None

    def put(self, line: Line, value: Any, row: int) -> None:
        """With no value, only the elements of the line are made."""
        held = self._content
        for place, step in enumerate(line, 1):
            if place == len(line) and value is not None:
                held[step.name] = value
            elif (
                isinstance(value, str)
                and step.repeats
                and line[-1].several
                and step is line[-2]
                and not step.opens
                and step.is_choice
            ):
                held[step.name] = [{line[-1].name: word} for word in value.split()]
                return
            elif repeats_in_rows(step):
                if step.group not in self._open:
                    member: Content = {}
                    held.setdefault(step.name, []).append(member)
                    self._open[step.group], self._rows_of[id(member)] = (step, member), row
                held = self._open[step.group][1]
            else:
                held = held.setdefault(step.name, [{}])[-1] if step.repeats else held.setdefault(step.name, {})

    def finished(self, plan: Step) -> tuple[Content, dict[str, list[int]]]:
        """In the schema's order, and with the row of each member of each repeated part."""
        return self._in_order(plan, self._content), self._members

    def _in_order(self, step: Step, held: Any) -> Any:
        if isinstance(held, list):
            return [self._in_order(step, each) for each in held]
        if id(held) in self._rows_of:
            self._members[step.group].append(self._rows_of[id(held)])
        if not step.below:
            return held
        required: Content = {name: {} for name, each in step.below.items() if each.child.least and may_be_empty(each)}
        whole = held if step.is_choice else required | held
        return {name: self._in_order(step.below[name], each) for name, each in arranged(step, whole).items()}
