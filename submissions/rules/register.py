"""Article 1(1)(a) and (k): LEIs and venues are checked against their registers.

A file names the same few thousand again and again, so each distinct mention is judged once.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from portal.standards.regimes import MESSAGES, SFTR
from portal.standards.registry import Registration
from portal.standards.sftr import TRADES
from portal.standards.venues import Mic
from submissions.log.findings import Finding
from submissions.log.report import Report

from .catalogue import ESMA, Fault, Rule, article, declare

LEI_FIELDS = "1.2 1.3 1.10 1.11 1.13 1.14 1.15 1.16 1.17 1.18 2.7 2.54 2.93 3.3 3.4 3.5 3.6 4.3 4.4 4.5"
_SOURCE = f"{article('a')} and (k); Regulation 2019/363, Article 2; ESMA's validation rules"

NOT_REGISTERED = declare(
    "lei-not-registered",
    "An LEI must be in GLEIF's register.\n\nThis applies once the operator has loaded the complete register.",
    source=_SOURCE,
    fields=LEI_FIELDS,
    needs_repository=True,
)
NOT_KNOWN = declare(
    "lei-not-known-here",
    """An LEI should be in the part of GLEIF's register that this repository holds.

    Until the operator has loaded the complete register, an LEI that is missing from it only warns.""",
    source=_SOURCE,
    fields=LEI_FIELDS,
    warns=True,
    needs_repository=True,
)
STATUS = declare(
    "lei-status",
    """An LEI must have a status that its field allows.

    The submitter, the reporting counterparty and the entity responsible must be issued, pending transfer or pending
    archival. Any other party may also be lapsed. So that an SFT can always be closed, ETRM lets the counterparties and
    the entity responsible be lapsed or retired, and EROR lets the submitter and the counterparties have any status.""",
    source=_SOURCE,
    fields=LEI_FIELDS,
    needs_repository=True,
)
BRANCH = declare(
    "lei-of-a-branch",
    "An LEI must be that of a legal entity, not of a branch.\n\nName the head office, and the branch in 1.7 or 1.8.",
    source=_SOURCE,
    fields=LEI_FIELDS,
    needs_repository=True,
)
CENTRAL_BANK = declare(
    "counterparty-is-escb-member",
    "An SFT with a member of the European System of Central Banks is not reported under SFTR.",
    source=f"{ESMA}; Regulation 2015/2365, Article 2(3)",
    fields="1.11",
    needs_repository=True,
)
MARGIN_WITH_CENTRAL_BANK = declare(
    "margin-with-escb-member",
    """Margin should not be reported against a member of the European System of Central Banks.

    An SFT with one is not reported under SFTR. ESMA's rules have no such check for margin, so this only warns.""",
    source=f"{article('k')}; Regulation 2015/2365, Article 2(3)",
    fields="3.6",
    warns=True,
    needs_repository=True,
)
COUNTRY = declare(
    "country-differs-from-register",
    "The other counterparty's country must be that of its legal address in GLEIF's register.",
    fields="1.12 1.11",
    needs_repository=True,
)
VENUE = declare(
    "venue-not-listed",
    """A trading venue must be on the ISO 10383 list.

    Over the counter, use XOFF or XXXX. If the venue is newer than the repository's list, ask the operator to load
    the current one.""",
    fields="2.8",
)
EXPIRED_VENUE = declare(
    "venue-expired", "A venue's code should not have expired before the SFT was agreed.", fields="2.8", warns=True
)

ACTIVE_STATUSES = ("ISSUED", "PENDING_TRANSFER", "PENDING_ARCHIVAL")
_USABLE = (*ACTIVE_STATUSES, "LAPSED")
_CLOSABLE = (*_USABLE, "RETIRED")
_ANY = None
# By field and closing action, where it is not `_USABLE`.
_STATUSES: dict[tuple[str, str], tuple[str, ...] | None] = {
    ("1.2", ""): ACTIVE_STATUSES, ("1.2", "ETRM"): ACTIVE_STATUSES, ("1.2", "EROR"): _ANY,
    ("1.3", ""): ACTIVE_STATUSES, ("1.3", "ETRM"): _CLOSABLE, ("1.3", "EROR"): _ANY,
    ("1.10", ""): ACTIVE_STATUSES, ("1.10", "ETRM"): _CLOSABLE, ("1.10", "EROR"): _CLOSABLE,
    ("1.11", ""): _USABLE, ("1.11", "ETRM"): _CLOSABLE, ("1.11", "EROR"): _ANY,
}  # fmt: skip


class Mention(NamedTuple):
    """An LEI or a MIC in a report, with all that its verdict depends on."""

    number: str
    code: str
    closing: str  # ETRM, EROR or ""
    detail: str | date | None  # of the other counterparty its country (1.12), and of a venue the day of execution
    side: int | None  # if the record has two

    @property
    def is_lei(self) -> bool:
        return self.number not in _VENUE_FIELDS


# A mention as a plain tuple, which is made and pickled many times faster. A report has about ten.
PlainMention = tuple[str, str, str, str | date | None, int | None]


class Registers(NamedTuple):
    leis: dict[str, Registration] | None  # None: there is no register to ask
    is_complete: bool
    venues: dict[str, Mic]


# The parties of a margin or reuse report are held to the same as those of a trade report.
_AS_IN_TABLE_1 = {"3.3": "1.2", "3.4": "1.3", "3.5": "1.10", "3.6": "1.11", "4.3": "1.2", "4.4": "1.3", "4.5": "1.10"}
_VENUE_FIELDS = {message.numbers.venue: message.regime for message in MESSAGES.values()}
_IN_A_SIDE = ("1.3", "1.10", "1.11", "1.13", "1.14", "1.15", "1.16", "1.17", "1.18")


def mentions_in(report: Report) -> list[PlainMention]:
    """An LEI is exactly a `str`. Any other identifier is a `NotAnLei`, and is not looked up."""
    mentions: list[PlainMention] = []
    fields = report.fields
    venue = report.numbers.venue
    if venue in fields:
        mentions.append((venue, fields[venue], "", report.executed_on, None))
    if report.message.regime != SFTR:  # an archive names firms that have since gone
        return mentions

    closing = report.action if report.action in ("ETRM", "EROR") else ""
    parties = _IN_A_SIDE if report.message is TRADES else _AS_IN_TABLE_1
    for count, side in enumerate(report.sides, 1):
        which_side = count if len(report.sides) > 1 else None
        for number in parties:
            if type(lei := side.get(number)) is str:
                country = side.get("1.12") if number == "1.11" else None
                mentions.append((number, lei, closing, country, which_side))
    for number in ("1.2", "2.7"):
        if type(lei := fields.get(number)) is str:
            mentions.append((number, lei, closing, None, None))
    for asset in report.assets:
        if type(lei := asset.get("2.54")) is str:
            mentions.append(("2.54", lei, closing, None, None))
    for component in report.components:
        if type(lei := component.get("2.93")) is str:
            mentions.append(("2.93", lei, closing, None, None))
    return mentions


def judge(mention: Mention, registers: Registers) -> list[Finding]:
    if not mention.is_lei:
        return _judge_venue(mention, registers.venues.get(mention.code))
    if registers.leis is None:
        return []
    faults = _faults_of_an_lei(mention, registers.leis.get(mention.code), is_complete=registers.is_complete)
    place = f"side {mention.side}" if mention.side else None
    return [rule.finding(fault, place, mention.side) for rule, fault in faults]


def _judge_venue(mention: Mention, venue: Mic | None) -> list[Finding]:
    executed_on = mention.detail
    if venue is None:
        rule = VENUE
        expected = "a MIC on the ISO 10383 list, or XOFF or XXXX"
    elif venue.expired_on and isinstance(executed_on, date) and venue.expired_on < executed_on:
        rule = EXPIRED_VENUE
        expected = f"a current MIC; this one expired on {venue.expired_on}"
    else:
        return []
    return [rule.under(_VENUE_FIELDS[mention.number]).finding(Fault(mention.number, mention.code, expected))]


def _faults_of_an_lei(
    mention: Mention, entity: Registration | None, *, is_complete: bool
) -> Iterator[tuple[Rule, Fault]]:
    number = mention.number
    lei = mention.code
    if entity is None:
        rule = NOT_REGISTERED if is_complete else NOT_KNOWN
        yield rule, Fault(number, lei, "an LEI that is in the repository's copy of GLEIF's register")
        return
    party = _AS_IN_TABLE_1.get(number, number)
    allowed = _STATUSES.get((party, mention.closing), _USABLE)
    if allowed is _ANY:
        return
    if entity.status not in allowed:
        expected = f"an LEI whose status is {', '.join(allowed[:-1])} or {allowed[-1]}; this one is {entity.status}"
        yield STATUS, Fault(number, lei, expected)
    if entity.is_branch:
        yield BRANCH, Fault(number, lei, "the LEI of the head office, not of a branch")
    if party == "1.11" and entity.is_escb_member:
        rule = CENTRAL_BANK if number == "1.11" else MARGIN_WITH_CENTRAL_BANK
        yield rule, Fault(number, lei, "a counterparty that is not an EU central bank")
    country = mention.detail
    if country and entity.country and country != entity.country:
        yield COUNTRY, Fault("1.12", country, f"{entity.country}, as GLEIF has it for {lei}")
