"""A change of LEI (Guidelines 4.19, ESMA's answer 11): finds what names the old one, and gives it the new one."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time
from typing import NamedTuple

import orjson
from django.db.models import Exists, OuterRef, Q, QuerySet
from msgspec.structs import replace

from portal.db.bulk import as_bytes
from portal.jobs.kinds import Progress
from portal.standards import clock
from portal.standards.regimes import SFTR
from submissions.followup.assigning import pass_on
from submissions.followup.models import Topic
from submissions.log.models import LoggedReport
from submissions.log.subjects import Key, StateId, Subject
from submissions.log.transfer_requests import TransferRequest
from submissions.log.transfers import Statement, Transfer
from submissions.reading import system
from submissions.state.conditions import running_on
from submissions.state.locking import Patience, lock_counterparties
from submissions.state.merging import Texts, findings_behind, merged, texts_for
from submissions.state.models import CurrentState
from submissions.state.rewording import Rewording, as_stored
from submissions.state.statements import action_that_states, entry_in
from submissions.state.transferring import reports_in_order
from submissions.state.values import GONE, State, Status

from . import succession
from .book_writing import whole_content
from .pools import Pools
from .recording import Rehearsal, Reworded, recording, rehearsing
from .survey import SOME_CLASH, UNDER_BOTH_LEIS, Clash, Survey, counted

_AT_ONCE = 2000
_MOST_NAMED = 20  # UTIs in a sentence
_SFT = Subject.SFT.value  # a plain string compares sooner


class _Candidate(NamedTuple):
    is_an_sft: bool  # these come last, once it is known which pools there will be
    id: StateId
    counterparty: str


def run(request: TransferRequest, progress: Progress, *, is_dry_run: bool) -> Survey:
    """No change is made for a day that has passed (Guidelines 4.19), unless it was approved in time."""
    day = request.due_at.date() if request.due_at else max(request.day, clock.today())
    rewording = Rewording(request.lei, request.other, country=succession.country_of(request.other))
    survey = succession.survey_of(request, day)
    if not survey.is_clear:
        return survey

    last_event = system.last_event()
    candidates = _candidates(system.states(), request, day)
    counterparties = {*request.firms, *(candidate.counterparty for candidate in candidates)}
    transfer = Transfer(
        other=request.other,
        former_country=succession.country_of(request.lei),
        country=rewording.country,
        effective_at=datetime.combine(day, time(), UTC),
    )
    with rehearsing() if is_dry_run else recording(request, transfer, survey, counterparties) as moves:
        if not is_dry_run:  # the search is long, and files went on being applied
            candidates |= _candidates(system.changed_since(last_event), request, day)
            counterparties |= {candidate.counterparty for candidate in candidates}
            lock_counterparties(counterparties, Patience.BRIEF)
        change = _Change(rewording, day, moves, survey, Pools(counterparties))
        ids = [candidate.id for candidate in sorted(candidates)]
        for start in range(0, len(ids), _AT_ONCE):
            moves.begin_batch()
            progress(start / len(ids))
            change.apply_to(ids[start : start + _AT_ONCE])
        moves.begin_batch()
        _sum_up(request, change, survey)
        if not is_dry_run:
            pass_on(Topic.BREAK, change.new_pools)
    return survey


def may_touch(request: TransferRequest) -> list[StateId]:
    """As things stand today."""
    return [candidate.id for candidate in _candidates(system.states(), request, request.takes_effect_on)]


def _candidates(states: QuerySet[CurrentState], request: TransferRequest, day: date) -> set[_Candidate]:
    """A report behind one of these names the old LEI, though perhaps in a part that has since been replaced."""
    running = states.filter(running_on(day), regime=SFTR)
    if request.utis:
        running = running.filter(subject=Subject.SFT, uti__in=request.utis)
    names_it = Q(counterparty=request.lei) | Q(other_counterparty=request.lei)
    names_it |= Q(submitter=request.lei) | Q(responsible=request.lei)
    for table in (LoggedReport.objects.as_system(), Statement.objects.as_system()):
        for part in ("loan_report", "collateral_report"):
            names_it |= Q(Exists(table.filter(id=OuterRef(part), content__contains=as_stored(request.lei))))
    rows = running.filter(names_it).values_list("subject", as_bytes("id"), "counterparty").iterator(10_000)
    return {_Candidate(subject == _SFT, state_id, counterparty) for subject, state_id, counterparty in rows}


class _Change:
    def __init__(self, rewording: Rewording, day: date, moves: Rehearsal, survey: Survey, pools: Pools) -> None:
        self.utis: set[str] = set()  # that it touches
        self.given_way = 0  # of the old entity's pools, margin and reuse
        self.others_given_way = 0
        self.also_elsewhere: list[str] = []  # the UTIs that the new entity has too, in a book that has left
        self.others_also_elsewhere: list[str] = []
        self.new_pools: dict[StateId, Key] = {}  # by the one that each supersedes
        self._rewording = rewording
        self._day = day
        self._moves = moves
        self._survey = survey
        self._pools = pools
        self._started: set[Key] = set()
        self._findings: dict[int, str] = {}  # of the batch's reports

    def apply_to(self, ids: list[StateId]) -> None:
        store = self._moves.store
        store.fetch(ids)
        states = [state for state in map(store.known.states.__getitem__, ids) if self._is_running(state)]
        texts = texts_for(states)
        self._findings = findings_behind(states)
        keys = {state.id: key for state in states if (key := self._rewording.key(state))}
        holders = store.lasting_ids(keys.values())
        store.fetch([holders.get(key, key) for key in keys.values()])
        self._moves.send()
        for state in states:
            if not self._names_the_old_lei(state, texts):
                continue
            is_its_own = state.counterparty == self._rewording.old
            (self._survey.counts if is_its_own else self._survey.others)[state.subject] += 1
            key = keys.get(state.id)
            holder = store.known.states.get(holders.get(key, key)) if key else None
            if state.subject == _SFT:
                self._rename_sft(state, texts, key, holder)
            elif key:
                self._start_again(state, texts, key, holder)
            else:
                self._moves.rename(state, self._reworded(state, texts), key=None, pool=None)

    def _is_running(self, state: State) -> bool:
        return state.status == Status.OPEN and (state.maturity_date or date.max) >= self._day

    def _names_the_old_lei(self, state: State, texts: Texts) -> bool:
        if self._rewording.is_in_a_column(state):
            return True
        return as_stored(self._rewording.old).encode() in orjson.dumps(merged(state, texts.of(state)))

    def _reworded(self, state: State, texts: Texts) -> list[Reworded]:
        reports = reports_in_order(state)
        return [Reworded(self._rewording.text(texts[report]), self._findings.get(report)) for report in reports]

    def _rename_sft(self, sft: State, texts: Texts, key: Key | None, holder: State | None) -> None:
        self.utis.add(sft.uti)
        cause = None
        if self._rewording.joins_the_two_parties(sft):
            cause = "it is between the old entity and the new one, so it must be terminated first"
        elif holder and self._holds_on_to(holder, key):
            cause = UNDER_BOTH_LEIS
        if cause:
            self._survey.add_clash(Clash(sft.uti, sft.counterparty, sft.other_counterparty, cause))
            return
        if holder and holder.status == Status.TRANSFERRED and not holder.later_key:
            is_its_own = sft.counterparty == self._rewording.old
            (self.also_elsewhere if is_its_own else self.others_also_elsewhere).append(sft.uti)
        terms = self._rewording.terms(sft)
        pool = self._pools.covering(terms) if sft.net_exposure and terms != sft.pool_terms else None
        self._moves.rename(sft, self._reworded(sft, texts), key=key, pool=pool)

    def _holds_on_to(self, holder: State, key: Key | None) -> bool:
        """One that was cancelled, as when it was reported under the new LEI too soon, gives way.

        So does one that has been transferred out, since no report here could cancel it.
        """
        if holder.later_key:
            return holder.later_key == key
        return holder.status not in GONE

    def _start_again(self, state: State, texts: Texts, key: Key, holder: State | None) -> None:
        """Where the new entity has such a pool, margin or reuse already, that one stays."""
        is_taken = key in self._started or (holder is not None and holder.status == Status.OPEN)
        if is_taken or self._rewording.joins_the_two_parties(state):
            if state.counterparty == self._rewording.old:
                self.given_way += 1
            else:
                self.others_given_way += 1
        else:
            text = self._rewording.text(orjson.dumps(whole_content(state, state.responsible, texts)).decode())
            entry = entry_in(state.subject, action_that_states(state.subject), text, state.changed_at)
            side = replace(entry.sides[0], state_id=key, other=self._rewording.lei(state.other_counterparty))
            self._moves.arrive(entry, side, action=state.last_action)
            self._started.add(key)
            if state.subject == Subject.POOL:
                self._pools.add(key)
                self.new_pools[state.id] = key
        if state.subject == Subject.POOL:
            self._pools.close(state.id)
        self._moves.depart(state, Status.SUPERSEDED, goes_on_as=self.new_pools.get(state.id))


def _sum_up(request: TransferRequest, change: _Change, survey: Survey) -> None:
    if survey.clash_count:
        survey.obstacles.append(SOME_CLASH)
    if unknown := _unknown(request, set(request.utis) - change.utis):
        said = f"No SFT here names {request.lei} with the UTI {_some_of(unknown)}."
        # Another repository's list is of all the entity's SFTs, wherever they are held.
        (survey.notes if succession.is_from_another_repository(request) else survey.obstacles).append(said)
    if not any([*survey.counts.values(), *survey.others.values()]):
        survey.obstacles.append(f"Nothing that is outstanding here on that day names {request.lei}.")
    advice = "will give way to what is held under the new LEI, which then needs an update with the whole amounts."
    if change.given_way:
        survey.note_of_the_new_entity(f"Of its pools, margin and reuse, {change.given_way:,} {advice}")
    if change.others_given_way:
        survey.operators_notes.append(f"Of other firms' pools, margin and reuse, {change.others_given_way:,} {advice}")
    twice = "has also been reported with the new LEI, and transferred to another repository. Cancel one of the two."
    if change.also_elsewhere:
        survey.note_of_the_new_entity(f"Each SFT with the UTI {_some_of(change.also_elsewhere)} {twice}")
    if change.others_also_elsewhere:
        survey.operators_notes.append(
            f"Another firm's SFT with the UTI {_some_of(change.others_also_elsewhere)} {twice}"
        )


def _unknown(request: TransferRequest, untouched: set[str]) -> set[str]:
    """One that has ended since the list was made is no mistake."""
    of_the_entity = system.sfts().filter(Q(counterparty=request.lei) | Q(other_counterparty=request.lei))
    return untouched - set(of_the_entity.filter(uti__in=untouched).values_list("uti", flat=True))


def _some_of(utis: Iterable[str]) -> str:
    in_order = sorted(utis)
    named = ", ".join(in_order[:_MOST_NAMED])
    more = len(in_order) - _MOST_NAMED
    return f"{named} or {counted(more, 'other')}" if more > 0 else named
