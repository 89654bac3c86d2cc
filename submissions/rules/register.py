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

from .catalogue import ESMA, Fault, article, declare

LEI_FIELDS = "1.2 1.3 1.10 1.11 1.13 1.14 1.15 1.16 1.17 1.18 2.7 2.54 2.93 3.3 3.4 3.5 3.6 4.3 4.4 4.5"
_SOURCE = f"{article('a')} and (k); Regulation 2019/363, Article 2; ESMA's validation rules"

NOT_REGISTERED = declare(
    "lei-not-registered",
    "An LEI must be in GLEIF's register.\n\nThis applies once the operator has loaded the complete register.",
    _SOURCE, LEI_FIELDS, needs_repository=True,
)  # fmt: skip
NOT_KNOWN = declare(
    "lei-not-known-here",
    """An LEI should be in the part of GLEIF's register that this repository holds.

    Until the operator has loaded the complete register, an LEI that is missing from it only warns.""",
    _SOURCE, LEI_FIELDS, warns=True, needs_repository=True,
)  # fmt: skip
STATUS = declare(
    "lei-status",
    """An LEI must have a status that its field allows.

    The submitter, the reporting counterparty and the entity responsible must be issued, pending transfer or pending
    archival. Any other party may also be lapsed. So that an SFT can always be closed, ETRM lets the counterparties and
    the entity responsible be lapsed or retired, and EROR lets the submitter and the counterparties have any status.""",
    _SOURCE, LEI_FIELDS, needs_repository=True,
)  # fmt: skip
BRANCH = declare(
    "lei-of-a-branch",
    "An LEI must be that of a legal entity, not of a branch.\n\nName the head office, and the branch in 1.7 or 1.8.",
    _SOURCE, LEI_FIELDS, needs_repository=True,
)  # fmt: skip
CENTRAL_BANK = declare(
    "counterparty-is-escb-member",
    "An SFT with a member of the European System of Central Banks is not reported under SFTR.",
    f"{ESMA}; Regulation 2015/2365, Article 2(3)", "1.11 3.6", needs_repository=True,
)  # fmt: skip
COUNTRY = declare(
    "country-differs-from-register",
    "The other counterparty's country must be that of its legal address in GLEIF's register.",
    fields="1.12 1.11", needs_repository=True,
)  # fmt: skip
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

_ACTIVE = ("ISSUED", "PENDING_TRANSFER", "PENDING_ARCHIVAL")
_USABLE = (*_ACTIVE, "LAPSED")
_CLOSABLE = (*_USABLE, "RETIRED")
_ANY = None
_STATUSES: dict[tuple[str, str], tuple[str, ...] | None] = {
    ("1.2", ""): _ACTIVE, ("1.2", "ETRM"): _ACTIVE, ("1.2", "EROR"): _ANY,
    ("1.3", ""): _ACTIVE, ("1.3", "ETRM"): _CLOSABLE, ("1.3", "EROR"): _ANY,
    ("1.10", ""): _ACTIVE, ("1.10", "ETRM"): _CLOSABLE, ("1.10", "EROR"): _CLOSABLE,
    ("1.11", ""): _USABLE, ("1.11", "ETRM"): _CLOSABLE, ("1.11", "EROR"): _ANY,
}  # fmt: skip

# Field, identifier, ETRM or EROR or "", what else the rule needs (1.12, or the day of execution), side.
Mention = tuple[str, str, str, str | date | None, int | None]


class Registers(NamedTuple):
    leis: dict[str, Registration] | None  # None: there is no register to ask
    is_complete: bool
    venues: dict[str, Mic]


# The parties of a margin or reuse report are held to the same as those of a trade report.
_AS_IN_TABLE_1 = {"3.3": "1.2", "3.4": "1.3", "3.5": "1.10", "3.6": "1.11", "4.3": "1.2", "4.4": "1.3", "4.5": "1.10"}
_VENUE_FIELDS = {each.numbers.venue: each.regime for each in MESSAGES.values()}
_IN_A_SIDE = ("1.3", "1.10", "1.11", "1.13", "1.14", "1.15", "1.16", "1.17", "1.18")


def mentions(report: Report) -> list[Mention]:
    fields, sides, venue = report.fields, report.sides, report.numbers.venue
    found: list[Mention] = [(venue, fields[venue], "", report.executed_on, None)] if venue in fields else []
    if report.message.regime != SFTR:  # an archive names firms that have since gone
        return found
    closing = report.action if report.action in ("ETRM", "EROR") else ""
    for count, side in enumerate(sides, 1):
        own, country = count if len(sides) > 1 else None, side.get("1.12")
        for number in _IN_A_SIDE if report.message is TRADES else _AS_IN_TABLE_1:
            if type(lei := side.get(number)) is str:  # and so neither absent nor a NotAnLei
                found.append((number, lei, closing, country if number == "1.11" else None, own))
    for number, parts in (("1.2", (fields,)), ("2.7", (fields,)), ("2.54", report.assets), ("2.93", report.components)):
        for part in parts:
            if type(lei := part.get(number)) is str:
                found.append((number, lei, closing, None, None))
    return found


def is_lei(mention: Mention) -> bool:
    return mention[0] not in _VENUE_FIELDS


def judge(mention: Mention, registers: Registers) -> Iterator[Finding]:
    number, code, closing, detail, side = mention
    place = (side and f"side {side}") or None
    if not is_lei(mention):
        venue, regime = registers.venues.get(code), _VENUE_FIELDS[number]
        if venue is None:
            yield VENUE.under(regime).finding(Fault(number, code, "a MIC on the ISO 10383 list, or XOFF or XXXX"))
        elif venue.expired_on and isinstance(detail, date) and venue.expired_on < detail:
            yield EXPIRED_VENUE.under(regime).finding(
                Fault(number, code, f"a current MIC; this one expired on {venue.expired_on}")
            )
        return
    if registers.leis is None:
        return
    known = registers.leis.get(code)
    if known is None:
        rule = NOT_REGISTERED if registers.is_complete else NOT_KNOWN
        yield rule.finding(
            Fault(number, code, "an LEI that is in the repository's copy of GLEIF's register"), place, side
        )
        return
    part = _AS_IN_TABLE_1.get(number, number)
    allowed = _STATUSES.get((part, closing), _USABLE)
    if allowed is _ANY:
        return
    if known.status not in allowed:
        expected = f"an LEI whose status is {', '.join(allowed[:-1])} or {allowed[-1]}; this one is {known.status}"
        yield STATUS.finding(Fault(number, code, expected), place, side)
    if known.is_branch:
        yield BRANCH.finding(Fault(number, code, "the LEI of the head office, not of a branch"), place, side)
    if part == "1.11" and known.is_escb_member:
        yield CENTRAL_BANK.finding(Fault(number, code, "a counterparty that is not an EU central bank"), place, side)
    if detail and known.country and detail != known.country:
        yield COUNTRY.finding(Fault("1.12", detail, f"{known.country}, as GLEIF has it for {code}"), place, side)
