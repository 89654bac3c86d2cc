"""Takes the states of a book, or of a bare state report, and finds those that clash with what is held here."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from portal.entities.models import Kind, Organisation
from portal.standards import clock
from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Category, Finding, Severity, in_order
from submissions.log.models import EventKind
from submissions.log.subjects import StateId, Subject
from submissions.log.transfers import Transfer
from submissions.rules import schema
from submissions.state.entries import Entry, Side, pool_terms_of
from submissions.state.values import State, Status

from .hand_over import may_report
from .manifest import Unfit
from .pools import Pools
from .recording import AT_ONCE, Rehearsal
from .state_files import StateFile
from .survey import SUBJECTS, BrokenRule, Clash, Survey, counted, counts_in_words

_ENDING_ACTIONS = ("ETRM", "EROR", "POSC")
_SCHEMA_RULES = (schema.VALUE.id, schema.ELEMENTS.id)  # not a further one that this operator has installed
_TRUE_OF_ANY_STATE = "reported-long-before-receipt"
_SFT = Subject.SFT.value  # plain strings compare sooner
_POOL = Subject.POOL.value
_MOST_SUBMITTERS = 20  # that are looked up


class _Offered(NamedTuple):
    entry: Entry
    side: Side
    key: StateId
    action: str


class Admission:
    """`closed_on` is the day of a book. A bare state report has none, and may hold more than is wanted."""

    def __init__(self, lei: str, moves: Rehearsal, survey: Survey, *, closed_on: date | None) -> None:
        self.found = dict.fromkeys(SUBJECTS, 0)
        self._lei = lei
        self._moves = moves
        self._survey = survey
        self._closed_on = closed_on
        self._pools = Pools([lei])
        self._is_non_financial = Organisation.objects.filter(lei=lei, kind=Kind.NON_FINANCIAL).exists()
        self._seen: set[StateId] = set()
        self._kept = dict.fromkeys(SUBJECTS, 0)  # of ours, where the book has the same
        self._left_out = 0
        self._submitters: set[str] = set()  # that need a delegation
        self._other_counterparties: set[str] = set()
        self._broken_rules: dict[str, BrokenRule] = {}

    def admit(self, files: Sequence[StateFile]) -> None:
        """Raises Unfit."""
        for file in files:
            if file.has_pools:
                self._learn_pools(file)
        self._left_out = 0
        for file in files:
            for batch in self._batches(file):
                self._moves.begin_batch()
                ids = self._moves.store.lasting_ids(offered.key for offered in batch)
                self._moves.store.fetch([ids.get(offered.key, offered.key) for offered in batch])
                self._moves.send()
                for offered in batch:
                    self._take(offered, ids.get(offered.key, offered.key))
        self._sum_up()

    def _learn_pools(self, file: StateFile) -> None:
        """A pool may come after the SFTs that it covers."""
        for batch in self._batches(file):
            for offered in batch:
                if offered.entry.subject == _POOL:
                    self._pools.add(offered.key)

    def _batches(self, file: StateFile) -> Iterator[list[_Offered]]:
        position = 0
        for entries in file.judged.batches(AT_ONCE):
            batch = []
            for entry in entries:
                action = file.actions[position]
                position += 1
                try:
                    batch += self._offered_by(entry, action)
                except Unfit as unfit:
                    uti = f" ({entry.uti})" if entry.uti else ""
                    raise Unfit(f"{file.name}, record {position:,}{uti}: {unfit}") from None
            yield batch

    def _offered_by(self, entry: Entry, action: str) -> list[_Offered]:
        if action in _ENDING_ACTIONS:
            self._leave_out(f"It is not outstanding: its last action is {action}.")
            return []
        for finding in entry.findings:
            if finding.rule in _SCHEMA_RULES:
                raise Unfit(f"It breaks the schema. {finding.message}")
        if action not in MESSAGE_OF[entry.subject].actions:
            raise Unfit("It breaks the schema. CtrctMod must give its last action type.")
        offered = []
        for side in entry.sides:
            if side.counterparty != self._lei:
                self._leave_out(f"It belongs to another firm, {side.counterparty}.")
            elif not side.state_id or not entry.event_date or (entry.subject == _SFT and not entry.loan):
                raise Unfit("It lacks its event date, or a field by which it is known, such as a party or its UTI.")
            else:
                offered.append(_Offered(entry, side, side.state_id, action))
        return offered

    def _leave_out(self, why: str) -> None:
        if self._closed_on:
            raise Unfit(why)
        self._left_out += 1

    def _take(self, offered: _Offered, state_id: StateId) -> None:
        entry, side, key, action = offered
        if key in self._seen:
            raise Unfit(f"It has {entry.uti or f'a {entry.subject}'} with {side.other or self._lei} twice.")
        self._seen.add(key)
        self.found[entry.subject] += 1
        if held := self._moves.store.known.states.get(state_id):
            if entry.subject == _SFT and (cause := self._clash_with(held, side)):
                self._survey.add_clash(Clash(entry.uti, side.counterparty, side.other, cause))
                return
            if held.status == Status.OPEN:  # a pool cannot be cancelled, so to refuse it would leave no way on
                self._kept[entry.subject] += 1
                return
            side = replace(side, state_id=state_id)
        if entry.subject == Subject.REUSE and self._is_non_financial and side.responsible != self._lei:
            side = replace(side, other=side.responsible)  # as intake has it, for Article 4(3)
        is_pooled = entry.subject == _SFT and entry.net_exposure
        pool = self._pools.covering(pool_terms_of(entry, side)) if is_pooled else None
        self._survey.counts[entry.subject] += 1
        self._other_counterparties.add(side.other)
        if entry.submitter not in ("", self._lei, side.responsible, side.other):
            self._submitters.add(entry.submitter)
        self._moves.arrive(entry, side, action=action, pool=pool, warnings=self._warnings_on(entry))

    def _clash_with(self, held: State, side: Side) -> str | None:
        if (held.counterparty, held.other_counterparty) != (side.counterparty, side.other):
            return "it is held here, and an LEI in it has since been changed"
        if held.status == Status.CANCELLED:
            return None
        if held.status != Status.TRANSFERRED:
            return f"it has been held here since {held.first_received.date()}"
        if self._closed_on and held.closed_on and self._closed_on < held.closed_on:
            return f"it left this repository on {held.closed_on}, after the book was closed"
        return None

    def _warnings_on(self, entry: Entry) -> list[Finding]:
        """The old repository accepted it, so nothing rejects it here."""
        warnings = [
            finding._replace(severity=Severity.WARNING.value, category=Category.BUSINESS.value)
            for finding in entry.findings
            if finding.rule != _TRUE_OF_ANY_STATE
        ]
        if not warnings:
            return []
        for rule, warning in {warning.rule: warning for warning in warnings}.items():
            first = BrokenRule(rule, count=0, first=entry.uti or f"a {entry.subject}", message=warning.message)
            self._broken_rules.setdefault(rule, first).count += 1
        return in_order(warnings)

    def _sum_up(self) -> None:
        survey = self._survey
        survey.warnings = sorted(self._broken_rules.values(), key=lambda broken: -broken.count)
        if not self._seen:
            survey.obstacles.append(f"It holds nothing outstanding of {self._lei}.")
        if survey.clash_count:
            survey.obstacles.append(
                f"It clashes with {counted(survey.clash_count, 'SFT')} held here."
                " One that was reported here by mistake can be cancelled with EROR first."
            )
        if any(self._kept.values()):
            survey.notes.append(
                f"The firm has already reported {counts_in_words(self._kept)} of the book here. Those stay as they are,"
                " so send an update of each with the whole amounts."
            )
        survey.notes += self._what_is_left_to_do()
        if self._left_out:
            survey.notes.append(f"Left out, as another firm's or as ended: {counted(self._left_out, 'record')}.")

    def _what_is_left_to_do(self) -> Iterator[str]:
        for submitter in sorted(self._submitters)[:_MOST_SUBMITTERS]:
            if not may_report(submitter, self._lei, clock.now()):
                yield (
                    f"{submitter} submits some of them, but has no delegation from the firm here. Grant it one, or"
                    " hand them over to another submitter. Until then nobody can send a MODI or CORR of those."
                )
        if self._closed_on:
            mergers = Transfer.objects.filter(kind=EventKind.LEI_CHANGE, request__utis=[])
            for merger in mergers.filter(made_at__date__gte=self._closed_on).order_by("pk"):
                if merger.lei in self._other_counterparties:
                    yield (
                        f"The book names {merger.lei}, which was changed here to {merger.other} while it was on its"
                        " way. Once it is in, the operator must make that change again, or those SFTs will not pair."
                    )
