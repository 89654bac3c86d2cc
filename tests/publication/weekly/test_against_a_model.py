"""A random market, added up again from its deals in the slow and obvious way, with fractions."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from math import floor
from random import Random
from typing import NamedTuple

import pytest

from portal.entities.models import Organisation
from portal.reference.models import LegalEntity
from reconciliation.runs.running import reconcile
from tests.reconciliation.pairs import POOL, POOLED, listed
from tests.reports import CASH, CLEARED, FLOATING, SERVICE, lei, on, report, security, side

from .weeks import FRIDAY, RATES, load_rates, publish, rows

pytestmark = pytest.mark.slow
COUNTRIES = {lei(f"FIRM{letter}"): "CH" if letter == "G" else "DE" for letter in "ABCDEFG"} | {lei("ABROAD"): "US"}
FIRMS = [firm for firm in COUNTRIES if firm != lei("ABROAD")]
POOL_GIVER = lei("FIRMA")
POOL_TAKER = lei("FIRMB")
VENUES = {"XXXX": "XXXX", "XOFF": "XOFF", "MTSC": "EEA MIC", "XLON": "Non-EEA MIC"}
TYPES = {
    "REPO": "Repo",
    "SBSC": "BSB/SBB",
    "SLEB": "Securities or commodities lending and borrowing",
    "MGLD": "Margin lending",
}
DAYS = ("2026-03-05", "2026-03-10", "2026-03-13", "2026-03-16")  # the week before, the week itself, and too late


@dataclass
class Side:
    firm: str
    other: str
    role: str
    day: str
    lent: dict
    branch: str | None
    collateral: list[dict]
    ending: str | None


@dataclass
class Deal:
    uti: str
    type: str
    sides: list[Side]  # the giver's comes first
    is_pooled: bool
    index: str | None
    method: str
    venue: str
    is_cleared: bool
    matures: str


class Counted(NamedTuple):
    deal: Deal
    used: Side
    reporters: set[str]
    aggregations: list[str]


@dataclass
class Sums:
    lent: Fraction = Fraction()
    transactions: int = 0
    collateral: Fraction = Fraction()


def money(chance):
    currency = chance.choice(["EUR", "EUR", "USD", "SEK", "AED"])
    return {"Ccy": currency, "value": f"{chance.randrange(10**8, 10**11) / 100:.2f}"}


def in_euro(amount):
    rate = (RATES | {"EUR": 1}).get(amount["Ccy"])
    return Fraction(amount["value"]) / Fraction(rate) if rate else 0


def new_side(chance, firm, other, role):
    return Side(
        firm=firm,
        other=other,
        role=role,
        day=chance.choice(DAYS),
        lent=money(chance),
        branch=chance.choice([None, None, "GB", "FR"]),
        collateral=[money(chance) for _ in range(chance.randint(1, 3))],
        ending=chance.choice([None] * 6 + ["ETRM", "EROR"]),
    )


def new_deal(chance, uti):
    sft_type = chance.choice([*TYPES, "REPO", "REPO"])
    is_between_the_pools_firms = chance.random() < 0.3
    giver, taker = (POOL_GIVER, POOL_TAKER) if is_between_the_pools_firms else chance.sample(list(COUNTRIES), 2)
    venue = chance.choice(list(VENUES))
    is_cleared = chance.random() < 0.3
    matures = chance.choice(["2026-03-13", "2026-03-16", "2026-06-10"])
    sides = [
        new_side(chance, firm, other, role)
        for firm, other, role in ((giver, taker, "GIVE"), (taker, giver, "TAKE"))
        if firm in FIRMS and chance.random() < 0.8
    ]
    is_traded = sft_type != "MGLD"
    return Deal(
        uti=uti,
        type=sft_type,
        sides=sides,
        is_pooled=is_between_the_pools_firms and sft_type == "REPO",
        index=chance.choice([None, "ESTR", "ESTR", "ESTR", "SOFR"]) if sft_type == "REPO" else None,
        method="TTCA" if sft_type == "SBSC" else chance.choice(["TTCA", "SIUR"]),
        venue=venue if is_traded else "XXXX",
        is_cleared=is_traded and is_cleared,
        matures=matures if is_traded else "9999",
    )


def naming(deal, reporter, *, full):
    return {"2.1": deal.uti, "1.2": SERVICE, "CtrPty": side(reporter.firm, reporter.other, reporter.role, full=full)}


def last_report(deal, reporter):
    return on(FRIDAY, report(reporter.ending).but(naming(deal, reporter, full=False)))


def first_report(deal, reporter):
    record = report("NEWT", deal.type).but(naming(deal, reporter, full=True))
    changes = {"1.12": COUNTRIES[reporter.other], "2.12": "2026-03-02T08:00:00Z"}
    if reporter.branch:
        changes["RptgCtrPty/Brnch/Ctry"] = reporter.branch
    if deal.type != "SBSC":
        changes["2.20"] = deal.method
    securities = [security() | {"MktVal": {"Amt": amount}} for amount in reporter.collateral]
    if deal.type == "MGLD":
        changes |= {"OutsdngMrgnLnAmt": reporter.lent, "ShrtMktValAmt": reporter.lent, "CollData/MrgnLndg": securities}
        return on(reporter.day, record.but(changes))

    changes |= {"2.8": deal.venue, "2.13": "2026-03-02", "2.14": deal.matures}
    if deal.is_cleared:
        changes |= CLEARED | {"Clrd": CLEARED["Clrd"] | {"ClrDtTm": "2026-03-02T08:00:00Z"}}
    if deal.type == "SLEB":
        changes["LnVal"] = reporter.lent
    else:
        changes["PrncplAmt"] = {"ValDtAmt": reporter.lent, "MtrtyDtAmt": reporter.lent}
    if deal.index:
        changes["IntrstRate/Fltg"] = FLOATING | {"RefRate": {"Indx": deal.index}}
    if deal.is_pooled:
        changes |= POOLED
    elif deal.type == "REPO":  # its first component is cash
        cash = CASH | {"Amt": {"Amt": reporter.collateral[0], "Sgn": "false"}}
        changes["AsstTp"] = {"Scty": securities[1:] or None, "Csh": cash}
    else:
        changes["Collsd/AsstTp" if deal.type == "SLEB" else "AsstTp"] = {"Scty": securities}
    return on(min(reporter.day, deal.matures), record.but(changes))


def counted_among(deals):
    for deal in deals:
        sides = [reporter for reporter in deal.sides if reporter.day <= FRIDAY and reporter.ending != "EROR"]
        if not sides:
            continue
        used = sides[0]
        aggregations = []
        if min(reporter.day for reporter in sides) >= "2026-03-07":
            aggregations.append("Reported")
        if used.ending is None and deal.matures > FRIDAY:
            aggregations.append("Outstanding")
        yield Counted(deal, used, {reporter.firm for reporter in sides}, aggregations)


def shares_the_pool(sft):
    return sft.deal.is_pooled and "Outstanding" in sft.aggregations


def collateral_of(sft, sfts, pool):
    if shares_the_pool(sft):
        lent_by_all = sum(in_euro(other.used.lent) for other in sfts if shares_the_pool(other))
        return pool * in_euro(sft.used.lent) / lent_by_all
    return 0 if sft.deal.is_pooled else sum(map(in_euro, sft.used.collateral))


def index_shown(deal, sfts, aggregation):
    if not deal.index or deal.venue == "XXXX":
        return ""
    lent = 0
    reporters = set()
    for sft in sfts:
        if sft.deal.index == deal.index and sft.deal.venue != "XXXX" and aggregation in sft.aggregations:
            lent += in_euro(sft.used.lent)
            reporters |= sft.reporters
    return deal.index if lent > 5 * 10**9 and len(reporters) >= 6 else ""


def status_of(result):
    if result["dual_sided"]:
        sides = "Dual-sided"
    elif result["both_must_report"]:
        sides = "Single-sided EEA"
    else:
        sides = "Single-sided non-EEA"
    loan = "reconciled" if result["loan_reconciled"] else "not reconciled"
    collateral = "reconciled" if result["collateral_reconciled"] else "not reconciled"
    return f"{sides}, loan {loan}, collateral {collateral}"


def location_of(country):
    return "EEA" if country in ("DE", "FR") else "Non-EEA"


def cents(amount):
    return "{}.{:02}".format(*divmod(floor(amount * 100 + Fraction(1, 2)), 100))


def expected(deals, pool, results):
    sfts = list(counted_among(deals))
    table = defaultdict(Sums)
    for sft in sfts:
        deal = sft.deal
        used = sft.used
        for aggregation in sft.aggregations:
            criteria = (
                aggregation,
                VENUES[deal.venue],
                location_of(used.branch or COUNTRIES[used.firm]),
                location_of(COUNTRIES[used.other]),
                status_of(results[used.firm][deal.uti]),
                TYPES[deal.type],
                "Yes" if deal.is_cleared else "No",
                deal.method,
                index_shown(deal, sfts, aggregation),
            )
            table[criteria].lent += in_euro(used.lent)
            table[criteria].transactions += 1
            table[criteria].collateral += collateral_of(sft, sfts, pool)
    return sorted(
        (*criteria, cents(sums.lent), str(sums.transactions), cents(sums.collateral))
        for criteria, sums in table.items()
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_the_table_has_the_same_cents(repository, seed):
    LegalEntity.objects.bulk_create(LegalEntity(each, "Test Firm", country) for each, country in COUNTRIES.items())
    for firm in FIRMS:
        Organisation.objects.create(lei=firm, name="Test Firm", kind="financial", country="DE")
        repository.delegate(firm)
    chance = Random(seed)
    deals = [new_deal(chance, f"UTI{count}") for count in range(400)]
    sides = [(deal, reporter) for deal in deals for reporter in deal.sides]
    given = {"Ccy": "USD", "value": "7000000001"}
    taken = {"Ccy": "EUR", "value": "99.99"}
    cash = [CASH | {"Amt": {"Amt": given, "Sgn": "false"}}, CASH | {"Amt": {"Amt": taken}}]
    pool = POOL.but({"1.2": SERVICE, "CtrPty": side(POOL_GIVER, POOL_TAKER, full=False), "AsstTp": {"Csh": cash}})
    for day in DAYS:
        repository.move_to(day)
        new = [first_report(deal, reporter) for deal, reporter in sides if reporter.day == day]
        repository.accept(*new, sender=SERVICE)
        if day == FRIDAY:
            endings = [
                last_report(deal, reporter) for deal, reporter in sides if reporter.ending and reporter.day <= day
            ]
            repository.accept(*endings, on(day, pool), sender=SERVICE)
        reconcile()
    load_rates()
    publish(repository)

    results = {firm: listed(repository, firm, FRIDAY) for firm in FIRMS}
    published = [tuple(cell for heading, cell in row.items() if heading not in ("Date", "TR")) for row in rows()]
    assert sorted(published) == expected(deals, in_euro(given) - in_euro(taken), results)
    assert {row["Index used as reference"] for row in rows()} == {"", "ESTR"}
