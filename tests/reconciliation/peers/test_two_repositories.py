"""Two real repositories on loopback, each with its own database, web server and workers."""

import json
import re
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from tests.programs import eventually, serving
from tests.reconciliation.pairs import POOL, POOLED, theirs
from tests.reports import BANK, CASH, OTHER, euro, lei, repo, xml


class Instance:
    def __init__(self, folder, warm, name, firm):
        self.warm = warm
        self.home = folder / name
        self.lei = lei(name)
        self.firm = firm
        self.file = folder / f"{name}.file"
        self.moment = "2026-03-10T12:00:00Z"
        self.file.write_text(f"lei,name,kind,country\n{firm},Test Firm,financial,DE\n")
        self.run("load", "organisations", self.file)

    def run(self, *arguments):
        done = self.warm.run(self.home, *arguments, PORTAL_SANDBOX="1", PORTAL_CLOCK=self.moment)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    @contextmanager
    def served(self, port=0):
        with serving(self.home, "--port", port, PORTAL_CLOCK=self.moment) as served:
            self.address = served.address
            yield

    def enrol(self, other):
        """Each is given the token "to-" and the other's LEI."""
        digest = f"hashlib.sha256(b'to-{self.lei}').hexdigest()"
        self.run(
            "shell",
            "-c",
            f"import hashlib; from portal.db.encryption import encrypted; Peer.objects.create(name='Test', lei='{other.lei}', address='{other.address}', token=encrypted('to-{other.lei}'), digest={digest})",
        )
        self.client = httpx.Client(headers={"Authorization": f"Bearer {self.run('token', '--for', self.firm).strip()}"})

    def send(self, *records):
        assert self.client.post(f"{self.address}/api/v1/submissions/", files={"file": xml(*records)}).status_code == 202

    def statuses(self):
        found = self.client.get(f"{self.address}/api/v1/exports/reconciliation.json").json()["records"]
        return {
            each["uti"]: (each["outcome"], [(d["ours"], d["theirs"]) for d in each["differences"]]) for each in found
        }

    def totals(self):
        said = self.run(
            "shell",
            "-v0",
            "-c",
            "from reconciliation.models import Totals; print([*map(list, Totals.objects.values_list('ours', 'theirs'))])",
        )
        return json.loads(said)


@pytest.mark.slow
def test_they_pair_match_follow_corrections_and_confirm_their_totals(folder, warm):
    east = Instance(folder, warm, "EAST", BANK)
    west = Instance(folder, warm, "WEST", OTHER)
    same, rate, pooled, gone = (repo().but({"2.1": uti}) for uti in ("SAME", "RATE", "POOLED", "GONE"))
    given, taken = (
        POOL.but({"AsstTp": {"Csh": CASH | {"Amt": {"Amt": euro("9"), "Sgn": sign}}}}) for sign in ("false", None)
    )
    agreed = dict.fromkeys(("SAME", "POOLED", None), ("RECO", []))
    with ExitStack() as stack:
        for each in (east, west):
            stack.enter_context(each.served())
        east.enrol(west)
        west.enrol(east)
        agent = {"1.14": lei("AGENT")}  # which only one of them names
        east.send(same, rate, pooled.but(POOLED | agent), given.but(agent), gone, repo().but({"2.1": "ALONE"}))
        west.send(*map(theirs, (same, rate.but({"2.23": "3"}), pooled.but(POOLED), taken, gone)))
        agreed["GONE"] = ("RECO", [])
        eventually(east.statuses, agreed | {"RATE": ("CLRC", [("2.15", "3")]), "ALONE": ("UNPR", [])})
        eventually(west.statuses, agreed | {"RATE": ("CLRC", [("3", "2.15")])})
        del agreed["GONE"]
        west.send(theirs(repo("CORR").but({"2.1": "RATE"})), theirs(repo("EROR").but({"2.1": "GONE"})))
        eventually(east.statuses, agreed | {"RATE": ("RECO", []), "ALONE": ("UNPR", []), "GONE": ("UNPR", [])})
        eventually(west.statuses, agreed | {"RATE": ("RECO", [])})
    assert set(re.findall("<RptTp>(.*?)<", east.run("export", "state", "--for", BANK))) == {"SWOS"}
    east.moment = west.moment = "2026-03-10T18:05:00Z"
    with west.served(west.address.rpartition(":")[2]), east.served(east.address.rpartition(":")[2]):
        eventually(east.totals, [[3, 3]])
        eventually(west.totals, [[3, 3]])
