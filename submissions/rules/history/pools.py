"""Collateral for a net exposure, a pool, covers SFTs that have been reported."""

from submissions.log.findings import Finding
from submissions.rules.catalogue import Fault, article, declare_logical
from submissions.state.entries import Entry, Side
from submissions.state.known_states import KnownStates, family_of

_NET_EXPOSURE = f"{article('e')}; Regulation 2019/363, Annex I, Table 2, field 73"

POOL_WITHOUT_SFT = declare_logical(
    "pool-without-sft",
    """Collateral for a net exposure needs an SFT that it covers.

    That is one with 2.73 true and the same counterparties, type of SFT and master agreement type.""",
    source=_NET_EXPOSURE,
    fields="2.73 2.9",
)
POOL_COVERS_NOTHING = declare_logical(
    "pool-covers-nothing",
    """Collateral for a net exposure should cover an SFT that is running.

    It covers only SFTs with the same tri-party agent and agent lender as its own.""",
    source=_NET_EXPOSURE,
    fields="2.73 1.14 1.18",
    warns=True,
)


def lack_of_sfts(entry: Entry, side: Side, known: KnownStates) -> Finding | None:
    last_day = known.last_day_of(side.state_id)
    if last_day:
        has_ended = entry.event_date is not None and last_day < entry.event_date
        if not has_ended:
            return None
        message = f"The last SFT that this collateral for a net exposure covers ended on {last_day}."
        return POOL_COVERS_NOTHING.saying(message, Fault("2.73", True, "an SFT that runs on the event date"))

    if known.has_pooled_sfts(family_of(entry, side)):
        expected = "the same tri-party agent (1.14) and agent lender (1.18) as on the SFTs"
        message = f"This collateral for a net exposure covers no SFT. Expected {expected}."
        return POOL_COVERS_NOTHING.saying(message, Fault("2.73", True, expected))

    expected = f"an accepted {entry.sft_type} with {side.other} under {entry.agreement} that has 2.73 true"
    message = f"This COLU has no UTI, so it is for a net exposure, but it covers no SFT. Expected {expected}."
    return POOL_WITHOUT_SFT.saying(message, Fault("2.73", True, expected))
