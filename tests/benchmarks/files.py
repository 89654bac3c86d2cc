"""The files that the benchmark sends, besides that of `sample`."""

import shutil
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from itertools import islice

from portal.demo import habits
from portal.demo.market import ACTIONS, Market
from portal.demo.parties import SERVICE
from portal.operations import cores
from portal.standards.iso20022.writer import document, element
from portal.standards.sftr import TRADES

NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)  # of a working day, so that reconciliation runs


def _write(path, records):
    with path.open("w", encoding="utf-8") as file:
        file.writelines(document(TRADES, records))


def write_pairs(first, later, reports):
    """New SFTs, all reported by both sides, with a break in every tenth pair. Later, 1% of the reports are modified."""
    market = Market(2, sole_submitter=SERVICE, has_habits=False)
    pairs = (event for event in market.events(NOON.date(), NOON, {"NEWT": 1}) if len(event) == 2)
    sent = set()

    def new_records():
        for count, (one, other) in enumerate(islice(pairs, reports // 2)):
            sent.add(market.deals[-1].uti)
            has_a_break = count % 10 == 0
            yield one.record
            yield habits.rewritten(other.record, habits.LOCAL_TIME) if has_a_break else other.record

    _write(first, new_records())
    market.deals = [deal for deal in market.deals if deal.uti in sent]
    modifications = islice(market.events(NOON.date(), NOON, {"MODI": 1}), reports // 100)
    _write(later, (first_side.record for first_side, *_ in modifications))


def write_stock(folder, reports):
    """New SFTs: a tenth as many, and all; as many updates as that tenth, which fit either; and their pools."""
    moment = NOON - timedelta(days=1)
    tenth = reports // 10

    def write_new(name, count):
        market = Market(3, sole_submitter=SERVICE)
        new = market.reports(moment.date(), moment, {"NEWT": 1})
        _write(folder / name, (made.record for made in islice(new, count)))
        return market

    write_new("stock.xml", reports)
    market = write_new("tenth.xml", tenth)
    market.deals.pop()  # its second side may have been cut off
    later = market.reports(moment.date(), moment, {name: ACTIONS[name] for name in ("MODI", "VALU", "COLU")})
    pools = []

    def updates():
        """A pool takes over the SFTs that it fits, of which the larger repository has ten times as many."""
        for made in later:
            if "<UnqTradIdr>" not in element("Rpt", made.record):
                pools.append(made.record)
            elif "New" not in made.record:
                yield made.record

    _write(folder / "updates.xml", islice(updates(), tenth))
    _write(folder / "pools.xml", pools)


def _write_records(path, seed, count):
    moment = NOON - timedelta(days=1)
    market = Market(seed, sole_submitter=SERVICE)
    with path.open("w", encoding="utf-8") as file:
        for made in islice(market.reports(moment.date(), moment, {"NEWT": 1}), count):
            file.write(element("Rpt", made.record) + "\n")
            market.deals.clear()  # none is reported again


def write_stock_alone(folder, reports):
    """Only the new SFTs, and a share of them on each core."""
    shares = [folder / f"share-{number}" for number in range(cores.usable())]
    counts = [len(range(number, reports, len(shares))) for number in range(len(shares))]
    with ProcessPoolExecutor() as pool:
        list(pool.map(_write_records, shares, range(100, 200), counts))
    start, _, end = document(TRADES, [])
    with (folder / "stock.xml").open("wb") as file:
        file.write(start.encode())
        for share in shares:
            with share.open("rb") as records:
                shutil.copyfileobj(records, file)
            share.unlink()
        file.write(end.encode())


def write_day(folder, seed, reports):
    """A part of the market's day, in a file for each submitter."""
    start, _, end = document(TRADES, [])
    with ExitStack() as stack:
        files = {}
        for submitter, record in islice(Market(seed).reports(NOON.date(), NOON), reports):
            if submitter not in files:
                path = folder / f"day-{seed}-{submitter.lei}.xml"
                files[submitter] = stack.enter_context(path.open("w", encoding="utf-8"))
                files[submitter].write(start)
            files[submitter].write(element("Rpt", record) + "\n")
        for file in files.values():
            file.write(end)
