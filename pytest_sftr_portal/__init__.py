"""The pytest fixture `sftr_repository`: a throwaway sandbox for a firm's own tests.

pytest loads this wherever sftr-portal is installed. So it imports nothing more until a test asks for the fixture.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import pytest

if TYPE_CHECKING:
    from .running import Sandbox, Start


class Firm(NamedTuple):
    """For one that is more than a bare LEI, which stands for a financial counterparty."""

    lei: str
    name: str = "Test firm"
    kind: str = "financial"  # or non-financial, service or authority
    country: str = "DE"


@pytest.fixture(scope="session")
def sftr_sandbox() -> "Iterator[Sandbox]":
    """The running program behind `sftr_repository`. The tests of one run share it."""
    from .running import sandbox

    with sandbox() as running:
        yield running


@pytest.fixture
def sftr_repository(sftr_sandbox: "Sandbox") -> "Start":
    """Call it with the test's firms, to get an empty repository in which they are enrolled."""
    return sftr_sandbox.start
