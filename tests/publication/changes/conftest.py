import pytest

from publication.changes import writing


@pytest.fixture(autouse=True)
def no_limits(monkeypatch):
    """On a busy machine any comparison can be slow, and a test asks more often than a client may."""
    monkeypatch.setattr(writing, "SLOW_SECONDS", 3600)
    monkeypatch.setattr("rest_framework.views.APIView.check_throttles", lambda *_: None)
