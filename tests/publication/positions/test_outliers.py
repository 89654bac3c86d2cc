"""Outliers, and the pages and routes of positions."""

import re
from html import unescape

import pytest

from publication.models import OutlierMark, Review
from tests.publication.daily.test_exports import export, records
from tests.publication.weekly.weeks import lending, load_rates, publish
from tests.reconciliation.pairs import POOLED, cash_pool, report_both
from tests.reports import BANK, OTHER, STATE, THIRD, lei, margin, repo, reuse
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow
HUGE = 60_000_000_000


def outliers_for(browser, query=""):
    listed = browser.get(f"/api/v1/outliers/{query}").json()["results"]
    return {(each["subject"], each["uti"], each["counterparty"]): each["reason"] for each in listed}


def test_an_extraordinary_value_is_an_outlier_on_both_sides_until_it_is_found_genuine(repository, official):
    report_both(repository, lending(HUGE, "HUGE").but({"2.23": "4"}))
    repository.accept(lending(50_000_000_000, "ATTHELIMIT").but({"2.23": "2"}))
    repository.mandate()
    supervisor = repository.browser("supervisor", STATE)
    reason = "Its amount lent is €60\xa0bn, which is above €50\xa0bn."
    assert outliers_for(supervisor) == {("sft", "HUGE", BANK): reason, ("sft", "HUGE", OTHER): reason}
    (position,) = (each for each in records("positions") if each["set"] == "loan")
    assert (position["outliers"], position["transactions"], position["transactions_without_outliers"]) == (1, 2, 1)
    assert (position["fixed_rate"], position["fixed_rate_without_outliers"]) == ("3.09090909", "2")
    theirs = official(export("positions", lei=OTHER))
    assert theirs.xpath("//Ln//OtlrsIncl/text() | //Ln//NbOfTxs/text()") == ["true", "1", "false", "0"]

    load_rates()
    publish(repository)
    decision = {"is_genuine": True, "made_by": repository.user("operator"), "made_at": "2026-03-16T12:00Z"}
    Review.objects.as_system().get().decisions.create(**decision)
    assert outliers_for(repository.browser("supervisor", STATE), "?date=2026-03-10") == {}


def test_a_pool_is_one_when_an_sfts_share_of_it_is_extraordinary(repository):
    repository.accept(lending(1, "A").but(POOLED), lending(1, "B").but(POOLED), cash_pool(-HUGE))
    repository.accept(margin().but({"3.8": str(HUGE)}))
    operator = repository.browser("operator")
    assert outliers_for(operator).keys() == {("margin", "BOOK-1", BANK)}
    repository.accept(lending(9, "B", "MODI").but({"2.73": "true"}))
    assert outliers_for(operator).keys() == {("margin", "BOOK-1", BANK), ("sft", "B", BANK), ("pool", "", BANK)}
    # The size of its share would tell how much is lent in the pool's other SFTs, which a mandate may not cover.
    assert outliers_for(operator)["sft", "B", BANK] == "Its share of its pool's collateral is extraordinary."


def test_the_operator_marks_one_and_takes_the_mark_off(repository):
    repository.accept(repo())
    repository.mandate()
    repository.mandate("currency", "SEK", lei("ELSEWHERE"))
    page = repository.state().get_absolute_url()
    operator = repository.browser("operator")
    supervisor = repository.browser("supervisor", STATE)
    (address,) = re.findall('href="([^"]+)">Mark as an outlier', operator.get(page).text)
    marking = {"is_outlier": "True", "note": "A <test> trade"}
    assert outliers_for(supervisor) == {}
    assert supervisor.post(address, marking).status_code == 403
    assert "required" in operator.post(address, marking | {"note": ""}).text

    assert "UTI1 is marked as an outlier" in operator.post(address, marking, follow=True).text
    assert "it is already marked" in operator.post(address, marking, follow=True).text  # from an old tab
    assert OutlierMark.objects.as_system().count() == 1
    assert outliers_for(supervisor) == {("sft", "UTI1", BANK): "The operator has marked it: A <test> trade"}
    assert "A &lt;test&gt; trade" in supervisor.get("/").text and "A &lt;test&gt;" in supervisor.get(page).text
    assert "test&gt;" not in repository.browser("submitter", BANK).get(page).text
    assert outliers_for(repository.browser("supervisor", lei("ELSEWHERE"))) == {}

    operator.post(address, {"is_outlier": "False", "note": "It is real"})
    assert outliers_for(supervisor) == {}


def test_each_position_opens_the_reports_behind_it(repository, official):
    repository.accept(
        lending(1, "A"),
        lending(HUGE, "B"),
        lending(1, "C").but({"1.11": THIRD}),
        lending(1, "D").but(POOLED),
        cash_pool(-9),
    )
    repository.accept(margin())
    repository.accept(reuse())
    repository.mandate()
    supervisor = repository.browser("supervisor", STATE)

    def members(report):
        listed = supervisor.get(f"/api/v1/positions/?report={report}").json()["results"]
        behind = [supervisor.get(position["members"]).json()["results"] for position in listed]
        return sorted(
            " ".join((each["uti"] or each["subject"]) + "!" * each["is_outlier"] for each in some) for some in behind
        )

    assert members("overview") == ["B! A", "C", "D", "pool"]
    assert members("loan") == ["B! A", "C", "D"]
    assert members("collateral") == ["B! A", "C", "pool"]
    assert members("margin") == ["BOOK-1"]
    assert members("reuse") == ["reuse"] * 3

    page = supervisor.get("/positions/?report=loan&outliers=only")
    assert re.search(r"2 ?without: 1 60,000,000,001\sEUR ?without: 1\sEUR", text_of(page))
    (address,) = re.findall(r'href="(/positions/members/[^"]+)"', page.text)
    assert "Behind it: 2 reports" in text_of(supervisor.get(unescape(address)))
    assert supervisor.get(unescape(address)[:-1]).status_code == 404
    for report in ("overview", "collateral", "margin", "reuse"):
        (address, *_) = re.findall(
            r'href="(/positions/members/[^"]+)"', supervisor.get(f"/positions/?report={report}").text
        )
        assert "Behind it" in supervisor.get(unescape(address)).text

    downloaded = supervisor.get("/positions/table.xml").getvalue().decode()
    assert sorted(downloaded.splitlines()) == sorted(export("positions", lei=STATE).splitlines())
    assert official(downloaded).xpath("sum(//GnlInf[.//OtlrsIncl='false']//NbOfTxs)") == 3
    assert len(supervisor.get(f"/api/v1/positions/table.csv?other={THIRD}").getvalue().splitlines()) == 2
    assert supervisor.get("/api/v1/positions/?reprot=loan").json()["reprot"][0].startswith("Unknown.")
    assert "check digits" in supervisor.get(f"/positions/?reporting={BANK.replace('BANK', 'BONK')}").text
