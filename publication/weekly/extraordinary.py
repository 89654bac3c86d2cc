"""Article 6(4): raises extraordinary values for review, and words what the public is told of them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from statistics import median
from typing import NamedTuple
from uuid import UUID

from django.conf import settings
from django.db.models import Sum

from portal.jobs.alerts import mail_operators
from portal.standards import clock
from portal.web.charts import rounded
from publication.models import Decision, Edition, Review, Total

from .adding import Week
from .annex import AGGREGATIONS, TYPES

# A total is unusual if it is more than FAR times its median over the weeks before, or as far below it.
FAR = 3
FEWEST_WEEKS = 4
MOST_WEEKS = 8
_MEASURES = {"lent": "amount lent", "collateral": "collateral"}


class _FarTotal(NamedTuple):
    title: str
    reason: str


def genuine_subjects(through_decision: int) -> set[str]:
    latest = Decision.objects.filter(pk__lte=through_decision).order_by("review", "-pk").distinct("review")
    return {subject for subject, is_genuine in latest.values_list("review__subject", "is_genuine") if is_genuine}


def _far_totals(friday: date, week: Week, sign: str) -> Iterator[_FarTotal]:
    earlier = [edition.pk for edition in Edition.objects.filter(friday__lt=friday).newest()[:MOST_WEEKS]]
    if len(earlier) < FEWEST_WEEKS:
        return
    lent_before: dict[tuple[int, str, str], Decimal] = defaultdict(Decimal)
    past = Total.objects.filter(edition__in=earlier).values_list("edition", "aggregation", "type").annotate(Sum("lent"))
    for edition, aggregation, sft_type, lent in past:
        lent_before[edition, aggregation, sft_type] = lent
    lent_now: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for criteria, values in week.table.items():
        lent_now[criteria.aggregation, criteria.type] += values.lent

    for aggregation in AGGREGATIONS:
        for sft_type in TYPES.values():
            now = lent_now[aggregation, sft_type]
            usual = median(lent_before[edition, aggregation, sft_type] for edition in earlier)
            if usual and not usual / FAR <= now <= usual * FAR:
                before = f"a median of {sign}{rounded(usual)} in the weeks before"
                reason = f"The amount lent is {sign}{rounded(now)}, against {before}."
                yield _FarTotal(title=f"{aggregation}, {sft_type}", reason=reason)


def review(friday: date, week: Week, sign: str) -> list[str]:
    """Queues what needs the operator's decision, and gives the week's disclosures."""
    limit = f"{sign}{rounded(settings.PORTAL_EXTRAORDINARY)}"
    far_totals = list(_far_totals(friday, week, sign))
    newly_raised = 0
    for total in far_totals:
        if _raise(friday, subject=f"{friday} {total.title}", sft=None, title=total.title, reason=total.reason):
            newly_raised += 1
    for above in week.extraordinary:
        title = f"{above.side.uti} of {above.side.counterparty}"
        reason = f"Its {_MEASURES[above.measure]} is {sign}{above.value:,.0f}, which is above {limit}."
        if _raise(friday, subject=above.subject, sft=UUID(bytes=above.side.id), title=title, reason=reason):
            newly_raised += 1
    if newly_raised:
        said = f"The week to {friday} has extraordinary values that need a decision: {newly_raised}."
        mail_operators("extraordinary values", [said], "admin:publication_review_changelist")
    return list(_disclosures(week, far_totals, limit))


def _disclosures(week: Week, far_totals: list[_FarTotal], limit: str) -> Iterator[str]:
    for (aggregation, sft_type), count in sorted(week.held_out.items()):
        sfts_are = "SFTs are" if count > 1 else "SFT is"
        yield f"{aggregation}, {sft_type}: {count:,} {sfts_are} held out, for a value above {limit}."
    for aggregation, currencies in sorted(week.unconverted.items()):
        if currencies:
            listed = ", ".join(sorted(currencies))
            yield f"{aggregation}: amounts in {listed} are left out, because the ECB gives no rate."
    for total in far_totals:
        yield f"{total.title} is unusual. {total.reason}"


def left_out(disclosures: list[str]) -> set[str]:
    """The currencies that these say were not converted."""
    currencies = set()
    for listed in re.findall("amounts in (.+) are left out", "\n".join(disclosures)):
        currencies.update(listed.split(", "))
    return currencies


def _raise(friday: date, *, subject: str, sft: UUID | None, title: str, reason: str) -> bool:
    """Gives whether it is new."""
    first = {"sft": sft, "title": title, "reason": reason, "weeks": [friday], "found_at": clock.now()}
    raised, is_new = Review.objects.as_system().get_or_create(subject=subject, defaults=first)
    if friday not in raised.weeks:
        Review.objects.as_system().filter(pk=raised.pk).update(weeks=sorted([*raised.weeks, friday]))
    return is_new
