"""Article 4(3) of SFTR: the financial side reaches only what it, or its delegate, started or was handed."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Q

from portal.db.bulk import as_bytes
from portal.standards.registry import Authority
from submissions.log.subjects import Key, Subject
from submissions.state.entries import Entry, Side
from submissions.state.known_states import KnownStates
from submissions.state.models import CurrentState, StateVersion
from submissions.state.values import State, Status

Holder = tuple[str, str]  # a submitter, and the entity responsible


class Reach:
    """For one file. Make it once its counterparties are locked."""

    def __init__(self, authority: Authority, counterparties: Collection[str]) -> None:
        self._authority = authority
        self._starters: dict[Key, Holder] = {}  # of pools, margin and reuse, whose parties any update can change
        self._covered: dict[Key, set[Holder]] = defaultdict(set)  # by pool: who holds its SFTs
        if clients := sorted(authority.non_financials.intersection(counterparties) - authority.principals):
            self._fetch(clients)

    def _fetch(self, clients: list[str]) -> None:
        held = CurrentState.objects.filter(counterparty__in=clients)
        starts = StateVersion.objects.filter(
            Q(version=1) | Q(last_action="NEWT") | Q(hand_over__isnull=False),
            id__in=held.exclude(subject__in=[Subject.SFT, Subject.DERIVATIVE]).values("id"),
        )
        for key, *holder in starts.order_by("version").values_list(as_bytes("id"), "submitter", "responsible"):
            self._starters[key] = tuple(holder)
        pooled = held.sfts().filter(net_exposure=True).exclude(status=Status.CANCELLED)
        for pool, *holder in pooled.values_list(as_bytes("pool"), "submitter", "responsible").distinct():
            self._covered[pool].add(tuple(holder))

    def allows(self, entry: Entry, side: Side, book: KnownStates) -> bool:
        """Of a side that the authority covers."""
        if not side.key or not self._authority.is_only_the_other_side(side.counterparty, side.responsible):
            return True
        holders: Collection[Holder] = ()
        if entry.subject == Subject.SFT and (state := book.states.get(side.key)):
            holders = [(state.submitter, state.responsible)]
        elif side.key in self._starters:
            holders = [self._starters[side.key]]
        elif entry.subject == Subject.POOL:  # a new one would become the collateral of these SFTs
            holders = self._covered.get(side.key, ())
        return not holders or any(self._authority.reaches(side.responsible, *each) for each in holders)

    def note(self, state: State) -> None:
        """Call it after each accepted report."""
        if state.net_exposure and state.pool in self._covered:
            self._covered[state.pool].add((state.submitter, state.responsible))
