"""Stored content gives the entry that its whole record does."""

import random
from datetime import UTC, datetime

import orjson

from portal.standards.iso20022.stored import StoredRecord
from portal.standards.sftr import TRADES
from submissions.log.report import Report
from submissions.state.reducing import entry_of
from submissions.state.statements import entry_in
from tests.portal.files.any_report import Maker
from tests.portal.files.test_round_trip import reports_of

NOON = datetime(2026, 3, 10, 12, tzinfo=UTC)


def test_no_field_that_is_passed_over_has_a_say_in_an_entry():
    maker = Maker(TRADES, random.Random(5))
    more = [(kind.action, maker.report(kind)) for kind in TRADES.kinds * 3]
    for action, content in [*reports_of(TRADES), *more]:
        stored = orjson.dumps(content).decode()
        whole = Report(TRADES, StoredRecord(TRADES, action, stored), NOON)
        assert entry_in("sft", action, stored, NOON) == entry_of(TRADES, whole, findings=[], line=None)
