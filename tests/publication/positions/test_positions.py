"""Positions and totals, and the supervisors' pages."""

import re
from collections import Counter
from decimal import Decimal
from html import unescape
from itertools import chain, islice

import pytest
from django.core.exceptions import ValidationError

from portal.demo import parties
from portal.demo.market import SFT_TYPES, Market
from portal.entities.models import Certificate
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES
from publication.models import Delivery
from publication.positions.totals import totals
from publication.supervision.figures import league
from reconciliation.runs.running import reconcile
from tests.portal.demo.test_market import enrolled  # noqa: F401
from tests.publication.daily.test_end_of_day import run
from tests.publication.daily.test_exports import export, records
from tests.reconciliation.pairs import POOL, POOLED, report_both, theirs
from tests.reports import BANK, CASH, NOW, OTHER, STATE, THIRD, by, euro, lei, on, repo, security
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("row", [("all", ""), ("issuer_country", "IT")])
def test_positions_and_totals_add_up_to_the_state_report(enrolled, official, row):  # noqa: F811
    market = Market(3, sole_submitter=parties.SERVICE, sft_types=dict.fromkeys(SFT_TYPES, 1))
    made = chain.from_iterable(
        islice(market.events(NOW.date(), NOW.replace(hour=16), {"NEWT": 6, "COLU": 3, "ETRM": 1}), 500)
    )
    enrolled.move_to("2026-03-10T17:00")
    enrolled.send_file("".join(document(TRADES, (each.record for each in made))).encode(), parties.SERVICE.lei)
    reconcile()
    enrolled.mandate(*row)
    state = official(export("state", lei=STATE))
    positions = official(export("positions", lei=STATE))

    def by_currency(root, path):
        sums = Counter()
        for each in root.xpath(path):
            sums[each.get("Ccy")] += Decimal(each.text)
        return sums

    lent = "//ValDtAmt | //LnVal | //OutsdngMrgnLnAmt"
    assert by_currency(positions, lent) == by_currency(state, lent) != Counter()
    held = "//CollData//MktVal/Amt | //CollData//Csh/Amt/Amt"
    assert by_currency(positions, "//CollMktVal/Amt | //CshCollAmt/Amt") == by_currency(state, held)
    for flag in ("RptTp='TWOS'", "LnRcncltnSts='false'", "ModSts='false'"):
        assert positions.xpath(f"sum(//GnlInf[.//{flag}]//NbOfTxs)") == state.xpath(
            f"count(//Stat[.//UnqTradIdr][.//{flag}])"
        )
    for kind in ("positions", "totals"):
        loans = [each for each in records(kind, lei=STATE) if each["set"] == "loan"]
        assert (
            sum(Decimal(each["amount"]) for each in loans if each["currency"] == "EUR")
            == by_currency(state, lent)["EUR"]
        )
    assert "DEMO00" not in export("totals", lei=STATE)


def test_the_edges_of_the_buckets_and_the_charts_that_open_onto_them(repository):
    maturities = {
        "2026-03-11": "overnight",
        "2026-03-12": "1w",
        "2026-03-17": "1w",
        "2026-03-18": "1m",
        "2026-04-10": "1m",
        "2026-04-11": "3m",
        "2027-03-10": "12m",
        "2027-03-11": "longer",
    }
    haircuts = {
        "-1": "to 0%",
        "0": "to 0%",
        "0.001": "0 to 2%",
        "2": "0 to 2%",
        "2.001": "2 to 5%",
        "10": "5 to 10%",
        "25": "10 to 25%",
        "26": "over 25%",
    }
    repository.accept(
        *(
            repo().but({"2.1": f"U{n}", "2.14": day, "2.89": haircut})
            for n, (day, haircut) in enumerate(zip(maturities, haircuts, strict=True))
        )
    )
    repository.accept(
        repo().but(POOLED), POOL.but({"AsstTp": {"Scty": security(), "Csh": CASH | {"HrcutOrMrgn": "30"}}})
    )
    repository.mandate()
    expected = Counter([*zip(maturities.values(), haircuts.values(), strict=True), ("3m", "over 25%")])
    loans = [each for each in records("positions", lei=STATE) if each["set"] == "loan"]
    assert {(each["maturity"], each["haircut"]): each["transactions"] for each in loans} == expected
    assert Counter(each["collateral_type"] for each in loans)["mixed"] == 1
    supervisor = repository.browser("supervisor", STATE)
    bars = re.findall(r'<a href="([^"]+)" tabindex="-1"><title>[^<]*provider €(\d+)\xa0m', supervisor.get("/").text)
    assert len(bars) == 12
    for address, millions in bars:
        assert supervisor.get(unescape(address)).context["page"].paginator.count == int(millions)


def test_a_sum_too_long_for_the_message_leaves_it_valid(repository, official):
    largest = {"ValDtAmt": euro("9" * 18), "MtrtyDtAmt": euro("1")}
    repository.accept(*(repo().but({"2.1": uti, "PrncplAmt": largest}) for uti in "AB"))
    assert official(export("positions")).findtext(".//NbOfTxs") == "2"
    assert [each["amount"] for each in records("positions") if each["set"] == "loan"] == [str(2 * (10**18 - 1))]


def test_each_working_days_positions_are_delivered(repository):
    repository.accept(repo())
    repository.mandate()
    for day in ("2026-03-13", "2026-03-17"):
        repository.move_to(day)
        run("positions")
    assert [each.name for each in Delivery.objects.as_system().order_by("pk")][::2] == [
        f"positions-2026-03-{day}.xml" for day in (12, 13, 16)
    ]
    listed = (supervisor := repository.browser("supervisor", STATE)).get("/api/v1/deliveries/").json()["results"]
    assert supervisor.get(listed[0]["url"]).getvalue().decode() == export(
        "positions", "--date", "2026-03-16", "--format", "csv", lei=STATE
    )


def test_exposures_and_the_league_table(repository):
    report_both(repository, repo())
    report_both(repository, repo().but({"2.1": "BREAK", "2.37": "3000000"}), repo().but({"2.1": "BREAK"}))
    repository.send(
        on("2026-03-06", repo().but({"2.1": "LATE", "1.11": THIRD, "1.9": "TAKE", "2.12": "2026-03-05T08:00:00Z"})),
        repo().but({"2.1": "bad"}),
    )
    repository.send(theirs(repo().but({"2.1": "FORGED"})).but({"1.2": BANK}))
    reconcile()
    repository.mandate()
    supervisor = repository.browser("supervisor", STATE)
    assert "Test Bank Test Other €4 m €0 €4 m 2 Test Other Test Bank €0 €2 m €2 m 2" in text_of(
        supervisor.get("/exposures/")
    )
    assert "other side reports €2 m in 2 SFTs, against €4 m in 2" in text_of(
        supervisor.get(f"/exposures/?reporting=test+bank&other={OTHER}")
    )
    assert "Several firms" in text_of(supervisor.get("/exposures/?reporting=test"))
    assert (
        f"{BANK} 4 25.0% 1 rejected 33.3% 1 late 66.7% 1 unpaired 50.0% 1 different Test Other {OTHER} 2 0.0%"
        in text_of(supervisor.get("/data-quality/"))
    )


def test_the_give_rows_of_the_totals_count_a_dual_sided_pool_once(repository):
    repository.mandate()
    report_both(repository, repo().but(POOLED))
    report_both(repository, POOL.but({"MktVal/Sgn": "false", "NmnlVal/Sgn": "false"}), POOL)
    reconcile()
    rows = [each for each in totals(repository.viewer(STATE), NOW.date()) if each["set"] == "collateral"]
    assert [(each["side"], each["other_country"], each["amount"]) for each in rows] == [
        ("GIVE", "DE", "1020000"),
        ("TAKE", "DE", "1020000"),
    ]


def test_a_delivery_stays_when_a_mandate_is_widened_and_goes_when_it_is_narrowed(repository):
    row = repository.mandate("currency", "EUR", sft_types=["REPO", "SBSC"])
    repository.move_to("2026-03-11")
    run("positions")
    for row.sft_types, count in (([], 2), (["SBSC", "SLEB", "REPO"], 2), (["REPO"], 0)):
        row.save()
        assert Delivery.objects.visible_to(repository.viewer(STATE)).count() == count


def test_one_authoritys_broken_certificate_holds_up_no_other(repository):
    first = lei("AAA")
    for each in (first, STATE):
        repository.mandate(authority=each)
    Certificate.objects.create(organisation_id=first, pem="damaged")
    repository.move_to("2026-03-11")
    with pytest.raises((ValueError, ValidationError)):
        run("positions")
    assert set(Delivery.objects.as_system().values_list("recipient", flat=True)) == {STATE}


def test_what_a_stranger_sends_does_not_count_against_a_firm(repository):
    repository.mandate()
    repository.accept(repo())
    repository.send(by(THIRD, repo().but({"2.99": "XXXX"}), BANK), sender=THIRD)
    standing = league(repository.viewer(STATE))[BANK]
    assert (standing.volumes.reports, standing.volumes.verdicts["rejected"]) == (1, 0)
