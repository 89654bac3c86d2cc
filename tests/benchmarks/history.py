"""One day's work with no history, and with ten times as many reports behind it. It reports, and asserts nothing.

The history is a day in each quarter of ten years, each in a partition of its own. Its SFTs have all ended, so both
repositories have the same work to do, but for the history's pools, which never end. Beside the time it counts the
blocks that PostgreSQL reads, which show a cost that grows long before a small history makes it felt.
"""

import argparse
import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime, time
from pathlib import Path

from portal.demo import parties
from portal.demo.market import Market
from portal.standards.calendar import next_working_day
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES

from .large import Site, say

LONG_AGO = "2016-01-01 00:00:00+00:00"
QUARTERS = [next_working_day(date(year, month, 9)) for year in range(2016, 2026) for month in (2, 5, 8, 11)]


def step(site, name, *arguments):
    """`name` is that of a function in `history_steps.py`."""
    script = Path(__file__).with_name("history_steps.py")
    site.do(
        "shell", "-v0", "-c", f"import runpy; runpy.run_path({str(script)!r})[{name!r}]{arguments}", moment=LONG_AGO
    )
    return (site.folder / "said").read_text()


def write_quarter(folder, day, reports):
    """A day's reports, and then a termination of each deal that would otherwise never end, or end years later."""
    market = Market(day.toordinal(), sole_submitter=parties.SERVICE)
    moment = datetime.combine(day, time(16), UTC)

    def of_the_day():
        events = market.events(day, moment)
        count = 0
        while count < reports:
            event = next(events)
            count += len(event)
            yield from event

    def endings():
        market.deals = [deal for deal in market.deals if not deal.maturity_date or deal.maturity_date.year > day.year]
        events = market.events(day, moment, {"ETRM": 1})
        while market.deals:
            yield from next(events)

    folder.mkdir(parents=True)
    for name, made in (("1.xml", of_the_day()), ("2.xml", endings())):
        with (folder / name).open("w", encoding="utf-8") as file:
            file.writelines(document(TRADES, (each.record for each in made)))


def prepare(folder, reports, times):
    parties.write_reference_files(folder, all_delegate=True)
    delegations = folder / "delegations.csv"
    delegations.write_text(delegations.read_text().replace("2020-07-13", LONG_AGO[:10]))
    sites = Site(folder, "new"), Site(folder, "old")
    history = folder / "history"
    in_each = times * reports // len(QUARTERS)
    with ProcessPoolExecutor() as pool:
        writing = [pool.submit(write_quarter, history / str(day), day, in_each) for day in QUARTERS]
        for site in sites:
            for kind in ("lei", "relationships", "organisations", "delegations"):
                site.do("load", kind, folder / f"{kind}.csv", moment=LONG_AGO)
        for quarter in writing:
            quarter.result()
    print(step(sites[1], "fill_history", str(history)), end="")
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
