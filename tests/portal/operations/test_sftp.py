"""OpenSSH's own client, against a real `serve`."""

import gzip
import hashlib
import os
import signal
import subprocess
import tempfile
from pathlib import Path
from uuid import uuid4

import pytest

from portal.operations.sftp.uploads import Upload
from tests.programs import eventually, free_ports, serving
from tests.publication.queries.test_queries import once
from tests.reports import BANK, NOW, OTHER, STATE, repo, xml
from tests.warm import Warm

pytestmark = pytest.mark.slow


class Site:
    def __init__(self, folder, warm):
        self.folder = folder
        self.home = folder / "home"
        self.run = warm.run
        (self.port,) = free_ports(1)
        self.settings = {"PORTAL_SANDBOX": "1", "PORTAL_CLOCK": str(NOW), "PORTAL_SFTP_PORT": str(self.port)}

    def python(self, code):
        imports = "from portal.entities.models import *; from submissions.log.models import Submission"
        done = self.run(self.home, "shell", "-v0", "-c", f"{imports}; {code}", **self.settings)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def options(self, key):
        chosen = (
            "IdentitiesOnly=yes",
            "IdentityAgent=none",
            "BatchMode=yes",
            "StrictHostKeyChecking=accept-new",
            "UserKnownHostsFile=hosts",
            f"Port={self.port}",
        )
        return ["-F", "none", "-i", key, *(f"-o{option}" for option in chosen)]

    def start(self, lines, user=BANK, key=None, more=()):
        batch = self.folder / f"batch-{uuid4()}"
        batch.write_text("\n".join(lines))
        command = ["sftp", *self.options(key or user), *more, "-b", batch, f"{user}@127.0.0.1"]
        return subprocess.Popen(
            command,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def sftp(self, *lines, **options):
        """What it printed, or None if it failed."""
        with self.start(lines, **options) as client:
            printed, _ = client.communicate(timeout=60)
        if client.returncode:
            return None
        return [line for line in printed.splitlines() if not line.startswith(("sftp>", "Warning"))]

    def size_of(self, path):
        """As a listing of its folder has it."""
        folder, start_of_the_name = path.split("/")
        total = 0
        for line in self.sftp(f"ls -l {folder}"):
            *_, size, _month, _day, _time, name = line.split()
            if name.startswith(start_of_the_name):
                total += int(size)
        return total

    def received(self):
        return self.python("print(*Submission.objects.as_system().values_list('file_name', flat=True))").split()


@pytest.fixture(scope="module")
def site():
    with tempfile.TemporaryDirectory(prefix="sftr-") as name, Warm() as warm:
        Path(name).chmod(0o755)
        site = Site(Path(name), warm)
        code = ""
        for lei, kind in {BANK: "financial", OTHER: "financial", STATE: "authority"}.items():
            subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", lei], cwd=name, check=True)
            key = (site.folder / f"{lei}.pub").read_text()
            code += f"Organisation.objects.create(lei='{lei}', name='Test', kind='{kind}', country='DE').ssh_keys.create(public_key={key!r}); "
        site.python(f"{code}Mandate.objects.create(authority_id='{STATE}', basis='all')")
        site.settings["PORTAL_CLOCK"] = "2026-03-09T12:00:00Z"
        (site.folder / "old.xml").write_bytes(xml())
        site.run(site.home, "submit", site.folder / "old.xml", "--as", OTHER, **site.settings)
        site.settings["PORTAL_CLOCK"] = str(NOW)
        with serving(site.home, "--port", 0, **site.settings):
            yield site


def test_a_firm_drops_reports_and_an_authority_a_query(site, official):
    (site.folder / "reports.xml").write_bytes(xml(repo(), repo().but({"2.1": "bad"})))
    (site.folder / "query.xml").write_text(once())
    assert site.sftp("put -p reports.xml in/", "ls -1") == ["end-of-day", "feedback", "in"]
    eventually(lambda: len(site.sftp("ls -1 feedback")), 1)
    state = f"state-{BANK}-2026-03-09.xml"
    eventually(lambda: site.sftp("get feedback/reports-* feedback.xml", f"get end-of-day/{state}"), [])
    assert official((site.folder / "feedback.xml").read_bytes()).findtext(".//TtlNbOfTxsRjctd") == "1"
    assert site.size_of("feedback/reports-") == (site.folder / "feedback.xml").stat().st_size
    assert official((site.folder / state).read_bytes()).findtext(".//DataSetActn") == "NOTX"
    assert site.sftp(f"get end-of-day/{state}", user=OTHER) is None
    assert site.sftp("get feedback/reports-*", user=OTHER) is None

    assert site.sftp("put query.xml in/", "get acknowledgements/query-* ack.xml", user=STATE) == []
    assert official((site.folder / "ack.xml").read_bytes()).findtext(".//Sts") == "ACPT"
    eventually(lambda: site.sftp("get answers/*.zip.p7s answer", user=STATE), [])
    assert "get /answers/answer-" in site.python("print(*AuditEntry.objects.filter(channel='SFTP'))")


def test_there_is_no_way_out_and_no_shell(site):
    (site.folder / "any.xml").write_bytes(xml(repo()))
    secret = site.home / "secret-key"
    refused = (
        f"get {secret}",
        f"get ../../../..{secret}",
        f"ls {site.home}",
        "put any.xml /",
        "put any.xml feedback/",
        "put any.xml in/../x",
        f"ln -s {secret} in/x",
        "mkdir in/x",
        f"rm {secret}",
        f"rename {secret} in/x.xml",
        "df",
    )
    for line in refused:
        assert site.sftp(line) is None, line
    assert site.sftp("cd ../../..", "pwd") == ["Remote working directory: /"]
    assert site.sftp("ls", user=BANK, key=OTHER) is None
    for more in (["id"], [], ["-W", f"127.0.0.1:{site.port}"]):
        done = subprocess.run(
            ["ssh", *site.options(BANK), f"{BANK}@127.0.0.1", *more],
            cwd=site.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=60,
        )
        assert (done.returncode, done.stdout) == (255, b""), more


def test_a_half_uploaded_file_is_never_taken(site):
    whole = xml(repo().but({"2.1": "WHOLE"}))
    before = site.received()
    for name, content in {"cut.xml": whole[:-30], "cut.gz": gzip.compress(whole)[:-30], "empty.xml": b""}.items():
        (site.folder / name).write_bytes(content)
        assert site.sftp(f"put {name} in/") is None
    (site.folder / "slow.xml").write_bytes(whole[:-12] + b" " * 2**23 + whole[-12:])
    (site.folder / "padded.xml").write_bytes(whole + b"</Document>" * 2**20)  # any part of it seems to have an end
    for name, kill, stop in (("slow.xml", os.kill, signal.SIGINT), ("padded.xml", os.killpg, signal.SIGKILL)):
        with site.start([f"put {name} in/"], more=["-l", "8000"]) as client:
            eventually(lambda name=name: site.size_of(f"in/{name}") > 0, True)
            kill(client.pid, stop)
    (site.folder / "whole.xml").write_bytes(whole)
    (site.folder / "cut.xml").write_bytes(whole[:-12])
    assert "in/whole.xml.part" in site.sftp("-put cut.xml in/whole.xml", "put whole.xml in/whole.xml.part", "ls -1 in")
    assert site.sftp("rename in/padded.xml in/final.xml") is None
    assert site.received() == before
    assert site.sftp("rename in/whole.xml.part in/whole.xml") == []
    assert "in/whole.xml" not in site.sftp("ls -1 in")
    assert set(site.received()) - set(before) == {"whole.xml"}


def test_an_upload_that_was_cut_off_is_resumed(site):
    content = xml(repo().but({"2.1": "RESUMED"})) + b"<!--" + os.urandom(2**21).hex().encode() + b"-->"
    content = content.replace(b"</Document>", b"") + b"</Document>"
    (site.folder / "long.xml").write_bytes(content)
    with site.start(["put long.xml in/"], more=["-l", "8000"]) as client:
        eventually(lambda: site.size_of("in/long.xml") > 0, True)
        os.killpg(client.pid, signal.SIGKILL)
    assert 0 < site.size_of("in/long.xml") < len(content)
    assert "long.xml" not in site.received()
    assert site.sftp("reput long.xml in/") is not None
    stored = site.python("print(Submission.objects.as_system().get(file_name='long.xml').sha256)")
    assert stored == hashlib.sha256(content).hexdigest()


@pytest.mark.parametrize("algorithm", ["ssh-ed25519", "ecdsa-sha2-nistp256", "rsa-sha2-256", "ssh-rsa"])
def test_a_client_may_know_just_one_kind_of_host_key(site, algorithm):
    (site.folder / "hosts").unlink(missing_ok=True)
    assert site.sftp("pwd", more=[f"-oHostKeyAlgorithms={algorithm}"]) == ["Remote working directory: /"]


def test_a_key_that_is_removed_opens_nothing(site):
    assert site.sftp("ls", user=OTHER)
    site.python(f"SshKey.objects.filter(organisation='{OTHER}').delete()")
    assert site.sftp("ls", user=OTHER) is None


def test_a_long_banner_of_comments_does_not_hide_a_files_end():
    upload = Upload("banner.xml")
    upload.write(0, xml(repo()).replace(b"<Document", (b"<!--" + b"=" * 70 + b"-->\n") * 200 + b"<Document"))
    with upload.file:
        assert upload.has_its_end()


def test_an_upload_is_resumed_from_its_first_gap():
    upload = Upload("pieces.xml")
    for offset, piece in ((4, b"4567"), (0, b"0123"), (0, b"0123"), (12, b"cdef")):
        upload.write(offset, piece)
    assert (upload.size, upload.has_gaps) == (8, True)
    upload.resume()
    upload.write(8, b"89")
    with upload.file as file:
        assert (upload.has_gaps, file.seek(0), file.read()) == (False, 0, b"0123456789")
