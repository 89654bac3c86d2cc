"""The example file that the demo's upload page offers."""

import secrets
from collections.abc import Iterator
from datetime import datetime

from portal.standards.calendar import previous_working_day
from portal.standards.iso20022.writer import document
from portal.standards.sftr import TRADES

from . import faults
from .market import Market
from .parties import BANKS, MANAGER, SERVICE

SENDERS = frozenset(firm.lei for firm in (*BANKS, MANAGER, SERVICE) if not firm.delegate)
RECORDS = 12
_MISTAKE_IN_RECORD = {3: faults.WRONG_CHECK_DIGIT, 7: faults.VENUE_THAT_IS_NO_MIC, 10: faults.DECIMAL_COMMA}


def example_file(sender: str, now: datetime) -> Iterator[str]:
    """New SFTs that `sender` may report, with UTIs that nobody has used. Three of them have a mistake."""
    market = Market(secrets.randbelow(10**9))
    new = market.reports(previous_working_day(now.date()), now, {"NEWT": 1})
    valid = (made.record for made in new if made.submitter.lei == sender)
    records = []
    for position in range(1, RECORDS + 1):
        if mistake := _MISTAKE_IN_RECORD.get(position):
            attempts = (faults.spoilt(record, mistake) for record in valid)
            records.append(next(record for record in attempts if record))
        else:
            records.append(next(valid))
    return document(TRADES, records)
