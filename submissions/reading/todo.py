"""What a firm must do today."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple

from django import forms
from django.db.models import F, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, TruncDate

from portal.entities.gate import Viewer
from portal.standards.calendar import DAY, previous_working_day
from portal.web.forms import DayInput
from submissions.access import gate
from submissions.access.hidden import Reports, lacked_permission
from submissions.rules.sequence import DUPLICATE
from submissions.state.conditions import outstanding_on

from .days import end_of, lacking_collateral

DAYS = 30


class Concern(NamedTuple):
    title: str
    advice: str
    among: Callable[[QuerySet[Any], date], QuerySet[Any]]  # narrows SFTs to those that it concerns on a day


def _stale(sfts: QuerySet[Any], today: date) -> QuerySet[Any]:
    """A valuation is stale once the working day after its event has passed. With none, count from the loan's start."""
    loans: QuerySet[Any] = sfts.filter(outstanding_on(today), sft_type="SLEB").alias(
        valued=Coalesce("valuation_event", "value_date")
    )
    return loans.filter(valued__lt=previous_working_day(today))


ON_SFTS = {
    "collateral": Concern(
        "Collateral is missing",
        "These SFTs have no collateral component, of their own or in their pool. Send a COLU.",
        lambda sfts, today: lacking_collateral(sfts.filter(outstanding_on(today)), today),
    ),
    "valuation": Concern(
        "The valuation is stale", "These loans have no market value for the last working day. Send a VALU.", _stale
    ),
    "news": Concern(
        f"No news for {DAYS} days",
        "These SFTs have no maturity date. If one has ended, send an ETRM.",
        lambda sfts, today: sfts.filter(
            outstanding_on(today), maturity_date=None, last_received__lt=end_of(today - timedelta(DAYS))
        ),
    ),
}


def first_day(today: date) -> date:
    return today - timedelta(DAYS - 1)


def open_rejections(viewer: Viewer) -> Reports:
    """The latest rejection for each SFT and action, unless a later report of both was accepted.

    A duplicate needs nothing done. A record that names no SFT, or whose content is withheld, can never be put right by
    the viewer, so it is listed for 30 days.
    """
    # The sender sees its rejections even where it had no permission.
    own = gate.reports_seen_or_sent(viewer)
    is_duplicate = Q(findings__contains=[{"rule": DUPLICATE.id}])
    rejected = own.narrowed(~Q(category=""), ~is_duplicate, findings__isnull=False)
    later = Q(state_id=OuterRef("state_id"), action=OuterRef("action"), id__gt=OuterRef("id"))
    # A sender with no permission must not learn, from its list, what others have had accepted.
    put_right = own.narrowed(later, category="")
    sent_again = rejected.narrowed(later, Q(submitter=OuterRef("submitter")) | ~lacked_permission())
    is_recent = Q(received_at__gte=end_of(first_day(viewer.moment.date()) - DAY))
    can_be_put_right = Q(state_id__isnull=False, is_withheld=False)
    listed = rejected.narrowed_by_what_is_told(can_be_put_right | is_recent)
    return listed.narrowed(~put_right.exist(), ~sent_again.exist())


class Narrowing(forms.Form):
    """Of a list of rejected or late reports. `rule` and `field` are those of a report's first finding."""

    received = forms.DateField(label="Received on", required=False, widget=DayInput)
    reporting = forms.CharField(label="Reporting counterparty's LEI", required=False, max_length=20)
    rule = forms.CharField(required=False, widget=forms.HiddenInput)
    field = forms.CharField(required=False, widget=forms.HiddenInput)

    def narrowed(self, reports: Reports, *, by_cause: bool = True) -> Reports:
        if not self.is_valid():
            return reports.narrowed(pk__in=[])
        asked = self.cleaned_data
        exact = {"received_at__date": asked["received"], "counterparty": asked["reporting"].upper()}
        if by_cause:
            exact |= {f"told_findings__0__{name}": asked[name] for name in ("rule", "field")}
        return reports.narrowed_by_what_is_told(**{lookup: value for lookup, value in exact.items() if value})


def late_reports(viewer: Viewer) -> Reports:
    since = end_of(first_day(viewer.moment.date()) - DAY)
    return gate.reports(viewer).narrowed(is_late=True, received_at__gte=since)


def acceptance(viewer: Viewer) -> dict[date, tuple[int, int]]:
    """Reports accepted and rejected on each of the last 30 days."""
    start = first_day(viewer.moment.date())
    recent = Q(
        submission__received_at__gte=end_of(start - DAY), submission__received_at__lt=end_of(viewer.moment.date())
    )
    sources: list[QuerySet[Any]] = [gate.own_outcomes(viewer).filter(is_dry_run=False)]
    if not viewer.is_operator:
        sources.append(gate.shares(viewer).exclude(submission__sender__in=viewer.leis))
    days = {start + timedelta(count): (0, 0) for count in range(DAYS)}
    for source in sources:
        by_day = source.filter(recent).annotate(day=TruncDate(F("submission__received_at"))).values_list("day")
        for day, accepted, rejected in by_day.annotate(Sum("accepted"), Sum("rejected")):
            days[day] = days[day][0] + accepted, days[day][1] + rejected
    return days
