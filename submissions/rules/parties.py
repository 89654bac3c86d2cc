"""Article 1(1)(k): conditions on Table 1, the counterparties."""

from portal.standards.iso20022.reader import Part
from portal.standards.sftr.places import FULL, SIDE
from submissions.log.findings import Finding, errors_in
from submissions.log.report import Report

from .catalogue import FORMATS, Fault, declare
from .checks import BLANK, REQUIRED, Decision, condition, rule
from .obligations import sent

_FUND_SECTORS = frozenset({"UCIT", "AIFD", "K", "L"})

OTHER_SIDE_REJECTED = declare(
    "other-side-rejected",
    """A record with two sides is accepted or rejected as one.

    A counterparty whose own side is sound sees this in place of the other side's faults. The submitter sees those.""",
    "Regulation 2019/358, Article 1(3) and (4)",
    needs_repository=True,
)


def findings_of_side(findings: list[Finding], side: int, category: str | None) -> list[Finding]:
    """What one side of a record with two may be told."""
    told = [finding for finding in findings if finding.side in (None, side)]
    if category and not errors_in(told):
        message = "The record reports both sides, and the other side has a fault. Ask the submitter to send it again."
        told.insert(0, OTHER_SIDE_REJECTED.saying(message)._replace(category=category))
    return told


@condition("fund-type-required", "1.6", each=SIDE, actions=FULL)
def fund_type_required(side: Part, report: Report) -> Decision:
    """A fund, or a company in finance or real estate, must give its additional sector."""
    if _FUND_SECTORS.isdisjoint(side.get("1.5", ())):
        return None
    return REQUIRED, "the sector (1.5) includes UCIT, AIFD, K or L"


@condition("fund-type-expected", "1.6", each=SIDE, actions="EROR ETRM COLU VALU", warns=True)
def fund_type_expected(side: Part, report: Report) -> Decision:
    """A fund should give its additional sector on the short actions too.

    ESMA's rules are unclear for EROR, ETRM, COLU and VALU, so there its absence only warns."""
    return fund_type_required(side, report)


@condition("fund-type-not-applicable", "1.6", each=SIDE)
def fund_type_not_applicable(side: Part, report: Report) -> Decision:
    """No other counterparty gives an additional sector."""
    if "1.6" in side and "1.5" in side and _FUND_SECTORS.isdisjoint(side["1.5"]):
        return BLANK, "the sector (1.5) is none of UCIT, AIFD, K and L"
    return None


@condition("entity-responsible-expected", "3.5 4.5", each=SIDE, actions="NEWT", warns=True)
def entity_responsible_expected(side: Part, report: Report) -> Decision:
    """The NEWT of a margin or reuse report should name the entity responsible.

    Without it, the reporting counterparty is taken to be responsible. Later actions may leave it out."""
    return REQUIRED, "Annex I asks for it, though the schema does not"


@rule("agent-lender-on-buy-sell-back", "1.18", each=SIDE, warns=True)
def agent_lender_on_buy_sell_back(side: Part, report: Report) -> Fault | None:
    """A buy-sell back should not name an agent lender.

    ESMA's rules bar one here, but its Guidelines (Tables 7 and 16 to 22) have such cases, so this only warns."""
    if "1.18" in side and report.sft_type == "SBSC":
        return Fault("1.18", sent(side, "1.18"), "no value on a buy-sell back; another repository may refuse one")
    return None


@condition("clearing-member", "1.16", each=SIDE)
def clearing_member(side: Part, report: Report) -> Decision:
    """A cleared SFT names the clearing member, and one that is not cleared does not."""
    return when_cleared(report)


def when_cleared(report: Report) -> Decision:
    cleared = report.fields.get("2.5")
    if cleared is None:
        return None
    return (REQUIRED, "the SFT is cleared (2.5)") if cleared else (BLANK, "the SFT is not cleared (2.5)")


@rule("same-counterparties", "1.11 1.3", each=SIDE, source=FORMATS, warns=True)
def same_counterparties(side: Part, report: Report) -> Fault | None:
    """The two counterparties should be different."""
    if "1.11" in side and side["1.11"] == side.get("1.3"):
        return Fault("1.11", side["1.11"], "someone other than the reporting counterparty (1.3)")
    return None


@rule("sides-not-crossed", "1.11 1.3", each=SIDE, source=FORMATS)
def sides_not_crossed(side: Part, report: Report) -> Fault | None:
    """In a record with two sides, each reporting counterparty is the other side's other counterparty."""
    if len(report.sides) != 2 or side is not report.sides[1]:
        return None
    first = report.sides[0]
    if None in (first.get("1.3"), first.get("1.11"), side.get("1.3"), side.get("1.11")):
        return None
    name_each_other = first["1.3"] == side["1.11"] and first["1.11"] == side["1.3"]
    if not name_each_other or side["1.3"] == side["1.11"]:
        return Fault("1.11", side["1.11"], "the two sides to be different firms that name each other")
    return None


@rule("sides-not-opposite", "1.9", source=f"{FORMATS}, and Article 4", warns=True)
def sides_not_opposite(fields: Part, report: Report) -> Fault | None:
    """In a record with two sides, one should give the collateral and the other take it."""
    if len(report.sides) != 2:
        return None
    first, second = report.sides
    if "1.9" in first and first["1.9"] == second.get("1.9"):
        return Fault("1.9", first["1.9"], "GIVE on one side and TAKE on the other, or the two will not reconcile")
    return None
