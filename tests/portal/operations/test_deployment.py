"""The examples in `deploy/`, and finding PostgreSQL's programs."""

import os
import shutil
import ssl
import subprocess
import sys
from contextlib import contextmanager

import httpx
import pytest

from portal.entities.models import AuditEntry
from portal.operations import backups, postgres
from portal.operations.errors import SetupError
from publication.authorities.sealing import self_signed
from tests.programs import ROOT, eventually, free_ports

APPLICATION = """
def application(request, start):
    start("200 OK", [])
    yield request["HTTP_X_FORWARDED_FOR"].encode() + b" " * 100_000
    if request["PATH_INFO"] == "/cut":
        raise RuntimeError
"""


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield
        finally:
            process.terminate()


def nginx_settings(folder, outer_port, inner_port):
    """The example, on loopback and with all its files in `folder`."""
    example = (ROOT / "deploy/nginx.conf").read_text()
    example = example.replace("listen 443", f"listen 127.0.0.1:{outer_port}").replace(":8000", f":{inner_port}")
    for name in ("/etc/ssl/private/sftr-portal.pem", "/etc/ssl/sftr-portal.pem"):
        example = example.replace(name, str(folder / "tls.pem"))
    uses = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{use}_temp_path {folder / use};" for use in uses)
    return f"daemon off; pid pid; error_log stderr; events {{}} http {{ {scratch} access_log stderr.log; {example} }}"


def test_behind_nginx_a_cut_download_fails_a_search_is_not_logged_and_no_address_can_be_forged(folder):
    outer, inner = free_ports(2)
    (folder / "tls.pem").write_text(self_signed("localhost"))
    (folder / "upstream.py").write_text(APPLICATION)
    (folder / "nginx.conf").write_text(nginx_settings(folder, outer, inner))
    nginx = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin:/opt/sftr-portal-tools/bin")
    trust = ssl.create_default_context(cafile=folder / "tls.pem")
    trust.check_hostname = False
    client = httpx.Client(base_url=f"https://127.0.0.1:{outer}", verify=trust, trust_env=False)

    def status():
        try:
            return client.get("/?uti=SECRET").status_code
        except httpx.ConnectError:
            return None

    gunicorn = [sys.executable, "-m", "gunicorn", f"--bind=127.0.0.1:{inner}", "--threads=2", "upstream"]
    with (
        (folder / "stderr.log").open("a") as log,
        started(nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr", stderr=log),
    ):
        eventually(status, 502)
        with started(*gunicorn, cwd=folder, stderr=subprocess.DEVNULL):
            eventually(status, 200)
            assert client.get("/", headers={"X-Forwarded-For": "192.0.2.1"}).text.strip() == "127.0.0.1"
            with pytest.raises(httpx.TransportError):
                client.get("/cut?uti=SECRET")
            client.close()
    assert "SECRET" not in (folder / "stderr.log").read_text()


def test_a_proxy_that_does_not_name_the_client_is_not_believed(repository, settings):
    settings.REST_FRAMEWORK = settings.REST_FRAMEWORK | {"NUM_PROXIES": 1}
    operator = repository.browser("operator")
    proxied = {"X-Forwarded-Proto": "https"}
    for headers in ({"X-Forwarded-For": "192.0.2.1"}, {}, {"X-Forwarded-For": "192.0.2.2"}):
        operator.get("/deadlines/", headers=proxied | headers)
    addresses = AuditEntry.objects.order_by("pk").values_list("address", flat=True)
    assert list(addresses) == ["192.0.2.1", "127.0.0.1", "127.0.0.1"]


def test_a_home_folder_that_cannot_be_read_does_not_stop_the_search_for_postgresql(folder, monkeypatch):
    (folder / "home").mkdir(mode=0)
    monkeypatch.setenv("HOME", str(folder / "home"))
    usual = postgres.find_program("initdb")  # whose version is now known, so that no program need be run below
    is_root = os.geteuid() == 0
    try:
        os.seteuid(postgres._unprivileged_user().pw_uid if is_root else os.geteuid())
        assert postgres.find_program("initdb") == usual
    finally:
        os.seteuid(os.getuid())


def test_a_backup_takes_no_pg_dump_but_that_of_the_servers_version(db, folder, monkeypatch):
    (folder / "bin").mkdir()
    for name in ("initdb", "pg_ctl", "pg_dump"):
        (folder / "bin" / name).write_text(f"#!/bin/sh\necho '{name} (PostgreSQL) 99.1'\n")
        (folder / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PORTAL_POSTGRES_BIN", str(folder / "bin"))
    with pytest.raises(SetupError, match=r"pg_dump of PostgreSQL \d\d was not found"):
        backups.back_up(folder / "backup", lambda share: None)
    assert not (folder / "backup/database.dump").exists()
