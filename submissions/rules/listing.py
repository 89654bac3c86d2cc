"""The public catalogue of rules and fields, for its pages and its JSON alike."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from portal.standards.fields import Field, Need
from portal.standards.iso20022.message import Message, Step
from portal.standards.regimes import EMIR, MESSAGES, SFTR
from portal.standards.sftr.tolerances import RECONCILED, Reconciled

from . import RULES, Rule


def regime_in(asked: Mapping[str, Any]) -> str:
    return EMIR if asked.get("regime") == EMIR else SFTR


def message_of(field: Field) -> Message:
    return next(message for message in MESSAGES.values() if message.fields.get(field.number) is field)


def rules_of(field: Field) -> list[Rule]:
    regime = message_of(field).regime
    return [rule for rule in RULES.values() if field.number in rule.fields and rule.regime == regime]


def reconciliation_of(field: Field) -> Reconciled | None:
    return RECONCILED.get(field.number) if message_of(field).regime == SFTR else None


@cache
def places_of(field: Field) -> dict[str, list[str]]:
    """Each path below the action's element at which the field may be reported, with the actions that have it."""
    actions_at: dict[str, list[str]] = {}
    message = message_of(field)
    for action in message.actions:
        if all(field.need(kind) is Need.FORBIDDEN for kind in message.kinds if kind.action == action):
            continue
        for path in field.places:
            if path and _exists(message.plan(action), path.removesuffix("/@Ccy")):
                actions = actions_at.setdefault(_shortened(path), [])
                if action not in actions:
                    actions.append(action)
    return actions_at


def _shortened(path: str) -> str:
    """The many classes of commodity are shown as one path."""
    above, classification, below = path.partition("/Cmmdty/Clssfctn/")
    if not classification:
        return path
    element = below.split("/")[-1]
    return f"{above}{classification}…/{element}"


def _exists(step: Step, path: str) -> bool:
    for name in path.split("/"):
        if name not in step.below:
            return False
        step = step.below[name]
    return True


def rule_as_json(rule: Rule) -> dict[str, Any]:
    return {
        "id": rule.id,
        "title": rule.title,
        "explanation": rule.paragraphs[1:],
        "category": rule.category,
        "severity": rule.severity,
        "source": rule.source,
        "fields": rule.fields,
        "regime": rule.regime,
        "needs_repository": rule.needs_repository,
    }


def field_as_json(field: Field) -> dict[str, Any]:
    reconciled = reconciliation_of(field)
    return {
        "number": field.number,
        "name": field.name,
        "message": message_of(field).name,
        "meaning": field.meaning,
        "format": field.format.words,
        "codes": field.format.codes,
        "sheet_codes": field.format.letters,
        "applies_to": field.section.applies_to if field.section else None,
        "places": places_of(field),
        "obligations": [
            kind._asdict() | {"need": field.need(kind)}
            for kind in message_of(field).kinds
            if field.need(kind) is not Need.FORBIDDEN
        ],
        "rules": [rule.id for rule in rules_of(field)],
        "reconciled": {"tolerance": reconciled.tolerance.name, "from": reconciled.start} if reconciled else None,
    }
