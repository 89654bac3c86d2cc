"""Judges the content of one trade report, and reduces it to an entry."""

from functools import lru_cache

import orjson

from portal.standards.iso20022.reader import Part, digest

from ..entries import Entry, Loan, Side, Subject, Summary, key_of
from ..rules.catalogue import Finding
from ..rules.checks import apply_checks
from ..rules.formats import check_formats
from ..rules.obligations import check_obligations
from ..rules.trade import Trade

_LOAN_ACTIONS = frozenset({"NEWT", "MODI", "POSC", "CORR"})
_SFT, _POOL = Subject.SFT.value, Subject.POOL.value
_pool_key = lru_cache(maxsize=8192)(key_of)


def check_content(trade: Trade, findings: list[Finding]) -> None:
    kind = trade.kind
    check_obligations(trade, kind, findings)
    check_formats(trade, findings)
    apply_checks(trade, kind, findings)


def summary_of(trade: Trade | None, findings: list[Finding], line: int | None) -> Summary:
    if trade is None:
        return findings, line, None, "", "", "", ""
    side = trade.sides[0] if trade.sides else {}
    parties = str(side.get("1.3", "")), str(side.get("1.11", ""))
    return findings, line, trade.report.record_id, trade.action, trade.fields.get("2.1", ""), *parties


def entry_of(trade: Trade | None, findings: list[Finding], line: int | None) -> Entry:
    if trade is None:
        return Entry(findings, line=line)
    fields, action = trade.fields, trade.action
    loan = _loan(trade) if action in _LOAN_ACTIONS and trade.sft_type else None
    is_pool = trade.is_pool
    sides = [_side(trade, count, side, is_pool) for count, side in enumerate(trade.sides[:2] or [{}])]
    return Entry(
        findings,
        tuple(sides),
        loan,
        line,
        trade.report.record_id,
        action,
        _POOL if is_pool else _SFT,
        str(fields.get("1.2", "")),
        fields.get("2.1", ""),
        trade.sft_type or "",
        fields.get("2.9", ""),
        trade.event_date,
        trade.reported_on,
        fields.get("2.15"),
        fields.get("2.73"),
        bool(fields.get("2.72")),
        action == "COLU" or trade.carries_collateral,
        bool(trade.components),
        action == "VALU" or any("2.57" in asset for asset in trade.assets),
    )


def _loan(trade: Trade) -> Loan:
    fields = trade.fields
    if trade.sft_type == "SLEB":
        amount, currency = fields.get("2.56"), fields.get("2.56 currency", "")
    elif trade.sft_type == "MGLD":
        amount, currency = fields.get("2.69"), fields.get("2.70", [""])[0]
    else:
        amount, currency = fields.get("2.37"), fields.get("2.39", [""])[0]
    level, portfolio = fields.get("2.99", ""), fields.get("2.97", "")
    return Loan(level, trade.executed_on, fields.get("2.13"), trade.maturity_date, amount, currency, portfolio)


def _side(trade: Trade, count: int, side: Part, is_pool: bool) -> Side:
    counterparty, other = str(side.get("1.3", "")), str(side.get("1.11", ""))
    responsible, role = str(side.get("1.10", "")), side.get("1.9", "")
    key = pool = None
    if counterparty and other:
        if trade.sft_type and (agreement := trade.fields.get("2.9")):
            agents = side.get("1.14", ""), side.get("1.18", "")
            pool = _pool_key(_POOL, counterparty, other, trade.sft_type, agreement[:50], *agents)
        if uti := trade.fields.get("2.1"):
            key = key_of(_SFT, counterparty, other, uti)
        elif is_pool:
            key = pool
    as_sent, plain = trade.report.as_json()
    if len(trade.sides) > 1:
        as_sent, plain = _with_one_side(as_sent, count), _with_one_side(plain, count)
    return Side(counterparty, other, responsible, role, key, pool, as_sent, digest(trade.action, plain))


def _with_one_side(json: bytes, count: int) -> bytes:
    """So that what is stored for a firm holds nothing of the other's Table 1."""
    content = orjson.loads(json)
    parties = content["CtrPtySpcfcData"]
    parties["CtrPty"] = parties["CtrPty"][count : count + 1]
    return orjson.dumps(content)
