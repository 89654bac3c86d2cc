"""Judges the content of one report, and reduces it to an entry."""

from collections.abc import Sequence

import orjson

from portal.standards.formats import NotAnLei
from portal.standards.iso20022.message import LEVEL, Message
from portal.standards.iso20022.reader import Content, Part, digest
from portal.standards.sftr import TRADES, reuse
from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.log.subjects import Subject, key_of, pool_key

from . import tags
from .entries import Entry, Loan, Side, Summary

_LOAN_ACTIONS = frozenset({"NEWT", "MODI", "POSC", "CORR"})
_SFT, _POOL = Subject.SFT.value, Subject.POOL.value


def summary_of(message: Message, report: Report | None, findings: list[Finding], line: int | None) -> Summary:
    if report is None:
        return findings, line, None, message.subject, "", "", "", "", ""
    side, numbers = report.sides[0] if report.sides else {}, message.numbers
    parties = str(side.get(numbers.counterparty, "")), str(side.get(numbers.other, "")), str(report.submitter)
    subject, name = _POOL if report.is_pool else message.subject, report.fields.get(numbers.identifier, "")
    return findings, line, report.record.record_id, subject, report.action, name, *parties


def entry_of(message: Message, report: Report | None, findings: list[Finding], line: int | None) -> Entry:
    if report is None:
        return Entry(findings, line=line, subject=message.subject)
    if message.subject == Subject.DERIVATIVE:
        return _derivative(report, findings, line)
    if message is not TRADES:
        return _balance(report, findings, line)
    fields, action, is_pool = report.fields, report.action, report.is_pool
    sides = [_side(report, count, side, is_pool) for count, side in enumerate(report.sides[:2] or [{}])]
    return Entry(
        findings,
        tuple(sides),
        _loan(report) if action in _LOAN_ACTIONS and report.sft_type else None,
        line,
        report.record.record_id,
        action,
        _POOL if is_pool else _SFT,
        str(fields.get("1.2", "")),
        fields.get("2.1", ""),
        report.sft_type or "",
        fields.get("2.9", ""),
        report.event_date,
        report.reported_on,
        fields.get("2.15"),
        fields.get("2.73"),
        bool(fields.get("2.72")),
        action == "COLU" or report.carries_collateral,
        bool(report.components),
        _isins(report.components, "2.78"),
        action == "VALU" or any("2.57" in asset for asset in report.assets),
        *(_collateral(report.components) if report.components else ()),
    )


def _collateral(components: Sequence[Part]) -> tuple[str, str, str | None]:
    words: list[str] = []
    for part in components:
        if part.get("2.88"):
            words += part["2.88 currency"], part["2.88"]
        elif part.get("2.76"):
            words += part["2.77"], part["2.76"]
    haircut = max((part["2.89"] for part in components if part.get("2.89")), key=float, default=None)
    return " ".join(words), tags.of_collateral(components), haircut


def _isins(parts: Sequence[Part], number: str) -> str:
    return " ".join([part[number] for part in parts if number in part]) if parts else ""


def _loan(report: Report) -> Loan:
    fields = report.fields
    if report.sft_type == "SLEB":
        amount, currency = fields.get("2.56"), fields.get("2.56 currency", "")
    elif report.sft_type == "MGLD":
        amount, currency = fields.get("2.69"), fields.get("2.70", [""])[0]
    else:
        amount, currency = fields.get("2.37"), fields.get("2.39", [""])[0]
    benchmark = fields.get("2.59", "")
    for rate in report.rates:
        benchmark = benchmark or rate.get("2.25", "")
    return Loan(
        fields.get("2.97", ""), _isins(report.assets, "2.41"), fields.get("2.99", ""), report.executed_on,
        fields.get("2.13"), report.maturity_date, amount, currency, fields.get("2.8", ""), fields.get("2.5", False),
        fields.get("2.20", ""), benchmark, tags.of_a_loan(fields, currency, report.assets, report.rates),
    )  # fmt: skip


def _side(report: Report, count: int, side: Part, is_pool: bool) -> Side:
    counterparty, other = str(side.get("1.3", "")), str(side.get("1.11", ""))
    responsible, role = str(side.get("1.10", "")), side.get("1.9", "")
    key = pool = None
    if counterparty and other:
        if report.sft_type and (agreement := report.fields.get("2.9")):
            agents = side.get("1.14", ""), side.get("1.18", "")
            pool = pool_key(counterparty, other, report.sft_type, agreement, *agents)
        if uti := report.fields.get("2.1"):
            key = key_of(_SFT, counterparty, other, uti)
        elif is_pool:
            key = pool
    as_sent, plain = report.record.as_json()
    if len(report.sides) > 1:
        as_sent, plain = (orjson.dumps(_one_side(report, each, count)) for each in (as_sent, plain))
    return Side(
        counterparty, other, responsible, role, key, pool, as_sent, digest(report.action, plain), side.get("1.7", ""),
        side.get("1.8", ""), side.get("1.12", ""), type(side.get("1.11")) is NotAnLei,
        tags.of_a_side(side) if is_pool or report.action in _LOAN_ACTIONS else "",
    )  # fmt: skip


def _one_side(report: Report, json: bytes, count: int) -> Content:
    """So that what is stored for a firm holds nothing of the other's Table 1."""
    content, message = orjson.loads(json), report.message
    return message.with_sides(content, sides[count : count + 1]) if (sides := message.sides_of(content)) else content


def _derivative(report: Report, findings: list[Finding], line: int | None) -> Entry:
    fields, subject, sides = report.fields, report.message.subject, []
    trade_id, level = fields.get("2.12", ""), {LEVEL: report.kind.level}
    for count, side in enumerate(report.sides[:2] or [{}]):
        parties = str(side.get("1.2", "")), str(side.get("1.4", ""))
        key = key_of(subject, *parties, trade_id) if all((*parties, trade_id)) else None
        as_sent, plain = (orjson.dumps(_one_side(report, each, count) | level) for each in report.record.as_json())
        own = tags.of_a_derivative(fields, side)
        sides.append(Side(*parties, key=key, content=as_sent, digest=digest(report.action, plain), tags=own))
    return Entry(
        findings, tuple(sides), None, line, None, report.action, subject, str(report.submitter), trade_id,
        fields.get("2.1", ""),
    )  # fmt: skip


def _balance(report: Report, findings: list[Finding], line: int | None) -> Entry:
    """A margin or reuse report. Its state has one part, which stands where an SFT's loan does."""
    numbers, subject = report.numbers, report.message.subject
    named = report.sides[0] if report.sides else {}
    counterparty, other, responsible = (
        str(named.get(n, "")) for n in (numbers.counterparty, numbers.other, numbers.responsible)
    )
    portfolio = report.fields.get(numbers.identifier, "")
    parts = (
        (counterparty, other, portfolio) if subject == Subject.MARGIN else (counterparty, responsible or counterparty)
    )
    as_sent, plain = report.record.as_json()
    key = key_of(subject, *parts) if all(parts) else None
    side = Side(counterparty, other, responsible, "", key, None, as_sent, digest(report.action, plain))
    amounts = (
        None if report.action == "EROR" else Loan(portfolio, _isins(report.groups.get(reuse.REUSED.name, ()), "4.7"))
    )
    return Entry(
        findings, (side,), amounts, line, report.record.record_id, report.action, subject, str(report.submitter),
        portfolio, event_date=report.event_date, reported_on=report.reported_on,
    )  # fmt: skip
