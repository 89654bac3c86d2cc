"""The rules on derivative reports. Annex II gives formats and no obligations, so there are few."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial
from itertools import product

import orjson

from portal.standards import identifiers
from portal.standards.emir import DERIVATIVES, codes
from portal.standards.emir.places import DELIVERY
from portal.standards.fields import Kind
from portal.standards.iso20022.message import LEVEL
from portal.standards.iso20022.reader import Part
from portal.standards.regimes import EMIR
from portal.standards.sftr.places import SIDE
from submissions.log.findings import Finding, errors_in
from submissions.log.report import Report
from submissions.state.derivatives import amended, later_valuation, read
from submissions.state.entries import Entry, Side
from submissions.state.values import State, Status

from . import checks
from .catalogue import Fault, declare_logical, spelt
from .dates import not_after
from .effects import effect_of

_ANNEX = "Regulation 2019/363, Article 6 and Annex II"
rule = partial(checks.rule, source=_ANNEX, regime=EMIR)
_logical = partial(declare_logical, source=_ANNEX, regime=EMIR)
_AFTER_EXECUTION = ("2.26", "2.27", "2.28", "2.29", "2.32", "2.36", "1.1", "1.19")
_UNKNOWN_CFI = (identifiers.Cfi.NO_GROUP, identifiers.Cfi.OTHER_EDITION)


def _is_before(moment: date, executed: datetime, number: str) -> bool:
    if not isinstance(moment, datetime):
        return moment < executed.date()
    if number == "1.19":  # a valuation is of a whole day
        return moment.date() < executed.date()
    return moment < executed


@rule("derivative-before-execution", " ".join(("2.25", *_AFTER_EXECUTION)))
def derivative_before_execution(fields: Part, report: Report) -> list[Fault]:
    """No date of a derivative may be before its execution.

    This and the other rules on dates are applied to the contract as a change would leave it."""
    executed = fields.get("2.25")
    if not executed:
        return []
    faults = []
    for part, number in product((fields, *report.sides), _AFTER_EXECUTION):
        value = part.get(number)
        moments = value if isinstance(value, list) else [value]
        for moment in moments:
            if moment and _is_before(moment, executed, number):
                faults.append(Fault(number, moment, f"nothing earlier than the execution (2.25), {spelt(executed)}"))
    return faults


@rule("derivative-after-maturity", "2.27 2.26 2.28")
def derivative_after_maturity(fields: Part, report: Report) -> list[Fault]:
    """A derivative cannot take effect, or be terminated, after it matures.

    It may be terminated before it takes effect."""
    faults = []
    for number in ("2.26", "2.28"):
        if fault := not_after(number, fields.get(number), report.maturity_date, "the maturity date (2.27)"):
            faults.append(fault)
    return faults


@rule("valuation-in-the-future", "1.19", each=SIDE)
def valuation_in_the_future(side: Part, report: Report) -> Fault | None:
    """A valuation cannot be of a day after its receipt. It would keep every true one from being applied."""
    valued = side.get("1.19")
    today = report.received.date()
    if valued and valued.date() > today:
        return Fault("1.19", valued, f"no day later than today, {today}")
    return None


@rule("delivery-ends-before-it-starts", "2.72 2.71", each=DELIVERY)
def delivery_ends_before_it_starts(delivery: Part, report: Report) -> Fault | None:
    """A delivery of energy cannot end before it starts."""
    start = delivery.get("2.71")
    end = delivery.get("2.72")
    if start and end and end < start:
        return Fault("2.72", end, f"nothing earlier than its start, {spelt(start)}")
    return None


@rule("notional-without-currency", "2.9 2.20", actions="NEWT POSC")
def notional_without_currency(fields: Part, report: Report) -> Fault | None:
    """A notional must have its currency.

    Every other amount has its currency beside it in the XML, where the schema requires it."""
    if "2.20" in fields and "2.9" not in fields:
        return Fault("2.9", None, "the currency of the notional (2.20)")
    return None


@rule("derivative-action-not-listed", "2.93", actions="OTHR")
def derivative_action_not_listed(fields: Part, report: Report) -> Fault:
    """The action must be one of the eight of Annex II. The schema also has Othr."""
    return Fault("2.93", "Othr", f"one of {', '.join(codes.ACTIONS.letters)}")


@rule("derivative-sides-not-crossed", "1.4 1.2 1.9", each=SIDE)
def derivative_sides_not_crossed(side: Part, report: Report) -> Fault | None:
    """In a record with two sides, the two counterparties must name each other, and no two submitters."""
    first = report.sides[0]
    if side is first:
        return None
    name_each_other = first.get("1.2") == side.get("1.4") and first.get("1.4") == side.get("1.2")
    if not name_each_other or side.get("1.2") == side.get("1.4"):
        return Fault("1.4", side.get("1.4"), "the two sides to be different firms that name each other")
    if side.get("1.9", report.submitter) != report.submitter:
        return Fault("1.9", side["1.9"], f"{report.submitter}, as on the first side")
    return None


@rule("section-of-another-class", "2.2 2.1", warns=True)
def section_of_another_class(fields: Part, report: Report) -> list[Fault]:
    """A section should be filled in only for the class of contract that it is for.

    A hybrid, such as a cross-currency swap, may well need two."""
    first_of: dict[str, Fault] = {}
    for part in (fields, *report.groups.get(DELIVERY.name, ())):
        for number, value in part.items():
            section = DERIVATIVES.fields[number].section if number in DERIVATIVES.fields else None
            if not section:
                continue
            its_class = fields.get(section.decided_by)
            if its_class not in (None, "OTHR", *section.codes):
                expected = f"it only for {section.applies_to.lower()}, and {section.decided_by} is {its_class}"
                first_of.setdefault(section.title, Fault(number, value, expected))
    return list(first_of.values())


@rule("derivative-cfi-unknown", "2.4", warns=True)
def derivative_cfi_unknown(fields: Part, report: Report) -> Fault | None:
    """A CFI code should be one of ISO 10962. It may be of an edition that we do not have."""
    code = fields.get("2.4") or ""
    is_six_letters = len(code) == 6 and code.isascii() and code.isalpha()
    if is_six_letters and identifiers.classify_cfi(code) in _UNKNOWN_CFI:
        return Fault("2.4", code, "a CFI code of the current edition of ISO 10962")
    return None


UNKNOWN = _logical(
    "derivative-unknown",
    """Every action but N and P must concern a derivative that has been reported.

    A derivative is known by its reporting counterparty, its other counterparty and its trade ID.""",
    fields="2.12 1.2 1.4",
)
AGAIN = _logical(
    "new-for-known-derivative",
    "An N or P must not concern a derivative that has been reported.\n\nUse M for a change and R for a mistake.",
    fields="2.12",
)
ENDED = _logical("derivative-ended", "Nothing may follow an E. Only R and E may follow a C, a Z or a P.", fields="2.93")
LEVEL_DIFFERS = _logical(
    "derivative-level-differs",
    "A report should be at its derivative's level.\n\nThe first report settles that, and no later one changes it.",
    fields="2.94",
    warns=True,
)
OVERTAKEN = _logical(
    "valuation-overtaken",
    "A V should not be older than the valuation that is held.\n\nNeither its value nor its collateral is applied.",
    fields="1.19",
    warns=True,
)
_ENDINGS = {"cancelled": "was cancelled", "terminated": "has been terminated", "component": "is a position component"}


def sequence_findings(entry: Entry, side: Side, state: State | None, received: datetime) -> Iterator[Finding]:
    if entry.action == "OTHR":  # which has a rule of its own
        return
    is_first = entry.action in ("NEWT", "POSC")
    if state is None:
        if not is_first:
            expected = f"the ID of a derivative between {side.counterparty} and {side.other} that has been reported"
            yield UNKNOWN.finding(Fault("2.12", entry.uti, expected))
    elif is_first:
        expected = f"an ID that is new between these counterparties; this one was reported on {state.first_received:%F}"
        yield AGAIN.finding(Fault("2.12", entry.uti, expected))
    elif finding := _after_its_end(entry, state):
        yield finding
    elif entry.action != "EROR" and not errors_in(entry.findings):
        yield from _as_amended(entry, side, state, received)


def _after_its_end(entry: Entry, state: State) -> Finding | None:
    if state.status == Status.CANCELLED:
        allowed = "no further report"
    elif state.status != Status.OPEN and entry.action not in ("CORR", "EROR"):
        allowed = "R or E"
    else:
        return None
    letter = DERIVATIVES.fields["2.93"].format.in_sheet(entry.action)
    return ENDED.finding(Fault("2.93", letter, f"{allowed}, because the derivative {_ENDINGS[state.status]}"))


def _as_amended(entry: Entry, side: Side, state: State, received: datetime) -> Iterator[Finding]:
    """The findings on the contract as the report would leave it."""
    stored = orjson.loads(state.contract)
    sent = orjson.loads(side.content)
    if stored[LEVEL] != sent[LEVEL]:
        levels = codes.LEVELS.names
        expected = f"{levels[stored[LEVEL]]}, as it was first reported"
        yield LEVEL_DIFFERS.finding(Fault("2.94", levels[sent[LEVEL]], expected))
    if entry.action == "VALU" and (later := later_valuation(stored, sent)):
        valued_at = sent["CtrPtySpcfcData"][0]["Valtn"]["TmStmp"]
        yield OVERTAKEN.finding(Fault("1.19", valued_at, f"none before {later}"))

    contract = amended(stored, sent, effect_of(entry, side, state))
    whole = Report(DERIVATIVES, read(contract), received)
    findings: list[Finding] = []
    checks.apply_checks(DERIVATIVES, Kind(action="NEWT", sft_type="", level=stored[LEVEL]), [(whole, findings)])
    yield from errors_in(findings)
