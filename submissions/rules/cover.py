"""Which pool covers an SFT (Guidelines 5.4.7, and ESMA's answers 3 and 9).

A pool fits the SFTs with 2.73 true between its counterparties under its master agreement, of any type, unless it
names an agent that they do not. The one that fits best covers the SFT: that which names most agents, and then that of
its type. The choice is logged, so a change here leaves every past day as it was.
"""

from collections.abc import Container, Iterator
from datetime import date
from functools import lru_cache

from portal.standards.sftr import codes
from submissions.log.effects import Effect
from submissions.log.subjects import Key, PoolTerms, StateId, key_of, pool_key
from submissions.state.entries import Entry, Side, pool_terms_of
from submissions.state.known_states import KnownStates
from submissions.state.values import Holder, State


@lru_cache(maxsize=8192)
def pools_that_fit(sft: PoolTerms) -> tuple[Key, ...]:
    """The keys of all that could, the best first."""
    both = [(sft.tri_party_agent, sft.agent_lender)]
    one = [(sft.tri_party_agent, ""), ("", sft.agent_lender)]
    neither = [("", "")]
    choices = [both, one, neither] if sft.tri_party_agent and sft.agent_lender else [both, neither]
    keys = []
    for agents in choices:
        for sft_type in (sft.sft_type, *codes.SFT_TYPES):
            for tri_party, lender in agents:
                keys.append(
                    pool_key(sft.counterparty, sft.other_counterparty, sft_type, sft.agreement, tri_party, lender)
                )
    return tuple(dict.fromkeys(keys))


def best_pool(sft: PoolTerms, reported: Container[Key], or_else: Key | None = None) -> Key:
    """Of those that have been reported, and `or_else`. If none fits, the SFT waits for the pool of its own terms."""
    fitting = pools_that_fit(sft)
    for key in fitting:
        if key in reported or key == or_else:
            return key
    return fitting[0]


def pool_for(sft: PoolTerms, reported: Container[Key], closed: Container[Key]) -> StateId:
    """The best. If the SFT would wait for a pool that has moved away, it waits under an id that no pool has."""
    key = best_pool(sft, reported)
    return key_of("no pool", key.hex()) if key in closed else key


def pool_chosen_by(entry: Entry, side: Side, effect: Effect, state: State | None, known: KnownStates) -> StateId | None:
    """For an SFT's own report. None if the SFT will have the right pool anyway, or needs none."""
    is_pooled = entry.net_exposure if effect.collateral_flags or state is None else state.net_exposure
    if not is_pooled:
        return None
    if state is not None and not effect.loan:
        chosen = state.pool if state.net_exposure else pool_for(state.pool_terms, known.pools, known.closed_pools)
        return None if chosen == state.pool else chosen
    terms = pool_terms_of(entry, side)
    if state and state.net_exposure and state.pool_terms == terms and _keeps_its_maturity(entry, state):
        chosen = state.pool  # any better pool has taken it over already, unless it came after the SFT's end
    else:
        chosen = pool_for(terms, known.pools, known.closed_pools)
    return None if chosen == side.pool else chosen


def _keeps_its_maturity(entry: Entry, state: State) -> bool:
    return entry.loan is not None and entry.loan.maturity_date == state.maturity_date


def terms_covered_by(pool: PoolTerms, known: KnownStates) -> Iterator[PoolTerms]:
    """Those of the SFTs that this pool fits best, once it has been reported."""
    key = pool_key(*pool)
    return (terms for terms in known.pooled.terms_near(pool) if best_pool(terms, known.pools, key) == key)


def sfts_taken_over(pool: PoolTerms, event_date: date, known: KnownStates) -> list[State]:
    """Those in memory, by a report of this pool. One that ended before the pool's event keeps the pool that it had."""
    key = pool_key(*pool)
    ids = [sft for terms in terms_covered_by(pool, known) for sft in known.pooled.outside(key, terms)]
    sfts = (known.states[sft] for sft in sorted(ids))
    return [sft for sft in sfts if (sft.ends_on or date.max) >= event_date]


def holders_of_sfts_taken_over(pool: PoolTerms, event_date: date, known: KnownStates) -> set[Holder]:
    """Whether they are in memory or not."""
    holders = {sft.holder for sft in sfts_taken_over(pool, event_date, known)}
    for terms in terms_covered_by(pool, known):
        holders.update(group.sort.holder for group in known.census.outside(pool_key(*pool), terms, event_date))
    return holders
