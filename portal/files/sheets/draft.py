"""The content of one report while it is being filled in, in any order."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from portal.standards.iso20022.message import Step
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.values import arranged

from .places import Line, repeats_in_rows


def may_be_empty(step: Step) -> bool:
    return bool(step.below) and not step.is_choice and not any(below.child.least for below in step.below.values())


@cache
def _always_written(step: Step) -> list[str]:
    """Its elements that the schema requires even if they are empty."""
    return (
        [] if step.is_choice else [name for name, each in step.below.items() if each.child.least and may_be_empty(each)]
    )


class _Member(NamedTuple):
    """Of a repeated part."""

    step: Step
    content: Content


class Draft:
    def __init__(self) -> None:
        self._content: Content = {}
        self._open: dict[str, _Member] = {}  # by repeated part: the one that is being filled
        self._rows_of: dict[int, int] = {}  # by the id of a member's content
        self._member_rows: dict[str, list[int]] = defaultdict(list)

    def close(self, group: str) -> None:
        """The next value of that repeated part starts a new member."""
        self._open.pop(group, None)

    def clash(self, line: Line) -> Step | None:
        """What has already been chosen instead of some step of this line."""
        content: Any = self._content
        for step in line:
            assert step.above
            is_a_member = repeats_in_rows(step)
            member = self._open.get(step.group) if is_a_member else None
            if member and member.step is not step:
                return member.step
            if content and step.name not in content and step.above.is_choice:
                return step.above.below[next(iter(content))]
            if is_a_member:
                content = member.content if member else {}
            else:
                content = content.get(step.name, {})
                if isinstance(content, list):
                    content = content[-1]
        return None

    def put(self, line: Line, value: Any, row: int) -> None:
        """With no value, only the elements of the line are made."""
        leaf = line[-1]
        if value is None:
            self._reach(line, row)
        elif isinstance(value, str) and _takes_a_parent_for_each_word(line):
            parent = line[-2]
            self._reach(line[:-2], row)[parent.name] = [{leaf.name: word} for word in value.split()]
        else:
            self._reach(line[:-1], row)[leaf.name] = value

    def _reach(self, line: Line, row: int) -> Content:
        """The content of the line's last element. Any that is not there yet is made."""
        content = self._content
        for step in line:
            if repeats_in_rows(step):
                if step.group not in self._open:
                    member = _Member(step, {})
                    content.setdefault(step.name, []).append(member.content)
                    self._open[step.group] = member
                    self._rows_of[id(member.content)] = row
                content = self._open[step.group].content
            elif step.repeats:
                content = content.setdefault(step.name, [{}])[-1]
            else:
                content = content.setdefault(step.name, {})
        return content

    def finished(self, plan: Step) -> tuple[Content, dict[str, list[int]]]:
        """In the schema's order, and with the row of each member of each repeated part."""
        return self._in_order(plan, self._content), self._member_rows

    def _in_order(self, step: Step, content: Any) -> Any:
        if isinstance(content, list):
            return [self._in_order(step, item) for item in content]
        if id(content) in self._rows_of:
            self._member_rows[step.group].append(self._rows_of[id(content)])
        if not step.below:
            return content
        if required := _always_written(step):
            content = {name: {} for name in required} | content
        return {name: self._in_order(step.below[name], value) for name, value in arranged(step, content).items()}


def _takes_a_parent_for_each_word(line: Line) -> bool:
    """A field with several values, each in a choice that repeats."""
    if len(line) < 2 or not line[-1].several:
        return False
    parent = line[-2]
    return parent.repeats and parent.is_choice and not parent.opens
