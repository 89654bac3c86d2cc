"""Which pool covers an SFT, and what follows when another takes it over."""

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from submissions.access import gate
from submissions.intake import applying, batches
from submissions.log.models import Covered
from submissions.reading import system
from submissions.state import store, stored_pooled
from submissions.state.known_states import KnownStates
from submissions.state.models import StateVersion
from submissions.state.pooled_census import PooledCensus
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import BANK, CCP, COMPANY, OTHER, STATE, THIRD, found, loan, on, repo, report, xml
from tests.submissions.access.test_strangers import OUT_OF_REACH, for_the_client
from tests.submissions.views.test_pages import text_of

from .test_rebuild import pool_holding, run

TRI_PARTY = {"1.14": THIRD}
LENDER = {"1.18": CCP}


def pool(value, sft_type="REPO", agents=None):
    """It is known in these tests by the value of its collateral."""
    held = {"2.83": value, "2.88": value}
    return report("COLU", sft_type).but({"2.1": None, "2.73": "true"} | held | (agents or {}))


def pooled(uti, changes=None):
    return repo().but(POOLED | {"2.1": uti} | (changes or {}))


def cover_of(repository, uti="UTI1"):
    covering = system.pools().filter(id=repository.state(uti).pool).first()
    return covering and covering.collateral_values.removeprefix("EUR ")


WORST_FIRST = [
    pool("1", "SBSC"),
    pool("2", "SLEB"),
    pool("3", "REPO", LENDER),
    pool("4", "SLEB", LENDER),
    pool("5", "SLEB", TRI_PARTY),
    pool("6", "REPO", TRI_PARTY | LENDER),
    pool("7", "SLEB", TRI_PARTY | LENDER),
]


def test_each_pool_that_fits_better_takes_the_sft_over_and_no_other_takes_it_back(repository):
    repository.accept(loan().but({"2.73": "true"} | TRI_PARTY | LENDER))
    covers = []
    for better in WORST_FIRST:
        repository.accept(better)
        covers.append(cover_of(repository))
    assert covers == ["1", "2", "3", "4", "5", "6", "7"]
    verdicts = repository.accept(*(worse.but({"2.88": "9"}) for worse in WORST_FIRST[:-1]))
    assert all("fits it better" in verdict.findings[0].message for verdict in verdicts)
    assert (cover_of(repository), repository.state().version) == ("7", 8)


def test_an_sft_finds_its_pool_again_whenever_its_terms_or_its_flag_change(repository):
    repository.accept(pool("1"), pool("2", agents=TRI_PARTY), repo())
    assert not repository.state().net_exposure
    for update, cover in [
        (repo("MODI").but({"2.73": "true", "1.14": CCP}), "1"),
        (repo("MODI").but({"2.73": "true"} | TRI_PARTY), "2"),
        (repo("CORR").but({"2.73": "true", "2.9": "MRAA"}), None),
        (repo("MODI").but(LENDER), None),
        (repo("COLU").but({"2.73": "true"}), "1"),  # which names no agent, but does not take the SFT's away
    ]:
        repository.accept(update)
        assert cover_of(repository) == cover


def test_an_sft_that_ended_before_the_pools_event_is_left_alone(repository):
    repository.accept(
        *(pooled(uti, TRI_PARTY | {"2.14": day}) for uti, day in (("ENDED", "2026-03-10"), ("LASTDAY", "2026-03-11")))
    )
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", pool("1")))
    assert (cover_of(repository, "ENDED"), cover_of(repository, "LASTDAY")) == (None, "1")


def test_a_taking_over_is_a_version_that_is_no_report_and_a_dry_run_leaves_none(repository):
    repository.accept(pooled("UTI1", TRI_PARTY), pooled("ELSEWHERE", {"2.9": "MRAA"}))
    before = repository.state()
    event = system.last_event()
    assert repository.send(pool("1"), dry_run=True)[0].findings == []
    assert (repository.state().version, Covered.objects.count(), system.changed_since(event).count()) == (1, 0, 0)

    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", pool("1")))
    after = repository.state()
    assert (after.version, after.last_report, after.last_action) == (2, before.last_report, "NEWT")
    assert sorted(system.changed_since(event).values_list("uti", flat=True)) == ["", "UTI1"]
    assert not system.changed_since(system.last_event()).exists()

    browser = repository.browser("read-only", BANK)
    today = text_of(browser.get(after.get_absolute_url()))
    yesterday = text_of(browser.get(after.get_absolute_url(), {"date": "2026-03-10"}))
    assert "Covered by collateral for a net exposure" in today and "Collateral is missing" not in today
    assert "Covered by collateral for a net exposure" not in yesterday and "Collateral is missing" in yesterday


def test_verdicts_and_cover_are_the_same_however_a_file_is_batched_or_flushed(repository, monkeypatch):
    agents = {"PLAIN": {}, "TRI": TRI_PARTY, "BOTH": TRI_PARTY | LENDER, "SHORT": LENDER | {"2.14": "2026-03-10"}}
    repository.accept(*(pooled(uti, terms) for uti, terms in agents.items()), pooled("ALONE", {"2.9": "MRAA"}))
    repository.move_to("2026-03-11")
    records = [
        pool("1", "SLEB"),
        pool("2", agents={"2.9": "MRAA"}),
        pooled("NEW", TRI_PARTY),
        pool("3", agents=TRI_PARTY),
        repo("EROR").but({"2.1": "ALONE"}),
        pool("4", agents={"2.9": "MRAA"}),
        repo("MODI").but({"2.1": "TRI", "2.73": "true"}),
        pool("5", agents=LENDER),
        repo("MODI").but({"2.1": "SHORT", "2.73": "true"} | LENDER),
        pool("6"),
        pool("7", "SLEB"),
    ]
    content = xml(*(on("2026-03-11", record) for record in records))

    def played():
        with transaction.atomic():
            verdicts = list(repository.send_file(content).verdicts())
            versions = StateVersion.objects.as_system().order_by("id", "version").values_list("id", "version", "pool")
            outcome = verdicts, list(versions), {uti: cover_of(repository, uti) for uti in (*agents, "NEW")}
            assert run("rebuild")[0]
            transaction.set_rollback(True)
        return outcome

    at_once = played()
    verdicts, _, covers = at_once
    assert covers == {"PLAIN": "6", "TRI": "6", "BOTH": "3", "SHORT": "5", "NEW": "3"}
    assert [verdict.position for verdict in verdicts if verdict.findings] == [6, 8, 11]
    monkeypatch.setattr(batches, "_BATCH", 1)
    for size, most_held in [(1, 100), (3, 100), (1, 0), (3, 4)]:
        monkeypatch.setattr(applying, "BATCH", size)
        monkeypatch.setattr(store, "_MOST_HELD", most_held)
        assert played() == at_once, (size, most_held)


def test_stored_sfts_go_from_pool_to_pool_within_one_batch_and_are_never_held_together(repository, monkeypatch):
    utis = [f"UTI{number}" for number in range(5)]
    repository.accept(*(loan().but({"2.1": uti, "2.73": "true"} | TRI_PARTY | LENDER) for uti in utis))
    monkeypatch.setattr(stored_pooled, "_AT_ONCE", 2)
    held, written = [], []
    monkeypatch.setattr(KnownStates, "keep", spy(KnownStates.keep, held))
    monkeypatch.setattr(store.StateStore, "_write", spy(store.StateStore._write, written))
    repository.accept(*WORST_FIRST)
    assert {state.subject for _, state in held} == {"pool"}
    assert [len(states) for _, states in written] == [2, 2, 1, len(WORST_FIRST)]
    assert {(cover_of(repository, uti), repository.state(uti).version) for uti in utis} == {("7", 8)}
    assert run("verify")[0]


def test_a_file_goes_through_the_stored_sfts_once_however_many_of_its_batches_have_a_pool(repository, monkeypatch):
    repository.accept(pooled("UTI1", TRI_PARTY))
    monkeypatch.setattr(batches, "_BATCH", 1)
    monkeypatch.setattr(applying, "BATCH", 1)
    with CaptureQueriesContext(connection) as queries:
        repository.accept(*(pool(str(value)) for value in range(1, 5)))
    assert sum("GROUP BY pool" in query["sql"] for query in queries) == 1


@pytest.mark.parametrize("looser", [pool("1"), pool("1", "SLEB", TRI_PARTY)], ids=["fewer agents", "another type"])
def test_a_bank_cannot_put_a_looser_pool_over_its_clients_own_sfts_but_can_over_its_own(repository, looser):
    repository.accept(for_the_client(COMPANY, pooled("THEIRS", TRI_PARTY | LENDER)), sender=COMPANY)
    banks_pool = for_the_client(BANK, looser)
    assert found(repository.send(banks_pool)[0].findings) == OUT_OF_REACH
    assert not Covered.objects.exists()
    repository.accept(for_the_client(BANK, pooled("OURS", TRI_PARTY)))
    assert found(repository.send(banks_pool)[0].findings) == OUT_OF_REACH  # it would still take theirs too
    repository.accept(for_the_client(COMPANY, POOL.but(TRI_PARTY | LENDER)), sender=COMPANY)
    repository.accept(banks_pool)
    assert [each.state_id for each in Covered.objects.all()] == [repository.state("OURS", COMPANY).id]
    assert sorted(gate.states(repository.viewer(BANK)).values_list("uti", flat=True)) == ["", "OURS"]


def test_a_mandate_covers_an_sft_by_the_collateral_of_each_pool_that_has_covered_it(repository):
    def seen():
        return sorted(gate.states(repository.viewer(STATE), "sft").values_list("uti", flat=True))

    repository.mandate("currency", "SEK")
    repository.accept(pooled("TAKEN", TRI_PARTY), pooled("APART", {"1.11": THIRD}), pooled("OWN", LENDER))
    repository.accept(POOL.but(LENDER))
    repository.move_to("2026-03-12")
    repository.accept(pool_holding("SEK", "2026-03-12").but({"2.3": "2026-03-10"}))  # back-dated
    assert seen() == []
    assert gate.reports(repository.viewer(STATE)).count() == 1
    repository.accept(pool_holding("SEK", "2026-03-12"))
    assert seen() == ["TAKEN"]

    repository.move_to("2026-03-13")
    repository.accept(pool_holding("USD", "2026-03-13").but(TRI_PARTY), on("2026-03-13", pooled("LATER", TRI_PARTY)))
    assert cover_of(repository, "TAKEN") == "USD 5"
    assert seen() == ["TAKEN"]
    assert not gate.states(repository.viewer(OTHER)).exists()


def test_a_report_on_an_sft_that_has_ended_does_not_move_it_to_a_pool_that_came_later(repository):
    overnight = {"2.14": "2026-03-11", "2.73": "true"}
    repository.accept(pooled("UTI1", overnight), pool("1", "SLEB"))
    repository.move_to("2026-03-12")
    repository.accept(on("2026-03-12", pool("2")))
    for action in ("CORR", "MODI", "COLU"):
        changes = {"2.73": "true"} if action == "COLU" else overnight
        repository.accept(on("2026-03-11", repo(action).but(changes)))
        assert (repository.state().last_action, cover_of(repository)) == (action, "1")
    repository.accept(on("2026-03-12", repo("MODI").but(overnight | {"2.14": "2026-03-13"})))  # its settlement failed
    assert cover_of(repository) == "2"
    assert run("verify")[0]


def test_a_pools_report_passes_over_sfts_that_ended_long_ago(repository, monkeypatch):
    monkeypatch.setattr(stored_pooled, "_ENDED_SFTS_SURVEYED", 1)
    repository.accept(*(pooled(f"UTI{day}", {"2.14": f"2026-03-{day}"}) for day in (11, 12, 13)))
    repository.move_to("2026-03-17")
    surveyed = []
    monkeypatch.setattr(PooledCensus, "add", spy(PooledCensus.add, surveyed))
    (verdict,) = repository.accept(on("2026-03-17", pool("1")))
    assert "ended on 2026-03-13" in verdict.findings[0].message
    assert len(surveyed) == 1

    monkeypatch.setattr(batches, "_BATCH", 1)
    monkeypatch.setattr(applying, "BATCH", 1)  # so that the earlier event comes after the survey
    late, early = repository.accept(on("2026-03-17", pool("2")), on("2026-03-11", pool("3")))
    assert ("pool-covers-nothing", "2.73") in found(late.findings)
    assert ("pool-covers-nothing", "2.73") not in found(early.findings)
    assert len(surveyed) == 1 + 1 + 3


def spy(function, calls):
    return lambda *arguments, **named: (calls.append(arguments), function(*arguments, **named))[1]
