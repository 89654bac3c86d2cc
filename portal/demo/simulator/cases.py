"""Loads both sides of simulated SFTs, and says where the simulator must keep out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import NamedTuple
from uuid import UUID

from django.db.models import Q, QuerySet

from portal.demo.models import Simulation
from portal.entities.models import FIRMS, Delegation, Membership, Organisation, SshKey
from portal.reference.models import Relationship
from portal.standards import clock
from portal.standards.iso20022.reader import Content
from submissions.access.coverage import country_of
from submissions.log import report_ids
from submissions.log.models import Submission
from submissions.log.subjects import Subject
from submissions.reading import system
from submissions.state.merging import merged, texts_for
from submissions.state.models import CurrentState
from submissions.state.values import Status

from .mirror import Original

CHANNEL = "test bed"  # of the simulator's files
_MOVED = (Status.TRANSFERRED, Status.SUPERSEDED)


class Held(NamedTuple):
    """What the simulator has reported of an SFT."""

    status: str
    content: Content
    pool: Content | None


@dataclass
class Case:
    simulation: Simulation
    state: CurrentState
    sft: Original
    pool_state: CurrentState | None
    pool: Original | None
    held: Held | None  # under the firm's UTI
    astray: Held | None  # under a UTI of its own
    barrier: str  # why the simulator must leave it alone, if it must


class _Key(NamedTuple):
    counterparty: str
    other_counterparty: str
    uti: str = ""


def other_uti(sft: CurrentState) -> str:
    return f"{sft.other_counterparty}SIM{sha256(sft.uti.encode()).hexdigest()[:16].upper()}"


def cases_of(simulations: Sequence[Simulation]) -> list[Case]:
    with_countries = system.states().annotate(country=country_of("counterparty"))
    sfts = with_countries.in_bulk([simulation.state_id for simulation in simulations])
    firms = {sft.counterparty for sft in sfts.values()}
    simulated = {sft.other_counterparty for sft in sfts.values()}
    facing = system.states().filter(counterparty__in=simulated, other_counterparty__in=firms)
    utis = [uti for sft in sfts.values() for uti in (sft.uti, other_uti(sft))]
    twins = facing.filter(subject=Subject.SFT, uti__in=utis)
    theirs = {_Key(twin.counterparty, twin.other_counterparty, twin.uti): twin for twin in twins}
    pools = system.pools().in_bulk({sft.pool for sft in [*sfts.values(), *theirs.values()] if sft.net_exposure})
    contents = _contents_of([*sfts.values(), *theirs.values(), *pools.values()])
    barriers = _Barriers(simulated, twins, pooled=facing.filter(Q(subject=Subject.POOL) | Q(net_exposure=True)))

    def pool_of(sft: CurrentState) -> CurrentState | None:
        return pools.get(sft.pool) if sft.net_exposure else None

    def held(sft: CurrentState, uti: str) -> Held | None:
        twin = theirs.get(_Key(sft.other_counterparty, sft.counterparty, uti))
        if twin is None:
            return None
        pool = pool_of(twin)
        return Held(twin.status, contents[twin.id], contents[pool.id] if pool else None)

    cases = []
    for simulation in simulations:
        sft = sfts[simulation.state_id]
        pool = pool_of(sft)
        country = sft.country or sft.other_country
        case = Case(
            simulation=simulation,
            state=sft,
            sft=_original(sft, contents[sft.id], country),
            pool_state=pool,
            pool=_original(pool, contents[pool.id], country) if pool else None,
            held=held(sft, sft.uti),
            astray=held(sft, other_uti(sft)),
            barrier=barriers.of(sft, may_be_pooled=bool(sft.net_exposure) or "2.73" in simulation.fields),
        )
        cases.append(case)
    return cases


def _contents_of(states: Collection[CurrentState]) -> dict[UUID, Content]:
    texts = texts_for(states)
    return {state.id: merged(state, texts.of(state)) for state in states}


def _original(state: CurrentState, content: Content, country: str) -> Original:
    return Original(
        content=content,
        firm=state.counterparty,
        country=country,
        simulated=state.other_counterparty,
        is_pool=state.subject == Subject.POOL,
        status=state.status,
        last_action=state.last_action,
        loan_event=state.loan_event,
        is_collateral_apart=state.collateral_report not in (None, state.loan_report),
    )


class _Barriers:
    """In a shared sandbox, the other counterparty may be somebody's own firm."""

    def __init__(self, leis: set[str], twins: QuerySet[CurrentState], *, pooled: QuerySet[CurrentState]) -> None:
        self._in_use = _in_use(leis)
        self._real_sfts = set(_real(twins).values_list(*_Key._fields))
        self._real_pools = set(_real(pooled).values_list("counterparty", "other_counterparty").distinct())

    def of(self, sft: CurrentState, *, may_be_pooled: bool) -> str:
        other = sft.other_counterparty
        if sft.status in _MOVED:
            return "It has gone to another repository or another LEI."
        if other in self._in_use:
            return f"{other} is enrolled here to report for itself. Trade with an LEI that nobody here uses."
        if any(_Key(other, sft.counterparty, uti) in self._real_sfts for uti in (sft.uti, other_uti(sft))):
            return f"{other} has reported its own side."
        # An SFT that paired would show the firm what is in that pool.
        if may_be_pooled and (other, sft.counterparty) in self._real_pools:
            return f"{other} reports its own collateral for the net exposure."
        return ""


def _real(states: QuerySet[CurrentState]) -> QuerySet[CurrentState]:
    simulated_files = Submission.objects.as_system().filter(channel=CHANNEL).values("pk")
    return states.alias(file=report_ids.file_in("last_report")).exclude(file__in=simulated_files)


def _in_use(leis: set[str]) -> set[str]:
    """Those for which somebody may send files, and those that were enrolled to send none."""
    with_users = Membership.objects.exclude(organisation=None).values_list("organisation", flat=True)
    with_keys = SshKey.objects.values_list("organisation", flat=True)
    connected = {*with_users, *with_keys}
    connected.update(Delegation.objects.in_force(clock.now()).values_list("counterparty", flat=True))
    managed = Relationship.objects.filter(kind=Relationship.FUND_MANAGER, is_active=True, parent__in=connected)
    funds = managed.filter(child__in=leis).values_list("child", flat=True)
    no_senders = Organisation.objects.filter(lei__in=leis).exclude(is_active=True, kind__in=FIRMS)
    return leis & {*connected, *funds, *no_senders.values_list("lei", flat=True)}
