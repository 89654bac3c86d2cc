"""Which valuations and which collateral are stale on a day: the firm's working day after their event has passed."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.db.models import Q, QuerySet, TextField, Value
from django.db.models.functions import Coalesce
from django.db.models.lookups import In

from portal.entities.calendars import Calendars
from portal.standards.calendar import previous_working_day
from submissions.access.coverage import country_of
from submissions.state import tags

IS_A_SECURITIES_LOAN = Q(sft_type="SLEB")
# The tags that a state has now stand after the last "|".
_HAS_A_COMMODITY = Q(collateral_tags__contains=tags.COMMODITY) & Q(collateral_tags__regex=f"{tags.COMMODITY}[^|]*$")
_HOLDS_ASSETS = Q(has_components=True) & (~Q(collateral_isins="") | _HAS_A_COMMODITY)


def stale_valuation(day: date) -> Q:
    """Of SFTs. A loan that has never been valued counts from its value date."""

    def was_valued_before(earlier: date) -> Q:
        return Q(valuation_event__lt=earlier) | Q(valuation_event=None, value_date__lt=earlier)

    return IS_A_SECURITIES_LOAN & _has_had_a_working_day(was_valued_before, day)


def has_assets_as_collateral(pools: QuerySet[Any]) -> Q:
    """Of SFTs: a security or a commodity, of its own or in its pool. Cash needs no daily value."""
    return _its_own_or_its_pools(_HOLDS_ASSETS, pools)


def stale_collateral(pools: QuerySet[Any], day: date) -> Q:
    """Of SFTs. `pools` are as they stood at the end of `day`."""

    def was_reported_before(earlier: date) -> Q:
        return _its_own_or_its_pools(Q(collateral_event__lt=earlier) & _HOLDS_ASSETS, pools)

    return _has_had_a_working_day(was_reported_before, day)


def _its_own_or_its_pools(condition: Q, pools: QuerySet[Any]) -> Q:
    return condition | Q(net_exposure=True, pool__in=pools.filter(condition).values("id"))


def _has_had_a_working_day(is_before: Callable[[date], Q], today: date) -> Q:
    """`FirmDays.has_a_day_between` in SQL. It goes back to the first day that was a holiday nowhere."""
    calendars = Calendars()
    condition = Q()
    day = today
    while True:
        day = previous_working_day(day)
        countries = calendars.countries_on_holiday(day)
        if not countries:
            return is_before(day) | condition
        was_closed = Q(branch__in=countries)
        for firm in ("counterparty", "responsible"):
            was_closed |= Q(In(Coalesce(country_of(firm), Value(""), output_field=TextField()), countries))
        condition |= is_before(day) & ~was_closed
