"""The built wheel, installed outside the checkout, serves the demo; and Ctrl-C stops all of it."""

import socket
from urllib.request import ProxyHandler, build_opener

import pytest

from portal.operations import postgres

from .conftest import copy_of


def test_a_second_start_keeps_the_demo_and_ctrl_c_stops_it(installed, first_start):
    def stored(running):
        return sorted(each.relative_to(running.home) for each in (running.home / "files").rglob("*"))

    assert first_start.status == 0
    assert len(set(first_start.passwords.values())) == len(first_start.passwords) == 6
    with copy_of(first_start, installed) as second:
        assert second.address.startswith("http://127.0.0.1:")
        assert second.passwords == first_start.passwords
        assert stored(second) == stored(first_start) != []
        for page, text in (
            ("/", "Sandbox"),
            ("/static/portal/site.css", "masthead"),
            ("/static/admin/css/base.css", "body"),
        ):
            assert text in build_opener(ProxyHandler({})).open(second.address + page).read().decode()
    assert not postgres.Cluster(first_start.home).is_running()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(second.address.rpartition(":")[2])))
