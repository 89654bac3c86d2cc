"""Part of `make bench`: what ten times the work costs, and what a small file that unpacks to much costs."""

import argparse
import os
import statistics
import tempfile
import time
from pathlib import Path

import django

from tests.programs import PROGRAM, ROOT, environment
from tests.reports import NOW, repo, xml

from .archives import ARCHIVES
from .run import timed

_MOST_GROWTH = 15
_MOST_BESIDE_A_TINY_FILE = 10


def seconds_of(case, size):
    from django.db import transaction

    from tests.repository import Repository

    with transaction.atomic():
        work = case(Repository(), size)
        start = time.perf_counter()
        work()
        spent = time.perf_counter() - start
        transaction.set_rollback(True)
    return spent


def growth(folder, options):
    os.environ.update(environment(folder / "home", PORTAL_SANDBOX="1", PORTAL_CLOCK=str(NOW)))
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
    django.setup()
    from portal.operations.startup import opened

    from .growth import CASES

    print(f"{'Seconds':40}{options.size:8,}{options.size * 10:8,}{'ratio':>8}{'target':>8}")
    with opened():
        for case in CASES:
            if options.only not in case.__name__:
                continue
            seconds_of(case, 50)  # so that nothing is imported or compiled while it is timed
            small_rounds = []
            large_rounds = []
            for _ in range(options.rounds):
                small_rounds.append(seconds_of(case, options.size))
                large_rounds.append(seconds_of(case, options.size * 10))
            small = statistics.median(small_rounds)
            large = statistics.median(large_rounds)
            print(
                f"{case.__name__.replace('_', ' '):40}{small:8.2f}{large:8.2f}{large / small:8.1f}{_MOST_GROWTH:8}",
                flush=True,
            )


def archives(folder):
    tiny = folder / "tiny.xml"
    tiny.write_bytes(xml(repo()))
    files = sorted((ROOT.parent / "shared/inputs/limits").glob("*"))
    for name, make in ARCHIVES.items():
        (folder / name).write_bytes(make())
        files.append(folder / name)
    print(f"\n{'check':40}{'bytes':>8}{'seconds':>8}{'ratio':>8}{'target':>8}{'largest process':>17}")
    for file in files:
        unit = timed([PROGRAM, "check", tiny], folder / "home", folder / "said").seconds
        seconds, megabytes = timed([PROGRAM, "check", file], folder / "home", folder / "said", may_reject=True)
        print(
            f"{file.name:40}{file.stat().st_size:8}{seconds:8.2f}{seconds / unit:8.1f}{_MOST_BESIDE_A_TINY_FILE:8}{megabytes:14.0f} MB"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="a part of the names of the cases to run")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        Path(name).chmod(0o755)
        if not options.only:
            archives(Path(name))
        growth(Path(name), options)


if __name__ == "__main__":
    main()
