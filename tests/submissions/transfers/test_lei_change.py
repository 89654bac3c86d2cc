"""The bank merges into a third firm, or sells it some SFTs."""

import io

import pytest
from django.core.management import call_command

from portal.operations.errors import SetupError
from portal.reference.models import LegalEntity
from portal.standards import clock
from submissions.intake import queue, turns
from submissions.log import events
from submissions.reading import system
from submissions.transfers import jobs, requests
from tests.publication.daily.test_exports import export, records, utis
from tests.publication.weekly import weeks
from tests.reconciliation.pairs import POOL, POOLED, cash_pool, outcomes, reconciled, theirs
from tests.reports import (
    BANK,
    CCP,
    CLEARED,
    ISSUER,
    OTHER,
    SERVICE,
    STATE,
    THIRD,
    by,
    lei,
    loan,
    margin,
    on,
    repo,
    reuse,
    side,
    xml,
)
from tests.repository import work_off

from .books import change_lei, port_out, survey_of, verify

NEXT_DAY = "2026-03-11"


@pytest.fixture(autouse=True)
def in_italy(repository):
    LegalEntity.objects.filter(lei=THIRD).update(country="IT")


def successors(record):
    return by(THIRD, record, THIRD)


@pytest.mark.slow
def test_a_merger_changes_every_field_on_its_day_and_pairs_go_on(repository):
    pooled = repo().but(POOLED | {"2.1": "POOLED"})
    ended = repo().but({"2.1": "ENDED", "2.14": "2026-03-10"})
    repository.accept(repo(), pooled, cash_pool(-9), ended, loan().but({"2.1": "L"}), loan("VALU").but({"2.1": "L"}))
    repository.accept(margin())
    repository.accept(reuse())
    mentions = dict.fromkeys(("1.13", "1.15", "1.17", "2.93"), BANK) | {"2.1": "NAMED", "1.11": CCP}
    others = [*map(theirs, (repo(), pooled, cash_pool(9))), theirs(repo()).but(mentions)]
    repository.accept(*others, sender=OTHER)
    before = reconciled(repository, OTHER)
    assert before["UTI1"] == before["POOLED"] == before[None] == "RECO"
    first = repository.state()
    past = {firm: export("state", lei=firm) for firm in (BANK, OTHER, THIRD)}
    last_event = events.last_number()

    change_lei(BANK, THIRD, NEXT_DAY)
    work_off(jobs.Transfers())
    assert events.last_number() == last_event
    repository.move_to(f"{NEXT_DAY}T00:01")
    assert not turns.is_day_answered(clock.today()) and turns.is_day_answered(first.changed_at.date())
    modified = on(NEXT_DAY, successors(repo("MODI").but({"2.13": "2026-03-09"})))
    repository.accept(modified, sender=THIRD)  # which has to wait for the change

    changed = repository.state(counterparty=THIRD)
    assert (changed.id, changed.version) == (first.id, 3)
    for firm, kind in [(OTHER, "state"), (THIRD, "state"), (THIRD, "margin-state"), (THIRD, "reuse-state")]:
        assert BANK not in export(kind, lei=firm) and THIRD in export(kind, lei=firm)
    assert export("state", lei=OTHER).count("<CtryCd>IT<") == 2
    assert [records(kind) for kind in ("state", "margin-state", "reuse-state")] == [[], [], []]
    assert {firm: export("state", "--date", "2026-03-10", lei=firm) for firm in past} == past
    assert reconciled(repository, OTHER) == before | {"UTI1": "CLRC"}
    assert len(system.changed_since(last_event)) == 6 + 2 * 4

    for reports in ([repo("MODI"), repo(), cash_pool(-1)], [margin("MARU")], [reuse("REUU")]):
        for verdict in repository.send(*reports):
            assert (verdict.category, verdict.findings[0].rule) == ("Logical", "lei-changed")
            assert THIRD in verdict.findings[0].message
    assert repository.send(modified, sender=THIRD)[0].findings[0].rule == "duplicate-report"
    repository.accept(repo("EROR").but({"2.1": "ENDED"}))
    repository.accept(on(NEXT_DAY, successors(margin("MARU"))), sender=THIRD)
    page = repository.browser("read-only", THIRD).get(changed.get_absolute_url()).text
    assert "LEI changed from Test Bank to Test Third" in page and page.count('class="code inline">NEWT') == 1
    verify()


@pytest.mark.slow
def test_a_ccp_and_an_issuer_change_too_and_mandates_keep_what_they_covered(repository):
    bases = {"counterparty": BANK, "counterparty_country": "FR", "issuer": ISSUER, "ccp": CCP}
    LegalEntity.objects.filter(lei=BANK).update(country="FR")
    for number, (basis, value) in enumerate(bases.items()):
        repository.mandate(basis, value, lei(f"WATCH{number}X"))
    repository.mandate("issuer", OTHER)
    repository.accept(repo().but(CLEARED))
    repository.accept(successors(repo().but({"2.1": "ITSOWN", "2.93": THIRD})), sender=THIRD)
    assert not utis("state", lei=STATE)
    for old, new in ((ISSUER, OTHER), (CCP, OTHER), (BANK, THIRD)):
        assert change_lei(old, new).stage == "done"
        assert old not in export("state", lei=OTHER) + export("state", lei=THIRD) + export("state")
    for authority in (STATE, *(lei(f"WATCH{number}X") for number in range(4))):
        assert utis("state", lei=authority) == ["UTI1"]
    verify()


def test_a_sale_moves_only_the_listed_sfts_and_every_former_key_names_the_present_lei(repository):
    repository.delegate(BANK)
    sold = repo().but(POOLED | {"2.1": "SOLD"})
    repository.accept(*(by(SERVICE, each) for each in (sold, repo().but(POOLED), POOL)), sender=SERVICE)
    assert "with the UTI TYPO" in survey_of(change_lei(BANK, THIRD, utis=["SOLD", "TYPO"])).obstacles[0]
    found = survey_of(change_lei(BANK, THIRD, utis=["SOLD"]))
    assert found.counts["sft"] == 1 and any(note.startswith(f"{SERVICE} submits") for note in found.notes)
    assert utis("state") == utis("state", lei=SERVICE) == ["UTI1", None]
    assert utis("state", lei=THIRD) == utis("missing-collateral", lei=THIRD) == ["SOLD"]  # not the seller's pool

    change_lei(THIRD, BANK)
    (verdict,) = repository.send(successors(sold), sender=THIRD)
    assert verdict.findings[0].rule == "lei-changed" and BANK in verdict.findings[0].message
    assert utis("state") == ["SOLD", "UTI1", None] and not utis("missing-collateral")
    verify()


def test_a_clash_stops_it_with_a_list_and_the_successors_own_pool_stays(repository):
    between = repo().but({"2.1": "BETWEEN", "1.11": THIRD, "1.12": "IT"})
    repository.accept(repo().but(POOLED), cash_pool(-1), between)
    repository.accept(theirs(repo().but(POOLED)), theirs(cash_pool(2)), sender=OTHER)
    repository.accept(successors(repo()), successors(cash_pool(-2)), sender=THIRD)
    last_event = events.last_number()
    stopped = change_lei(BANK, THIRD)
    assert stopped.stage == "stopped" and events.last_number() == last_event
    assert sorted(clash.uti for clash in survey_of(stopped).clashes) == ["BETWEEN", "UTI1"]

    repository.accept(repo("ETRM").but({"2.1": "BETWEEN", "1.11": THIRD}))
    repository.accept(successors(repo("EROR")), sender=THIRD)
    assert "1 will give way" in survey_of(change_lei(BANK, THIRD)).notes[-1]
    assert reconciled(repository, THIRD) == reconciled(repository, OTHER) == {"UTI1": "RECO", None: "RECO"}
    verify()


def test_an_sft_that_the_successor_has_transferred_out_is_no_clash_but_is_named(repository):
    repository.accept(repo())
    repository.accept(theirs(repo()), sender=OTHER)
    repository.accept(successors(repo().but({"2.37": "5"})), sender=THIRD)
    moving = repository.state()
    port_out(THIRD)
    done = change_lei(BANK, THIRD)
    assert done.stage == "done" and "UTI1 has also been reported with the new LEI" in survey_of(done).notes[-1]
    assert "also been reported" not in str(survey_of(done).without_the_new_entity())

    assert reconciled(repository, THIRD) == outcomes(repository, OTHER) == {"UTI1": "RECO"}
    repository.accept(successors(repo("MODI").but({"2.37": "7"})), sender=THIRD)
    assert [(each["key"], each["fields"]["2.37"]) for each in records("state", lei=THIRD)] == [(str(moving.id), "7")]
    verify()


def test_a_correction_under_the_new_lei_mends_a_week_before_the_change(repository):
    repository.keep_only(BANK, THIRD)
    weeks.load_rates()
    repository.accept(weeks.lending(5))
    weeks.publish(repository)
    change_lei(BANK, THIRD)
    repository.accept(successors(weeks.lending(7, action="CORR")), sender=THIRD)
    weeks.publish(repository, "2026-03-17")
    assert weeks.sums()[:2] == (7, 1)


def test_it_can_be_withdrawn_until_its_day_and_holds_up_no_other_firm(repository):
    repository.accept(repo())
    withdrawn = change_lei(BANK, OTHER, NEXT_DAY)
    requests.withdraw(withdrawn, requests.OPERATOR_AT_THE_TERMINAL)
    request = change_lei(BANK, THIRD, NEXT_DAY)
    repository.move_to(NEXT_DAY)
    unconnected = repository.receive(xml(repo().but({"1.2": OTHER, "CtrPty": side(OTHER, CCP)})), OTHER)
    work_off(queue.Feedback())
    assert repository.view(unconnected, OTHER).submission.answer and repository.state().version == 1
    work_off(jobs.Transfers())
    assert repository.state(counterparty=THIRD).changed_at.isoformat() == f"{NEXT_DAY}T00:00:00+00:00"
    with pytest.raises(requests.NotAllowed, match="Done"):
        requests.withdraw(request, requests.OPERATOR_AT_THE_TERMINAL)


def test_the_command_says_what_the_register_says_and_never_takes_an_empty_list_for_all(repository, tmp_path):
    def run(*options):
        call_command("change-lei", BANK, THIRD, "--date", "2026-03-10", *options, stdout=(said := io.StringIO()))
        return said.getvalue()

    repository.accept(repo())
    assert "names no successor" in run("--dry-run")
    LegalEntity.objects.filter(lei=BANK).update(successor=THIRD)
    assert f"names {THIRD} as the successor" in run("--dry-run")
    for content, cause in {"uti\n": "no UTI", "uti\nUTI1\nnot one\n": "not a UTI"}.items():
        (tmp_path / "sold.csv").write_text(content)
        with pytest.raises(SetupError, match=cause):
            run("--utis", tmp_path / "sold.csv")
    assert repository.state().version == 1
    assert "has been changed" in run() and "already" in run()


@pytest.mark.slow
def test_there_and_back_each_day_is_one_entitys_and_all_ends_as_it_began(repository):
    repository.keep_only(BANK, OTHER, THIRD)
    for reports in ([repo().but(POOLED), cash_pool(-9)], [margin()], [reuse()]):
        repository.accept(*reports)
    repository.accept(theirs(repo().but(POOLED)), theirs(cash_pool(9)), sender=OTHER)
    kinds = ("state", "margin-state", "reuse-state")
    reconciled(repository)
    at_first = [export(kind) for kind in kinds]
    for day, old, new in [("2026-03-11", BANK, THIRD), ("2026-03-12", THIRD, BANK)]:
        repository.move_to(day)
        change_lei(old, new)
        assert reconciled(repository, new) == outcomes(repository, OTHER) == {"UTI1": "RECO", None: "RECO"}
    assert [export(kind) for kind in kinds] == at_first
    for day, holder, other in [("2026-03-10", BANK, THIRD), ("2026-03-11", THIRD, BANK)]:
        assert utis("state", "--date", day, lei=holder) == ["UTI1", None]
        assert utis("state", "--date", day, lei=other) == []
    repository.accept(on("2026-03-12", cash_pool(-3)))
    verify()
