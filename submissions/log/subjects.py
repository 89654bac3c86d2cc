"""What a report can be about, and how each such thing is told from the others."""

from enum import StrEnum
from functools import lru_cache
from hashlib import blake2b
from typing import NamedTuple


class Subject(StrEnum):
    """What a report is about. Each has a state."""

    SFT = "sft"
    POOL = "pool"  # collateral for a net exposure
    MARGIN = "margin"
    REUSE = "reuse"
    DERIVATIVE = "derivative"


# A hash of the legal key: the fields by which the law knows a thing, such as an SFT's two counterparties and its UTI.
Key = bytes
# A state's own id, as the 16 bytes of a uuid. It is the key under which the state was first reported, and it stays
# when an SFT's key changes. So never take a key for an id: ask `submissions.reading.system.ids_of`.
StateId = bytes


def key_of(subject: str, *parts: str) -> Key:
    return blake2b("\x1f".join(parts).encode(), digest_size=16, person=subject.encode()).digest()


class PoolTerms(NamedTuple):
    """A pool's legal key. An SFT has the same terms, by which a pool fits it."""

    counterparty: str
    other_counterparty: str
    sft_type: str
    agreement: str
    tri_party_agent: str  # 1.14
    agent_lender: str  # 1.18


@lru_cache(maxsize=8192)
def pool_key(counterparty: str, other: str, sft_type: str, agreement: str, tri_party: str, agent_lender: str) -> Key:
    return key_of(Subject.POOL, counterparty, other, sft_type, agreement[:50], tri_party, agent_lender)


def reuse_key(counterparty: str, responsible: str) -> Key:
    return key_of(Subject.REUSE, counterparty, responsible or counterparty)
