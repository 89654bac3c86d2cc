"""Phase two: judges permission and sequence, and applies what is accepted. It runs in one transaction."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime

import orjson
from msgspec import Struct
from msgspec.structs import astuple, replace

from portal.db.bulk import Courier, Parcel, jsonb, parcel
from portal.entities.calendars import Calendars
from portal.standards.firm_days import FirmDays
from portal.standards.registry import Authority
from submissions.log import effects
from submissions.log.findings import Category, Finding, category_of, in_order
from submissions.log.models import BACK_DATED, Submission
from submissions.log.report_ids import report_id
from submissions.log.subjects import StateId, Subject, reuse_key
from submissions.rules import cover, timing
from submissions.rules.effects import effect_of
from submissions.rules.parties import findings_of_side
from submissions.rules.permission import out_of_reach, permission_findings, responsible_for
from submissions.rules.sequence import Sending, sequence_findings
from submissions.state.applying import Accepted, Covering, apply_report
from submissions.state.entries import Entry, Side
from submissions.state.store import StateStore
from submissions.state.values import State

from .fetching import fetch_for
from .holding import Holding
from .judged import Judged
from .preconditions import expect_preconditions
from .twins import twin_warnings

BATCH = 5000
_SFT = Subject.SFT.value  # plain strings compare sooner
_POOL = Subject.POOL.value


class _LogRow(Struct, gc=False):
    """The columns of `ReportRow`, as COPY takes them."""

    id: int
    position: int
    line: int | None
    received_at: datetime
    regime: str
    submitter: str
    counterparty: str
    other_counterparty: str
    responsible: str
    record_id: str
    subject: str
    action: str
    sft_type: str
    agreement: str
    uti: str
    event_date: date | None
    is_late: bool
    state_id: StateId | None
    effect: int | None
    pool: StateId | None
    taken_over: int | None
    digest: bytes | None
    category: str
    findings: bytes | None
    content: bytes
    tags: str


_LOGGED = _LogRow.__struct_fields__


class _Done(Struct, gc=False):
    """What the log keeps of applying one side."""

    is_late: bool
    effect: int | None
    pool: StateId | None
    taken_over: int | None = None


_NOTHING_DONE = _Done(is_late=False, effect=None, pool=None)


class Application:
    """Of one file. Unless it `may_wait` for a lock it can raise NotNow, and until the file is whole TooSoon."""

    def __init__(self, submission: Submission, judged: Judged, authority: Authority, *, may_wait: bool) -> None:
        self.submission = submission
        self.judged = judged
        self.accepted = 0
        self.rejected = 0
        self._authority = authority
        self._may_wait = may_wait
        received = submission.received_at
        self._sending = Sending(authority.lei, received, timing.first_event_timely_for_all(received))
        self._calendars = Calendars()
        self._twin_warnings: dict[StateId, Finding] = {}  # of the batch's new SFTs

    def run(self, set_aside: Callable[[Parcel], None] | None = None) -> None:
        """Changes the states and adds to the log. A dry run gives `set_aside`, which takes the verdicts instead."""
        self._holding = Holding(self.submission, self.judged, self._authority, may_wait=self._may_wait)
        self._reach = self._holding.reach
        if self.judged.is_whole:
            self._holding.take_new()
            expect_preconditions(self.submission)
        with _without_garbage_collection(), Courier() as courier:
            self._store = StateStore(courier)
            for entries in self.judged.batches(BATCH):
                verdicts = self._answer_batch(entries)
                (set_aside or self._store.write_too)(verdicts)
                entries.clear()  # so that the next batch takes their memory, which the processor has cached
            self._store.flush()

    def _answer_batch(self, judged: list[Entry]) -> Parcel:
        """Gives its rows of the log."""
        self._store.note_locked(self._holding.take_new())
        entries = [self._with_permission_judged(entry) for entry in judged]
        self._store.begin_batch()
        entries = self._with_lasting_ids(entries)
        permitted = list(filter(_is_permitted, entries))
        fetch_for(permitted, self._store, self._calendars, self._sending.sender)
        self._twin_warnings = twin_warnings(permitted, self._store.known, self._sending)
        self._store.send()
        rows = [astuple(row) for entry in entries for row in self._answer(entry)]
        return parcel(self.submission.report_model, _LOGGED, rows, encoded=("findings", "content"))

    def _with_permission_judged(self, entry: Entry) -> Entry:
        authority = self._authority
        if self._holding.clients:
            (side,) = entry.sides
            stand_in = self._holding.stand_in(side.counterparty, side.responsible)
            entry = replace(entry, sides=(replace(side, other=stand_in),))
        for side in entry.sides:
            if not side.responsible and side.counterparty not in authority.principals:
                entry = replace(entry, sides=tuple(self._with_its_responsible(entry, each) for each in entry.sides))
                break
        if not entry.submitter:  # a derivative report need not name one
            entry = replace(entry, submitter=authority.lei)
        entry.findings.extend(permission_findings(entry, authority))
        return entry

    def _with_its_responsible(self, entry: Entry, side: Side) -> Side:
        side = replace(side, responsible=responsible_for(entry, side, self._authority))
        if entry.subject == Subject.REUSE and side.state_id:  # whose key it is part of
            return replace(side, state_id=reuse_key(side.counterparty, side.responsible))
        return side

    def _with_lasting_ids(self, entries: list[Entry]) -> list[Entry]:
        ids = self._store.lasting_ids(side.state_id for entry in entries for side in entry.sides if side.state_id)
        if not ids:
            return entries

        def identified(side: Side) -> Side:
            return replace(side, state_id=ids[side.state_id]) if side.state_id in ids else side

        return [replace(entry, sides=tuple(map(identified, entry.sides))) for entry in entries]

    def _answer(self, entry: Entry) -> list[_LogRow]:
        """Gives the record its verdict, and applies it if it is accepted."""
        position = self.accepted + self.rejected + 1
        self._judge_against_what_is_stored(entry)
        findings = self.judged.amended(position, entry.findings)
        category = None
        if findings:
            findings = in_order(findings)
            category = category_of(findings)
        if category:
            self.rejected += 1
        else:
            self.accepted += 1

        rows = []
        for number, side in enumerate(entry.sides, 1):
            its_id = report_id(self.submission.id, position, number)
            done = _NOTHING_DONE if category else self._apply(its_id, entry, side)
            own_findings = findings_of_side(findings, number, category) if len(entry.sides) > 1 else findings
            row = _LogRow(
                id=its_id,
                position=position,
                line=entry.line,
                received_at=self._sending.received,
                regime=self._authority.regime,
                submitter=self._sending.sender,
                counterparty=side.counterparty,
                other_counterparty=side.other,
                responsible=side.responsible,
                record_id=entry.record_id or self.judged.name_of(position) or "",
                subject=entry.subject,
                action=entry.action,
                sft_type=entry.sft_type,
                agreement=entry.agreement if category else "",
                uti=entry.uti,
                event_date=entry.event_date,
                is_late=done.is_late,
                state_id=side.state_id,
                effect=done.effect,
                pool=done.pool,
                taken_over=done.taken_over,
                digest=None if category else side.digest,
                category=category or "",
                findings=jsonb(orjson.dumps([each._asdict() for each in own_findings])) if own_findings else None,
                content=side.content,
                tags=_tags_of(entry, side) if category or done.effect == BACK_DATED else "",
            )
            rows.append(row)
        return rows

    def _judge_against_what_is_stored(self, entry: Entry) -> None:
        """Adds to its findings. A sender without permission learns nothing of what is stored."""
        known = self._store.known
        if not _is_permitted(entry):
            return
        if self._reach.is_limited and not self._is_within_reach(entry):
            return
        for number, side in enumerate(entry.sides, 1):
            if side.state_id:
                days = self._working_days(side, known.states.get(side.state_id))
                for finding in sequence_findings(entry, side, known, self._sending, days):
                    _add(finding, entry, number)
                if side.state_id in self._twin_warnings and side.state_id not in known.states:
                    _add(self._twin_warnings[side.state_id], entry, number)

    def _is_within_reach(self, entry: Entry) -> bool:
        """If not, it adds the findings that say so."""
        is_within_reach = True
        for number, side in enumerate(entry.sides, 1):
            if not self._reach.allows(entry, side, self._store.known):
                is_within_reach = False
                _add(out_of_reach(entry, side, self._authority), entry, number)
        return is_within_reach

    def _working_days(self, side: Side, state: State | None) -> FirmDays:
        """A short report, such as a VALU, names no branch or entity responsible. Its SFT does."""
        if state is None:
            return self._calendars.of(side.counterparty, side.branch, side.responsible)
        return self._calendars.of(side.counterparty, side.branch or state.branch, side.responsible or state.responsible)

    def _apply(self, its_id: int, entry: Entry, side: Side) -> _Done:
        assert side.state_id
        known = self._store.known
        received = self._sending.received
        known.accepted.add((side.state_id, side.digest))
        before = known.states.get(side.state_id)
        is_late = False
        if entry.event_date and entry.event_date < self._sending.timely_for_all:
            days = self._working_days(side, before)
            is_late = timing.is_late(entry, received, days)
            if timing.is_back_dated(entry, received, days):
                return _Done(is_late, effect=BACK_DATED, pool=None)

        effect = effect_of(entry, side, before)
        pool = cover.pool_chosen_by(entry, side, effect, before, known) if entry.subject == _SFT else None
        state = apply_report(before, Accepted(its_id, received, entry, side, effect, pool))
        self._store.keep(state)
        if self._reach.is_limited:
            self._reach.note(state)
        if entry.reported_at:
            known.reported_at[its_id] = entry.reported_at
        if entry.subject == _POOL and entry.event_date:
            taken_over = self._take_over(state, Covering(its_id, received, pool=state.id), entry.event_date)
            return _Done(is_late, effects.as_number(effect), pool=None, taken_over=taken_over or None)
        return _Done(is_late, effects.as_number(effect), pool)

    def _take_over(self, pool: State, report: Covering, event_date: date) -> int:
        """Gives how many SFTs the pool's report has taken from other pools."""
        known = self._store.known
        in_memory = cover.sfts_taken_over(pool.pool_terms, event_date, known)
        for sft in in_memory:
            self._store.cover(sft, report)
        covered_terms = cover.terms_covered_by(pool.pool_terms, known)
        return len(in_memory) + sum(self._store.cover_stored(terms, report, event_date) for terms in covered_terms)


def _is_permitted(entry: Entry) -> bool:
    return not entry.findings or all(finding.category != Category.PERMISSION for finding in entry.findings)


def _add(finding: Finding, entry: Entry, side: int) -> None:
    if len(entry.sides) > 1:
        finding = finding._replace(message=f"Side {side}: {finding.message}", place=f"side {side}", side=side)
    entry.findings.append(finding)


def _tags_of(entry: Entry, side: Side) -> str:
    """No state takes the tags of a report that is not applied, so a mandate goes by these."""
    loan_tags = entry.loan.tags if entry.loan else ""
    return f"{side.tags} {loan_tags} {entry.collateral.tags}"


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Applying makes millions of objects and no cycles, and the collector would look through them again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
