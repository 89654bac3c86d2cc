"""Reduces a report to an entry. It judges nothing. No Django."""

from collections.abc import Sequence

import orjson

from portal.standards.formats import NotAnLei
from portal.standards.iso20022.message import LEVEL, Message
from portal.standards.iso20022.reader import Content, Part, digest
from portal.standards.sftr import TRADES, reuse
from submissions.log.findings import Finding
from submissions.log.report import Report
from submissions.log.subjects import Subject, key_of, pool_key, reuse_key

from . import tags
from .entries import NO_COMPONENTS, Collateral, Entry, Loan, Side, Summary

_ACTIONS_WITH_A_LOAN = frozenset({"NEWT", "MODI", "POSC", "CORR"})
_SFT = Subject.SFT.value  # plain strings compare sooner
_POOL = Subject.POOL.value


def summary_of(message: Message, report: Report | None, findings: list[Finding], line: int | None) -> Summary:
    """There is no `report` if the record could not be read at all."""
    if report is None:
        return Summary(findings, line, message.subject)
    side = report.sides[0] if report.sides else {}
    numbers = message.numbers
    return Summary(
        findings=findings,
        line=line,
        subject=_POOL if report.is_pool else message.subject,
        record_id=report.record.record_id,
        action=report.action,
        uti=report.fields.get(numbers.identifier, ""),
        counterparty=str(side.get(numbers.counterparty, "")),
        other_counterparty=str(side.get(numbers.other, "")),
        submitter=str(report.submitter),
    )


def entry_of(message: Message, report: Report | None, findings: list[Finding], line: int | None) -> Entry:
    if report is None:
        return Entry(findings, line=line, subject=message.subject)
    if message is TRADES:
        return _trade(report, findings, line)
    if message.subject == Subject.DERIVATIVE:
        return _derivative(report, findings, line)
    return _margin_or_reuse(report, findings, line)


def _sides_of(report: Report) -> Sequence[Part]:
    """One or two, even of a record that breaks the schema with none or three."""
    return report.sides[:2] or [{}]


def _trade(report: Report, findings: list[Finding], line: int | None) -> Entry:
    fields = report.fields
    action = report.action
    is_pool = report.is_pool
    return Entry(
        findings=findings,
        sides=tuple([_side(report, index, side, is_pool) for index, side in enumerate(_sides_of(report))]),
        loan=_loan(report) if action in _ACTIONS_WITH_A_LOAN and report.sft_type else None,
        collateral=_collateral(report.components) if report.components else NO_COMPONENTS,
        line=line,
        record_id=report.record.record_id,
        action=action,
        subject=_POOL if is_pool else _SFT,
        submitter=str(fields.get("1.2", "")),
        uti=fields.get("2.1", ""),
        sft_type=report.sft_type or "",
        agreement=fields.get("2.9", ""),
        event_date=report.event_date,
        reported_at=report.reported_at,
        termination_date=fields.get("2.15"),
        net_exposure=fields.get("2.73"),
        uncollateralised=bool(fields.get("2.72")),
        carries_collateral=action == "COLU" or report.carries_collateral,
        carries_valuation=action == "VALU" or any("2.57" in asset for asset in report.assets),
        market_value=fields.get("2.57"),
        market_currency=fields.get("2.57 currency", ""),
    )


def _collateral(components: Sequence[Part]) -> Collateral:
    values = []
    haircuts = []
    for component in components:
        if component.get("2.88"):
            values.append(f"{component['2.88 currency']} {component['2.88']}")
        elif component.get("2.76"):
            values.append(f"{component['2.77']} {component['2.76']}")
        if component.get("2.89"):
            haircuts.append(component["2.89"])
    return Collateral(
        has_components=True,
        isins=_isins(components, "2.78"),
        values=" ".join(values),
        tags=tags.of_collateral(components),
        haircut=max(haircuts, key=float, default=None),
    )


def _isins(parts: Sequence[Part], number: str) -> str:
    return " ".join([part[number] for part in parts if number in part]) if parts else ""


def _loan(report: Report) -> Loan:
    fields = report.fields
    if report.sft_type == "SLEB":
        amount = fields.get("2.56")
        currency = fields.get("2.56 currency", "")
    elif report.sft_type == "MGLD":
        amount = fields.get("2.69")
        currency = fields.get("2.70", [""])[0]
    else:
        amount = fields.get("2.37")
        currency = fields.get("2.39", [""])[0]
    benchmark = fields.get("2.59", "")
    for rate in report.rates:
        benchmark = benchmark or rate.get("2.25", "")
    return Loan(
        portfolio=fields.get("2.97", ""),
        isins=_isins(report.assets, "2.41"),
        level=fields.get("2.99", ""),
        executed_on=report.executed_on,
        value_date=fields.get("2.13"),
        maturity_date=report.maturity_date,
        amount=amount,
        currency=currency,
        venue=fields.get("2.8", ""),
        is_cleared=fields.get("2.5", False),
        method=fields.get("2.20", ""),
        benchmark=benchmark,
        tags=tags.of_a_loan(fields, currency, report.assets, report.rates),
    )


def _side(report: Report, index: int, side: Part, is_pool: bool) -> Side:
    counterparty = str(side.get("1.3", ""))
    other = str(side.get("1.11", ""))
    tri_party_agent = str(side.get("1.14", ""))
    agent_lender = str(side.get("1.18", ""))
    key = None
    pool = None
    if counterparty and other:
        if report.sft_type and (agreement := report.fields.get("2.9")):
            pool = pool_key(counterparty, other, report.sft_type, agreement, tri_party_agent, agent_lender)
        if uti := report.fields.get("2.1"):
            key = key_of(_SFT, counterparty, other, uti)
        elif is_pool:
            key = pool
    as_sent, normalised = report.record.as_json()
    if len(report.sides) > 1:
        is_normalised = as_sent == normalised
        as_sent = orjson.dumps(_with_one_side(report, as_sent, index))
        normalised = as_sent if is_normalised else orjson.dumps(_with_one_side(report, normalised, index))
    return Side(
        counterparty=counterparty,
        other=other,
        responsible=str(side.get("1.10", "")),
        role=side.get("1.9", ""),
        state_id=key,
        pool=pool,
        tri_party_agent=tri_party_agent,
        agent_lender=agent_lender,
        content=as_sent,
        digest=digest(report.action, normalised),
        branch=side.get("1.7", ""),
        other_branch=side.get("1.8", ""),
        other_country=side.get("1.12", ""),
        is_with_person=type(side.get("1.11")) is NotAnLei,
        tags=tags.of_a_side(side) if is_pool or report.action in _ACTIONS_WITH_A_LOAN else "",
    )


def _with_one_side(report: Report, json: bytes, index: int) -> Content:
    """So that what is stored for a firm holds nothing of the other's Table 1."""
    content: Content = orjson.loads(json)
    if sides := report.message.sides_of(content):
        return report.message.with_sides(content, sides[index : index + 1])
    return content


def _derivative(report: Report, findings: list[Finding], line: int | None) -> Entry:
    return Entry(
        findings=findings,
        sides=tuple(_side_of_a_derivative(report, index, side) for index, side in enumerate(_sides_of(report))),
        line=line,
        action=report.action,
        subject=report.message.subject,
        submitter=str(report.submitter),
        uti=report.fields.get("2.12", ""),
        sft_type=report.fields.get("2.1", ""),
    )


def _side_of_a_derivative(report: Report, index: int, side: Part) -> Side:
    counterparty = str(side.get("1.2", ""))
    other = str(side.get("1.4", ""))
    legal_key = (counterparty, other, report.fields.get("2.12", ""))
    as_sent, normalised = (
        orjson.dumps(_with_one_side(report, json, index) | {LEVEL: report.kind.level})
        for json in report.record.as_json()
    )
    return Side(
        counterparty=counterparty,
        other=other,
        state_id=key_of(Subject.DERIVATIVE, *legal_key) if all(legal_key) else None,
        content=as_sent,
        digest=digest(report.action, normalised),
        tags=tags.of_a_derivative(report.fields, side),
    )


def _margin_or_reuse(report: Report, findings: list[Finding], line: int | None) -> Entry:
    """Its state has one part, which stands where an SFT's loan does."""
    numbers = report.numbers
    subject = report.message.subject
    parties = _sides_of(report)[0]
    counterparty = str(parties.get(numbers.counterparty, ""))
    other = str(parties.get(numbers.other, ""))
    responsible = str(parties.get(numbers.responsible, ""))
    portfolio = report.fields.get(numbers.identifier, "")
    if subject == Subject.MARGIN:
        key = key_of(subject, counterparty, other, portfolio) if counterparty and other and portfolio else None
    else:
        key = reuse_key(counterparty, responsible) if counterparty else None
    as_sent, normalised = report.record.as_json()
    side = Side(
        counterparty=counterparty,
        other=other,
        responsible=responsible,
        state_id=key,
        content=as_sent,
        digest=digest(report.action, normalised),
    )
    amounts = Loan(portfolio=portfolio, isins=_isins(report.groups.get(reuse.REUSED.name, ()), "4.7"))
    return Entry(
        findings=findings,
        sides=(side,),
        loan=None if report.action == "EROR" else amounts,
        line=line,
        record_id=report.record.record_id,
        action=report.action,
        subject=subject,
        submitter=str(report.submitter),
        uti=portfolio,
        event_date=report.event_date,
        reported_at=report.reported_at,
    )
