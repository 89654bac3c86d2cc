"""`make bench-upgrade`: the first release stores a million SFTs, and today's code opens them. It asserts nothing."""

import argparse
import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from portal.demo import parties
from portal.demo.parties import SERVICE
from tests.programs import PROGRAM
from tests.upgrades.releases import PROGRAM_OF_A_RELEASE, RELEASE, unpack_release

from .files import NOON, write_stock
from .run import timed


def fill(folder, sfts):
    """Gives the seconds that the release took to store them."""
    if not unpack_release(folder / "release"):
        sys.exit(f"This needs commit {RELEASE} in the clone's history.")
    parties.write_reference_files(folder, all_delegate=True)
    write_stock(folder, sfts)

    def by_the_release(*arguments):
        with chdir(folder / "release"):
            command = [sys.executable, *PROGRAM_OF_A_RELEASE, *arguments]
            seconds, _ = timed(command, folder / "home", folder / "said", PORTAL_CLOCK=str(NOON))
        return seconds

    for kind in ("lei", "relationships", "organisations", "delegations"):
        by_the_release("load", kind, folder / f"{kind}.csv")
    return sum(by_the_release("submit", folder / name, "--as", SERVICE.lei) for name in ("stock.xml", "updates.xml"))


def gigabytes_in(folder):
    return sum(os.lstat(file).st_size for file in folder.rglob("*")) / 2**30


def upgrade(folder):
    """Gives its seconds."""
    database = folder / "home" / "postgres" / "data" / "base"
    before = gigabytes_in(database)
    seconds, megabytes = timed(
        [PROGRAM, "shell", "-c", "pass"], folder / "home", folder / "said", PORTAL_CLOCK=str(NOON)
    )
    print((folder / "said").read_text())
    print(
        f"The database went from {before:.2f} to {gigabytes_in(database):.2f} GB. Largest process: {megabytes:.0f} MB."
    )
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sfts", type=int, default=1_000_000)
    sfts = parser.parse_args().sfts
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)  # PostgreSQL may run as another user
        storing = fill(folder, sfts)
        upgrading = upgrade(folder)
    print(f"Storing took {storing:.0f} s, and upgrading {upgrading:.0f} s: {upgrading / storing:.2f} times as long.")


if __name__ == "__main__":
    main()
