"""Article 4(3) of SFTR: the financial side reaches only what it, or its delegate, started or was handed."""

from collections import defaultdict
from collections.abc import Collection

from portal.db.bulk import as_bytes
from portal.standards.registry import Authority
from submissions.log.subjects import PoolTerms, StateId, Subject
from submissions.reading import system
from submissions.rules.cover import holders_of_sfts_taken_over, pools_that_fit
from submissions.state.conditions import is_held
from submissions.state.entries import Entry, Side, pool_terms_of
from submissions.state.known_states import KnownStates
from submissions.state.models import GIVES_IT_A_HOLDER, StateVersion
from submissions.state.values import Holder, State


class Reach:
    """For one file."""

    def __init__(self, authority: Authority) -> None:
        self._authority = authority
        self._starters: dict[StateId, Holder] = {}  # of pools, margin and reuse, whose parties any update can change
        self._holders_of_its_sfts: dict[StateId, set[Holder]] = defaultdict(set)  # by each pool that fits
        self._clients: set[str] = set()
        self.is_limited = False  # otherwise the sender reaches all that it may report

    def learn(self, counterparties: Collection[str]) -> None:
        """Call it once they are locked, and before any of their reports is applied."""
        if clients := self._authority.non_financials.intersection(counterparties) - self._authority.principals:
            self._clients |= clients
            self.is_limited = True
            self._fetch(clients)

    def _fetch(self, clients: Collection[str]) -> None:
        held = system.states().filter(counterparty__in=clients)
        starts = StateVersion.objects.as_system().filter(
            GIVES_IT_A_HOLDER,
            id__in=held.exclude(subject__in=[Subject.SFT, Subject.DERIVATIVE]).values("id"),
        )
        for state_id, *holder in starts.order_by("version").values_list(as_bytes("id"), *Holder._fields):
            self._starters[state_id] = Holder(*holder)
        pooled = held.filter(is_held(), subject=Subject.SFT, net_exposure=True)
        for submitter, responsible, *terms in pooled.values_list(*Holder._fields, *PoolTerms._fields).distinct():
            self._note_holder(PoolTerms(*terms), Holder(submitter, responsible))

    def _note_holder(self, sft: PoolTerms, holder: Holder) -> None:
        for pool in pools_that_fit(sft):
            self._holders_of_its_sfts[pool].add(holder)

    def allows(self, entry: Entry, side: Side, known: KnownStates) -> bool:
        """Of a side that the authority covers."""
        if not side.state_id or not self._authority.is_only_the_other_side(side.counterparty, side.responsible):
            return True
        if entry.subject == Subject.POOL and entry.event_date:
            for holder in holders_of_sfts_taken_over(pool_terms_of(entry, side), entry.event_date, known):
                if not self._authority.reaches(side.responsible, holder.submitter, holder.responsible):
                    return False
        holders: Collection[Holder] = ()
        if entry.subject == Subject.SFT and (state := known.states.get(side.state_id)):
            holders = [state.holder]
        elif side.state_id in self._starters:
            holders = [self._starters[side.state_id]]
        elif entry.subject == Subject.POOL:  # a new one would become the collateral of these SFTs
            holders = self._holders_of_its_sfts.get(side.state_id, ())
        return not holders or any(
            self._authority.reaches(side.responsible, holder.submitter, holder.responsible) for holder in holders
        )

    def note(self, state: State) -> None:
        """Call it after each accepted report."""
        if state.net_exposure and state.subject == Subject.SFT and state.counterparty in self._clients:
            self._note_holder(state.pool_terms, state.holder)


def non_financial_clients(authority: Authority) -> set[tuple[str, str]]:
    """Each non-financial firm of which the sender reaches an SFT, with the financial side of that SFT."""
    sfts = system.sfts().filter(
        is_held(),
        counterparty__in=authority.non_financials,
        other_counterparty__in=authority.financial_principals,
    )
    held = sfts.values_list("counterparty", "other_counterparty", "submitter", "responsible").distinct()
    return {
        (client, principal)
        for client, principal, submitter, responsible in held
        if authority.reaches(principal, submitter, responsible)
    }
