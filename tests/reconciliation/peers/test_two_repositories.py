"""Two real repositories on loopback, each with its own database, web server and workers."""

import json
import re
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from tests.programs import eventually, serving
from tests.reconciliation.pairs import POOL, POOLED, cash_pool, theirs
from tests.reports import BANK, CASH, OTHER, THIRD, euro, lei, repo, xml

SUCCESSOR = lei("SUCCESSOR")


class Instance:
    def __init__(self, folder, warm, name, firm):
        self.warm = warm
        self.home = folder / name
        self.lei = lei(name)
        self.firm = firm
        self.file = folder / f"{name}.file"
        self.moment = "2026-03-10T12:00:00Z"
        firms = [f"{each},Test Firm,financial,DE" for each in (firm, THIRD, SUCCESSOR)]
        repositories = [f"{lei(each)},Test Repository,repository,IE" for each in ("EAST", "WEST")]
        self.file.write_text("\n".join(["lei,name,kind,country", *firms, *repositories]))
        self.run("load", "organisations", self.file)

    def run(self, *arguments):
        done = self.warm.run(self.home, *arguments, PORTAL_SANDBOX="1", PORTAL_CLOCK=self.moment, PORTAL_LEI=self.lei)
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


def move_a_book_and_change_its_lei(east, west, folder):
    """A third firm has reported its side in the east, beside the bank's, and goes west."""

    def flags(instance, firm):
        for each in (east, west, east):
            each.run("run", "reconcile")
        states = json.loads(instance.run("export", "state", "--for", firm, "--format", "json"))["records"]
        moved = [state for state in states if state["fields"].get("2.1") == "MOVED"]
        return [(state["dual_sided"], state["loan_reconciled"], state["collateral_reconciled"]) for state in moved]

    moved = repo().but(POOLED | {"2.1": "MOVED"})
    for firm, reports in [
        (BANK, [each.but({"1.11": THIRD}) for each in (moved, cash_pool(-9))]),
        (THIRD, [theirs(each, firm=THIRD) for each in (moved, cash_pool(9))]),
    ]:
        east.file.write_bytes(xml(*reports))
        east.run("submit", east.file, "--as", firm)
    assert flags(east, THIRD) == [(True, True, True)]

    east.run("port-out", folder / "book", "--for", THIRD, "--to", west.lei)
    west.run("port-in", folder / "book", "--for", THIRD, "--from", east.lei)
    eventually(lambda: flags(west, THIRD), [(False, True, True)])
    assert (flags(east, BANK), flags(east, THIRD)) == ([(False, True, True)], [])

    west.run("change-lei", THIRD, SUCCESSOR, "--date", "2026-03-10")
    west.run("run", "due")
    eventually(lambda: " asked " in east.run("transfers"), True)
    east.run("transfers", "approve", re.search(r"(\S+) +asked ", east.run("transfers"))[1])
    eventually(lambda: flags(west, SUCCESSOR), [(False, True, True)])
    eventually(lambda: flags(east, BANK), [(False, True, True)])


@pytest.mark.slow
def test_they_pair_match_follow_corrections_and_a_book_and_confirm_their_totals(folder, warm):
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
        move_a_book_and_change_its_lei(east, west, folder)
    assert set(re.findall("<RptTp>(.*?)<", east.run("export", "state", "--for", BANK))) == {"SWOS"}
    east.moment = west.moment = "2026-03-10T18:05:00Z"
    with west.served(west.address.rpartition(":")[2]), east.served(east.address.rpartition(":")[2]):
        eventually(east.totals, [[4, 4]])
        eventually(west.totals, [[4, 4]])
