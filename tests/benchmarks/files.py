"""The files that the benchmark sends, besides that of `sample`."""

from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from itertools import chain, islice

from portal.demo import habits
from portal.demo.market import ACTIONS, Market
from portal.demo.parties import SERVICE
from portal.standards.iso20022.writer import document, element
from portal.standards.sftr import TRADES

NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)  # of a working day, so that reconciliation runs


def _write(path, records):
    with path.open("w", encoding="utf-8") as file:
        file.writelines(document(TRADES, records))


def write_pairs(first, later, reports):
    """New SFTs, all reported by both sides, with a break in every tenth pair. Later, 1% of the reports are modified."""
    market = Market(2, sole_submitter=SERVICE, has_habits=False)
    pairs = (each for each in market.events(NOON.date(), NOON, {"NEWT": 1}) if len(each) == 2)
    sent = set()

    def records(count, pair):
        one, other = (each.record for each in pair)
        sent.add(market.deals[-1].uti)
        return one, other if count % 10 else habits.rewritten(other, habits.LOCAL_TIME)

    _write(first, chain.from_iterable(records(*each) for each in enumerate(islice(pairs, reports // 2))))
    market.deals = [deal for deal in market.deals if deal.uti in sent]
    _write(later, (each[0].record for each in islice(market.events(NOON.date(), NOON, {"MODI": 1}), reports // 100)))


def write_stock(folder, reports):
    """New SFTs: a tenth as many, and all; and as many updates as that tenth, which fit either."""
    moment, tenth = NOON - timedelta(1), reports // 10
    for name, count in (("stock", reports), ("tenth", tenth)):
        market = Market(3, sole_submitter=SERVICE)
        _write(
            folder / f"{name}.xml",
            (each.record for each in islice(market.reports(moment.date(), moment, {"NEWT": 1}), count)),
        )
    market.deals.pop()  # its second side may have been cut off
    updates = market.reports(moment.date(), moment, {name: ACTIONS[name] for name in ("MODI", "VALU", "COLU")})
    _write(folder / "updates.xml", islice((each.record for each in updates if "New" not in each.record), tenth))


def write_day(folder, seed, reports):
    """A part of the market's day, in a file for each submitter."""
    start, _, end = document(TRADES, [])
    with ExitStack() as stack:
        files = {}
        for submitter, record in islice(Market(seed).reports(NOON.date(), NOON), reports):
            if submitter not in files:
                files[submitter] = stack.enter_context(
                    (folder / f"day-{seed}-{submitter.lei}.xml").open("w", encoding="utf-8")
                )
                files[submitter].write(start)
            files[submitter].write(element("Rpt", record) + "\n")
        for file in files.values():
            file.write(end)
