import pytest

from .cast import register_firms


@pytest.fixture
def repository(repository):
    register_firms()
    return repository
