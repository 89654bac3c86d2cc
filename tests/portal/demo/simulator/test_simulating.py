"""The simulated counterparty, through the intake and reconciliation."""

import pytest

from portal.demo.simulator.choices import USUAL_BREAKS
from portal.standards import clock
from submissions.log.models import LoggedReport
from submissions.reading import system
from tests.reconciliation.pairs import POOL, POOLED, cash_pool, listed, outcomes, theirs
from tests.reports import BANK, CCP, CLEARED, OTHER, THIRD, euro, loan, on, repo, report

pytestmark = pytest.mark.slow
TYPES = ("REPO", "SBSC", "SLEB", "MGLD")


def breaks(repository):
    return {uti: [each["field"] for each in result["differences"]] for uti, result in listed(repository).items()}


def simulated(column="action"):
    reports = LoggedReport.objects.as_system().exclude(counterparty=BANK).order_by("id")
    assert not reports.exclude(category="").exists()
    return list(reports.values_list(column, flat=True))


def test_it_matches_every_kind_of_sft_and_then_makes_the_usual_breaks(repository, bed):
    kinds = {sft_type: report("NEWT", sft_type) for sft_type in TYPES}
    kinds |= {"POOLED": repo().but(POOLED), "CLEARED": repo().but(CLEARED | {"1.11": CCP})}
    kinds |= {"COMPONENT": repo("POSC").but(CLEARED | {"2.2": None})}
    repository.accept(*(record.but({"2.1": uti}) for uti, record in kinds.items()), POOL)
    assert "7 SFTs has been sent" in bed.press("other_side")
    assert outcomes(repository) == dict.fromkeys([*kinds, None], "RECO")

    bed.press("other_side", breaks=USUAL_BREAKS.keys() - {"uti"}, uti="S")
    assert {uti: found for uti, found in breaks(repository).items() if found} == {
        "SBSC": ["1.9", "2.12", "2.37", "2.89"],
        "SLEB": ["1.9", "2.12", "2.56", "2.67", "2.89"],
    }
    assert "1.9, 2.12, 2.37, 2.89" in bed.browser.get("/test-bed/").text
    bed.press("other_side")
    assert set(outcomes(repository).values()) == {"RECO"}


def test_it_follows_each_action_with_the_same_one_and_keeps_its_break(repository, bed):
    repository.accept(loan(), repo().but({"2.1": "GONE"}))
    bed.simulate(breaks=["2.67"])
    changes = [
        loan("MODI").but({"2.14": "2026-07-10"}),
        loan("COLU").but({"2.89": "7", "2.74": "2026-03-10"}),
        loan("VALU"),
        loan("CORR").but({"2.14": "2026-07-10", "2.56": "5"}),
        loan("ETRM"),
        repo("EROR").but({"2.1": "GONE"}),
    ]
    for change in changes:
        repository.accept(change)
        bed.work()
        assert breaks(repository)["UTI1"] == ["2.67"], change.action
    assert simulated() == ["NEWT", "NEWT", *(change.action for change in changes)]


def test_a_break_clears_when_the_firm_takes_the_other_sides_value(repository, bed):
    repository.accept(repo())
    bed.simulate(breaks=["2.23", "2.37"])
    repository.accept(repo("CORR").but({"2.23": "0.0215"}))
    bed.work()
    assert breaks(repository) == {"UTI1": ["2.37"]}


def test_it_follows_a_pool_that_comes_later_and_breaks_it_or_its_sft_apart(repository, bed):
    repository.accept(repo().but(POOLED))
    bed.simulate(breaks=["2.9"])
    repository.move_to("2026-03-17")
    repository.accept(on("2026-03-17", cash_pool(-500)))
    bed.work()
    assert (breaks(repository), outcomes(repository)[None]) == ({"UTI1": ["2.9"], None: []}, "RECO")
    for chosen in (["2.76"], [], ["2.76"]):
        bed.simulate(breaks=chosen)
        assert breaks(repository)[None] == chosen
    assert simulated("findings") == [None] * len(simulated())


def test_it_stays_silent_reports_late_or_uses_another_uti(repository, bed):
    repository.accept(*(repo().but({"2.1": uti}) for uti in ("SILENT", "LATE", "ASTRAY", "ASTRAY2")))
    bed.simulate(uti="SILENT", silent=True)
    assert bed.simulate(uti="LATE", days_late=2)["results"][0]["due_on"] == "2026-03-12"
    (astray,) = bed.simulate(uti="ASTRAY", breaks=["uti"])["results"]
    bed.simulate(uti="ASTRAY2", breaks=["2.1"])
    assert set(outcomes(repository).values()) == {"UNPR"}

    bed.simulate(uti="ASTRAY2")
    repository.accept(repo("EROR").but({"2.1": "ASTRAY"}), repo().but({"2.1": astray["their_uti"]}))
    bed.move("2026-03-11T23:00Z")
    assert outcomes(repository) == {"SILENT": "UNPR", "LATE": "UNPR", "ASTRAY2": "RECO", astray["their_uti"]: "RECO"}
    bed.move("2026-03-12T09:00Z")
    assert (outcomes(repository)["LATE"], outcomes(repository)["SILENT"]) == ("RECO", "UNPR")
    assert LoggedReport.objects.as_system().get(counterparty=OTHER, uti="LATE").is_late
    assert "could never be used again" in bed.post("simulator", uti="LATE", breaks=["uti"]).json()["breaks"][0]


def test_what_cannot_be_done_is_refused_and_changes_nothing(repository, bed):
    repository.accept(repo())
    refusals = [
        ({"breaks": ["2.67"]}, "breaks", "has 2.67 Lending fee"),
        ({"breaks": ["2.23", "2.5"]}, "breaks", "Choose 2.6, 2.7 with it"),
        ({"breaks": ["2.3"]}, "breaks", "is not reconciled"),
        ({"breaks": ["1.11"]}, "breaks", "do not pair"),
        ({"breaks": ["rates"]}, "breaks", "is no break"),
        ({"breaks": ["rate"], "silent": True}, "silent", "makes no breaks"),
        ({"break": ["rate"]}, "break", "Unknown"),
        ({"uti": "NONE"}, "uti", "no SFT whose UTI starts with NONE"),
    ]
    for order, name, words in refusals:
        response = bed.post("simulator", **order)
        assert (response.status_code, words in response.json()[name][0]) == (400, True), response.json()
    assert "has 2.67 Lending fee" in bed.press("other_side", numbers="2.23, 2.67")
    assert (simulated(), bed.browser.get("/api/v1/test-bed/simulator/").json()["results"]) == ([], [])


def test_it_neither_changes_nor_shows_what_another_firm_reports(repository, bed):
    repository.enrol(THIRD)
    stranger = repository.browser("submitter", THIRD)
    their_pool = theirs(POOL).but({"MktVal/Amt": euro("7654321")})
    repository.accept(theirs(repo().but({"2.1": "BOTH"})), their_pool, sender=OTHER)
    ours = {"BOTH": {}, "POOLED": POOLED, "USED": {"1.11": THIRD}, "FREE": {}}
    repository.accept(*(repo().but({"2.1": uti} | changes) for uti, changes in ours.items()))

    answer = bed.simulate(breaks=["rate"])
    assert [each["uti"] for each in answer["left_alone"]] == ["BOTH", "POOLED", "USED"]
    real = system.states().exclude(counterparty=BANK).exclude(uti="FREE")
    assert sorted(real.values_list("uti", "version")) == [("", 1), ("BOTH", 1)]
    assert "7654321" not in str(listed(repository, day=str(clock.today())))
    assert stranger.get("/api/v1/test-bed/simulator/").json()["results"] == []
    assert "FREE" not in stranger.get("/test-bed/").text
    assert stranger.post("/api/v1/test-bed/simulator/", {"uti": "FREE"}).status_code == 400

    repository.accept(theirs(repo("MODI").but({"2.1": "FREE"})), sender=OTHER)
    repository.accept(repo("MODI").but({"2.1": "FREE", "2.37": "5"}))
    bed.work()
    (stopped,) = bed.browser.get("/api/v1/test-bed/simulator/").json()["results"]
    assert ("has reported its own side" in stopped["notes"][0], repository.state("FREE", OTHER).version) == (True, 2)
