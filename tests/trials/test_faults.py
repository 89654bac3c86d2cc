import sys

import pytest

from tests.programs import prepare

from . import faults


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it finds our processes in /proc")
def test_a_few_faults_lose_nothing():
    assert faults.main(rounds=5, seed=2, prepare=prepare).total() == 5
