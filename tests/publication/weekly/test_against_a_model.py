"""A random market, added up again from its deals in the slow and obvious way, with fractions."""

from collections import defaultdict
from fractions import Fraction
from math import floor
from random import Random
from types import SimpleNamespace

import pytest

from portal.entities.models import Organisation
from portal.reference.models import LegalEntity
from reconciliation.runs.running import reconcile
from tests.reconciliation.pairs import POOL, POOLED, listed
from tests.reports import CASH, CLEARED, FLOATING, SERVICE, lei, on, report, security, side

from .weeks import FRIDAY, RATES, load_rates, publish, rows

pytestmark = pytest.mark.slow
COUNTRIES = {lei(f"FIRM{letter}"): "CH" if letter == "G" else "DE" for letter in "ABCDEFG"} | {lei("ABROAD"): "US"}
FIRMS = list(COUNTRIES)[:-1]
VENUES = {"XXXX": "XXXX", "XOFF": "XOFF", "MTSC": "EEA MIC", "XLON": "Non-EEA MIC"}
TYPES = {"REPO": "Repo", "SBSC": "BSB/SBB", "SLEB": "Securities or commodities lending and borrowing", "MGLD": "Margin lending"}  # fmt: skip
DAYS = ("2026-03-05", "2026-03-10", "2026-03-13", "2026-03-16")  # the week before, the week itself, and too late


def money(chance):
    return {"Ccy": chance.choice(["EUR", "EUR", "USD", "SEK", "AED"]), "value": f"{chance.randrange(10**8, 10**11) / 100:.2f}"}  # fmt: skip


def in_euro(amount):
    rate = (RATES | {"EUR": 1}).get(amount["Ccy"])
    return Fraction(amount["value"]) / Fraction(rate) if rate else 0


def new_deal(chance, uti):
    sft_type, is_pooled = chance.choice([*TYPES, "REPO", "REPO"]), chance.random() < 0.3
    giver, taker = FIRMS[:2] if is_pooled else chance.sample(list(COUNTRIES), 2)
    traded = {"venue": chance.choice(list(VENUES)), "is_cleared": chance.random() < 0.3, "matures": chance.choice(["2026-03-13", "2026-03-16", "2026-06-10"])}  # fmt: skip
    reports = [
        SimpleNamespace(
            firm=firm, other=other, role=role, day=chance.choice(DAYS), lent=money(chance), branch=chance.choice([None, None, "GB", "FR"]),
            collateral=[money(chance) for _ in range(chance.randint(1, 3))], ending=chance.choice([None] * 6 + ["ETRM", "EROR"]),
        )
        for firm, other, role in ((giver, taker, "GIVE"), (taker, giver, "TAKE"))
        if firm in FIRMS and chance.random() < 0.8
    ]  # fmt: skip
    return SimpleNamespace(
        uti=uti, type=sft_type, reports=reports, is_pooled=is_pooled and sft_type == "REPO",
        index=chance.choice([None, "ESTR", "ESTR", "ESTR", "SOFR"]) if sft_type == "REPO" else None,
        method="TTCA" if sft_type == "SBSC" else chance.choice(["TTCA", "SIUR"]),
        **({"venue": "XXXX", "is_cleared": False, "matures": "9999"} if sft_type == "MGLD" else traded),
    )  # fmt: skip


def written(deal, each, action="NEWT"):
    named = {"2.1": deal.uti, "1.2": SERVICE, "CtrPty": side(each.firm, each.other, each.role, full=action == "NEWT")}
    if action != "NEWT":
        return on("2026-03-13", report(action).but(named))
    record = report("NEWT", deal.type).but(named).but({"1.12": COUNTRIES[each.other], "2.12": "2026-03-02T08:00:00Z"})
    changes = {"RptgCtrPty/Brnch/Ctry": each.branch} if each.branch else {}
    changes |= {} if deal.type == "SBSC" else {"2.20": deal.method}
    securities = [security() | {"MktVal": {"Amt": amount}} for amount in each.collateral]
    if deal.type == "MGLD":
        return on(each.day, record.but(changes | {"OutsdngMrgnLnAmt": each.lent, "ShrtMktValAmt": each.lent, "CollData/MrgnLndg": securities}))  # fmt: skip
    held = {"Scty": securities[1:] or None, "Csh": CASH | {"Amt": {"Amt": each.collateral[0], "Sgn": "false"}}}
    held = {"Scty": securities} if deal.type != "REPO" else held
    changes |= {"2.8": deal.venue, "2.13": "2026-03-02", "2.14": deal.matures} | (CLEARED | {"Clrd": CLEARED["Clrd"] | {"ClrDtTm": "2026-03-02T08:00:00Z"}} if deal.is_cleared else {})  # fmt: skip
    changes |= {"LnVal": each.lent} if deal.type == "SLEB" else {"PrncplAmt": {"ValDtAmt": each.lent, "MtrtyDtAmt": each.lent}}  # fmt: skip
    changes |= {"IntrstRate/Fltg": FLOATING | {"RefRate": {"Indx": deal.index}}} if deal.index else {}
    changes |= POOLED if deal.is_pooled else {"Collsd/AsstTp" if deal.type == "SLEB" else "AsstTp": held}
    return on(min(each.day, deal.matures), record.but(changes))


def expected(deals, pool, results):
    counted = []
    for deal in deals:
        held = [each for each in deal.reports if each.day <= FRIDAY and each.ending != "EROR"]
        if held:
            used = held[0]  # the giver's comes first
            names = ["Reported"] * (min(each.day for each in held) >= "2026-03-07")
            names += ["Outstanding"] * (used.ending is None and deal.matures > FRIDAY)
            counted.append((deal, used, held, names))
    sharing = [used for deal, used, _, names in counted if deal.is_pooled and "Outstanding" in names]
    table = defaultdict(lambda: [0, 0, 0])
    for deal, used, _, names in counted:
        collateral = 0 if deal.is_pooled else sum(map(in_euro, used.collateral))
        if any(used is each for each in sharing):
            collateral = pool * in_euro(used.lent) / sum(in_euro(each.lent) for each in sharing)
        result = results[used.firm][deal.uti]
        sides = (
            "Dual-sided" if result["dual_sided"] else f"Single-sided {'' if result['both_must_report'] else 'non-'}EEA"
        )
        status = ", ".join([sides, *(f"{part} {'' if result[f'{part}_reconciled'] else 'not '}reconciled" for part in ("loan", "collateral"))])  # fmt: skip
        places = ["EEA" if each in ("DE", "FR") else "Non-EEA" for each in (used.branch or COUNTRIES[used.firm], COUNTRIES[used.other])]  # fmt: skip
        for name in names:
            alike = [
                each for each in counted if each[0].index == deal.index and each[0].venue != "XXXX" and name in each[3]
            ]
            is_large = sum(in_euro(each[1].lent) for each in alike) > 5 * 10**9
            is_named = deal.venue != "XXXX" and is_large and len({r.firm for each in alike for r in each[2]}) >= 6
            cells = name, VENUES[deal.venue], *places, status, TYPES[deal.type], "Yes" if deal.is_cleared else "No", deal.method  # fmt: skip
            for column, value in enumerate((in_euro(used.lent), 1, collateral)):
                table[*cells, (is_named and deal.index) or ""][column] += value

    def cents(amount):
        return "{}.{:02}".format(*divmod(floor(amount * 100 + Fraction(1, 2)), 100))

    return sorted((*cells, cents(lent), str(count), cents(held)) for cells, (lent, count, held) in table.items())


@pytest.mark.parametrize("seed", [1, 2])
def test_the_table_has_the_same_cents(repository, seed):
    LegalEntity.objects.bulk_create(LegalEntity(each, "Test Firm", country) for each, country in COUNTRIES.items())
    for firm in FIRMS:
        Organisation.objects.create(lei=firm, name="Test Firm", kind="financial", country="DE")
        repository.delegate(firm)
    chance = Random(seed)
    deals = [new_deal(chance, f"UTI{count}") for count in range(400)]
    reports = [(deal, each) for deal in deals for each in deal.reports]
    given = [{"Amt": {"Ccy": "USD", "value": "7000000001"}, "Sgn": "false"}, {"Amt": {"Ccy": "EUR", "value": "99.99"}}]
    pool = POOL.but({"1.2": SERVICE, "CtrPty": side(*FIRMS[:2], full=False), "AsstTp": {"Csh": [CASH | {"Amt": each} for each in given]}})  # fmt: skip
    for day in DAYS:
        repository.move_to(day)
        repository.accept(*(written(deal, each) for deal, each in reports if each.day == day), sender=SERVICE)
        if day == FRIDAY:
            endings = (written(deal, each, each.ending) for deal, each in reports if each.ending and each.day <= day)
            repository.accept(*endings, on(day, pool), sender=SERVICE)
        reconcile()
    load_rates()
    publish(repository)
    results = {firm: listed(repository, firm, FRIDAY) for firm in FIRMS}
    published = sorted(tuple(row.values())[2:] for row in rows())
    assert published == expected(deals, in_euro(given[0]["Amt"]) - in_euro(given[1]["Amt"]), results)
    assert {row[8] for row in published} == {"", "ESTR"}
