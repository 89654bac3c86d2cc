"""Two of everything on one outside PostgreSQL and one S3 store, beside one of each. `make trials` runs it."""

import json
import subprocess
from collections import defaultdict
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from itertools import cycle, islice
from typing import NamedTuple

import httpx
import psycopg

from portal.demo import parties
from portal.demo.market import Market
from portal.operations import home, postgres
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES
from tests.programs import eventually, free_ports, run, serving
from tests.reports import NOW

START = NOW.replace(year=2025, month=1, day=10)  # a Friday, for which the seeded rates exist

_ATTEMPTS = """
    SELECT kind, max(attempts) FROM operations_job
    WHERE kind IN ('feedback', 'end-of-day', 'weekly') AND finished_at IS NOT NULL
    GROUP BY kind ORDER BY kind"""
# An activity report is in the order of commits, which differs between senders from run to run.
_FINAL_FILES = """
    SELECT recipient, kind, CASE kind WHEN 'activity' THEN size::text ELSE sha256 END
    FROM publication_dailyfile ORDER BY recipient, kind"""


class Results(NamedTuple):
    weekly_table: str
    final_files: list


@contextmanager
def bucket(folder):
    """The address of one, in a SeaweedFS of our own on loopback."""
    folder.mkdir()
    identity = {
        "name": "test",
        "credentials": [{"accessKey": "key", "secretKey": "secret"}],
        "actions": ["Admin", "Read", "Write"],
    }
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    names = []
    for part in ("s3", "master", "volume", "filer"):
        names += [f"{part}.port", f"{part}.port.grpc"]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    command = [
        "weed",
        "server",
        "-s3",
        "-ip=127.0.0.1",
        "-master.telemetry=false",
        "-s3.port.iceberg=0",
        f"-dir={folder}",
        "-master.volumeSizeLimitMB=64",
        "-volume.max=40",
        f"-s3.config={folder / 's3.json'}",
        *(f"-{name}={port}" for name, port in ports.items()),
    ]

    def is_made():
        import boto3

        with suppress(Exception):  # it is still starting
            client = boto3.client(
                "s3",
                endpoint_url=f"http://127.0.0.1:{ports['s3.port']}",
                aws_access_key_id="key",
                aws_secret_access_key="secret",
                region_name="us-east-1",
            )
            client.create_bucket(Bucket="files")
            return True
        return False

    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            eventually(is_made, True)
            yield f"http://key:secret@127.0.0.1:{ports['s3.port']}/files"
        finally:
            server.kill()


def results(folder, homes, database, **settings):
    """Sends the same Friday's files to each machine in turn, and lets the schedulers close the day and the week."""
    settings |= {"PORTAL_SANDBOX": "1", "PORTAL_CLOCK": str(START), "SECRET_KEY": "shared" * 10}

    def do(*arguments):
        done = run(homes[-1], *arguments, **settings)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def ask(sql):
        with psycopg.connect(host=database / "socket", user="portal", dbname="postgres") as connection:
            return connection.execute(sql).fetchall()

    for kind, path in parties.write_reference_files(folder, all_delegate=False):
        do("load", kind, path)
    files = defaultdict(list)
    for count, (sender, record) in enumerate(islice(Market(5).reports(START.date(), START), 6000)):
        files[count // 1000, sender.lei].append(record)
    tokens = {lei: do("token", "--for", lei).strip() for lei in {lei for _, lei in files}}
    with ExitStack() as stack:
        servers = cycle([stack.enter_context(serving(machine, "--port", 0, **settings)) for machine in homes])
        for (_, lei), records in files.items():
            httpx.post(
                f"{next(servers).address}/api/v1/submissions/",
                files={"file": "".join(document(TRADES, records)).encode()},
                headers={"Authorization": f"Bearer {tokens[lei]}"},
                timeout=60,
            ).raise_for_status()
        last_event_compared = "SELECT max(through) FROM reconciliation_run WHERE finished_at IS NOT NULL"
        eventually(lambda: ask(last_event_compared), [(len(files),)])  # each file is one event

    settings["PORTAL_CLOCK"] = str(START + timedelta(days=1))
    with ExitStack() as stack:
        servers = [stack.enter_context(serving(machine, "--port", 0, **settings)) for machine in homes]
        eventually(lambda: ask(_ATTEMPTS), [("end-of-day", 1), ("feedback", 1), ("weekly", 1)])
        tables = set()
        for server in servers:
            answer = httpx.get(f"{server.address}/api/v1/weekly/latest.csv", follow_redirects=True)
            tables.add(answer.raise_for_status().text)
            assert httpx.get(f"{server.address}/ready/").status_code == 200
        (table,) = tables
        assert ask("SELECT sum(accepted), sum(rejected) FROM submissions_outcome") == [(6000, 0)]
        final_files = ask(_FINAL_FILES)
        assert "Faults: 0." in do("verify")
        do("backup", folder / f"backup-{len(homes)}")
    return Results(table, final_files)


def test_two_machines_give_what_one_gives_and_each_job_runs_once(folder):
    alone = results(folder, homes=[folder / "alone"], database=folder / "alone")
    server = folder / "server"
    machines = [folder / "east", folder / "west"]
    home.prepare(server)
    with postgres.Cluster(server).held(), bucket(folder / "weed") as address:
        shared = {"DATABASE_URL": f"postgres://portal@/postgres?host={server / 'socket'}", "PORTAL_S3_URL": address}
        together = results(folder, homes=machines, database=server, **shared)
    assert together == alone
    assert len(alone.weekly_table.splitlines()) > 10
    assert len(alone.final_files) > 100
    for machine in machines:
        assert not list((machine / "files").iterdir())
    assert run(folder / "restored", "restore", folder / "backup-2").returncode == 0
    assert "Faults: 0." in run(folder / "restored", "verify").stdout
