"""One day's work with no history, and with ten times as many reports behind it. It reports, and asserts nothing.

The history is a day in each quarter of ten years, each in a partition of its own. Its SFTs have all ended, so both
repositories have the same work to do. Beside the time it counts the blocks that PostgreSQL reads, which show a cost
that grows long before a small history makes it felt.
"""

import argparse
import json
import tempfile
from pathlib import Path

from portal.demo import parties

from .large import Site, say

LONG_AGO = "2016-01-01 00:00:00+00:00"


def step(site, name, *arguments):
    """`name` is that of a function in `history_steps.py`."""
    script = Path(__file__).with_name("history_steps.py")
    site.do(
        "shell", "-v0", "-c", f"import runpy; runpy.run_path({str(script)!r})[{name!r}]{arguments}", moment=LONG_AGO
    )
    return (site.folder / "said").read_text()


def prepare(folder, reports, times):
    parties.write_reference_files(folder, all_delegate=True)
    delegations = folder / "delegations.csv"
    delegations.write_text(delegations.read_text().replace("2020-07-13", LONG_AGO[:10]))
    sites = Site(folder, "new"), Site(folder, "old")
    for site in sites:
        for kind in ("lei", "relationships", "organisations", "delegations"):
            site.do("load", kind, folder / f"{kind}.csv", moment=LONG_AGO)
    print(step(sites[1], "fill_history", times * reports), end="")
    for site in sites:
        step(site, "fill_the_day_before", reports)
    return sites


def compare(sites, reports):
    new, old = (json.loads(step(site, "work", reports).splitlines()[-1]) for site in sites)
    for costs in (new, old):
        costs["The whole day"] = [sum(column) for column in zip(*costs.values(), strict=True)]
    for title, (seconds, blocks) in new.items():
        more_seconds, more_blocks = old[title]
        in_time = f"{more_seconds / seconds:.2f} times ({seconds:.2f} s, {more_seconds:.2f} s)"
        say(title, f"{in_time}; blocks {more_blocks / blocks:.2f} times ({blocks:,}, {more_blocks:,})")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=int, default=100_000, help="of the day")
    parser.add_argument("--times", type=int, default=10, help="as many in the history")
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        compare(prepare(folder, asked.reports, asked.times), asked.reports)


if __name__ == "__main__":
    main()
