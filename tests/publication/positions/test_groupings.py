"""The buckets of the Guidelines on positions."""

from datetime import date

import pytest

from publication.positions.groupings import jurisdiction_group, rate_group
from submissions.reading.buckets import time_left


@pytest.mark.parametrize(
    ("day", "maturity", "bucket"),
    [
        ("2026-01-31", "2026-02-28", "1m"),  # the three examples of P 22
        ("2026-01-31", "2026-03-01", "3m"),
        ("2026-04-30", "2026-05-31", "1m"),
        ("2026-04-29", "2026-05-30", "3m"),
        ("2026-03-13", "2026-03-16", "overnight"),  # over a weekend
        ("9999-12-31", "9999-12-31", "longer"),
    ],
)
def test_time_left(day, maturity, bucket):
    assert time_left(date.fromisoformat(day), date.fromisoformat(maturity)) == bucket


@pytest.mark.parametrize(
    ("index", "currency", "unit", "count", "group"),
    [
        ("ESTR", "EUR", "DAYS", 1, "ESTR"),
        ("EURI", "EUR", "MNTH", 6, "EURIBOR 6M"),
        ("EURI", "EUR", "WEEK", 1, "EURIBOR other"),
        ("EONS", "EUR", "DAYS", 7, "ESTR OIS 1W"),
        ("LIBO", "USD", "MNTH", 6, "USD LIBOR other"),
        ("LIBO", "GBP", "MNTH", 1, "GBP LIBOR or SONIA 1M"),
        ("SONA", "GBP", "MNTH", 3, "GBP LIBOR or SONIA 3M"),
        ("LIBO", "CHF", "MNTH", 3, "other floating"),
        ("SOFR", "USD", "", 0, "SOFR other"),
        ("Fed funds OIS", "USD", "DAYS", 1, "USD OIS 1D"),
        ("WIBO", "PLN", "MNTH", 1, "other floating"),
    ],
)
def test_reference_rates(index, currency, unit, count, group):
    assert rate_group(index, currency, unit=unit, count=count) == group


def test_jurisdictions():
    groups = [jurisdiction_group(country) for country in ("IS", "JP", "TR", "CN", "BR")]
    assert groups == ["IS", "JP", "other European", "other advanced", "rest of the world"]
