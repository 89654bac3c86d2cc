"""A pool counts once, and is shared among its SFTs."""

import pytest

from tests.reconciliation.pairs import POOLED, cash_pool, theirs
from tests.reports import BANK, OTHER, THIRD, euro, loan, repo

from .weeks import lending, load_rates, publish, rows, sums

AGENT = {"1.14": THIRD}
LOAN = "Securities or commodities lending and borrowing"


@pytest.fixture(autouse=True)
def two_firms_and_rates(repository):
    repository.keep_only(BANK, OTHER)
    load_rates()


def pooled(amount, uti):
    return lending(amount, uti).but(POOLED)


def collateral_by(heading):
    outstanding = [row for row in rows() if row["Aggregation Type"] == "Outstanding"]
    return {row[heading]: row["Aggregate value of collateral"] for row in outstanding}


@pytest.mark.parametrize("agent", [{}, AGENT], ids=["on the same terms", "on other terms"])
def test_a_pool_counts_once_when_both_report_it_and_sfts_run_both_ways(repository, agent):
    given = pooled(2000, "GIVEN")
    taken = pooled(1000, "TAKEN")
    repository.accept(given.but(agent), taken.but(agent | {"1.9": "TAKE"}), cash_pool(-900).but(agent))
    repository.accept(theirs(given), theirs(taken, "GIVE"), theirs(cash_pool(800)), sender=OTHER)
    publish(repository)
    assert sums() == sums("Reported") == (3000, 2, 900)


def test_each_of_the_providers_pools_that_face_one_of_the_takers_keeps_its_own_sfts(repository):
    first = pooled(1000, "FIRST")
    second = pooled(1000, "SECOND").but({"2.8": "XOFF"})
    unpaired = pooled(1000, "UNPAIRED").but({"2.8": "MTSC"})
    repository.accept(first, second.but(AGENT | {"1.9": "TAKE"}), cash_pool(-100), cash_pool(-500).but(AGENT))
    repository.accept(theirs(first), theirs(second, "GIVE"), theirs(cash_pool(600)), sender=OTHER)
    repository.accept(unpaired)
    publish(repository)
    assert collateral_by("Venue type") == {"XXXX": "50.00", "EEA MIC": "50.00", "XOFF": "500.00"}


def test_it_is_shared_among_outstanding_sfts_of_any_type_that_have_no_components(repository):
    pooled_loan = {"2.1": "LOAN", "2.73": "true", "Collsd/AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}
    repository.accept(
        pooled(1000, "REPO"),
        loan().but(pooled_loan | {"LnVal": euro("3000")}),
        pooled(5000, "MATURES").but({"2.14": "2026-03-13"}),
        repo().but({"2.1": "OWN", "2.73": "true", "2.88": "7"}),
        cash_pool(-400),
    )
    publish(repository)
    assert collateral_by("Type of SFT") == {"Repo": "107.00", LOAN: "300.00"}
    assert (sums()[1:], sums("Reported")[1:]) == ((3, 407), (4, 407))


def test_a_back_dated_correction_puts_an_sft_under_the_pool_that_fits_it(repository):
    repository.accept(lending(1000).but(AGENT), cash_pool(-400))
    publish(repository)
    repository.accept(lending(1000, action="CORR").but(POOLED | AGENT))
    publish(repository, "2026-03-17")
    assert (sums("Outstanding", "--version", "1")[2], sums()[2]) == (1020000, 400)
