"""A few reports that are valid but wrong, so that the demo has plausibility warnings and an outlier to show."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from random import Random

from portal.standards.calendar import next_working_day

from . import parties, reports
from .deals import Deal
from .habits import Changes, rewritten
from .market import Made

FIRM = parties.BANKS[0]
_SEED = 0  # its own chance leaves the market's as it is
_MISTAKES: dict[str, Changes] = {
    "BASISPOINTS": {"Rate": lambda rate: f"{Decimal(rate).scaleb(2):f}"},
    "HAIRCUT": {"HrcutOrMrgn": lambda haircut: "98"},
    "PRICE": {"Pctg": lambda price: f"{Decimal(price).scaleb(-2):f}"},
    "NOEND": {"MtrtyDt": lambda day: "2099-12-31"},
}


def first_booking(day: date, reported_at: datetime) -> Made:
    """It is right, but `mistakes` reports it again."""
    return _new_report(_repo("BOOKED", day, minute=0), day, reported_at, {})


def mistakes(first_booked_on: date, day: date, reported_at: datetime) -> list[Made]:
    made = [_new_report(_repo("REBOOKED", first_booked_on, minute=0), day, reported_at, {})]
    for minute, (name, changes) in enumerate(_MISTAKES.items(), 1):
        made.append(_new_report(_repo(name, day, minute=minute), day, reported_at, changes))
    return made


def outlier(day: date, reported_at: datetime) -> Made:
    """Thousands were taken for units, so it is for 75 billion."""
    deal = _repo("THOUSANDS", day, minute=30)
    deal.cents = 75_000_000_000_00
    return _new_report(deal, day, reported_at, {})


def _repo(name: str, day: date, *, minute: int) -> Deal:
    """With a firm that need not report, so that it makes no break."""
    bond = parties.GOVERNMENT_BONDS[0]
    return Deal(
        uti=f"DEMO{name}",
        sft_type="REPO",
        giver=FIRM,
        taker=parties.ABROAD[0],
        reporters=[FIRM],
        executed=f"{day}T09:{minute:02}:17Z",
        value_date=day,
        maturity_date=next_working_day(day + timedelta(days=90)),
        cents=25_000_000_00,
        currency=bond.currency,
        security=bond,
        rate=2150,
        collateral="securities",
    )


def _new_report(deal: Deal, day: date, reported_at: datetime, changes: Changes) -> Made:
    body = reports.body("NEWT", deal, day, Random(_SEED))
    at = f"{reported_at:%Y-%m-%dT%H:%M:%SZ}"
    record = reports.record("NEWT", deal, record_id=deal.uti, firms=[FIRM], submitter=FIRM, at=at, body=body)
    return Made(FIRM, rewritten(record, changes))
