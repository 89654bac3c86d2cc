"""Starting again, and who may use the test bed."""

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import DatabaseError, transaction

from portal.db import file_store, installation
from portal.operations.errors import SetupError
from portal.standards import clock
from publication.authorities import deciding
from reconciliation.models import Peer
from submissions.log.models import LoggedReport
from tests.publication.authorities.test_access import entries
from tests.reconciliation.pairs import theirs
from tests.reports import BANK, NOW, OTHER, STATE, lei, repo

pytestmark = pytest.mark.slow
ROUTES = ("/api/v1/test-bed/clock/", "/api/v1/test-bed/simulator/", "/api/v1/test-bed/reset/", "/test-bed/")


def filled_tables():
    packages = ("submissions", "reconciliation", "publication", "portal.demo")
    above_enrolment = [model for model in apps.get_models() if model.__module__.startswith(packages)]
    return {model.__name__ for model in above_enrolment if model._base_manager.exists()}


def test_a_reset_takes_back_all_but_what_the_operator_has_set_up(repository, bed):
    Peer.objects.create(name="Peer", lei=lei("PEER"), address="https://peer.invalid", is_active=False)
    deciding.receive(entries())
    set_up = filled_tables()
    repository.accept(repo())
    bed.simulate()
    bed.move("2026-03-11T09:00Z")
    assert {"DailyFile", "Simulation", "ClockMove", "Result"} < filled_tables()
    assert "Tick the box" in bed.press("reset")
    assert bed.post("reset", sure=False).status_code == 400
    assert bed.post("reset", sure=True).status_code == 204
    assert (clock.now(), filled_tables(), file_store.stored_names()) == (NOW, set_up, [])
    repository.accept(repo())
    with pytest.raises(DatabaseError), transaction.atomic():
        LoggedReport.objects.as_system().update(uti="")


def test_only_the_operator_resets_a_sandbox_that_firms_share(repository, bed):
    repository.accept(theirs(repo()), sender=OTHER)
    assert bed.post("reset", sure=True).status_code == 403
    assert "only its operator" in bed.press("reset", sure="on")
    repository.enrol(STATE, "authority")
    for onlooker in (repository.browser("read-only", BANK), repository.browser("supervisor", STATE)):
        assert [onlooker.post(route).status_code for route in ROUTES] == [403] * len(ROUTES)
    assert LoggedReport.objects.as_system().exists()
    repository.browser("operator").post("/test-bed/", {"do": "reset", "sure": "on"})
    assert not LoggedReport.objects.as_system().exists()


def test_a_real_repository_has_no_test_bed(repository):
    installation.is_sandbox.cache_clear()
    operator = repository.browser("operator")
    for route in ROUTES:
        assert operator.post(route, {"do": "reset", "sure": "on"}).status_code == 404
    for command in (["clock", "2026-03-11"], ["simulate", "--for", BANK], ["reset", "--sure"]):
        with pytest.raises(SetupError, match="real repository"):
            call_command(*command)
