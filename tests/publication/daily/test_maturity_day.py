"""On its maturity date an SFT is in the state report and the positions, but is not outstanding (ESMA's answer 13)."""

from collections import defaultdict
from datetime import date

import pytest

from publication.queries.selecting import Selection
from tests.reconciliation.pairs import POOLED, cash_pool
from tests.reports import STATE, on, repo

from .test_exports import export, records, utis

DAY = "2026-03-11"


@pytest.fixture(autouse=True)
def on_the_maturity_date(repository):
    repository.accept(repo().but(POOLED | {"2.1": "MATURES", "2.14": DAY}), cash_pool(-9), repo().but({"2.1": "RUNS"}))
    repository.mandate()
    repository.move_to(DAY)


def test_the_state_report_has_it_with_its_pool_on_that_day_and_no_later(repository, official):
    repository.accept(repo().but({"2.1": "ENDED", "2.14": DAY}), on(DAY, repo("ETRM").but({"2.1": "ENDED"})))
    statuses = {record["fields"].get("2.1"): record["status"] for record in records("state")}
    assert statuses == {"MATURES": "matured", "RUNS": "outstanding", None: "outstanding"}
    (pool,) = official(export("state")).xpath("//Stat[not(.//UnqTradIdr)]")
    assert (pool.xpath(".//Csh//Amt/text()"), len(pool.find("RcncltnFlg"))) == (["9"], 6)
    repository.move_to("2026-03-12")
    assert (utis("state"), utis("state", "--date", DAY)) == (["RUNS"], ["MATURES", "RUNS", None])


def test_the_positions_add_up_to_that_report_and_have_it_in_the_shortest_bucket(official):
    positions = records("positions", lei=STATE)
    loans = {row["maturity"]: row["amount"] for row in positions if row["set"] == "loan"}
    assert loans == {"overnight": "1000000", "3m": "1000000"}
    assert official(export("positions", lei=STATE)).xpath("sum(//GnlInf[.//OtlrsIncl='true']//NbOfTxs)") == 2
    assert sum(row["transactions"] or 0 for row in records("totals", lei=STATE)) == 2


def test_exposures_and_a_query_for_what_is_outstanding_leave_it_out(repository):
    viewer = repository.viewer(STATE)
    (exposure,) = repository.browser("supervisor", STATE).get("/api/v1/analysis/").json()["results"]
    assert (exposure["sfts"], exposure["collateral_given"]) == (1, "1020000")
    asked = defaultdict(lambda: None, outstanding=True)
    assert [sft.uti for sft in Selection(viewer, asked, date.fromisoformat(DAY)).candidates()] == ["RUNS"]
