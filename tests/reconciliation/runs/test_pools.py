"""Only loans are paired. The pools that cover the two sides are then compared."""

from collections import Counter
from random import Random

import pytest
from django.db import transaction

from portal.standards import clock
from reconciliation.breaks import advice
from reconciliation.runs import pools, running
from tests.publication.daily.test_exports import export, records
from tests.reconciliation.pairs import POOL, POOLED, cash_pool, listed, outcomes, reconciled, report_both, theirs
from tests.reports import BANK, BOND, CASH, OTHER, SERVICE, SHARE, THIRD, on, repo, security
from tests.submissions.views.test_pages import text_of

AGENT = {"1.14": THIRD}
ANOTHER_AGENT = {"1.14": SERVICE}


def pooled(uti, action="NEWT"):
    return repo(action).but({"2.1": uti} | (POOLED if action == "NEWT" else {"2.73": "true"}))


def pools_listed(repository, lei=BANK):
    """Each pool's outcome, with the two values of each field that breaks."""
    statuses = advice.statuses(repository.viewer(lei), clock.today())
    return sorted(
        (status["outcome"], [(found["ours"], found["theirs"]) for found in status["differences"]])
        for status in statuses
        if status["subject"] == "pool"
    )


def test_an_sft_follows_its_pool(repository):
    report_both(repository, pooled("UTI1"))
    assert reconciled(repository) == {"UTI1": "RECO"}
    repository.accept(cash_pool(-9))
    assert reconciled(repository) == {"UTI1": "LNRC", None: "LNRC"}
    assert outcomes(repository, OTHER) == {"UTI1": "LNRC"}
    repository.accept(theirs(cash_pool(8)), sender=OTHER)
    assert reconciled(repository) == outcomes(repository, OTHER) == {"UTI1": "LNRC", None: "LNRC"}
    repository.accept(theirs(cash_pool(9)), sender=OTHER)
    assert reconciled(repository) == outcomes(repository, OTHER) == {"UTI1": "RECO", None: "RECO"}


@pytest.mark.parametrize("sft_type", ["REPO", "SBSC", "SLEB"])
def test_pools_match_whatever_agents_and_type_they_name(repository, sft_type):
    repository.accept(pooled("UTI1").but(AGENT), cash_pool(-9).but(AGENT))
    repository.accept(theirs(pooled("UTI1")), theirs(cash_pool(9, sft_type)), sender=OTHER)
    assert reconciled(repository) == outcomes(repository, OTHER) == {"UTI1": "RECO", None: "RECO"}
    assert [(stat["paired"], stat["collateral_reconciled"]) for stat in records("state")] == [(True, True)] * 2


def test_pools_of_sfts_that_are_not_paired_are_not_compared(repository):
    repository.accept(pooled("OURS"), cash_pool(-9))
    repository.accept(theirs(pooled("THEIRS")), theirs(cash_pool(7654321)), sender=OTHER)
    assert reconciled(repository) == {"OURS": "UNPR", None: "UNPR"}
    assert "7654321" not in export("reconciliation")


def test_each_asset_of_a_pool_on_one_side_only_is_listed_once_to_each_side(repository, official):
    for uti in "AB":
        report_both(repository, pooled(uti))
    repository.accept(POOL.but({"AsstTp": {"Scty": [security(), security(SHARE)], "Csh": CASH}}))
    running.reconcile()
    for firm, record, value in ((BANK, "not(TxId/UnqTradIdr)", "Val1"), (OTHER, "TxId/UnqTradIdr='A'", "Val2")):
        message = official(export("reconciliation", lei=firm))
        (assets,) = message.xpath(f"//RcncltnRpt[{record}]//CollMtchgCrit/AsstTp")
        assert assets.xpath(f"Scty/Id/{value}/text()") == [BOND, SHARE]
        assert assets.xpath(f"Csh/Val/{value}/Amt/text()") == ["1020000"]
        assert len(message.xpath("//CollMtchgCrit/*")) == 1
    assert [bool(status["differences"]) for status in listed(repository, OTHER).values()] == [True, False]
    page = repository.browser("submitter", OTHER).get(f"/breaks/{repository.state('B', OTHER).id}/")
    assert SHARE in text_of(page)

    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", POOL))
    running.reconcile()
    days = [export("reconciliation", "--date", day, lei=OTHER) for day in ("2026-03-10", "2026-03-11")]
    assert [SHARE in text for text in days] == [True, False]


def test_one_pool_may_face_several_and_lets_go_of_one_whose_sft_is_cancelled(repository, official):
    repository.accept(pooled("A"), pooled("B"), pooled("C"), cash_pool(-9))
    repository.accept(
        theirs(pooled("A")).but(AGENT),
        theirs(pooled("B")).but(ANOTHER_AGENT),
        theirs(pooled("C")),
        theirs(cash_pool(9)).but(AGENT),
        theirs(cash_pool(8)).but(ANOTHER_AGENT),
        theirs(cash_pool(7)),
        sender=OTHER,
    )
    assert reconciled(repository) == {"A": "RECO", "B": "LNRC", "C": "LNRC", None: "LNRC"}
    assert sorted(official(export("reconciliation")).xpath("//Csh/Val/Val2/Amt/text()")) == ["7", "8"]
    assert pools_listed(repository, OTHER) == [("LNRC", [("7", "-9")]), ("LNRC", [("8", "-9")]), ("RECO", [])]
    repository.accept(theirs(repo("EROR").but({"2.1": "B"})), sender=OTHER)
    running.reconcile()
    assert pools_listed(repository) == [("LNRC", [("-9", "7")])]


def test_what_several_pools_differ_in_alike_is_listed_once(repository):
    repository.accept(pooled("A"), pooled("B"), cash_pool(-9))
    their_sfts = (theirs(pooled("A")).but(AGENT), theirs(pooled("B")))
    repository.accept(*their_sfts, theirs(cash_pool(8)).but(AGENT), theirs(cash_pool(8)), sender=OTHER)
    running.reconcile()
    assert pools_listed(repository) == [("LNRC", [("-9", "8")])]


def test_an_sft_that_a_pool_takes_over_is_compared_again_and_so_is_the_pool_that_it_left(repository):
    repository.accept(pooled("MOVES").but(AGENT), pooled("STAYS"), cash_pool(-8))
    repository.accept(theirs(pooled("MOVES")), theirs(cash_pool(9)), sender=OTHER)
    assert reconciled(repository) == {"MOVES": "LNRC", "STAYS": "UNPR", None: "LNRC"}
    repository.accept(cash_pool(-9).but(AGENT))
    running.reconcile()
    assert outcomes(repository, OTHER) == {"MOVES": "RECO", None: "RECO"}
    assert pools_listed(repository) == [("RECO", []), ("UNPR", [])]


def test_a_pool_that_waits_gets_a_result_when_an_sft_joins_it(repository):
    repository.accept(pooled("UTI1"), POOL.but(AGENT))
    assert reconciled(repository) == {"UTI1": "UNPR"}
    repository.accept(repo("CORR").but(POOLED | AGENT))
    assert reconciled(repository) == {"UTI1": "UNPR", None: "UNPR"}
    assert not listed(repository)[None]["modified"]


def test_a_pool_goes_by_the_sfts_that_are_still_tried(repository):
    short = pooled("SHORT").but({"2.14": "2026-03-11"})
    repository.accept(short, pooled("LONG"), cash_pool(-9))
    their_pools = (theirs(cash_pool(8)).but(AGENT), theirs(cash_pool(9)))
    repository.accept(theirs(short).but(AGENT), theirs(pooled("LONG")), *their_pools, sender=OTHER)
    repository.move_to("2026-04-10")
    assert reconciled(repository) == {"SHORT": "LNRC", "LONG": "RECO", None: "LNRC"}
    repository.move_to("2026-04-13")
    assert reconciled(repository) == {"LONG": "RECO", None: "RECO"}


def test_an_sft_follows_the_pool_of_an_other_side_that_is_no_longer_tried(repository):
    repository.accept(pooled("UTI1"), cash_pool(-9))
    short = theirs(pooled("UTI1").but({"2.14": "2026-03-11"}))
    repository.accept(short, theirs(pooled("LONG")), theirs(cash_pool(8)), sender=OTHER)
    repository.move_to("2026-04-14")
    assert reconciled(repository) == {"UTI1": "PARD", None: "LNRC"}
    repository.accept(theirs(on("2026-04-14", cash_pool(9))), sender=OTHER)
    assert reconciled(repository) == {"UTI1": "CLRC", None: "RECO"}


def test_two_pools_are_compared_once_in_a_run_however_many_sfts_and_batches(repository, monkeypatch):
    sfts = [pooled(f"U{number}") for number in range(6)]
    repository.accept(*sfts, cash_pool(-9))
    repository.accept(*map(theirs, (*sfts, cash_pool(8))), sender=OTHER)
    calls = Counter()
    differences = pools.differences

    def counted(*arguments, **options):
        calls["pools"] += 1
        return differences(*arguments, **options)

    monkeypatch.setattr(pools, "differences", counted)
    monkeypatch.setattr(running, "_AT_ONCE", 2)
    assert (running.reconcile(), calls["pools"]) == (14, 1)


def random_reports(chance):
    """With their senders. Each SFT's first reports come before its others."""
    agents = [{}, AGENT, ANOTHER_AGENT]

    def of_either_side(record):
        return chance.choice([(BANK, record), (OTHER, theirs(record))])

    firsts = []
    laters = []
    for uti in "ABCD":
        firsts.append((BANK, pooled(uti).but(chance.choice(agents))))
        firsts.append((OTHER, theirs(pooled(uti)).but(chance.choice(agents))))
    for uti in "AB":
        sender, moved = of_either_side(pooled(uti, "MODI"))
        laters.append((sender, moved.but(chance.choice(agents))))
    laters.append(of_either_side(repo("EROR").but({"2.1": "C"})))
    for agent in chance.sample(agents, 2):
        laters.append((BANK, cash_pool(-chance.choice([8, 9])).but(agent)))
        laters.append((OTHER, theirs(cash_pool(chance.choice([8, 9]))).but(chance.choice([{}, agent]))))
    chance.shuffle(firsts)
    chance.shuffle(laters)
    return firsts + laters


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 3])
def test_the_results_are_the_same_however_runs_and_batches_fall(repository, monkeypatch, seed):
    def results(*, after_each_report):
        with transaction.atomic():
            for sender, record in random_reports(Random(seed)):
                repository.send(record, sender=sender)
                if after_each_report:
                    running.reconcile()
            running.reconcile()
            statuses = [list(advice.statuses(repository.viewer(firm), clock.today())) for firm in (BANK, OTHER)]
            transaction.set_rollback(True)
        return statuses

    in_one_run = results(after_each_report=False)
    assert any(status["differences"] for status in in_one_run[0])
    monkeypatch.setattr(running, "_AT_ONCE", 1)
    assert results(after_each_report=True) == in_one_run
