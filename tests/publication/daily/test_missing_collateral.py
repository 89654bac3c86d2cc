"""Guidelines 8: which SFTs are listed as having no collateral, and for how long."""

import csv
import io

import pytest

from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import CASH, THIRD, euro, loan, on, repo, report

from .test_exports import BASKET, export, utis


@pytest.fixture
def missing(official):
    def listed_on(day):
        """All three formats must agree."""
        listed = utis("missing-collateral", "--date", day)
        rows = csv.DictReader(io.StringIO(export("missing-collateral", "--date", day, "--format", "csv")))
        assert [row["uti"] for row in rows] == listed
        message = export("missing-collateral", "--date", day)
        assert (official(message).xpath("//UnqTradIdr/text()") if message else []) == listed
        return listed

    return listed_on


def bare(uti):
    return repo().but(BASKET | {"2.1": uti})


def test_an_sft_is_listed_unless_it_is_uncollateralised_or_has_a_component(repository, missing):
    repository.accept(
        bare("REPO"),
        repo().but({"2.1": "BASKET", "AsstTp": None, "BsktIdr/Id": "DE000A0AE077"}),
        report("NEWT", "SBSC").but(BASKET | {"2.1": "SBSC"}),
        loan().but({"2.1": "SLEB", "Collsd/AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}),
        loan().but({"2.1": "UNCOLLATERALISED", "Uncollsd": "NORE", "2.18": None}),
        repo().but({"2.1": "SECURITY"}),
        repo().but({"2.1": "ZERO", "AsstTp": {"Csh": CASH | {"Amt": {"Amt": euro("0")}}}}),
    )
    assert missing("2026-03-10") == ["BASKET", "REPO", "SBSC", "SLEB"]


def test_only_a_pool_that_covers_it_and_has_a_component_will_do(repository, missing):
    repository.accept(
        repo().but(POOLED | {"2.1": "COVERED", "1.14": THIRD}),
        repo().but(POOLED | {"2.1": "EMPTY"}),
        bare("UNFLAGGED").but({"1.14": THIRD}),
        POOL.but({"1.14": THIRD}),
        POOL.but(BASKET),
    )
    assert missing("2026-03-10") == ["EMPTY", "UNFLAGGED"]


def test_it_is_listed_until_a_component_takes_effect(repository, missing):
    repository.accept(bare("UTI1"))
    repository.move_to("2026-03-12")
    repository.accept(repo("COLU"))  # back-dated
    repository.move_to("2026-03-13")
    repository.accept(on("2026-03-13", repo("COLU")))
    assert (missing("2026-03-12"), missing("2026-03-13")) == (["UTI1"], [])


def test_the_thirtieth_day_after_it_ends_is_the_last(repository, missing):
    repository.accept(bare("MATURED").but({"2.14": "2026-03-11"}), bare("ENDED"), repo("ETRM").but({"2.1": "ENDED"}))
    repository.move_to("2026-04-13")
    assert [missing(f"2026-04-{day}") for day in ("09", "10", "11")] == [["ENDED", "MATURED"], ["MATURED"], []]


def test_one_that_ends_on_its_day_of_execution_or_is_cancelled_is_not_listed(repository, missing):
    today = {"2.12": "2026-03-10T00:00:00Z"}
    the_day_before = {"2.12": "2026-03-09T23:59:59Z"}
    repository.accept(
        bare("INTRADAY").but(today | {"2.14": "2026-03-10"}),
        bare("OVERNIGHT").but(the_day_before | {"2.14": "2026-03-10"}),
        bare("ENDED").but(today),
        repo("ETRM").but({"2.1": "ENDED"}),
        bare("CANCELLED"),
        repo("EROR").but({"2.1": "CANCELLED"}),
    )
    assert missing("2026-03-10") == ["OVERNIGHT"]
