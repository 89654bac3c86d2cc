"""A file just under the limit of size, beside one of a twentieth of it. It asserts nothing."""

import tempfile
from pathlib import Path

from portal.demo import parties
from portal.demo.parties import SERVICE
from portal.standards.refusal import LARGEST_FILE

from .files import write_stock_alone
from .large import Site, say

SAMPLE = 100_000  # reports


def submit(folder, name, reports):
    """Gives the size of the file, and the seconds."""
    write_stock_alone(folder, reports)
    size = (folder / "stock.xml").stat().st_size
    site = Site(folder, name)
    site.enrol()
    cost = site.do("submit", folder / "stock.xml", "--as", SERVICE.lei)
    say(f"{reports:,} reports, {size:,} bytes", f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB")
    return size, cost.seconds


def main():
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        parties.write_reference_files(folder, all_delegate=True)
        size, seconds = submit(folder, "small", SAMPLE)
        most = int(0.99 * SAMPLE * LARGEST_FILE / size)
        _, seconds_for_most = submit(folder, "largest", most)
        say("For each report", f"{seconds_for_most / most / (seconds / SAMPLE):.2f} times as long")


if __name__ == "__main__":
    main()
