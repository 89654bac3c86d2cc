"""Article 6(4): raises extraordinary values for review, and words what the public is told of them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from statistics import median
from uuid import UUID

from django.conf import settings
from django.db.models import Sum

from portal.jobs.alerts import mail_operators
from portal.standards import clock
from portal.web.charts import rounded
from publication.models import Decision, Edition, Review, Total

from .adding import Week
from .annex import AGGREGATIONS, TYPES

FAR, FEWEST_WEEKS, MOST_WEEKS = 3, 4, 8  # a total is compared with its median over the weeks before
_MEASURES = {"lent": "amount lent", "collateral": "collateral"}


def genuine_subjects() -> set[str]:
    latest = Decision.objects.order_by("review", "-pk").distinct("review")
    return {subject for subject, is_genuine in latest.values_list("review__subject", "is_genuine") if is_genuine}


def _far_totals(friday: date, week: Week, sign: str) -> Iterator[tuple[str, str]]:
    earlier = [each.pk for each in Edition.objects.filter(friday__lt=friday).newest()[:MOST_WEEKS]]
    if len(earlier) < FEWEST_WEEKS:
        return
    sums: dict[tuple[int | None, str, str], Decimal] = defaultdict(Decimal)
    past = Total.objects.filter(edition__in=earlier).values_list("edition", "aggregation", "type").annotate(Sum("lent"))
    sums |= {row[:3]: row[3] for row in past}
    for criteria, values in week.table.items():
        sums[None, criteria.aggregation, criteria.type] += values.lent
    for aggregation in AGGREGATIONS:
        for name in TYPES.values():
            now, usual = sums[None, aggregation, name], median(sums[each, aggregation, name] for each in earlier)
            if usual and not usual / FAR <= now <= usual * FAR:
                before = f"a median of {sign}{rounded(usual)} in the weeks before"
                reason = f"The amount lent is {sign}{rounded(now)}, against {before}."
                yield f"{aggregation}, {name}", reason


def review(friday: date, week: Week, sign: str) -> list[str]:
    """Queues what needs the operator's decision, and gives the week's disclosures."""
    limit, far = f"{sign}{rounded(settings.PORTAL_EXTRAORDINARY)}", list(_far_totals(friday, week, sign))
    raised = [_raise(friday, f"{friday} {title}", None, title, reason) for title, reason in far]
    for each in week.extraordinary:
        reason = f"Its {_MEASURES[each.measure]} is {sign}{each.value:,.0f}, which is above {limit}."
        title = f"{each.side.uti} of {each.side.counterparty}"
        raised.append(_raise(friday, each.subject, UUID(bytes=each.side.id), title, reason))
    if any(raised):
        said = f"The week to {friday} has extraordinary values that need a decision: {sum(raised)}."
        mail_operators("extraordinary values", [said], "admin:publication_review_changelist")
    held_out = [
        f"{aggregation}, {name}: {count:,} SFT{'s are' if count > 1 else ' is'} held out, for a value above {limit}."
        for (aggregation, name), count in sorted(week.held_out.items())
    ]
    unconverted = [
        f"{aggregation}: amounts in {', '.join(sorted(currencies))} are left out, because the ECB gives no rate."
        for aggregation, currencies in sorted(week.unconverted.items())
        if currencies
    ]
    return held_out + unconverted + [f"{title} is unusual. {reason}" for title, reason in far]


def left_out(disclosures: list[str]) -> set[str]:
    """The currencies that these say were not converted."""
    return {
        code for each in re.findall("amounts in (.+) are left out", "\n".join(disclosures)) for code in each.split(", ")
    }


def _raise(friday: date, subject: str, sft: UUID | None, title: str, reason: str) -> bool:
    first = {"sft": sft, "title": title, "reason": reason, "weeks": [friday], "found_at": clock.now()}
    held, is_new = Review.objects.get_or_create(subject=subject, defaults=first)
    if friday not in held.weeks:
        Review.objects.filter(pk=held.pk).update(weeks=sorted([*held.weeks, friday]))
    return is_new
