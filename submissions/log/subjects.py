"""What a report can be about, and the key by which each such thing is known."""

from enum import StrEnum
from functools import lru_cache
from hashlib import blake2b


class Subject(StrEnum):
    """What a report is about. Each has a state."""

    SFT = "sft"
    POOL = "pool"  # collateral for a net exposure
    MARGIN = "margin"
    REUSE = "reuse"
    DERIVATIVE = "derivative"


Key = bytes  # the 16 of a uuid


def key_of(subject: str, *parts: str) -> Key:
    """The id of a state. It follows from the legal key alone, so a rebuild gives the same one."""
    return blake2b("\x1f".join(parts).encode(), digest_size=16, person=subject.encode()).digest()


@lru_cache(maxsize=8192)
def pool_key(counterparty: str, other: str, sft_type: str, agreement: str, tri_party: str, agent_lender: str) -> Key:
    return key_of(Subject.POOL, counterparty, other, sft_type, agreement[:50], tri_party, agent_lender)
