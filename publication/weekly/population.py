"""The SFTs that a week counts, each once, as they stood at its cut-off."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby, starmap
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, Q
from msgspec import Struct, structs

from portal.db.bulk import as_bytes, streamed
from reconciliation.results import with_results
from submissions.log.subjects import StateId, pool_key
from submissions.reading import system
from submissions.reading.days import as_at, end_of
from submissions.state.conditions import outstanding_on
from submissions.state.values import State, Status

WEEK = timedelta(weeks=1)
# Plain strings compare sooner.
_OPEN = Status.OPEN.value
_CANCELLED = Status.CANCELLED.value
_COMPONENT = Status.COMPONENT.value
_TRANSFERRED = Status.TRANSFERRED.value


class Side(Struct, frozen=True, gc=False):
    """One counterparty's report of an SFT. There are millions, and a struct is sooner made and read than a tuple."""

    id: StateId
    is_of_this_week: bool  # its first report
    brought_by: int | None  # a transfer, which is no new report
    pool: StateId | None
    uti: str
    counterparty: str
    other_counterparty: str
    status: str
    maturity_date: date | None
    role: str
    amount: Decimal | None
    currency: str
    net_exposure: bool | None
    has_components: bool
    collateral_values: str
    uncollateralised: bool
    sft_type: str
    venue: str
    is_cleared: bool
    method: str
    benchmark: str
    branch: str
    other_branch: str
    other_country: str
    outcome: str
    peer: int | None


_CORRECTABLE = [name for name in Side.__struct_fields__ if name not in ("id", "is_of_this_week", "outcome", "peer")]


class Counted(Struct, frozen=True, gc=False):
    side: Side  # the report whose values are used
    other_pool: StateId | None  # that covers the other side, if that is held here
    reporters: list[str]
    is_reported: bool
    is_outstanding: bool


def _sides(friday: date) -> Iterator[Side]:
    """Those that may count, with their other sides, by UTI."""
    week_start = end_of(friday - WEEK)
    received = system.sfts().filter(first_received__lt=end_of(friday))
    utis = received.filter(outstanding_on(friday) | Q(changed_at__gte=week_start)).values("uti")
    states = with_results(as_at(friday, received.filter(uti__in=utis)), friday).order_by("uti")
    computed: dict[str, Any] = {
        "id": as_bytes("id"),
        "is_of_this_week": ExpressionWrapper(Q(first_received__gte=week_start), BooleanField()),
        "pool": as_bytes("pool"),
        "peer": "result__peer",
    }
    columns = [computed.get(name, name) for name in Side.__struct_fields__]
    return starmap(Side, streamed(states.values_list(*columns)))


def _sfts(friday: date, corrected: Mapping[StateId, State]) -> Iterator[list[Side]]:
    """Each SFT as its one or two sides that are not cancelled."""
    for _, same_uti in groupby(_sides(friday), attrgetter("uti")):
        by_parties: dict[frozenset[str], list[Side]] = {}
        for side in same_uti:
            if side.id in corrected:
                side = structs.replace(side, **{name: getattr(corrected[side.id], name) for name in _CORRECTABLE})
            if side.status != _CANCELLED:
                parties = frozenset((side.counterparty, side.other_counterparty))
                by_parties.setdefault(parties, []).append(side)
        yield from by_parties.values()


def counted(friday: date, corrected: Mapping[StateId, State]) -> Iterator[Counted]:
    for sides in _sfts(friday, corrected):
        used = sides[0] if len(sides) == 1 else min(sides, key=_precedence)
        is_outstanding = used.status == _OPEN and (used.maturity_date is None or used.maturity_date > friday)
        is_reported = _is_reported(sides)
        if not (is_reported or is_outstanding):
            continue
        reporters = []
        other_pool = None
        for side in sides:
            if side.status != _TRANSFERRED or used.status == _TRANSFERRED:
                reporters.append(side.counterparty)
                if side is not used and side.net_exposure:
                    other_pool = other_pool or side.pool
        yield Counted(used, other_pool, reporters, is_reported, is_outstanding)


def _is_reported(sides: list[Side]) -> bool:
    """Whether the week saw its first report. A component of a position is no trade, and a transfer is no report."""
    has_a_report = False
    for side in sides:
        if side.status != _COMPONENT:
            if not side.is_of_this_week:
                return False
            has_a_report = has_a_report or not side.brought_by
    return has_a_report


def _precedence(side: Side) -> tuple[bool, bool, str]:
    """The collateral provider's report, unless that has left. Where both claim one side, that of the lower LEI."""
    return side.status == _TRANSFERRED, side.role != "GIVE", side.counterparty


class Pool(NamedTuple):
    twin_id: StateId  # of a pool that the other counterparty would report on the same terms
    counterparty: str
    other_counterparty: str
    collateral_values: str


def pools(friday: date) -> dict[StateId, Pool]:
    """Those that had components."""
    by_id = {}
    for pool in as_at(friday, system.pools()).filter(has_components=True).iterator():
        twin_id = pool_key(  # a pool's key is always its id: under a new LEI it is another pool
            counterparty=pool.other_counterparty,
            other=pool.counterparty,
            sft_type=pool.sft_type,
            agreement=pool.agreement,
            tri_party=pool.tri_party_agent,
            agent_lender=pool.agent_lender,
        )
        by_id[pool.id.bytes] = Pool(twin_id, pool.counterparty, pool.other_counterparty, pool.collateral_values)
    return by_id
