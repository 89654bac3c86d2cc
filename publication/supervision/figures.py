"""What the supervisors' pages add up, always within the mandate."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from portal.entities.gate import Viewer
from portal.standards.regimes import SFTR
from reconciliation.breaks.pairing import STANDINGS, standings_by_counterparty, tried_sfts
from submissions.reading import todo
from submissions.reading.received import Volumes, received, volumes_by_counterparty


def _percentage(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None


@dataclass
class Standing:
    """A firm's line of the league table. A share is None where there is nothing to judge it by."""

    volumes: Volumes  # of the last 30 days
    sfts: Counter[str]  # by their standing in reconciliation

    @property
    def shares(self) -> dict[str, float | None]:
        verdicts = self.volumes.verdicts
        return {
            "rejected": _percentage(verdicts["rejected"], self.volumes.reports),
            "late": _percentage(verdicts["late"], verdicts["due"]),
            "paired": _percentage(self.sfts["paired"], self.sfts["required"]),
            "matched": _percentage(self.sfts["reconciled"], self.sfts["paired"]),
        }


def league(viewer: Viewer) -> dict[str, Standing]:
    today = viewer.moment.date()
    volumes = volumes_by_counterparty(received(viewer, todo.first_day(today), today).narrowed(regime=SFTR))
    sfts = standings_by_counterparty(tried_sfts(viewer, today).filter(STANDINGS["required"]))
    firms = (volumes.keys() | sfts.keys()) - {""}
    return {lei: Standing(volumes.get(lei, Volumes()), sfts.get(lei, Counter())) for lei in firms}


class LeagueLine(NamedTuple):
    lei: str
    standing: Standing


def worst_first(firms: dict[str, Standing], by: str) -> list[LeagueLine]:
    """By one of the shares. Firms that lack it come last."""
    more_is_worse = by in ("rejected", "late")

    def place(line: LeagueLine) -> tuple[float, str]:
        share = line.standing.shares[by]
        if share is None:
            return math.inf, line.lei
        return -share if more_is_worse else share, line.lei

    return sorted((LeagueLine(lei, standing) for lei, standing in firms.items()), key=place)
