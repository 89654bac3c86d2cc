"""The files that the benchmark sends, besides that of `sample`."""

from datetime import UTC, datetime
from itertools import chain, islice

from portal.demo import habits
from portal.demo.market import Market
from portal.demo.parties import SERVICE
from portal.standards.iso20022.writer import document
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
