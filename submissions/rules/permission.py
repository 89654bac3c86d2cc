"""Article 1(1)(a) and (c): the sender is who the report says, and may report for the counterparty."""

from portal.standards.regimes import MESSAGE_OF
from portal.standards.registry import Authority
from submissions.log.findings import Category, Finding
from submissions.log.subjects import Subject
from submissions.state.entries import Entry, Side

from .catalogue import Fault, Rule, article, declare


def _rule(id: str, text: str, *, point: str, fields: str = "") -> Rule:
    return declare(id, text, article(point), fields, category=Category.PERMISSION, needs_repository=True)


NOT_ENROLLED = _rule(
    "sender-not-enrolled",
    "A file must come from a firm or service provider that the repository has enrolled.",
    point="a",
)
NOT_THE_SENDER = _rule(
    "submitter-is-not-the-sender",
    "The report submitting entity is the organisation that sent the file.",
    point="a",
    fields="1.2 3.3 4.3",
)
NOT_AUTHORISED = _rule(
    "submitter-not-authorised",
    """The sender must be the reporting counterparty, or have its delegation on the day of receipt.

    The counterparty's administrator grants one on the Delegations page.

    Under Article 4(3) of SFTR, two entities need none if they are named in 1.10: the manager of a fund, where GLEIF
    records that; and a financial counterparty, for its SFTs with a firm that is enrolled as non-financial. Either may
    delegate in turn. Being named in the report is not enough.""",
    point="c",
    fields="1.3 1.2 1.10 3.4 4.4",
)
OUT_OF_REACH = _rule(
    "started-by-another-submitter",
    """A financial counterparty that reports for a non-financial one reaches only what it or its delegate started.

    That goes for SFTs, pools, margin and reuse, and for those that it was handed. What the non-financial counterparty
    reports itself, or has another report, is closed to it without a delegation. So it may not send a pool that
    would take such an SFT over.""",
    point="c",
    fields="1.2 3.3 4.3",
)


def out_of_reach(entry: Entry, side: Side, authority: Authority) -> Finding:
    """It says nothing of what is stored."""
    expected = f"a submitter with the delegation of {side.counterparty}, since {side.responsible} did not start this"
    return OUT_OF_REACH.finding(Fault(MESSAGE_OF[entry.subject].numbers.submitter, authority.lei, expected))


def responsible_for(entry: Entry, side: Side, authority: Authority) -> str:
    """1.10. Where the action may leave it out, the principal whom the law makes responsible, if there is one."""
    if entry.subject in (Subject.MARGIN, Subject.REUSE):
        may_leave_it_out = entry.action != "NEWT"
    else:
        may_leave_it_out = entry.action in ("EROR", "ETRM", "VALU")
    if side.responsible or not may_leave_it_out or side.counterparty in authority.principals:
        return side.responsible
    return authority.principal_for(side.counterparty, side.other)


def permission_findings(entry: Entry, authority: Authority) -> list[Finding]:
    findings: list[Finding] = []
    message = MESSAGE_OF[entry.subject]
    if entry.submitter and entry.submitter != authority.lei:
        fault = Fault(message.numbers.submitter, entry.submitter, f"{authority.lei}, which sent the file")
        findings.append(NOT_THE_SENDER.under(message.regime).finding(fault))
    for count, side in enumerate(entry.sides, 1):
        if side.counterparty and not authority.covers(side.counterparty, side.other, side.responsible):
            expected = f"a counterparty that has delegated its reporting to {authority.lei}"
            fault = Fault(message.numbers.counterparty, side.counterparty, expected)
            rule = NOT_AUTHORISED.under(message.regime)
            if len(entry.sides) > 1:
                findings.append(rule.finding(fault, place=f"side {count}", side=count))
            else:
                findings.append(rule.finding(fault))
    return findings
