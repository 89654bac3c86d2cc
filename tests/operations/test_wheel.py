"""The built wheel, installed outside the checkout, serves the demo; and Ctrl-C stops all of it."""

import socket
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest

from portal.operations import postgres

from ..programs import ROOT, demo


def test_the_wheel_serves_the_demo_and_a_second_start_keeps_it(folder):
    for command in (
        [sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT],
        [sys.executable, "-m", "venv", "--without-pip", folder / "venv"],
    ):
        subprocess.run(command, check=True, capture_output=True)
    install = [
        "--python",
        folder / "venv/bin/python",
        "install",
        "--no-compile",
        "-c",
        ROOT / "constraints.txt",
        *folder.glob("*.whl"),
    ]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    program, fetch = folder / "venv/bin/sftr-portal", build_opener(ProxyHandler({})).open

    with demo(folder / "data", program) as first:
        assert first.address.startswith("http://127.0.0.1:")
        for page, text in (
            ("/", "Sandbox"),
            ("/static/portal/site.css", "masthead"),
            ("/static/admin/css/base.css", "body"),
        ):
            assert text in fetch(first.address + page).read().decode()
    assert first.process.returncode == 0
    assert not postgres.Cluster(folder / "data" / "demo").is_running()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int(first.address.rpartition(":")[2])))

    stored = sorted((folder / "data/demo/files").rglob("*"))
    with demo(folder / "data", program) as second:
        assert second.passwords == first.passwords
    assert len(set(first.passwords.values())) == len(first.passwords) == 6
    assert stored and sorted((folder / "data/demo/files").rglob("*")) == stored
