"""Publishes and reads the week to Friday 13 March 2026."""

import csv
import io
from datetime import date
from decimal import Decimal

from portal.reference.models import Rate
from tests.publication.daily.test_end_of_day import run
from tests.publication.daily.test_exports import export
from tests.reports import repo

FRIDAY = "2026-03-13"
RATES = {"USD": "1.1733", "SEK": "10.7"}


def lending(amount, uti="UTI1", action="NEWT", currency="EUR"):
    lent = {"Ccy": currency, "value": str(amount)}
    return repo(action).but({"2.1": uti, "PrncplAmt": {"ValDtAmt": lent, "MtrtyDtAmt": lent}})


def load_rates(*days):
    Rate.objects.bulk_create(
        Rate(day=date.fromisoformat(day), currency=currency, per_euro=rate)
        for day in days or [FRIDAY]
        for currency, rate in RATES.items()
    )


def publish(repository, moment="2026-03-16"):
    repository.move_to(moment)
    return run("publish")


def rows(*options, friday=FRIDAY):
    return list(csv.DictReader(io.StringIO(export("weekly", "--date", friday, *options))))


def sums(aggregation="Outstanding", *options, friday=FRIDAY):
    """Lent, number and collateral."""
    wanted = [row for row in rows(*options, friday=friday) if row["Aggregation Type"] == aggregation]
    headings = ("Aggregate amount lent", "Aggregate Number of transactions", "Aggregate value of collateral")
    return tuple(sum(Decimal(row[heading]) for row in wanted) for heading in headings)
