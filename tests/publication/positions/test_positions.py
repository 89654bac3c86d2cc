"""Positions and totals."""

import re
from collections import Counter
from html import unescape

import pytest
from django.core.exceptions import ValidationError

from portal.entities.models import Certificate, Kind
from portal.reference.models import Rate
from publication.models import Delivery
from publication.positions import columns, population
from publication.positions.reports import REPORTS
from publication.positions.totals import totals
from reconciliation.runs.running import reconcile
from tests.publication.daily.test_end_of_day import run
from tests.publication.daily.test_exports import export, records
from tests.publication.weekly.weeks import lending, load_rates
from tests.reconciliation.pairs import POOL, POOLED, report_both
from tests.reports import (
    BANK,
    CASH,
    FLOATING,
    NOW,
    STATE,
    euro,
    lei,
    loan,
    margin,
    repo,
    report,
    reuse,
    security,
)
from tests.submissions.transfers.books import NEW, OLD, elsewhere, port_in, port_out
from tests.submissions.transfers.test_books import new, report_a_book  # noqa: F401

pytestmark = pytest.mark.slow


def of_the_report(name, **options):
    return [record for record in records("positions", **options) if record["set"] == name]


def test_the_edges_of_the_buckets_and_the_ladder_that_opens_onto_them(repository):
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
    loans = [each for each in records("totals", lei=STATE) if each["set"] == "loan"]
    assert {(each["maturity"], each["haircut"]): each["transactions"] for each in loans} == expected
    assert Counter(each["collateral_type"] for each in loans)["mixed"] == 1
    by_maturity = Counter()
    for position in of_the_report("loan", lei=STATE):
        by_maturity[position["maturity"]] += position["transactions"]
    assert by_maturity == Counter([*maturities.values(), "3m"])

    supervisor = repository.browser("supervisor", STATE)
    ladder = supervisor.get(f"/analysis/?topic=maturities&reporting={BANK}").text
    steps = re.findall(r'<a href="(/sfts/\?[^"]+)">(\d+)</a>', ladder)
    assert len(steps) == len(by_maturity)
    for address, count in steps:
        assert supervisor.get(unescape(address)).context["page"].paginator.count == int(count)


def test_each_metric_of_table_2(repository, official):
    load_rates("2026-03-10")
    floating = FLOATING | {"RefRate": {"Indx": "EURI"}, "Term": {"Unit": "MNTH", "Val": "3"}}
    negative = {"MktVal/Sgn": "false", "NmnlVal/Sgn": "false"}
    repository.accept(
        lending(1_000_000, "A").but({"2.23": "2"}),
        lending(3_000_000, "B").but({"2.23": "3", "2.83": "3000000", "2.89": "6"}),
        lending(1_000_000, "C").but({"Fltg": floating, "AsstTp": {"Csh": CASH}}),
        lending(1_070, "D", currency="SEK").but(negative),
        report("NEWT", "SBSC").but({"2.1": "E", "2.38": "1009200"}),
        loan().but({"2.1": "F", "2.67": "1"}),
        loan().but({"2.1": "G", "2.67": "2"}),
        loan("VALU").but({"2.1": "G", "2.57": "3060000"}),
        report("NEWT", "MGLD").but({"2.1": "H", "2.71": "500"}),
    )
    repository.accept(margin(), margin().but({"3.7": "BOOK-2"}))
    repository.accept(reuse())

    loans = {(each["sft_type"], each["currency"], each["rate"]): each for each in of_the_report("loan")}
    assert loans["REPO", "EUR", "fixed"]["fixed_rate"] == "2.75"
    assert loans["REPO", "EUR", "EURIBOR 3M"]["spread"] == "0.15"
    assert (loans["REPO", "SEK", "fixed"]["amount"], loans["REPO", "SEK", "fixed"]["eur_equivalent"]) == ("1070", "100")
    assert loans["SBSC", "EUR", None]["buy_sell_back_rate"] == "3.65"  # 0.92% in 92 days
    assert (loans["SLEB", "EUR", None]["market_value"], loans["SLEB", "EUR", None]["lending_fee"]) == (
        "4080000",
        "1.75",
    )
    assert (loans["MGLD", "EUR", "fixed"]["short_market_value"], loans["MGLD", "EUR", "fixed"]["maturity"]) == (
        "500",
        "open",
    )

    held = {
        (each["collateral_type"], each["collateral_sign"]): (
            each["collateral_value"],
            each["quantity"],
            each["average_haircut"],
        )
        for each in of_the_report("collateral")
        if each["sft_type"] == "REPO"
    }
    assert held == {
        ("SECU", "positive"): ("2040000", "4000000", "5"),
        ("SECU", "negative"): ("-1020000", "-1000000", "2"),
        ("CASH", "positive"): ("1020000", None, "0"),
    }
    (posted,) = of_the_report("margin")
    assert (posted["initial_margin"], posted["variation_margin"], posted["excess_collateral"]) == ("1000", "41", "6")
    reused = {
        (each["reuse_is_estimated"], each["issuer_jurisdiction"], each["reinvestment"]): each["eur_equivalent"]
        for each in of_the_report("reuse")
    }
    assert reused == {(True, "DE", None): "700", (False, None, None): "80", (None, None, "MMFT"): "9"}

    message = official(export("positions"))
    assert [element.tag for element in message.xpath("//Rpt/*[name() != name(preceding-sibling::*[1])]")] == [
        "RefDt", "GnlInf", "Ln", "Coll", "Mrgn", "Reuse",
    ]  # fmt: skip
    assert message.xpath("//Ln[.//OtlrsIncl='true'][.//Rates/Fltg='EU3M']//PricMtrcs//Fltg/text()") == ["0.15"]
    assert message.xpath("//Coll[.//OtlrsIncl='true']//Neg//Amt/text()") == ["1020000"]
    assert message.xpath("//Reuse[.//OtlrsIncl='true']//CshRinvstmtRate/text()") == ["1.5"]


def test_lesser_currencies_share_a_bucket_in_euro_and_one_with_no_rate_stands_alone(repository, official):
    Rate.objects.bulk_create(
        Rate(day=NOW.date(), currency=currency, per_euro=rate)
        for currency, rate in {"AUD": 2, "CAD": 4, "ZAR": 20}.items()
    )
    repository.accept(*(lending(1000, currency, currency=currency) for currency in ("AUD", "CAD", "ZAR", "TWD")))
    loans = {each["currency"]: (each["amount"], each["amounts_in"]) for each in of_the_report("loan")}
    assert loans == {"AUD/CAD/HKD/NZD/SGD/TWD": ("750", "EUR"), "other": ("50", "EUR"), "TWD": ("1000", "TWD")}
    (overview,) = of_the_report("overview")
    assert (overview["transactions"], overview["amount"], overview["unconverted"]) == (4, "800", 2)
    official(export("positions"))


def test_a_firm_with_two_sectors_stands_under_the_first(repository):
    repository.accept(repo().but({"FI": {"Clssfctn": ["INVF", "CDTI"]}}))
    assert {each["sector"] for kind in ("positions", "totals") for each in records(kind)} == {"INVF"}


def test_a_sum_too_long_for_the_message_leaves_it_valid(repository, official):
    largest = {"ValDtAmt": euro("9" * 18), "MtrtyDtAmt": euro("1")}
    repository.accept(*(repo().but({"2.1": uti, "PrncplAmt": largest}) for uti in "AB"))
    assert official(export("positions")).findtext(".//NbOfTxs") == "2"
    assert [each["amount"] for each in records("positions") if each["set"] == "loan"] == [str(2 * (10**18 - 1))]


def test_a_number_counts_by_its_value_however_long_its_spelling_or_its_product(repository):
    Rate.objects.create(day=NOW.date(), currency="SEK", per_euro="0.0001")
    largest = "9" * 18
    repository.accept(
        lending(1, "A").but({"2.23": "+02." + "0" * 90, "2.83": "5." + "0" * 90}),
        lending(1, "B", currency="SEK").but({"2.23": "9" * 11, "PrncplAmt/ValDtAmt": {"Ccy": "SEK", "value": largest}}),
    )
    loans = {each["currency"]: (each["fixed_rate"], each["eur_equivalent"]) for each in of_the_report("loan")}
    assert loans == {"EUR": ("2", "1"), "SEK": ("9" * 11, largest + "0000")}
    assert [each["quantity"] for each in of_the_report("collateral")] == ["1000005"]


def test_a_couple_that_is_read_in_several_batches_has_the_same_positions(repository, monkeypatch):
    for uti in "ABCD":
        report_both(repository, repo().but({"2.1": uti}))
    repository.mandate()
    at_once = records("positions", lei=STATE)
    monkeypatch.setattr(population, "_AT_ONCE", 1)
    monkeypatch.setattr(columns, "_MOST_LOOSE_ROWS", 1)
    assert records("positions", lei=STATE) == at_once
    assert {each["transactions"] for each in at_once} == {4, None}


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


def test_a_book_has_the_same_positions_where_it_arrives_and_none_where_it_left(new):  # noqa: F811
    for repository in (OLD, NEW):
        new.enrol(repository, Kind.REPOSITORY)
    with elsewhere(OLD):
        report_a_book(new)
        before = records("positions")
        book = port_out()
        assert records("positions") == []
    port_in(book)
    assert records("positions") == before and {each["set"] for each in before} == set(REPORTS)
