"""The SFTs and pools of a day's state report, read once for several viewers, some thousands at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, groupby
from operator import attrgetter
from typing import Any, NamedTuple

from django.db.models import BooleanField, Case, ExpressionWrapper, Func, IntegerField, Q, QuerySet, TextField, When
from django.db.models.functions import Cast, Greatest, Least

from portal.db.bulk import as_bytes, streamed
from portal.entities.gate import Viewer
from reconciliation.results import with_results
from submissions.log.subjects import Subject
from submissions.reading.overseers import in_their_state_reports

from .trades import Row

_AT_ONCE = 6000  # by the `size` of rows
_PARTIES = ("counterparty", "other_counterparty")
_COUPLE = attrgetter("couple")
_AN_ISIN = 13  # bytes, with the space after it


def _whether(condition: Q) -> ExpressionWrapper:
    return ExpressionWrapper(condition, BooleanField())


_DERIVED = {
    "id": as_bytes("id"),
    "pool": as_bytes("pool"),
    "couple": Func(Least(*_PARTIES), Greatest(*_PARTIES), template="(%(expressions)s)", arg_joiner=" || ' ' || "),
    "gives": _whether(Q(role="GIVE")),
    "has_tri_party_agent": _whether(~Q(tri_party_agent="")),
    "has_agent_lender": _whether(~Q(agent_lender="")),
    "lent": Cast("amount", TextField()),
    "size": 1 + (Func("collateral_isins", function="octet_length", output_field=IntegerField()) + 1) / _AN_ISIN,
}


class Stretch(NamedTuple):
    """All that is between some couples of counterparties. Its SFTs must be read before the next stretch is."""

    pools: list[Row]
    sfts: Iterable[list[Row]]  # in batches. Only a large couple needs more than one.


class Slice(NamedTuple):
    """One of several parts that can be worked on at once. A couple is never split."""

    number: int = 0
    of: int = 1


def stretches(viewers: Sequence[Viewer], day: date, part: Slice) -> Iterator[Stretch]:
    pools: list[Row] = []
    sfts: list[Row] = []
    size = 0
    for its_pools, its_sfts in _couples(viewers, day, part):
        pools += its_pools
        size += sum(pool.size for pool in its_pools)
        while size < _AT_ONCE and (sft := next(its_sfts, None)):
            sfts.append(sft)
            size += sft.size
        if size >= _AT_ONCE:
            yield Stretch(pools, _batches(chain(sfts, its_sfts)))
            pools = []
            sfts = []
            size = 0
    if size:
        yield Stretch(pools, _batches(sfts))


def _couples(viewers: Sequence[Viewer], day: date, part: Slice) -> Iterator[tuple[list[Row], Iterator[Row]]]:
    """The pools and the SFTs of each."""
    pools: dict[str, list[Row]] = defaultdict(list)
    for row in _rows(viewers, Subject.POOL, day, part):
        pools[row.couple].append(row)
    for couple, sfts in groupby(_rows(viewers, Subject.SFT, day, part), _COUPLE):
        yield pools.pop(couple, []), sfts
    for rows in pools.values():
        yield rows, iter(())


def _batches(sfts: Iterable[Row]) -> Iterator[list[Row]]:
    """The sides of an SFT stay together."""
    batch: list[Row] = []
    size = 0
    for sft in sfts:
        if size >= 2 * _AT_ONCE and sft.uti != batch[-1].uti:
            yield batch
            batch = []
            size = 0
        batch.append(sft)
        size += sft.size
    if batch:
        yield batch


def _rows(viewers: Sequence[Viewer], subject: Subject, day: date, part: Slice) -> Iterator[Row]:
    """Of an SFT's sides, the one that counts comes first: the collateral provider's, or else that of the lower LEI."""
    columns = [f"its_{name}" if name in _DERIVED else name for name in Row._fields]
    derived = {f"its_{name}": expression for name, expression in _DERIVED.items()}
    first, *others = (
        with_results(_within(part, states), day).annotate(**derived).values_list(*columns)
        for states in in_their_state_reports(viewers, subject, day)
    )
    rows = first.union(*others, all=True) if others else first
    in_order = rows.order_by("its_couple", "uti", "-its_gives", "counterparty", "its_id")
    return (row for row in map(Row._make, streamed(in_order)) if any(row.seen))


def _within(part: Slice, states: QuerySet[Any]) -> QuerySet[Any]:
    if part.of == 1:
        return states
    hashes = [Func(name, function="hashtext", output_field=IntegerField()) for name in _PARTIES]
    sliced: QuerySet[Any] = states.alias(slice=hashes[0].bitxor(hashes[1]).bitand(0xFFFF) % part.of)
    # PostgreSQL takes a CASE to hold for half the rows. It would plan a bare equation for one in 200.
    return sliced.filter(Case(When(slice=part.number, then=True), default=False))
