"""`make bench`: checks and submits the same reports as XML and as sheets, in one run. It asserts nothing."""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from portal.demo.parties import SERVICE
from tests.programs import PROGRAM

from .run import enrol, timed

MOST_MEGABYTES = 500


class Work(NamedTuple):
    unit: str  # the work that it is compared with
    target: str = ""  # times that


WORKS = {
    "check xml": Work("check xml"),
    "check csv": Work("check xml", target="2"),
    "check xlsx": Work("check xml"),
    "convert xml csv": Work("check xml"),
    "convert csv xml": Work("check xml"),
    "submit xml": Work("submit xml"),
    "submit csv": Work("submit xml", target="2"),
}


def cost_of(name, folder, reports):
    command, extension, *converted = name.split()
    home = folder / "home"
    said = folder / "said"
    file = folder / f"reports.{extension}"
    if converted:
        return timed([PROGRAM, command, file, folder / f"converted.{converted[0]}"], home, said)
    sender = []
    if command == "submit":
        enrol(folder)
        sender = ["--as", SERVICE.lei]
    cost = timed([PROGRAM, command, file, "--json", *sender], home, said)
    with said.open() as answer:
        counts = json.loads(answer.readline() + "]}")  # the first line has all but the records
    if counts["accepted"] < reports:  # a record with two sides is two reports of a sheet
        sys.exit(f"`{name}` did not accept every report.")
    return cost


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--no-workbook", action="store_true", help="leave out XLSX, which takes most of the time")
    options = parser.parse_args()
    works = {name: work for name, work in WORKS.items() if not (options.no_workbook and "xlsx" in name)}
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)  # PostgreSQL may run as another user
        home = folder / "home"
        timed([PROGRAM, "sample", "--reports", str(options.reports), "--out", folder], home, folder / "said")
        for sheet in ["reports.csv"] if options.no_workbook else ["reports.csv", "reports.xlsx"]:
            timed([PROGRAM, "convert", folder / "reports.xml", folder / sheet], home, folder / "said")
        sizes = ", ".join(
            f"{file.name} {file.stat().st_size / 1e6:.0f} MB" for file in sorted(folder.glob("reports.*"))
        )
        rounds = [{name: cost_of(name, folder, options.reports) for name in works} for _ in range(options.rounds)]
    print(f"{options.reports:,} reports: {sizes}. Medians of {options.rounds} rounds; at most {MOST_MEGABYTES} MB.")
    print(f"{'':16}{'seconds':>9}{'compared with':>15}{'ratio':>7}{'target':>8}{'largest process':>17}")
    for name, work in works.items():
        seconds = statistics.median(costs[name].seconds for costs in rounds)
        ratio = statistics.median(costs[name].seconds / costs[work.unit].seconds for costs in rounds)
        megabytes = max(costs[name].megabytes for costs in rounds)
        print(f"{name:16}{seconds:9.1f}{work.unit:>15}{ratio:7.2f}{work.target:>8}{megabytes:14.0f} MB")


if __name__ == "__main__":
    main()
