import gc
import os
import tempfile
import threading
from pathlib import Path

import pytest
from _pytest import runner
from django.conf import settings
from django.core.servers.basehttp import WSGIRequestHandler
from django.db import connection, connections, transaction
from hypothesis import settings as hypothesis_settings
from lxml import etree
from pytest_django.live_server_helper import LiveServer

from portal.operations import home, postgres
from portal.operations.stack import with_room
from portal.standards import clock

from .programs import configure_postgres, copy_migrated
from .reports import NOW
from .warm import Warm

SHARED = Path(__file__).parents[2] / "shared"
_SHARING = dict.fromkeys(("test_accessibility", "test_controls", "test_extracts"), "test_tasks")  # one copy of the demo

hypothesis_settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("repeatable")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Tests that share a running program or a repository stay in one process. The longest start first."""
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)
        if {"served", "site", "lasting_repository"} & set(item.fixturenames):
            item.add_marker(pytest.mark.xdist_group(_SHARING.get(item.path.stem, item.path.stem)))
    yield  # to xdist, which reads the groups, and to pytest-django, which sorts in its own way
    items.sort(key=_turn_of)


def _turn_of(item):
    if "first_start" in item.fixturenames:  # one loads the demo, for which the others would only wait
        return 0 if item.path.stem in ("test_tasks", *_SHARING) else 2
    if item.get_closest_marker("slow"):
        return 1 if "folder" in item.fixturenames or item.path.stem in ("test_faults", "test_marked_values") else 3
    return 4


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    return with_room(lambda: runner.pytest_runtest_protocol(item, nextitem))


def pytest_collection_finish():
    gc.set_threshold(50_000)  # as the program does
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def no_real_feeds():
    assert {getattr(settings, each) for each in settings.FEEDS} == {""}, "a test could call a real address"


@pytest.fixture(scope="session", autouse=True)
def queued_mail(django_test_environment):
    settings.EMAIL_BACKEND = "portal.jobs.mail.Queue"  # which Django's test environment has replaced


@pytest.fixture(scope="session")
def django_db_setup(django_test_environment):
    """Each process has a server of its own, on a copy of a migrated database."""
    home.prepare(settings.PORTAL_HOME)
    copy_migrated(settings.PORTAL_HOME)
    configure_postgres(settings.PORTAL_HOME, autovacuum="off")  # it sees no test's rows, and would mislead the planner
    with postgres.Cluster(settings.PORTAL_HOME).held():
        yield
        connections.close_all()


@pytest.fixture(scope="session")
def shared():
    """The law's tables, the official schemas and the acceptance cases, which may not be copied into the project."""
    if not SHARED.is_dir():
        assert not os.environ.get("CI"), f"{SHARED} is missing"
        pytest.skip("needs the official schemas and rule tables in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def official(shared):
    """Parses a message, having checked it against the official XSD of its namespace, and drops the namespace."""
    schemas = {}

    def valid(xml):
        root = etree.fromstring(xml.encode() if isinstance(xml, str) else xml)
        name = etree.QName(root).namespace.rpartition(":")[2]
        if name not in schemas:
            schemas[name] = etree.XMLSchema(file=str(shared / "iso20022" / f"{name}.xsd"))
        schemas[name].assertValid(root)
        for element in root.iter("*"):
            element.tag = etree.QName(element).localname
        return root

    return valid


@pytest.fixture
def repository(db):
    from .repository import Repository

    with clock.stopped_at(NOW):
        yield Repository()


@pytest.fixture(scope="module")
def lasting_repository(django_db_setup, django_db_blocker):
    """For a module's tests to share a costly set-up. What each of them then changes is rolled back, as ever."""
    from .repository import Repository

    with django_db_blocker.unblock(), transaction.atomic(), clock.stopped_at(NOW):
        yield Repository()
        transaction.set_rollback(True)


@pytest.fixture
def committed(transactional_db):
    """A repository whose transactions really commit, for tests with threads."""
    from .repository import Repository

    with clock.stopped_at(NOW):
        yield Repository()
    with connection.cursor() as cursor:  # so that the tables can be emptied afterwards
        cursor.execute("SET session_replication_role = replica")


@pytest.fixture
def live_server(monkeypatch):
    """pytest-django's would keep its thread to the end, and beside a thread a pool of processes is slow to start."""
    monkeypatch.setattr(WSGIRequestHandler, "disable_nagle_algorithm", True)  # which holds up each answer for 40 ms
    server = LiveServer("localhost")
    yield server
    server.stop()


@pytest.fixture(params=["forked", "spawned"])
def either_start(request):
    """Of a pool's processes. They are spawned on macOS, and wherever there is a second thread."""
    has_ended = threading.Event()
    thread = threading.Thread(target=has_ended.wait if request.param == "spawned" else None)
    thread.start()
    if request.param == "forked":
        thread.join()
    yield
    has_ended.set()
    thread.join()


@pytest.fixture
def folder():
    """Like tmp_path, but one that PostgreSQL's user can enter when the tests run as root."""
    with tempfile.TemporaryDirectory(prefix="sftr-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture
def warm(folder):
    with Warm() as helpers:
        yield helpers
