"""Stored content reads as the XML that it came from did."""

import random

import orjson
import pytest
from lxml import etree

from portal.standards.iso20022.reader import read_record
from portal.standards.iso20022.stored import StoredRecord
from portal.standards.iso20022.writer import element
from portal.standards.regimes import MESSAGES
from portal.standards.sftr import TRADES
from tests.portal.files.any_report import Maker
from tests.portal.files.test_round_trip import reports_of
from tests.reports import both_sides, repo


def expect_the_same(message, action, content):
    sent = read_record(message, etree.fromstring(element("Rpt", message.record_of(action, content))))
    stored = StoredRecord(message, action, orjson.dumps(content).decode())
    assert (stored.action, stored.fields, stored.groups) == (action, sent.fields, sent.groups)
    return sent


@pytest.mark.parametrize("name", MESSAGES)
def test_every_field_of_every_kind_of_report(name):
    message = MESSAGES[name]
    maker = Maker(message, random.Random(5))
    more = [(kind.action, maker.report(kind)) for kind in message.kinds * 3 if kind.action != "OTHR"]
    for action, content in [*reports_of(message), *more]:
        expect_the_same(message, action, content)


def test_a_side_that_has_been_read_before_is_not_taken_for_one_that_is_nearly_the_same():
    for change in ({}, {"1.7": "FR"}, {"1.7": "IT"}, {}):
        expect_the_same(TRADES, "NEWT", repo().but(change).content)


def test_unusual_spellings_two_sides_and_foreign_content():
    spelt = both_sides(repo().but({"2.37": "+0100.50", "2.23": "-.5", "2.73": "1", "TechRcrdId": 'a "&" <b>'}))
    content = spelt.content | {"SplmtryData": [{"Envlp": {"xml": '<Note xmlns="urn:x"><Amt>5</Amt></Note>'}}]}
    sent = expect_the_same(TRADES, "NEWT", content)
    assert (sent.fields["2.37"], sent.fields["2.73"]) == ("100.5", True)
