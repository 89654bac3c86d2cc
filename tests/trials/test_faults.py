import sys

import pytest

from . import faults


@pytest.mark.skipif(sys.platform != "linux", reason="it finds our processes in /proc")
def test_a_few_faults_lose_nothing():
    assert faults.main(rounds=5, seed=2).total() == 5
