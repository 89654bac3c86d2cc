"""What the supervisors' pages add up, always within the mandate."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Count, F, Q, QuerySet, Sum

from portal.entities.gate import Viewer
from portal.reference.lookups import in_euro
from portal.standards.regimes import SFTR
from reconciliation.breaks.pairing import STANDINGS, standings_by_counterparty, tried_sfts
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import todo
from submissions.reading.received import Volumes, received, volumes_by_counterparty
from submissions.state.conditions import outstanding_on


def outstanding(viewer: Viewer) -> QuerySet[Any]:
    today = viewer.moment.date()
    return gate.states(viewer, Subject.SFT).filter(outstanding_on(today)).alias(euro=in_euro(today))


def exposures(sfts: QuerySet[Any], *by: str) -> QuerySet[Any]:
    """The largest first. `given` is lent against collateral that the reporting counterparty gives."""
    sums: QuerySet[Any] = sfts.values(*by).annotate(
        given=Sum("euro", filter=Q(role="GIVE"), default=0),
        taken=Sum("euro", filter=Q(role="TAKE"), default=0),
        number=Count("id"),
        total=F("given") + F("taken"),
    )
    return sums.order_by("-total", *by)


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
