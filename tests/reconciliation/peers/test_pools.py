"""Pools between repositories, against a peer that the test plays."""

from importlib import import_module

from django.db import connection
from django.db.models import OuterRef, Subquery

from reconciliation.models import Counterpart, Peer, Result
from reconciliation.peers import exchange
from reconciliation.runs import running
from submissions.reading import system
from tests.reconciliation.pairs import POOLED, cash_pool, listed, outcomes, reconciled, theirs
from tests.reports import SERVICE, THIRD, repo, xml

from .test_peers import asking, enrol

AGENT = {"1.14": THIRD}


def given(record, version=1, agent=None):
    return theirs(record).but({"TechRcrdId": str(version)} | (agent or {}))


def their_sft(version=1, agent=None):
    return given(repo("CORR").but(POOLED), version, agent)


def paired_with_a_peer(repository, *records):
    repository.accept(*records)
    post = enrol()
    post("pairing", asking("UTI1"))
    return post


def tell(official):
    """What the peer would be given in the next call."""
    peer = Peer.objects.get()
    body, versions = exchange.details_of(exchange.untold(peer))
    exchange.mark_told(peer, versions)
    return official(body) if body else None


def test_a_peers_sft_is_covered_by_the_best_of_the_pools_that_it_gives(repository):
    post = paired_with_a_peer(repository, repo().but(POOLED), cash_pool(-9))
    post("details", xml(their_sft(agent=AGENT)))
    assert reconciled(repository) == {"UTI1": "LNRC", None: "LNRC"}
    post("details", xml(given(cash_pool(9, "SLEB"))))
    assert reconciled(repository) == {"UTI1": "RECO", None: "RECO"}
    assert not listed(repository)[None]["dual_sided"]
    post("details", xml(given(cash_pool(8), agent=AGENT)))
    assert reconciled(repository) == {"UTI1": "LNRC", None: "LNRC"}
    post("details", xml(their_sft(version=2)))
    exchange.forget_the_ended(Peer.objects.get())
    assert reconciled(repository) == {"UTI1": "RECO", None: "RECO"}


def test_a_pool_that_fits_no_paired_sft_is_neither_taken_nor_given(repository):
    elsewhere = {"1.14": SERVICE}
    unasked = repo().but(POOLED | elsewhere | {"2.1": "UNASKED"})
    post = paired_with_a_peer(repository, repo().but(POOLED), unasked, cash_pool(-7654321).but(elsewhere))
    answer = post("details", xml(their_sft(), given(cash_pool(9), agent=AGENT)))
    assert b"UTI1" in answer.content and b"7654321" not in answer.content
    assert not Counterpart.objects.as_system().filter(is_pool=True).exclude(content="")
    assert reconciled(repository)["UTI1"] == "RECO"


def test_the_assets_of_a_pool_that_only_the_peer_has_are_listed(repository):
    post = paired_with_a_peer(repository, repo().but(POOLED))
    post("details", xml(their_sft(), given(cash_pool(9))))
    assert reconciled(repository) == {"UTI1": "LNRC"}
    differences = listed(repository)["UTI1"]["differences"]
    assert ("2.76", None, "9") in [(found["field"], found["ours"], found["theirs"]) for found in differences]


def test_a_peer_is_told_when_an_sft_gets_another_pool(repository, official):
    paired_with_a_peer(repository, repo().but(POOLED | AGENT), cash_pool(-8))
    first = tell(official)
    assert (first.xpath("//Csh//Amt/text()"), first.xpath("//TrptyAgt")) == (["8"], [])
    assert tell(official) is None
    repository.accept(cash_pool(-9).but(AGENT))
    second = tell(official)
    assert second.xpath("//Csh//Amt/text()") == ["9"]
    assert second.xpath("//Crrctn//TrptyAgt/LEI/text()") == [THIRD]
    assert int(second.findtext(".//Crrctn/TechRcrdId")) > int(first.findtext(".//Crrctn/TechRcrdId"))


def test_after_the_upgrade_only_what_has_a_pool_is_exchanged_and_compared_again(repository, official):
    post = paired_with_a_peer(repository, repo().but(POOLED), cash_pool(-9), repo().but({"2.1": "PLAIN"}))
    post("pairing", asking("PLAIN"))
    post("details", xml(their_sft(), given(cash_pool(9)), given(repo("CORR").but({"2.1": "PLAIN"}))))
    reconciled(repository)
    last_report = system.states().filter(id=OuterRef("id")).values("last_report")
    Counterpart.objects.as_system().update(told=Subquery(last_report))  # as the first release kept it
    Result.objects.as_system().update(pool=None, other_pool=None)

    migration = import_module("reconciliation.migrations.0003_pools_through_their_sfts")
    for statement in (migration.COMPARE_AGAIN, migration.TOLD_BY_VERSION):
        connection.cursor().execute(statement)
    told = tell(official)
    assert (told.xpath("//UnqTradIdr/text()"), len(told.xpath("//CollUpd"))) == (["UTI1"], 1)
    assert running.reconcile() == 2
    assert outcomes(repository) == {"UTI1": "RECO", "PLAIN": "RECO", None: "RECO"}
