"""`make bench`: comparing a book, and drafting changes, each beside submitting the same. It asserts nothing."""

import argparse
import tempfile
from datetime import timedelta
from pathlib import Path

from portal.demo.parties import SERVICE
from tests.programs import PROGRAM

from .files import NOON, write_pairs
from .run import Result, enrol, inside, print_row, printed_lines, timed


def expect(folder, words):
    if not printed_lines(folder, words):
        raise SystemExit(f"Expected “{words}”, but got: {(folder / 'printed').read_text()[:500]}")


def one_round(folder, count):
    firm = SERVICE.lei
    book = folder / "book.csv"
    results = {}
    enrol(folder)
    unit = inside(folder, "submit", book, "--as", firm).seconds
    results["compare"] = Result(inside(folder, "compare", book, "--for", firm), unit)
    expect(folder, f"{count:,} agreed")
    # A time only takes the place of another. A field that is new needs a place found for it.
    for name, value in (("draft a value", "2.12=2026-03-10T00:00:01Z"), ("draft a field", "1.7=FR")):
        later = NOON + timedelta(minutes=len(results))
        cost = inside(folder, "draft", "CORR", folder / "draft.xml", "--for", firm, "--set", value, moment=later)
        expect(folder, f"Wrote {count:,} CORR")
        results[name] = Result(cost, inside(folder, "submit", folder / "draft.xml", "--as", firm, moment=later).seconds)
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        timed([PROGRAM, "sample", "--reports", "1", "--out", folder], folder / "home", folder / "said")
        write_pairs(folder / "pairs.xml", folder / "changes.xml", options.reports)
        timed([PROGRAM, "convert", folder / "pairs.xml", folder / "book.csv"], folder / "home", folder / "said")
        rounds = [one_round(folder, options.reports) for _ in range(options.rounds)]
    print(f"{options.reports:,} SFTs; the unit is submitting the same file")
    print(f"{'':14}{'seconds':>8}{'unit':>8}{'ratio':>7}{'range':>13}{'target':>8}{'largest process':>17}")
    for name in rounds[0]:
        print_row(name, [results[name] for results in rounds], target=1)


if __name__ == "__main__":
    main()
