"""`make bench`: times the product beside xmllint on one file, in one run. It reports, and asserts nothing."""

import argparse
import csv
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from lxml import etree

from portal.demo.parties import SERVICE
from portal.standards.iso20022.xsd import schema_document
from portal.standards.sftr import TRADES
from tests.programs import PROGRAM, ROOT, environment

from .files import NOON, write_pairs

# The unit of the first two is xmllint. That of the others is submitting the same reports.
TARGETS = {
    "check": 1.5,
    "submit": 3,
    "verify": 0.5,
    "state export": 1,
    "first run": 0.5,
    "run after 1%": 0.05,
    "a week": 0.2,
}


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process among a command and those that it waited for


class Result(NamedTuple):
    cost: Cost
    unit: float  # the seconds of what it is compared with


def timed(command, home, output, may_reject=False, **settings):
    with output.open("wb") as file:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, env=environment(home, PORTAL_SANDBOX="1", **settings), stdout=file, stderr=subprocess.STDOUT
        )
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode and not (may_reject and process.returncode == 1):
        sys.exit(f"{command} failed: {output.read_text()[:1000]}")
    units_in_a_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(seconds, usage.ru_maxrss / units_in_a_megabyte)


def schema_in(folder):
    official = ROOT.parent / "shared" / "iso20022" / f"{TRADES.name}.xsd"
    if official.exists():
        return official
    (folder / "own.xsd").write_bytes(etree.tostring(schema_document(TRADES.namespace, {"Document": TRADES.document()})))
    return folder / "own.xsd"


def enrol(folder):
    shutil.rmtree(folder / "home", ignore_errors=True)
    for kind in ("lei", "relationships", "organisations", "delegations"):
        timed([PROGRAM, "load", kind, folder / f"{kind}.csv"], folder / "home", folder / "said")


def inside(folder, *arguments, moment=NOON):
    """Like `timed`, without the start-up. What the command prints is in the file `printed`."""
    command = [sys.executable, "-m", "tests.benchmarks.inside", folder / "printed", *arguments]
    whole = timed(command, folder / "home", folder / "said", PORTAL_CLOCK=str(moment))
    last_word = (folder / "said").read_text().split()[-1]
    return whole._replace(seconds=float(last_word))


def printed_lines(folder, containing):
    with (folder / "printed").open(encoding="utf-8") as file:
        return sum(containing in line for line in file)


def stored_round(folder, count):
    """The work that follows intake, each beside submitting the same reports."""
    enrol(folder)
    unit = inside(folder, "submit", folder / "pairs.xml", "--as", SERVICE.lei).seconds
    results = {"first run": inside(folder, "run", "reconcile")}
    inside(folder, "export", "reconciliation", "--for", SERVICE.lei)
    if printed_lines(folder, "<Mtchd>") != count * 9 // 10:
        sys.exit("Nine tenths of the reports should have reconciled.")
    results["state export"] = inside(folder, "export", "state", "--for", SERVICE.lei)
    if printed_lines(folder, "<Stat>") != count:
        sys.exit("The export lacks SFTs.")
    inside(folder, "submit", folder / "changes.xml", "--as", SERVICE.lei)
    results["run after 1%"] = inside(folder, "run", "reconcile")
    if not printed_lines(folder, "Compared"):
        sys.exit("The changes were not compared.")
    results["a week"] = inside(folder, "run", "publish", moment=NOON + timedelta(4))
    inside(folder, "export", "weekly")
    with (folder / "printed").open() as table:
        reported = [row for row in csv.DictReader(table) if row["Aggregation Type"] == "Reported"]
    if sum(int(row["Aggregate Number of transactions"]) for row in reported) != count // 2:
        sys.exit("The week should count each pair once.")
    return {name: Result(cost, unit) for name, cost in results.items()}


def intake_round(folder, reports):
    home = folder / "home"
    file = folder / "reports.xml"
    said = folder / "said"
    enrol(folder)
    xmllint = [shutil.which("xmllint") or "xmllint", "--noout", "--stream", "--schema", schema_in(folder), file]
    results = {}
    before = timed(xmllint, home, said).seconds
    for name, more in (("check", []), ("submit", ["--as", SERVICE.lei])):
        cost = timed([PROGRAM, name, file, "--json", *more], home, said)
        with said.open() as answer:
            counts = json.loads(answer.readline() + "]}")  # the first line has all but the records
        if counts["accepted"] != reports:
            sys.exit(f"{name} did not accept every report.")
        after = timed(xmllint, home, said).seconds  # on either side, because a shared machine's speed drifts
        results[name] = Result(cost, unit=(before + after) / 2)
        before = after
    results["verify"] = Result(timed([PROGRAM, "verify"], home, said), unit=results["submit"].cost.seconds)
    return results


def print_row(name, results, target):
    seconds = statistics.median(result.cost.seconds for result in results)
    unit = statistics.median(result.unit for result in results)
    megabytes = max(result.cost.megabytes for result in results)
    ratios = [result.cost.seconds / result.unit for result in results]
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(
        f"{name:14}{seconds:8.1f}{unit:8.1f}{statistics.median(ratios):7.3f}{spread:>14}{target:7}{megabytes:14.0f} MB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        timed([PROGRAM, "sample", "--reports", str(options.reports), "--out", folder], folder / "home", folder / "said")
        size = (folder / "reports.xml").stat().st_size / 1e6
        print(f"{options.reports:,} reports, {size:.0f} MB, {os.cpu_count()} cores; medians of {options.rounds} rounds")
        write_pairs(folder / "pairs.xml", folder / "changes.xml", options.reports)
        rounds = [
            intake_round(folder, options.reports) | stored_round(folder, options.reports) for _ in range(options.rounds)
        ]
    print(f"{'':14}{'seconds':>8}{'unit':>8}{'ratio':>7}{'range':>13}{'target':>8}{'largest process':>17}")
    for name, target in TARGETS.items():
        print_row(name, [results[name] for results in rounds], target)


if __name__ == "__main__":
    main()
