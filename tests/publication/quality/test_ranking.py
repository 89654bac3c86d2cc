from collections import Counter
from datetime import date

import pytest

from publication.quality.indicators import INDICATORS, Figure
from publication.quality.ranking import Change, Periods, interval_of, worst_first
from publication.quality.tables import percentage

REJECTED = INDICATORS["rejected"]


def test_the_interval_is_wilsons():
    assert interval_of(Figure(81, 263)) == pytest.approx((0.2553, 0.3662), abs=1e-4)  # Newcombe (1998), Table II


def test_a_few_reports_do_not_put_a_firm_first():
    figures = {"few": (1, 3), "many": (300, 1000), "clean": (0, 50), "absent": (0, 0)}
    firms = {lei: Counter(rejected=count, received=of) for lei, (count, of) in figures.items()}
    assert worst_first(firms, REJECTED) == ["many", "few", "clean", "absent"]


@pytest.mark.parametrize(
    ("before", "now", "is_worse"),
    [
        ((2, 400), (30, 100), True),
        ((0, 30), (2, 30), False),
        ((0, 1000), (3, 3), False),
        ((0, 0), (90, 100), False),
        ((10_000, 10**6), (12_000, 10**6), False),
        ((30, 100), (2, 400), False),
    ],
)
def test_only_a_real_rise_is_worse(before, now, is_worse):
    assert Change("", REJECTED, Figure(*before), Figure(*now)).is_worse == is_worse


def test_the_periods_follow_one_another():
    periods = Periods.up_to(date(2026, 3, 10))
    assert (periods.recent[0], periods.earlier[-1]) == (date(2026, 3, 4), date(2026, 3, 3))
    assert (periods.earlier[0], periods.earlier_day) == (date(2026, 2, 4), date(2026, 2, 10))


def test_a_share_is_not_rounded_to_none_or_to_all():
    shown = [percentage(Figure(count, 10**5)) for count in (0, 1, 25_000, 99_999, 10**5)]
    assert shown == ["0%", "0.1%", "25.0%", "99.9%", "100%"]
