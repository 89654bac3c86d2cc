"""How rules on a report's own content are declared and applied."""

from collections.abc import Callable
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

REQUIRED, BLANK = True, False

Check = Callable[[Part, Report], Fault | list[Fault] | None]
_Check = TypeVar("_Check", bound=Check)
# Whether a condition's fields are required or must be blank, and why; None leaves them free.
Decision = tuple[bool, str] | None
Condition = Callable[[Part, Report], Decision]


class _Declared(NamedTuple):
    rule: Rule
    group: str  # "" for the fields that do not repeat
    actions: tuple[str, ...]
    triggers: tuple[str, ...] = ()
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
        _declared.append(_Declared(declared, each.name if each else "", tuple(actions.split()), triggers, check=check))
        return check

    return register


def condition(
    id: str, fields: str, *, each: Group | None = None, actions: str = "", warns: bool = False
) -> Callable[[Condition], Condition]:
    """Declares when fields are required or blank. It binds those that are conditional for the kind of report."""

    def register(decide: Condition) -> Condition:
        declared = declare(id, decide.__doc__, ESMA, fields, warns=warns)
        _declared.append(_Declared(declared, each.name if each else "", tuple(actions.split()), condition=decide))
        return decide

    return register


class _Plan(NamedTuple):
    group: str
    checks: list[tuple[Rule, Check]]
    conditions: list[tuple[Rule, Condition, frozenset[str]]]


@cache
def _plans(message: Message, kind: Kind) -> list[_Plan]:
    needs = needs_of(message, kind)
    plans: dict[str, _Plan] = {}
    for each in _declared:
        if each.rule.regime != message.regime or (each.actions and kind.action not in each.actions):
            continue
        plan = plans.setdefault(each.group, _Plan(each.group, [], []))
        if each.check and any(needs[number] is not Need.FORBIDDEN for number in each.triggers):
            plan.checks.append((each.rule, each.check))
        bound = frozenset(number for number in each.rule.fields if needs[number] is Need.CONDITIONAL)
        if each.condition and bound:
            plan.conditions.append((each.rule, each.condition, bound))
    return [plan for plan in plans.values() if plan.checks or plan.conditions]


def apply_checks(report: Report, kind: Kind, findings: list[Finding]) -> None:
    for group, checks, conditions in _plans(report.message, kind):
        for part in report.groups.get(group, ()) if group else (report.fields,):
            for declared, check in checks:
                if fault := check(part, report):
                    faults = fault if isinstance(fault, list) else [fault]
                    findings.extend(declared.finding(each, *report.place_of(part)) for each in faults)
            present = part.keys()
            for declared, decide, bound in conditions:
                decision = decide(part, report)
                if decision is None:
                    continue
                required, reason = decision
                if required and not present >= bound:
                    faults = [Fault(number, None, f"a value, because {reason}") for number in bound - present]
                elif not required and not bound.isdisjoint(part):
                    faults = [Fault(n, sent(part, n), f"no value, because {reason}") for n in bound & present]
                else:
                    continue
                findings.extend(declared.finding(fault, *report.place_of(part)) for fault in faults)
