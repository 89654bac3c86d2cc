"""A record that skips libxml2 must be judged exactly as libxml2 would have had it judged."""

import pickle
import random
import re
from itertools import islice
from typing import NamedTuple

import pytest

from portal.demo.market import Market
from portal.standards.iso20022 import pieces, plain
from portal.standards.iso20022.writer import document
from portal.standards.refusal import Refused
from portal.standards.regimes import MESSAGES
from portal.standards.sftr import TRADES
from submissions.intake.batches import Terms, judge_piece, judge_stream
from tests.reports import NOW, both_sides, loan, margin, repo, report, reuse, xml

pytestmark = pytest.mark.slow
ROUNDS = 200


def trades_file():
    return xml(
        both_sides(repo()),
        loan("CORR"),
        report("NEWT", "MGLD"),
        report("NEWT", "SBSC"),
        loan("VALU"),
        repo("COLU"),
        repo("ETRM"),
        repo("POSC"),
        repo("EROR"),
    )


def market_file():
    reports = islice(Market(3).reports(NOW.date(), NOW), 14)
    return "".join(document(TRADES, (made.record for made in reports))).encode()


def margin_file():
    return xml(margin(), margin("CORR"), margin("EROR"), margin())


def reuse_file():
    return xml(reuse(), reuse("CORR"), reuse("EROR"), reuse())


FILES = {"trades": trades_file, "market": market_file, "margin": margin_file, "reuse": reuse_file}
VALUES = [
    "x", "-", "0", "1", "-0", "-1", "+1", "01", "1.", ".5", "1.50", "1e9", "0.000001", "0.00000000001",
    "123456789012345678", "1234567890123456789", "1000", "٣", "1234567890123.12345", "12345678901234.12345",
    "true", "TRUE", "EUR", "eur", "XXXX", "NORE", "NTAV", "a>b", "]]>", "&amp;", "&nbsp;", "&#65;", "&",
    "2026-02-30", "0000-01-01", "2026-03-10Z", "2026-03-10+15:00", "20260310", "2026-W11-2", "2026-03-10T24:00:00Z",
    '"', "\\", "2026-03-10T08:00:00", "2026-03-10T08:00:00+15:00", "2026-03-10T08:00:60Z", "2026-03-10T08:00Z",
    "2026-03-10T08:00:00.Z",
    "", " ", "\n", "\r", "a\rb", "\x01", "\x7f", "\x85", "\ufffe", "é" * 35, "é" * 36, "A" * 53, "😀" * 141,
]  # fmt: skip
MARKUP = ["<!-- a -->", "<?a b?>", "<![CDATA[1]]>", "<Odd/>", "<Odd>1</Odd>", "text", " ", "\r\n", "<", ">", "</Rpt>"]
ATTRIBUTES = [" ", ' a="1"', ' Ccy="EUR"', ' Ccy="eur"', " Ccy='EUR'", ' xmlns="urn:other"', ' xmlns=""', "/"]


class Change(NamedTuple):
    start: int
    end: int
    new: str


def mangled(text, chance):
    """One change to the text, between its first record and its last."""
    after_first = text.index("</Rpt>")
    before_last = text.rindex("<Rpt>")

    def any_match(pattern, start=after_first, end=before_last):
        return chance.choice(list(re.compile(pattern).finditer(text, start, end)))

    tag = any_match(r"<(\w+)[^<>]*>")
    name = tag[1]
    start = tag.start()
    closing = text.find(f"</{name}>", tag.end())
    end = tag.end() if closing < 0 else closing + len(f"</{name}>")
    element = text[start:end]
    value = any_match(r"(?<=>)[^<\n]+")
    sent = value.group()
    nearby = any_match("<", max(start - 200, after_first), end + 200).start()
    odd = chance.choice(VALUES)
    another_value = Change(value.start(), value.end(), odd)
    changes = [
        Change(start, end, ""),
        Change(start, end, element * chance.choice([2, 3])),
        Change(start, end, f"<{name}></{name}>"),
        Change(nearby, nearby, element),
        Change(nearby, nearby, chance.choice(MARKUP)),
        Change(start, tag.end(), chance.choice(["", f"<{name}>", f"<{name}{chance.choice(ATTRIBUTES)}>"])),
        Change(tag.end() - 1, tag.end() - 1, chance.choice(ATTRIBUTES)),
        another_value,  # three times as likely as the others
        another_value,
        another_value,
        Change(value.start(), value.end(), chance.choice([sent + odd, odd + sent, sent[:-1], sent.lower()])),
    ]
    change = chance.choice(changes)
    return text[: change.start] + change.new + text[change.end :]


def as_written(text):
    return text


def indented(text):
    return re.sub(r"(</\w+>)<", "\\1\r\n  <", re.sub(r"><(\w)", ">\r\n\t<\\1", text))


def prefixed(text):
    return re.sub(r"<(/?)(?=\w)", r"<\1a:", text).replace('xmlns="urn:iso', 'xmlns:a="urn:iso')


def outcome(judge, source, terms):
    try:
        return [entry for batch in judge(source, terms) for entry in pickle.loads(batch.entries)]
    except Refused:
        return "refused"


def message_of(text):
    return next(message for name, message in MESSAGES.items() if name in text)


@pytest.mark.parametrize("layout", [as_written, indented, prefixed])
@pytest.mark.parametrize("name", FILES)
def test_usual_records_are_plain(name, layout):
    text = layout(FILES[name]().decode())
    (piece,) = pieces.cut(iter([text.encode()]))
    *all_but_last, last = plain.sort_out(piece, message_of(text))
    assert all(isinstance(read, plain.PlainRecord) for read in all_but_last)
    assert len(all_but_last) == len(re.findall("</(a:)?Rpt>", text)) - 1
    assert isinstance(last, pieces.Piece)


@pytest.mark.parametrize("layout", [as_written, indented, prefixed])
@pytest.mark.parametrize("name", FILES)
def test_a_mangled_record_is_judged_alike_with_and_without_libxml2(name, layout):
    clean = FILES[name]().decode()
    chance = random.Random(name + layout.__name__)
    refused = 0
    terms = Terms(message_of(clean).name, NOW, None, is_for_storing=True)
    for _ in range(ROUNDS):
        data = layout(mangled(clean, chance)).encode()
        expected = outcome(judge_stream, [data], terms)
        (piece,) = pieces.cut(iter([data]))
        assert outcome(judge_piece, piece, terms) == expected, data.decode()
        if expected == "refused":
            refused += 1
    assert 0 < refused < ROUNDS / 2
