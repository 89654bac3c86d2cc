"""Collateral for a net exposure, a pool, should cover SFTs that have been reported."""

from submissions.log.findings import Finding
from submissions.log.subjects import PoolTerms
from submissions.rules.catalogue import Fault, article, declare_logical
from submissions.rules.cover import terms_covered_by
from submissions.state.entries import Entry, Side, pool_terms_of
from submissions.state.known_states import KnownStates

POOL_COVERS_NOTHING = declare_logical(
    "pool-covers-nothing",
    """Collateral for a net exposure should cover an SFT that is running.

    It fits the SFTs with 2.73 true between the same counterparties under the same type of master agreement, unless it
    names a tri-party agent or an agent lender that they do not. Of several that fit an SFT, the one that names most
    agents covers it, and then the one of its own type. One that covers nothing yet is kept, and waits.""",
    source=f"{article('e')}; ESMA's Guidelines, 5.4.7",
    fields="2.73 2.9 1.14 1.18",
    warns=True,
)


def lack_of_sfts(entry: Entry, side: Side, known: KnownStates) -> Finding | None:
    pool = pool_terms_of(entry, side)
    last_day = None
    for terms in terms_covered_by(pool, known):
        day = known.pooled.last_day_of(terms)
        if day and (entry.event_date is None or day >= entry.event_date):
            return None
        last_day = max(filter(None, (last_day, day)), default=None)
    if last_day:
        message = f"The last SFT that this collateral for a net exposure covers ended on {last_day}."
        return POOL_COVERS_NOTHING.saying(message, Fault("2.73", True, "an SFT that runs on the event date"))

    if _has_sfts(known, pool):
        expected = (
            "the type of SFT, tri-party agent (1.14) and agent lender (1.18) of the collateral that is to be replaced"
        )
        why = "each SFT that it fits has other collateral that fits it better"
    elif _has_sfts(known, pool._replace(tri_party_agent="", agent_lender="")):
        expected = "no tri-party agent (1.14) or agent lender (1.18) but those of the SFTs"
        why = "it names an agent that they do not"
    else:
        expected = f"an accepted SFT with {side.other} under {entry.agreement} that has 2.73 true"
        why = "none has been reported. It is kept for those that will be"
    message = f"This COLU has no UTI, so it is for a net exposure. It covers no SFT: {why}. Expected {expected}."
    return POOL_COVERS_NOTHING.saying(message, Fault("2.73", True, expected))


def _has_sfts(known: KnownStates, pool: PoolTerms) -> bool:
    return any(known.pooled.last_day_of(terms) for terms in known.pooled.terms_near(pool))
