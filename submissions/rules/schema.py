"""Article 1(1)(b): each record follows the ISO 20022 schema."""

from pathlib import Path

from lxml import etree

from portal.standards.iso20022 import validation
from portal.standards.iso20022.message import Message
from submissions.log.findings import Category, Finding

from .catalogue import Fault, Rule, article, declare

VALUE = declare(
    "schema-value",
    """A value must have the type, length and codes that the schema gives its element.

    Numbers take a point and no thousands separators. Amounts have no sign: a negative one has Sgn set to false.""",
    article("b"),
    category=Category.SCHEMA,
)
ELEMENTS = declare(
    "schema-elements",
    """A record must have the elements that the schema requires, in its order, and no others.

    The other records of the file are still judged, unless the repository is set to refuse such a file whole.""",
    article("b"),
    category=Category.SCHEMA,
)
FURTHER = declare(
    "schema-further",
    """A record must also meet any further schema that the repository's operator has installed.

    ESMA's usage guidelines are one such schema. None is installed unless the operator adds it.""",
    article("b"),
    category=Category.SCHEMA,
)


def schema_findings(message: Message, record: etree._Element, further_schemas: Path | None) -> list[Finding]:
    findings = []
    for breach in validation.breaches(message, record):
        findings.append(_finding(VALUE if breach.is_value else ELEMENTS, message, breach))
    if further_schemas and not findings:
        for breach in validation.further_breaches(message, record, further_schemas):
            findings.append(_finding(FURTHER, message, breach))
    return findings


def _finding(rule: Rule, message: Message, breach: validation.Breach) -> Finding:
    rule = rule.under(message.regime)
    fault = Fault(breach.number, breach.value, breach.expected)
    side = _side_at(breach.path, message)
    if breach.is_value:
        return rule.finding(fault, breach.path, side)
    about = f"{message.fields[breach.number]}: " if breach.number else ""
    return rule.saying(about + breach.message, fault, breach.path, side)


def _side_at(path: str, message: Message) -> int | None:
    sides = "/".join(message.sides_at)
    if f"{sides}[2]" in path:
        return 2
    if f"{sides}/" in path:
        return 1
    return None
