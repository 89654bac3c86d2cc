"""`make bench`: checks the same reports as XML, CSV and XLSX, in one run. It reports, and asserts nothing."""

import argparse
import json
import statistics
import sys
import tempfile
from pathlib import Path

from tests.programs import PROGRAM

from .run import timed

TARGETS = {"xml": "", "csv": "2", "xlsx": ""}  # times the XML's seconds
MOST_MEGABYTES = 500


def checked(folder, extension, reports):
    said = folder / "said"
    cost = timed([PROGRAM, "check", folder / f"reports.{extension}", "--json"], folder / "home", said)
    with said.open() as answer:
        counts = json.loads(answer.readline() + "]}")  # the first line has all but the records
    if counts["accepted"] < reports:  # a record with two sides is two reports of a sheet
        sys.exit(f"Not every report of the {extension} file was accepted.")
    return cost


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        home = folder / "home"
        timed([PROGRAM, "sample", "--reports", str(options.reports), "--out", folder], home, folder / "said")
        for source, sheet in (("reports.xml", "reports.csv"), ("reports.csv", "reports.xlsx")):
            timed([PROGRAM, "convert", folder / source, folder / sheet], home, folder / "said")
        sizes = {extension: (folder / f"reports.{extension}").stat().st_size / 1e6 for extension in TARGETS}
        rounds = [
            {extension: checked(folder, extension, options.reports) for extension in TARGETS}
            for _ in range(options.rounds)
        ]
    print(f"Checking {options.reports:,} reports; medians of {options.rounds} rounds; at most {MOST_MEGABYTES} MB")
    print(f"{'':6}{'file':>9}{'seconds':>9}{'to XML':>8}{'target':>8}{'largest process':>17}")
    for extension, target in TARGETS.items():
        seconds = statistics.median(costs[extension].seconds for costs in rounds)
        ratio = statistics.median(costs[extension].seconds / costs["xml"].seconds for costs in rounds)
        megabytes = max(costs[extension].megabytes for costs in rounds)
        print(f"{extension:6}{sizes[extension]:6.0f} MB{seconds:9.1f}{ratio:8.2f}{target:>8}{megabytes:14.0f} MB")


if __name__ == "__main__":
    main()
