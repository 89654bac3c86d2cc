"""What depends on who is looking: which side of an SFT counts, which pools do, and what is an outlier."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from submissions.log.subjects import StateId

from .outliers import COLLATERAL, LENT, Outliers
from .population import Row, Trade
from .sums import ZERO


class Item(NamedTuple):
    """A trade, as it counts for one viewer."""

    trade: Trade
    outlier: str  # why it is one
    is_outstanding: bool  # the state report also has what matured that day
    is_repeated: bool  # where each SFT counts once, the other counterparty's report is used


def _precedence(row: Row) -> tuple[bool, str]:
    """As in the weekly table: the collateral provider's report, or else that of the lower LEI."""
    return row.role != "GIVE", row.counterparty


def _worth(pool: Trade) -> Decimal:
    return sum(filter(None, pool.values), ZERO)


class Sight:
    """One viewer's, of two counterparties. What counts of their pools is known once their SFTs have been read."""

    def __init__(self, day: date, outliers: Outliers, pools: list[Trade]) -> None:
        self._day = day
        self._outliers = outliers
        self._pools = {pool.row.id: pool for pool in pools}
        self._shares: dict[StateId, Decimal] = {}  # by SFT, of the pools that are above the limit
        self._reasons: dict[StateId | None, str] = {}
        self._covering: set[StateId] = set()
        self._facing: set[StateId] = set()  # each covers an SFT whose other side has a pool too
        for pool in pools:
            if (worth := abs(_worth(pool))) > outliers.limit:
                parties = (pool.row.counterparty, pool.row.other_counterparty)
                self._shares |= outliers.shares_of(pool.row.id, worth, parties=parties)

    def sft_items(self, sides: list[Trade]) -> Iterator[Item]:
        """`sides` are those of one SFT that the viewer sees."""
        rows = [side.row for side in sides]
        outstanding = [row for row in rows if row.maturity_date is None or row.maturity_date > self._day]
        used = min(outstanding, key=_precedence) if len(outstanding) > 1 else None
        if self._pools:
            self._note_cover_of(outstanding)
        ids = [row.id for row in rows]
        for side in sides:
            is_outstanding = side.row in outstanding
            is_repeated = is_outstanding and used is not None and side.row is not used
            yield Item(side, self._why_an_outlier(side, ids), is_outstanding, is_repeated)

    def _why_an_outlier(self, sft: Trade, sides: list[StateId]) -> str:
        collateral = sum(map(abs, filter(None, sft.values)), ZERO)
        return (
            self._outliers.marked(sft.row.id)
            or self._outliers.extraordinary(LENT, sft.lent or ZERO, sides)
            or self._outliers.extraordinary(COLLATERAL, collateral, sides)
            or self._extraordinary_share_of(sft.row, sides)
        )

    def _note_cover_of(self, sides: list[Row]) -> None:
        named = [row.pool for row in sides if row.net_exposure and row.pool]
        pools = [pool for pool in named if pool in self._pools and self._pools[pool].values]
        self._covering.update(pools)
        if len(pools) > 1:
            self._facing.update(pools)

    def _extraordinary_share_of(self, sft: Row, sides: list[StateId]) -> str:
        """It makes an outlier of the pool too."""
        if sft.id not in self._shares:
            return ""
        if not self._outliers.extraordinary(COLLATERAL, self._shares[sft.id], sides):
            return ""
        self._reasons[sft.pool] = "An SFT's share of it is extraordinary."
        # With no figure, which would tell how much is lent in the pool's SFTs outside the mandate.
        return "Its share of its pool's collateral is extraordinary."

    def _firm_whose_pools_count(self) -> str | None:
        """Of those that face each other: the net provider's, or else those of the lower LEI."""
        worth_by_firm: dict[str, Decimal] = defaultdict(Decimal)
        for pool in map(self._pools.__getitem__, self._facing):
            worth_by_firm[pool.row.counterparty] += _worth(pool)
        return min(worth_by_firm, key=lambda firm: (worth_by_firm[firm] >= 0, firm), default=None)

    def pool_items(self) -> Iterator[Item]:
        firm = self._firm_whose_pools_count()
        for key, pool in self._pools.items():
            yield Item(
                trade=pool,
                outlier=self._outliers.marked(key) or self._reasons.get(key, ""),
                is_outstanding=key in self._covering,
                is_repeated=key in self._facing and pool.row.counterparty != firm,
            )
