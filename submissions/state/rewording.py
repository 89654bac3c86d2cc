"""Puts a new LEI in place of an old one, in a report's content and in a state's legal key. No Django.

ESMA's answer 11 lists the fields: every one that holds an LEI, 2.7, 2.54 and 2.93 among them. 1.12 follows the other
counterparty (Guidelines 4.19).
"""

from dataclasses import dataclass

import orjson

from portal.standards.sftr import TRADES
from submissions.log.subjects import Key, PoolTerms, Subject, key_of, pool_key, reuse_key

from .values import State


def as_stored(lei: str) -> str:
    """In stored content. No free text can hold this, since its quotes would be escaped."""
    return f'{{"LEI":"{lei}"}}'


@dataclass(frozen=True)
class Rewording:
    old: str
    new: str
    country: str  # of the new entity

    def lei(self, lei: str) -> str:
        return self.new if lei == self.old else lei

    def text(self, content: str) -> str:
        reworded = content.replace(as_stored(self.old), as_stored(self.new))
        if '"OthrCtrPty":{"Id":{"Lgl":' + as_stored(self.old) not in content:
            return reworded
        parsed = orjson.loads(reworded)
        for side in TRADES.sides_of(parsed):
            if self.country and "CtryCd" in side["OthrCtrPty"]:
                side["OthrCtrPty"]["CtryCd"] = self.country
        return orjson.dumps(parsed).decode()

    def terms(self, state: State) -> PoolTerms:
        return PoolTerms(
            counterparty=self.lei(state.counterparty),
            other_counterparty=self.lei(state.other_counterparty),
            sft_type=state.sft_type,
            agreement=state.agreement,
            tri_party_agent=self.lei(state.tri_party_agent),
            agent_lender=self.lei(state.agent_lender),
        )

    def key(self, state: State) -> Key | None:
        """None if the old LEI is no part of its key."""
        counterparty = self.lei(state.counterparty)
        if state.subject == Subject.POOL:
            terms = self.terms(state)
            return None if terms == state.pool_terms else pool_key(*terms)
        if state.subject == Subject.REUSE:
            is_in_the_key = self.old in (state.counterparty, state.responsible)
            return reuse_key(counterparty, self.lei(state.responsible)) if is_in_the_key else None
        if self.old not in (state.counterparty, state.other_counterparty):
            return None
        return key_of(state.subject, counterparty, self.lei(state.other_counterparty), state.uti)

    def joins_the_two_parties(self, state: State) -> bool:
        return state.subject != Subject.REUSE and {state.counterparty, state.other_counterparty} == {self.old, self.new}

    def is_in_a_column(self, state: State) -> bool:
        return self.old in (
            state.counterparty,
            state.other_counterparty,
            state.submitter,
            state.responsible,
            state.tri_party_agent,
            state.agent_lender,
        )
