"""An upgrade puts on the lists what was on them before."""

from importlib import import_module

from portal.db.bulk import execute
from submissions.followup.models import Rejection
from submissions.reading import todo
from tests.reports import BANK, THIRD, by

from .test_settling import deal, still_open


def test_the_migration_fills_the_lists_from_the_log(repository):
    wrong = {"2.8": "OTC1"}
    repository.send(deal(1).but(wrong), deal(2).but(wrong), deal(3).but({"2.1": None}))
    repository.send(deal(1), deal(1), deal(2).but(wrong))
    repository.send(by(THIRD, deal(1)), sender=THIRD)
    repository.send_file(b"")
    Rejection.objects.as_system().delete()
    execute(import_module("submissions.migrations.0009_followup").FILL)
    assert (still_open(repository), still_open(repository, THIRD)) == (["", "DEAL1", "DEAL2"], ["DEAL1"])
    assert todo.open_refusals(repository.viewer(BANK)).count() == 1
    repository.accept(deal(3))
    assert "" not in still_open(repository)
