"""The stored SFTs with 2.73 true that a pool's report bears on. They can be too many to hold in memory."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterator
from datetime import date
from typing import NamedTuple

from portal.db.bulk import query, uuids
from submissions.log.subjects import PoolTerms, StateId

from . import loading
from .applying import Covering
from .models import CurrentState
from .pooled_census import Couple, Group, Sort
from .values import Holder, State

_STATES = CurrentState._meta.db_table
_AT_ONCE = 5000  # SFTs
_ENDED_SFTS_SURVEYED = 100  # of each couple
_LAST_DAY = "coalesce(CASE WHEN status = 'terminated' THEN termination_date ELSE maturity_date END, '9999-12-31')"
_POOLED = "net_exposure AND subject = 'sft' AND status NOT IN ('cancelled', 'transferred')"
_TERMS = ", ".join(PoolTerms._fields)


def as_arrays(couples: Collection[Couple]) -> list[list[str]]:
    return [[couple.counterparty for couple in couples], [couple.other_counterparty for couple in couples]]


def survey(
    couples: Collection[Couple], running_from: date, apart_from: Collection[StateId]
) -> Iterator[tuple[PoolTerms, Group]]:
    """Years of them may have ended before `running_from`. Only the last of those count, for the words of a warning."""
    alike = f"last_day, submitter, responsible, {_TERMS}"
    sfts = f"""SELECT id, pool, {_LAST_DAY} AS {alike} FROM {_STATES}
               WHERE counterparty = couple.one AND other_counterparty = couple.other AND {_POOLED}"""
    rows = query(
        f"""SELECT count(*), uuid_send(pool), {alike}
            FROM unnest(%s::text[], %s::text[]) AS couple (one, other), LATERAL (
                ({sfts} AND {_LAST_DAY} >= %s) UNION ALL
                ({sfts} AND {_LAST_DAY} < %s ORDER BY last_day DESC LIMIT {_ENDED_SFTS_SURVEYED})) AS sft
            WHERE id NOT IN (SELECT unnest(%s::uuid[])) GROUP BY pool, {alike}""",
        [*as_arrays(couples), running_from, running_from, uuids(apart_from)],
    )
    for size, pool, last_day, submitter, responsible, *terms in rows:
        yield PoolTerms(*terms), Group(pool, Sort(Holder(submitter, responsible), last_day), size)


class _Claim(NamedTuple):
    report: Covering
    running_from: date


class Claims:
    """What the pools of one batch have taken over, of the SFTs that are not in memory."""

    def __init__(self) -> None:
        self._by_terms: dict[PoolTerms, list[_Claim]] = defaultdict(list)  # in the order of the file
        self._losing_pools: set[StateId] = set()

    def add(self, terms: PoolTerms, report: Covering, running_from: date, losing_pools: Collection[StateId]) -> None:
        self._by_terms[terms].append(_Claim(report, running_from))
        self._losing_pools.update(losing_pools)

    def candidates(self, apart_from: Container[StateId]) -> Iterator[list[State]]:
        """All the SFTs that were claimed, and perhaps others, some thousands at a time."""
        if not self._by_terms:
            return
        earliest = min(claim.running_from for claims in self._by_terms.values() for claim in claims)
        stored = query(
            f"SELECT uuid_send(id) FROM {_STATES} WHERE pool = ANY(%s::uuid[]) AND {_POOLED} AND {_LAST_DAY} >= %s",
            [uuids(self._losing_pools), earliest],
        )
        for start in range(0, len(stored), _AT_ONCE):
            ids = [sft for (sft,) in stored[start : start + _AT_ONCE] if sft not in apart_from]
            yield loading.states_with_ids(CurrentState, ids)

    def on(self, sft: State) -> Iterator[Covering]:
        """The reports that take it over. Apply each before asking for the next."""
        for claim in self._by_terms.get(sft.pool_terms, ()):
            if sft.pool != claim.report.pool and (sft.ends_on or date.max) >= claim.running_from:
                yield claim.report
