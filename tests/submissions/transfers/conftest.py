import pytest

from .books import NEW, OLD


@pytest.fixture
def repository(repository, settings):
    """It is the old one."""
    settings.PORTAL_LEI = OLD
    for each in (OLD, NEW):
        repository.enrol(each, "repository")
    return repository
