"""A seeded market's positions and analysis, against a second, plain calculation from its state report in XML."""

from collections import Counter
from contextlib import nullcontext
from datetime import date
from fractions import Fraction
from itertools import chain, islice
from types import SimpleNamespace

import pytest
from lxml import etree

from portal.demo import parties
from portal.demo.market import SFT_TYPES, Market
from portal.reference.lookups import latest_rates
from portal.reference.models import Rate
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES
from publication.analysis.cubes import KEYS, Scope
from publication.calculations import making, reading, spooling
from publication.positions import columns, population
from reconciliation.runs.running import reconcile
from tests.portal.demo.test_market import enrolled  # noqa: F401
from tests.publication.daily.test_exports import export, records
from tests.reports import NOW, STATE, lei

pytestmark = pytest.mark.slow
NARROW = lei("NARROW")
FRENCH = lei("FRENCH")
TYPES = {"RpTrad": "REPO", "BuySellBck": "SBSC", "SctiesLndg": "SLEB", "MrgnLndg": "MGLD"}
KINDS = {"Scty": "SECU", "MrgnLndg": "SECU", "Csh": "CASH", "Cmmdty": "COMM"}
LENT = ".//ValDtAmt | .//LnVal | .//OutsdngMrgnLnAmt"


def signed(element):
    return Fraction(element.findtext("Amt")) * (-1 if element.findtext("Sgn") == "false" else 1)


class State:
    """One `Stat` of auth.079."""

    def __init__(self, stat):
        self.stat = stat
        (self.loan,) = stat.find("LnData")
        self.uti = self.loan.findtext("UnqTradIdr")
        self.firm = stat.findtext(".//RptgCtrPty/Id/LEI")
        self.other = stat.xpath("string(.//OthrCtrPty/Id)").strip()
        self.role = stat.findtext(".//Sd")
        self.is_pooled = stat.findtext(".//NetXpsrCollstnInd") == "true"
        side = None if self.is_pooled else self.role
        self.key = (self.firm, self.other, TYPES[self.loan.tag], side, stat.findtext(".//LnRcncltnSts") == "true")
        self.components = stat.xpath("CollData//Scty | CollData//Csh | CollData//Cmmdty | CollData/MrgnLndg")
        if self.uti:
            (lent,) = self.loan.xpath(LENT)
            self.amount = Fraction(lent.text)
            self.currency = lent.get("Ccy")
            self.is_cleared = self.loan.find("ClrSts/Clrd") is not None
            self.is_outstanding = self.loan.findtext(".//MtrtyDt", "9999") > str(NOW.date())


def worth_of(component):
    return component.find("Amt" if component.tag == "Csh" else "MktVal")


def states_for(authority):
    root = etree.fromstring(export("state", lei=authority).encode())
    for element in root.iter("*"):
        element.tag = etree.QName(element).localname
    return [State(stat) for stat in root.iter("Stat")]


def rate_of(state):
    if state.loan.tag == "BuySellBck":
        days = (
            date.fromisoformat(state.loan.findtext("MtrtyDt")) - date.fromisoformat(state.loan.findtext("ValDt"))
        ).days
        return (Fraction(state.loan.findtext(".//MtrtyDtAmt")) / state.amount - 1) * 36500 / days
    fixed = state.loan.findtext("IntrstRate/Fxd/Rate")
    return fixed and Fraction(fixed)


def plain_positions(states, per_euro):
    """Averages are given times their weights, so that positions that are cut finer add up to them."""
    sums = Counter()
    for state in states:
        if state.uti:
            for report in ("overview", "loan"):
                sums[report, state.key, state.is_cleared, "transactions"] += 1
            sums["overview", state.key, state.is_cleared, "amount"] += state.amount / per_euro[state.currency]
            sums["loan", state.key, state.currency] += state.amount
            if rate := rate_of(state):
                sums["loan", state.key, state.currency, "interest"] += rate * state.amount
        for component in state.components:
            value = signed(worth_of(component))
            currency = worth_of(component).find("Amt").get("Ccy")
            sums["overview", state.key, "collateral"] += value / per_euro[currency]
            kind = (KINDS[component.tag], currency, component.findtext("Qlty"), value < 0)
            sums["collateral", state.key, kind] += value
            if (nominal := component.find(".//NmnlVal")) is not None:
                sums["collateral", state.key, kind, "haircut"] += abs(signed(nominal)) * Fraction(
                    component.findtext("HrcutOrMrgn")
                )
    return sums


def our_positions(authority):
    sums = Counter()
    for row in records("positions", lei=authority):
        report = row["set"]
        key = (row["counterparty"], row["other_counterparty"], row["sft_type"], row["side"], row["loan_reconciled"])

        def number(name, row=row):
            return Fraction(row[name] or 0)

        if row["transactions"]:
            sums[report, key, row["cleared"], "transactions"] += row["transactions"]
        if report == "overview":
            sums[report, key, row["cleared"], "amount"] += number("amount")
            sums[report, key, "collateral"] += number("cash_collateral") + number("collateral_market_value")
        elif report == "loan":
            sums[report, key, row["currency"]] += number("amount")
            if row["sft_type"] != "MGLD":
                rate = number("fixed_rate") + number("buy_sell_back_rate")
                sums[report, key, row["currency"], "interest"] += rate * number("amount")
        else:
            kind = (
                row["collateral_type"],
                row["collateral_currency"],
                row["collateral_quality"],
                row["collateral_sign"] == "negative",
            )
            sums[report, key, kind] += number("collateral_value")
            if len(row["quantity_in"] or "") == 3:
                sums[report, key, kind, "haircut"] += abs(number("quantity")) * number("average_haircut")
    return sums


def expect_the_same(ours, plain):
    """But for our rounding."""
    ours = {key: float(value) for key, value in ours.items() if value}
    assert ours == pytest.approx({key: float(value) for key, value in plain.items() if value}, rel=1e-4)
    assert len(ours) > 3


def check_the_analysis(supervisor, states, per_euro):
    sfts = [state for state in states if state.uti and state.is_outstanding]
    gross = Counter()
    once = {}
    for sft in sorted(sfts, key=lambda sft: (sft.role != "GIVE", sft.firm)):
        gross[sft.firm, sft.other] += sft.amount / per_euro[sft.currency]
        once.setdefault((sft.uti, frozenset((sft.firm, sft.other))), sft)
    rows = supervisor.get("/api/v1/analysis/").json()["results"]
    expect_the_same({(row["counterparty"], row["other_counterparty"]): Fraction(row["gross"]) for row in rows}, gross)

    volumes = Counter()
    for sft in once.values():
        volumes[TYPES[sft.loan.tag], sft.currency, "sfts"] += 1
        volumes[TYPES[sft.loan.tag], sft.currency, "amount"] += sft.amount / per_euro[sft.currency]
    rows = supervisor.get("/api/v1/analysis/?topic=volumes").json()["results"]
    ours = {
        (row["sft_type"], row["currency"], name): Fraction(row[name]) for row in rows for name in ("sfts", "amount")
    }
    expect_the_same(ours, volumes)
    assert len(once) < len(sfts)


def test_they_add_up_to_the_state_report_of_each_mandate(enrolled, monkeypatch):  # noqa: F811
    market = Market(3, sole_submitter=parties.SERVICE, sft_types=dict.fromkeys(SFT_TYPES, 1))
    actions = {"NEWT": 6, "COLU": 3, "MODI": 1, "VALU": 1, "ETRM": 1}
    made = chain.from_iterable(islice(market.events(NOW.date(), NOW.replace(hour=16), actions), 300))
    enrolled.move_to("2026-03-10T17:00")
    enrolled.send_file("".join(document(TRADES, (each.record for each in made))).encode(), parties.SERVICE.lei)
    reconcile()
    Rate.objects.all().delete()
    rates = {"USD": "1.17", "GBP": "0.86", "SEK": "10.7", "CHF": "0.93", "JPY": "171"}
    Rate.objects.bulk_create(Rate(day=NOW.date(), currency=currency, per_euro=rate) for currency, rate in rates.items())
    per_euro = {currency: Fraction(rate) for currency, rate in latest_rates(NOW.date()).items()}
    enrolled.mandate()
    enrolled.mandate("issuer_country", "IT", NARROW)

    sizes = []
    for authority in (STATE, NARROW):
        states = states_for(authority)
        expect_the_same(our_positions(authority), plain_positions(states, per_euro))
        check_the_analysis(enrolled.browser("supervisor", authority), states, per_euro)
        sizes.append(len(states))
    assert sizes[0] > 2 * sizes[1]
    assert "DEMO00" not in export("totals", lei=STATE)

    check_one_reading_for_all(enrolled, monkeypatch)


def figures_in(calculation):
    positions = sorted(map(repr, reading.Positions(calculation, "", Scope())))
    cubes = {
        (name, scope, key, metric): round(value, 4)
        for name in KEYS
        for scope in (Scope(), Scope(parties.BANKS[0].lei), Scope(other_counterparty=parties.BANKS[0].lei))
        for key, sums in reading.cube_of(calculation, name, scope).items()
        for metric, value in sums.items()
    }
    return positions, cubes


def check_one_reading_for_all(repository, monkeypatch):
    """In two slices, and with room for few cells, each mandate gets what it gets alone."""
    repository.mandate("counterparty_country", "FR", FRENCH)
    viewers = [repository.viewer(authority) for authority in (NARROW, STATE, FRENCH)]
    alone = [figures_in(*making.make([viewer], NOW.date())) for viewer in viewers]
    monkeypatch.setattr(making, "MANY_SFTS", 0)
    monkeypatch.setattr(spooling, "_MOST_ROWS", 600)
    monkeypatch.setattr(population, "_AT_ONCE", 60)
    monkeypatch.setattr(columns, "_MOST_LOOSE_ROWS", 20)
    monkeypatch.setattr(spooling.cores, "usable", lambda: 2)
    monkeypatch.setattr(spooling.readers, "pool", lambda: nullcontext(SimpleNamespace(map=map)))
    assert [figures_in(calculation) for calculation in making.make(viewers, NOW.date())] == alone
    assert len({len(positions) for positions, _ in alone} - {0}) == 3
