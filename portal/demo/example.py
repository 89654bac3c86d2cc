"""The example file that the demo's upload page offers."""

import secrets
from collections.abc import Iterator
from datetime import datetime

from portal.standards.calendar import previous_working_day
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES

from .faults import spoilt
from .market import Market
from .parties import BANKS, MANAGER, SERVICE

SENDERS = frozenset(firm.lei for firm in (*(bank for bank in BANKS if not bank.delegate), MANAGER, SERVICE))
RECORDS = 12


def example_file(sender: str, now: datetime) -> Iterator[str]:
    """New SFTs that `sender` may report, with UTIs that nobody has used. Three of them have a mistake."""
    market = Market(secrets.randbelow(10**9))
    new = market.reports(previous_working_day(now.date()), now, {"NEWT": 1})
    own = (made.record for made in new if made.submitter.lei == sender)
    mistakes = {2: 0, 6: 1, 9: 5}
    records = []
    for place in range(RECORDS):
        candidates = (spoilt(record, market.chance, mistakes[place]) for record in own) if place in mistakes else own
        records.append(next(filter(None, candidates)))
    return document(TRADES, records)
