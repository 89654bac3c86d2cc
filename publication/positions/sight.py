"""What depends on who is looking: which side of an SFT counts, which pools do, and what is an outlier."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

import pyarrow.compute as pc

from submissions.log.subjects import StateId

from .columns import Column, places
from .outliers import COLLATERAL, LENT, Outliers
from .sums import ZERO, Rates
from .trades import Row, Trades


class Seen(NamedTuple):
    """Some trades as they count for one viewer, by their places."""

    places: list[int]
    outstanding: list[int]  # the state report also has what matured that day
    repeated: list[int]  # where each SFT counts once, the other counterparty's report is used
    outliers: dict[int, str]  # why each is one


def among(trades: Trades, chosen: list[int]) -> Column:
    """For each of the trades, whether its place is one of those."""
    return pc.is_in(trades.places, places(chosen))


def _are_of_one_sft(one: Row, other: Row) -> bool:
    return one.uti == other.uti and one.couple == other.couple


class Sight:
    """One viewer's, of a stretch. What counts of its pools is known once its SFTs have been read."""

    def __init__(self, viewer: int, day: date, rates: Rates, outliers: Outliers, pools: Trades) -> None:
        """`viewer` is its place in a row's `seen`."""
        self._viewer = viewer
        self._day = day
        self._rates = rates
        self._outliers = outliers
        self._pools = pools
        self._seen_pools = self._seen_of(pools)
        self._filled = {pools.rows[place].id for place in self._seen_pools if pools.content.holdings[place]}
        self._worth = pools.collateral_in_all("cash", "other").to_pylist()
        self._shares: dict[StateId, Decimal] = {}  # by SFT, of the pools that are above the limit
        self._reasons: dict[StateId | None, str] = {}
        self._covering: set[StateId | None] = set()
        self._facing: set[StateId | None] = set()  # each covers an SFT whose other side has a pool too
        for place in self._seen_pools:
            if (worth := abs(self._worth[place])) > outliers.limit:
                pool = pools.rows[place]
                self._shares |= outliers.shares_of(pool.id, worth, parties=(pool.counterparty, pool.other_counterparty))

    def _seen_of(self, trades: Trades) -> list[int]:
        return [place for place, seen in enumerate(trades.row.seen) if seen[self._viewer]]

    def of_sfts(self, sfts: Trades) -> Seen:
        rows = sfts.rows
        seen = self._seen_of(sfts)
        maturities = sfts.row.maturity_date
        outstanding = [place for place in seen if maturities[place] is None or maturities[place] > self._day]
        repeated = [later for earlier, later in pairwise(outstanding) if _are_of_one_sft(rows[earlier], rows[later])]
        if self._filled:
            self._note_cover_of([rows[place] for place in outstanding])
        reasons = {place: self._why_an_outlier(sfts, place) for place in self._suspects(sfts, seen)}
        return Seen(seen, outstanding, repeated, outliers={place: why for place, why in reasons.items() if why})

    def _suspects(self, sfts: Trades, seen: list[int]) -> Iterator[int]:
        near_the_limit = int(self._outliers.limit) - 1
        is_large = pc.or_kleene(
            pc.greater(sfts.lent_in_euro, near_the_limit),
            pc.greater(sfts.collateral_in_all("given", "received"), near_the_limit),
        )
        large = set(pc.indices_nonzero(is_large).to_pylist())
        ids = sfts.row.id
        marks = self._outliers.marks
        return (place for place in seen if place in large or ids[place] in marks or ids[place] in self._shares)

    def _why_an_outlier(self, sfts: Trades, place: int) -> str:
        sft = sfts.rows[place]
        around = sfts.rows[max(place - 1, 0) : place + 2]
        sides = [row.id for row in around if row.seen[self._viewer] and _are_of_one_sft(row, sft)]
        values = (self._in_euro(holding.value, holding.currency) for holding in sfts.content.holdings[place])
        return (
            self._outliers.marked(sft.id)
            or self._outliers.extraordinary(LENT, self._in_euro(sft.lent, sft.currency), sides)
            or self._outliers.extraordinary(COLLATERAL, sum(map(abs, values), ZERO), sides)
            or self._extraordinary_share_of(sft, sides)
        )

    def _in_euro(self, amount: str | None, currency: str) -> Decimal:
        return self._rates.converted(Decimal(amount or 0), currency) or ZERO

    def _note_cover_of(self, sfts: list[Row]) -> None:
        covered = [sft for sft in sfts if sft.net_exposure and sft.pool in self._filled]
        self._covering.update(sft.pool for sft in covered)
        for one, other in pairwise(covered):
            if _are_of_one_sft(one, other):
                self._facing.update((one.pool, other.pool))

    def _extraordinary_share_of(self, sft: Row, sides: list[StateId]) -> str:
        """It makes an outlier of the pool too."""
        if sft.id not in self._shares:
            return ""
        if not self._outliers.extraordinary(COLLATERAL, self._shares[sft.id], sides):
            return ""
        self._reasons[sft.pool] = "An SFT's share of it is extraordinary."
        # With no figure, which would tell how much is lent in the pool's SFTs outside the mandate.
        return "Its share of its pool's collateral is extraordinary."

    def _repeated_pools(self) -> list[int]:
        """Of those that face each other, the net provider's count, or else those of the lower LEI."""
        pools = self._pools.rows
        facing = [place for place in self._seen_pools if pools[place].id in self._facing]
        worth: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
        for place in facing:
            worth[pools[place].couple][pools[place].counterparty] += self._worth[place]
        counting = {}
        for couple, by_firm in worth.items():
            net_providers = [firm for firm, its_worth in by_firm.items() if its_worth < 0]
            counting[couple] = min(net_providers or by_firm)
        return [place for place in facing if pools[place].counterparty != counting[pools[place].couple]]

    def of_pools(self) -> Seen:
        ids = {place: self._pools.rows[place].id for place in self._seen_pools}
        reasons = {place: self._outliers.marked(pool) or self._reasons.get(pool) for place, pool in ids.items()}
        return Seen(
            places=self._seen_pools,
            outstanding=[place for place, pool in ids.items() if pool in self._covering],
            repeated=self._repeated_pools(),
            outliers={place: why for place, why in reasons.items() if why},
        )
