"""The SFTs that a week counts, each once, as they stood at its cut-off."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, Q

from portal.db.bulk import as_bytes, streamed
from portal.standards.iso20022.reader import Content
from reconciliation.results import with_results
from reconciliation.runs.pairing import crossed_pool_key
from submissions.log.subjects import Key
from submissions.reading import system
from submissions.reading.contents import with_content
from submissions.reading.days import as_at, end_of
from submissions.state.conditions import outstanding_on
from submissions.state.values import State, Status

WEEK = timedelta(weeks=1)
_OPEN, _CANCELLED, _COMPONENT = Status.OPEN.value, Status.CANCELLED.value, Status.COMPONENT.value


class Side(NamedTuple):
    id: Key
    is_of_this_week: bool  # its first report
    pool: Key | None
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


_OF_A_STATE = Side._fields[2:-2]


class Counted(NamedTuple):
    side: Side  # the report whose values are used
    reporters: list[str]
    is_reported: bool
    is_outstanding: bool


def _sides(friday: date) -> Iterator[Side]:
    """Those that may count, with their other sides, by UTI."""
    held = system.sfts().filter(first_received__lt=end_of(friday))
    wanted = held.filter(outstanding_on(friday) | Q(changed_at__gte=end_of(friday - WEEK))).values("uti")
    states = with_results(as_at(friday, held.filter(uti__in=wanted)), friday).order_by("uti")
    is_of_this_week = ExpressionWrapper(Q(first_received__gte=end_of(friday - WEEK)), BooleanField())
    columns = as_bytes("id"), is_of_this_week, as_bytes("pool"), *_OF_A_STATE[1:], "outcome", "result__peer"
    return map(Side._make, streamed(states.values_list(*columns)))


def counted(friday: date, corrected: Mapping[Key, State]) -> Iterator[Counted]:
    for _, same_uti in groupby(_sides(friday), attrgetter("uti")):
        sfts: dict[frozenset[str], list[Side]] = {}
        for side in same_uti:
            if side.id in corrected:
                side = side._replace(**{name: getattr(corrected[side.id], name) for name in _OF_A_STATE})
            if side.status != _CANCELLED:
                sfts.setdefault(frozenset((side.counterparty, side.other_counterparty)), []).append(side)
        for sides in sfts.values():
            used = min(sides, key=_precedence)
            new = [each.is_of_this_week for each in sides if each.status != _COMPONENT]
            is_reported = bool(new) and all(new)
            is_outstanding = used.status == _OPEN and (used.maturity_date is None or used.maturity_date > friday)
            if is_reported or is_outstanding:
                yield Counted(used, [each.counterparty for each in sides], is_reported, is_outstanding)


def _precedence(side: Side) -> tuple[bool, str]:
    """The collateral provider's report. Where both claim one side, that of the lower LEI."""
    return side.role != "GIVE", side.counterparty


class Pool(NamedTuple):
    crossed: Key  # the other counterparty's key for it
    counterparty: str
    collateral_values: str


def pools(friday: date) -> dict[Key, Pool]:
    def pool(sft_type: str, content: Content, own: str, other: str, agreement: str, values: str) -> Pool:
        return Pool(crossed_pool_key(own, other, sft_type, agreement, content), own, values)

    held = as_at(friday, system.pools()).filter(has_components=True)
    rows = with_content(held, "counterparty", "other_counterparty", "agreement", "collateral_values")
    return {state.id.bytes: pool(state.sft_type, content, *more) for state, content, more in rows}
