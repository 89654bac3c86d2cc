"""The order of history, what has changed since an event, and ids that outlive a change of the legal key."""

import io
from itertools import product

import pytest
from django.core.management import call_command
from django.db import transaction

from portal.db.bulk import Courier
from portal.standards import clock
from reconciliation.models import STILL, Outcome, Result
from reconciliation.runs.running import reconcile
from submissions.log import effects, events
from submissions.log.effects import Effect
from submissions.log.models import LoggedReport
from submissions.log.subjects import Subject, key_of
from submissions.reading import system
from submissions.state import replay
from submissions.state.store import StateStore
from submissions.transfers.hand_over import hand_over
from tests.reconciliation.pairs import theirs
from tests.reports import BANK, OTHER, SERVICE, on, repo


def changed_since(event):
    return sorted(system.changed_since(event).values_list("uti", flat=True))


def test_what_has_changed_since_an_event(repository):
    repository.delegate(BANK)
    assert system.last_event() == 0
    repository.accept(*(repo().but({"2.1": uti}) for uti in ("A", "B", "ENDED")), repo("ETRM").but({"2.1": "ENDED"}))
    repository.accept(repo("MODI").but({"2.1": "A"}))
    repository.send(repo().but({"2.1": "B"}))  # rejected
    repository.send(repo("MODI").but({"2.1": "B"}), dry_run=True)
    assert system.last_event() == 3
    assert [changed_since(event) for event in range(4)] == [["A", "B", "ENDED"], ["A"], [], []]
    hand_over(BANK, BANK, SERVICE, repository.user("administrator", BANK), clock.now(), includes_ended=False)
    assert [changed_since(event) for event in (3, 4)] == [["A", "B"], []]


def test_each_accepted_report_is_logged_with_the_parts_that_it_replaced(repository):
    repository.move_to("2026-03-11")
    back_dated = on("2026-03-11", repo("MODI")).but({"2.3": "2026-03-09"})
    repository.accept(repo(), repo("COLU"), on("2026-03-11", repo("MODI")), back_dated, repo("EROR"))
    repository.send(repo())
    logged = LoggedReport.objects.as_system().order_by("id").values_list("effect", flat=True)
    assert [None if number is None else effects.from_number(number) for number in logged] == [
        Effect(
            loan=True,
            portfolio=True,
            collateral=True,
            collateral_flags=True,
            termination_date=True,
            status=True,
            submitter=True,
        ),
        Effect(collateral=True, collateral_flags=True),
        Effect(loan=True, collateral_flags=True, termination_date=True),
        Effect(is_back_dated=True),
        Effect(status=True),
        None,
    ]


def test_the_bits_of_a_stored_effect_keep_their_meaning():
    parts = [
        "loan",
        "portfolio",
        "collateral",
        "collateral_flags",
        "valuation",
        "termination_date",
        "status",
        "submitter",
        "is_back_dated",
    ]
    assert [effects.as_number(Effect(**{part: True})) for part in parts] == [1, 2, 4, 8, 16, 32, 64, 128, 256]
    for effect in map(Effect._make, product((False, True), repeat=len(Effect._fields))):
        assert effects.from_number(effects.as_number(effect)) == effect


@pytest.fixture
def change_uti(monkeypatch):
    """A kind of event that changes an SFT's legal key, added as docs/architecture.md says."""
    steps = []
    monkeypatch.setitem(replay.STEPS, "new UTI", lambda: iter(sorted(steps)))

    def change(sft, uti):
        def apply(state):
            state.version += 1
            state.uti = uti
            state.later_key = key_of(Subject.SFT, state.counterparty, state.other_counterparty, uti)
            return state

        with transaction.atomic(), Courier() as courier:
            store = StateStore(courier)
            store.fetch([sft.id.bytes])
            store.keep(apply(store.known.states[sft.id.bytes]))
            store.flush()
            events.record("new UTI", len(steps))
        steps.append(replay.Step(sft.id.bytes, events.last_number(), place=0, apply=apply))

    return change


def test_an_sft_keeps_its_id_its_history_and_its_pairing_under_a_new_legal_key(repository, change_uti):
    def outcome():
        reconcile()
        return Result.objects.as_system().get(id=first.id, until=STILL).outcome

    repository.accept(repo())
    repository.accept(theirs(repo()), sender=OTHER)
    first = repository.state()
    assert outcome() == Outcome.RECONCILED

    change_uti(first, "UTI2")
    modified = repo("MODI").but({"2.1": "UTI2", "2.23": "3"})
    repository.accept(modified)
    assert repository.send(modified)[0].findings[0].rule == "duplicate-report"
    assert repository.send(repo().but({"2.1": "UTI2"}))[0].findings[0].rule == "new-for-known-sft"
    assert (repository.state("UTI2").id, repository.state("UTI2").version) == (first.id, 3)
    assert outcome() == Outcome.UNPAIRED

    repository.accept(theirs(repo("MODI").but({"2.23": "3"})), sender=OTHER)  # under the key that was given up
    assert outcome() == Outcome.UNPAIRED
    change_uti(repository.state("UTI1", OTHER), "UTI2")
    repository.accept(theirs(modified), sender=OTHER)
    assert outcome() == Outcome.RECONCILED
    assert repository.browser("submitter", BANK).get(f"/api/v1/sfts/{first.id}/").json()["fields"]["2.1"] == "UTI2"
    call_command("verify", stdout=io.StringIO())
