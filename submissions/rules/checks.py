"""How rules on a report's own content are declared and applied."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

from portal.standards.fields import Group, Kind, Need
from portal.standards.iso20022.message import Message
from portal.standards.iso20022.reader import Part
from portal.standards.regimes import SFTR
from submissions.log.findings import Category, Finding
from submissions.log.report import Report

from .catalogue import ESMA, Fault, Rule, declare
from .obligations import needs_of, sent

REQUIRED = True
BLANK = False

Check = Callable[[Part, Report], Fault | list[Fault] | None]
_Check = TypeVar("_Check", bound=Check)
# Whether a condition's fields are required or must be blank, and why; None leaves them free.
Decision = tuple[bool, str] | None
Condition = Callable[[Part, Report], Decision]
Case = tuple[Report, list[Finding]]  # a report, and its findings so far
_PartOfACase = tuple[Part, Report, list[Finding]]


class _Declared(NamedTuple):
    rule: Rule
    group: str  # "" for the fields that do not repeat
    actions: tuple[str, ...]  # none: all
    triggers: tuple[str, ...] = ()  # the check runs wherever one of these fields may be reported
    check: Check | None = None
    condition: Condition | None = None


_declared: list[_Declared] = []


def rule(
    id: str,
    fields: str,
    *,
    each: Group | None = None,
    actions: str = "",
    source: str = ESMA,
    category: Category = Category.BUSINESS,
    warns: bool = False,
    any_field: bool = False,
    regime: str = SFTR,
) -> Callable[[_Check], _Check]:
    """Declares a check, whose docstring is the rule's text. It runs wherever its first field may be reported.

    With `any_field`, wherever any of them may.
    """

    def register(check: _Check) -> _Check:
        declared = declare(id, check.__doc__, source, fields, category=category, warns=warns, regime=regime)
        triggers = declared.fields if any_field else declared.fields[:1]
        group = each.name if each else ""
        _declared.append(_Declared(declared, group, tuple(actions.split()), triggers=triggers, check=check))
        return check

    return register


def condition(
    id: str, fields: str, *, each: Group | None = None, actions: str = "", warns: bool = False
) -> Callable[[Condition], Condition]:
    """Declares when fields are required or blank. It binds those that are conditional for the kind of report."""

    def register(decide: Condition) -> Condition:
        declared = declare(id, decide.__doc__, ESMA, fields, warns=warns)
        group = each.name if each else ""
        _declared.append(_Declared(declared, group, tuple(actions.split()), condition=decide))
        return decide

    return register


class _Plan(NamedTuple):
    """What applies to each member of one group, in one kind of report."""

    group: str
    checks: list[tuple[Rule, Check]]
    conditions: list[tuple[Rule, Condition, frozenset[str]]]  # with the fields that each binds


@cache
def _plans(message: Message, kind: Kind) -> list[_Plan]:
    needs = needs_of(message, kind)
    plans: dict[str, _Plan] = {}
    for declared in _declared:
        if declared.rule.regime != message.regime:
            continue
        if declared.actions and kind.action not in declared.actions:
            continue
        plan = plans.setdefault(declared.group, _Plan(declared.group, checks=[], conditions=[]))
        if declared.check and any(needs[number] is not Need.FORBIDDEN for number in declared.triggers):
            plan.checks.append((declared.rule, declared.check))
        bound = frozenset(number for number in declared.rule.fields if needs[number] is Need.CONDITIONAL)
        if declared.condition and bound:
            plan.conditions.append((declared.rule, declared.condition, bound))
    return [plan for plan in plans.values() if plan.checks or plan.conditions]


def apply_checks(message: Message, kind: Kind, cases: Sequence[Case]) -> None:
    """To reports of one kind. Each rule runs on them all before the next, which is far quicker than the reverse."""
    for plan in _plans(message, kind):
        for parts in _parts_in_turn(plan.group, cases):
            _apply(plan, parts)


def _parts_in_turn(group: str, cases: Sequence[Case]) -> Iterable[list[_PartOfACase]]:
    """Every report's first member of the group, then every second one, so that its findings keep their order."""
    if not group:
        return [[(report.fields, report, findings) for report, findings in cases]]
    by_place = defaultdict(list)
    for report, findings in cases:
        for place, part in enumerate(report.groups.get(group, ())):
            by_place[place].append((part, report, findings))
    return by_place.values()


def _apply(plan: _Plan, parts: list[_PartOfACase]) -> None:
    for its_rule, check in plan.checks:
        for part, report, findings in parts:
            if outcome := check(part, report):
                faults = outcome if isinstance(outcome, list) else [outcome]
                findings += _findings(its_rule, faults, part, report)
    for its_rule, decide, bound in plan.conditions:
        for part, report, findings in parts:
            decision = decide(part, report)
            if decision is None:
                continue
            is_required, reason = decision
            if is_required:
                if not part.keys() >= bound:
                    findings += _findings(its_rule, _missing(bound, part, reason), part, report)
            elif not bound.isdisjoint(part):
                findings += _findings(its_rule, _not_blank(bound, part, reason), part, report)


def _missing(bound: frozenset[str], part: Part, reason: str) -> list[Fault]:
    return [Fault(number, None, f"a value, because {reason}") for number in bound - part.keys()]


def _not_blank(bound: frozenset[str], part: Part, reason: str) -> list[Fault]:
    return [Fault(number, sent(part, number), f"no value, because {reason}") for number in bound & part.keys()]


def _findings(broken: Rule, faults: list[Fault], part: Part, report: Report) -> list[Finding]:
    place = report.place_of(part)
    return [broken.finding(fault, place.words, place.side) for fault in faults]
