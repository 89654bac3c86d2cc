"""Article 2(2)(a): finding the other counterparty's report."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from typing import NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, Q

from portal.db.bulk import as_bytes, query, sql_of, uuids
from portal.standards.iso20022.reader import Content
from reconciliation.models import Counterpart
from submissions.log.subjects import Key, Subject, key_of, pool_key
from submissions.reading import system
from submissions.state.merging import Outline

from .scope import both_must_report, tried_on

_SFT = Subject.SFT.value


class Held(NamedTuple):
    """One side, as this repository holds it."""

    outline: Outline
    counterparty: str
    other_counterparty: str
    role: str
    agreement: str
    last_report: int
    amount: Decimal | None
    currency: str
    value_date: date | None
    loan_isins: str
    pool: Key | None
    is_required: bool
    is_tried: bool

    @property
    def terms(self) -> int:
        """The same for two reports of one deal, whatever their UTIs, but with opposite signs."""
        parties, outline = sorted((self.counterparty, self.other_counterparty)), self.outline
        deal = outline.sft_type, self.amount, self.currency, self.value_date, outline.maturity_date, self.loan_isins
        number = int.from_bytes(blake2b(repr((parties, deal)).encode(), digest_size=7).digest()) + 1
        return number if parties[0] == self.counterparty else -number


class Remote(NamedTuple):
    """The other side, as a peer has given it."""

    peer: int
    content: str
    pool: Key | None


class Finder:
    def __init__(self, day: date, exempt: Collection[str]) -> None:
        def flag(condition: Q) -> ExpressionWrapper:
            return ExpressionWrapper(condition, BooleanField())

        key, pool = as_bytes("id"), as_bytes("pool")
        columns = *Outline._fields[1:], *Held._fields[1:-3]
        states = system.states().values_list(key, *columns, pool, flag(both_must_report(exempt)), flag(tried_on(day)))
        self._sql, self._parameters = sql_of(states)  # once, since that takes as long as running it

    def held(self, keys: Collection[Key]) -> dict[Key, Held]:
        if not keys:
            return {}
        rows = query(f"{self._sql} WHERE id = ANY(%s::uuid[])", [*self._parameters, uuids(keys)])
        width = len(Outline._fields)
        return {row[0]: Held(Outline._make(row[:width]), *row[width:]) for row in rows}


def remotes(keys: Collection[Key]) -> dict[Key, Remote]:
    """Should two peers both hold an other side, the one that was enrolled first counts."""
    sql = f"""SELECT uuid_send(id), peer_id, content, uuid_send(pool) FROM {Counterpart._meta.db_table}
              WHERE id = ANY(%s::uuid[]) AND content <> '' ORDER BY peer_id DESC"""
    return {key: Remote(*rest) for key, *rest in query(sql, [uuids(keys)])} if keys else {}


def crossed_key(counterparty: str, other: str, uti: str) -> Key:
    return key_of(_SFT, other, counterparty, uti)


def crossed_pool_key(counterparty: str, other: str, sft_type: str, agreement: str, content: Content) -> Key:
    named = content["CtrPtySpcfcData"]["CtrPty"][0].get("OthrPtyData", {})
    agents = (named.get(role, {}).get("LEI", "") for role in ("TrptyAgt", "AgtLndr"))
    return pool_key(other, counterparty, sft_type, agreement, *agents)
