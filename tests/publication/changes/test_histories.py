"""The manual's client keeps a copy from the feed alone through a random history, and is killed at random."""

import random
import sqlite3
from contextlib import suppress

import httpx
import pytest
from django.conf import settings

from portal.entities.models import Delegation, Mandate
from portal.standards import clock
from portal.standards.calendar import next_working_day
from publication.changes import states
from reconciliation.runs.running import reconcile
from submissions.transfers.hand_over import NotAllowed, hand_over
from tests.reports import BANK, SERVICE, STATE, xml
from tests.submissions.state.sequences import SEEDS, File, sequence_of
from tests.submissions.state.test_against_a_model import SENDERS, as_record

from .clients import held_in, manuals_client
from .test_states import exported

CLIENT = manuals_client()
FIRST_SEED = 1  # whose first days have files of the delegate too
DISTURBANCES = ["a run", "another mandate", "a revocation", "a hand-over", "a hand-back"]


class Reader:
    def __init__(self, repository, lei, folder):
        self.lei = lei
        self.happened = set()
        self.browser = repository.browser("supervisor" if lei == STATE else "read-only", lei)
        self.api = httpx.Client(base_url="http://testserver/api/v1/", transport=httpx.MockTransport(self.answer))
        self.copy = CLIENT.open_copy(folder / f"{lei}.sqlite")

    def answer(self, request):
        answer = self.browser.get(request.url.raw_path.decode())
        assert answer.status_code == 200, answer.text
        self.happened |= {each["happened"] for each in answer.json()["results"]}
        return httpx.Response(200, content=answer.content)

    def die_in_a_page(self, chance):
        """At any step of its work on the copy."""
        self.copy.set_progress_handler(lambda: chance.random() < 0.02, 1)
        with suppress(sqlite3.OperationalError):
            CLIENT.take_a_page(self.api, self.copy, limit=chance.choice([5, 40]))
        self.copy.set_progress_handler(None, 1)
        self.copy.rollback()

    def expect_an_exact_copy(self):
        assert any(CLIENT.take_a_page(self.api, self.copy) for _ in range(100))
        assert held_in(self.copy) == exported(self.lei), self.lei


def disturb(what, repository, chance):
    """Gives whose copy it bears on."""
    administrator = repository.user("administrator", BANK)
    if what == "a run":
        reconcile()
        return BANK
    if what == "another mandate":
        (old,) = Mandate.objects.all()
        repository.mandate("counterparty", BANK, sft_types=["SLEB" if old.sft_types == ["REPO"] else "REPO"])
        old.delete()
        return STATE
    delegation = Delegation.objects.in_force(clock.now()).first() or repository.delegate(BANK)
    if what == "a revocation":
        delegation.revoke(clock.now())
    else:
        old, new = (BANK, SERVICE) if what == "a hand-over" else (SERVICE, BANK)
        with suppress(NotAllowed):  # it has none to give
            hand_over(BANK, old, new, administrator, clock.now(), includes_ended=chance.random() < 0.5)
    return SERVICE


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[FIRST_SEED : FIRST_SEED + settings.THOROUGHNESS])
def test_a_copy_that_is_kept_from_the_feed_equals_the_export(repository, seed, tmp_path, monkeypatch):
    monkeypatch.setattr(states, "AT_ONCE", 40)
    chance = random.Random(seed)
    repository.delegate(BANK)
    repository.mandate("counterparty", BANK, sft_types=["REPO"])
    readers = {lei: Reader(repository, lei, tmp_path) for lei in (BANK, SERVICE, STATE)}
    files = [step for step in sequence_of(seed).steps if isinstance(step, File)]
    disturbances = chance.sample(DISTURBANCES, len(DISTURBANCES)) + chance.sample(DISTURBANCES, len(DISTURBANCES))
    for file, what in zip(files, disturbances, strict=False):
        clock.stop_at(file.received)
        repository.send_file(xml(*map(as_record, file.reports)), SENDERS[file.sender])
        reader = readers[disturb(what, repository, chance)]
        reader.die_in_a_page(chance)
        reader.expect_an_exact_copy()
    repository.move_to(str(next_working_day(clock.today())))  # at noon: many files come when no run is made
    reconcile()
    for reader in readers.values():
        reader.expect_an_exact_copy()
    happened = set().union(*(reader.happened for reader in readers.values()))
    if seed == FIRST_SEED:
        assert happened >= {"reported", "handed-over", "entered", "refreshed", "expired", "left"}
