"""Whether a report is a rejected one, sent again under another UTI, party or action. No Django.

In doubt it is not: a rejection that stays can be dismissed, but one that is wrongly settled is a trade that nobody
reports. A record's id is never enough, since firms number the records of every file 1, 2, 3.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, cached_property
from hashlib import blake2b

import orjson

from portal.standards.iso20022.message import Message
from portal.standards.iso20022.values import Value, values_in
from portal.standards.regimes import MESSAGE_OF
from submissions.log.subjects import Subject

_EXECUTED_AT = re.compile(r'"(?:ExctnDtTm|ExctnTmStmp)":"([^"]*)')
_EVENT_DATE = re.compile(r'"EvtDt":"([^"]*)')
_NAMES_AND_STAMPS = re.compile(r'"(?:TechRcrdId|UnqTradIdr|RptgDtTm|EvtDt)":"[^"\\]*"')
_UTI = re.compile(r'"UnqTradIdr":"[^"\\]*"')
_HAVE_NO_UTI = (Subject.POOL, Subject.REUSE)
_TABLE_OF_PARTIES = "1."
_MOST_STRAY_LETTERS = 2
_LOOK_ALIKES = str.maketrans("OI", "01")
_WHOLE_REPORTS = ("NEWT", "MODI", "CORR", "POSC")
_ENDINGS = ("ETRM", "EROR")  # they have no amount or time of execution by which to know them again
_NEARLY_ALL = 0.9


class Likeness(IntEnum):
    NONE = 0
    BY_ID = 1  # only the record's id speaks for it, and nothing against
    BY_STAMP = 2  # an ending in which only the UTI has changed, and not even its id or reporting timestamp
    SAME = 3


@dataclass(frozen=True)
class Sent:
    """One side of a record."""

    id: int
    record_id: str
    subject: str
    action: str  # empty if it had none that is known
    uti: str
    counterparty: str
    other: str
    content: str
    faults: frozenset[str] = frozenset()  # the numbers of the fields for which it was rejected

    @property
    def message(self) -> Message:
        return MESSAGE_OF[self.subject]

    @cached_property
    def executed_at(self) -> str:
        found = _EXECUTED_AT.search(self.content)
        return found[1] if found else ""

    @cached_property
    def event_date(self) -> str:
        found = _EVENT_DATE.search(self.content)
        return found[1] if found else ""

    @property
    def values(self) -> list[Value]:
        return values_in(self.message.plan(self.action or widest_action(self.message)), orjson.loads(self.content))

    @cached_property
    def terms(self) -> dict[str, list[str]]:
        """By field: what it says of the deal, apart from who reports it, under what name, how and when."""
        numbers = self.message.numbers
        naming = {numbers.identifier, numbers.counterparty, numbers.other, numbers.submitter, numbers.responsible}
        sending = {numbers.action, numbers.timestamp, numbers.event_date}
        left_out = naming | sending
        terms = defaultdict(list)
        for value in self.values:
            if value.number not in left_out and not value.number.startswith(_TABLE_OF_PARTIES):
                terms[value.number].append(value.text)
        return dict(terms)

    @cached_property
    def nameless_content(self) -> str:
        """If two have the same, their terms agree without being read."""
        return _NAMES_AND_STAMPS.sub("", self.content)

    @cached_property
    def has_an_amount(self) -> bool:
        return any(value.unit and value.number in self.terms for value in self.values)

    @property
    def is_uti_in_doubt(self) -> bool:
        return not self.uti or self.message.numbers.identifier in self.faults

    def has_the_id_of(self, other: "Sent") -> bool:
        return bool(self.record_id) and self.record_id == other.record_id


def widest_action(message: Message) -> str:
    """One that has a place for every field."""
    return "CORR" if "CORR" in message.actions else "NEWT"


def clues_to(report: Sent, *, of_any_uti: bool) -> list[int]:
    """Two reports that may be the same have a clue in common. The most telling come first."""
    clues: list[tuple[str, ...]] = []
    if report.uti:
        clues.append(("uti", report.uti))
    if of_any_uti:
        if report.uti:
            clues.append(("letters", _plain(report.uti)))
        if digits := _digits(report.uti):
            clues.append(("digits", digits))
        if report.record_id:
            clues.append(("id", report.record_id))
        if report.executed_at:
            clues.append(("executed", report.executed_at))
        clues.append(("parties", report.action, report.counterparty, report.other))
        if report.subject in _HAVE_NO_UTI:
            clues.append(("counterparty", report.subject, report.counterparty))
            clues.append(("other", report.subject, report.other))
    return [as_clue("\x1f".join(clue)) for clue in clues]


def clues_of_a_rejected(report: Sent) -> list[int]:
    if report.is_uti_in_doubt:
        return [*clues_to(report, of_any_uti=True), _in_doubt(report.action)]
    return clues_to(report, of_any_uti=False)


def first_clues_to(uti: str, action: str) -> list[int]:
    """A report with a known action can mend only a rejected one that has one of these, which need no content."""
    return [as_clue(f"uti\x1f{uti}"), _in_doubt(action), _in_doubt("")]


@cache
def _in_doubt(action: str) -> int:
    return as_clue(f"in doubt\x1f{action}")


def as_clue(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), signed=True)


def likeness(rejected: Sent, later: Sent) -> Likeness:
    """Both come from one sender."""
    if rejected.message is not later.message:
        return Likeness.NONE
    has_same_id = rejected.has_the_id_of(later)
    if rejected.content == "{}":
        return Likeness.BY_ID if has_same_id else Likeness.NONE
    if rejected.content == later.content:
        return Likeness.SAME
    if not _parties_fit(rejected, later):
        return Likeness.NONE
    by_name = _likeness_by_name(rejected, later, has_same_id=has_same_id)
    # The terms come last, since to read them costs most.
    return by_name if by_name and _action_fits(rejected, later) and _terms_agree(rejected, later) else Likeness.NONE


def _likeness_by_name(rejected: Sent, later: Sent, *, has_same_id: bool) -> Likeness:
    if rejected.uti == later.uti and (rejected.uti or rejected.subject in _HAVE_NO_UTI):
        return Likeness.SAME
    if not rejected.is_uti_in_doubt or rejected.action not in ("", later.action):
        return Likeness.NONE
    if _is_a_slip(rejected.uti, later.uti):
        return Likeness.SAME
    if rejected.action in _ENDINGS:
        if _is_a_slip_of_the_finger(rejected.uti, later.uti) and rejected.event_date == later.event_date:
            return Likeness.SAME
        if _UTI.sub("", rejected.content) == _UTI.sub("", later.content):
            return Likeness.BY_STAMP
    if has_same_id:
        return Likeness.SAME if rejected.executed_at or rejected.has_an_amount else Likeness.BY_ID
    is_same_deal = bool(rejected.executed_at) and rejected.executed_at == later.executed_at
    return Likeness.SAME if is_same_deal and not _are_of_a_series(rejected.uti, later.uti) else Likeness.NONE


def _parties_fit(rejected: Sent, later: Sent) -> bool:
    """A party may have changed only if it was in doubt. The other side's report is never a mend."""
    numbers = rejected.message.numbers
    if rejected.counterparty == later.other and rejected.other == later.counterparty:
        return rejected.counterparty == rejected.other
    changed = {}
    if rejected.counterparty != later.counterparty:
        changed[numbers.counterparty] = rejected.counterparty
    if rejected.other != later.other:
        changed[numbers.other] = rejected.other
    if all(number in rejected.faults or not party for number, party in changed.items()):
        return True
    # A UTI that is unknown between two parties may be known between one of them and a third.
    return len(changed) == 1 and bool(rejected.uti) and rejected.uti == later.uti and rejected.is_uti_in_doubt


def _action_fits(rejected: Sent, later: Sent) -> bool:
    """Another action must carry what was rejected, as a COLU does not of a CORR."""
    if rejected.action == later.action:
        return True
    if rejected.action and rejected.message.numbers.action in rejected.faults:
        return True
    shared = rejected.terms.keys() & later.terms.keys()
    if not rejected.terms:
        return not later.terms
    if rejected.action in _WHOLE_REPORTS and later.action in _WHOLE_REPORTS:
        return True
    return len(shared) >= _NEARLY_ALL * len(rejected.terms)


def _terms_agree(rejected: Sent, later: Sent) -> bool:
    if rejected.nameless_content == later.nameless_content:
        return True
    shared = (rejected.terms.keys() & later.terms.keys()) - rejected.faults - later.faults
    respelled = (number for number in shared if rejected.terms[number] != later.terms[number])
    return all(_numerals(rejected.terms[number]) == _numerals(later.terms[number]) for number in respelled)


def _numerals(texts: list[str]) -> list[str]:
    """A spreadsheet turns 2.50 into 2.5."""
    return [text.rstrip("0").rstrip(".") if "." in text else text for text in texts]


def _plain(uti: str) -> str:
    return re.sub("[^A-Z0-9]", "", uti.upper())


def _digits(uti: str) -> str:
    return re.sub("[^0-9]", "", uti)


def _is_a_slip(wrong: str, right: str) -> bool:
    """Small letters, punctuation, or a letter or two too many or too few. Another digit is another trade."""
    shorter, longer = sorted((_plain(wrong), _plain(right)), key=len)
    if not shorter or _digits(shorter) != _digits(longer) or len(longer) - len(shorter) > _MOST_STRAY_LETTERS:
        return False
    rest = iter(longer)
    return all(character in rest for character in shorter)


def _is_a_slip_of_the_finger(wrong: str, right: str) -> bool:
    """Two neighbours swapped, one character lost or added, or O for 0. T17 for T18 is none: that is the next trade."""
    shorter, longer = sorted((_plain(uti).translate(_LOOK_ALIKES) for uti in (wrong, right)), key=len)
    alike = next((place for place, character in enumerate(shorter) if character != longer[place]), len(shorter))
    rest = shorter[alike:]
    longer_rest = longer[alike:]
    is_swapped = rest[:2] == longer_rest[:2][::-1] and rest[2:] == longer_rest[2:]
    return is_swapped or rest == longer_rest[1:]


def _are_of_a_series(one: str, other: str) -> bool:
    """Such as T17 and T18, the parts of one order."""
    return re.sub("[0-9]", "", _plain(one)) == re.sub("[0-9]", "", _plain(other))
