import sys

import pytest

from .faults import planning, running


def test_the_harness_provokes_every_kind_of_job():
    assert planning.unprovoked_kinds() == set(), "add a piece of work for each to tests/trials/faults/work.py"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it finds our processes in /proc")
def test_a_few_faults_lose_nothing():
    faults = "its process is killed,database is killed,store is away"
    trial = running.run(running.Options(rounds=3, seed=1, work="file as XML", fault=faults))
    assert trial.failures == []
    assert {fault for _work, fault in trial.played} == set(faults.split(","))
