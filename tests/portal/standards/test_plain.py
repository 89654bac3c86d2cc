"""A record that skips libxml2 must be judged exactly as libxml2 would have had it judged."""

import pickle
import random
import re
from itertools import islice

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
FILES = {
    "trades": lambda: xml(
        both_sides(repo()), loan("CORR"), report("NEWT", "MGLD"), report("NEWT", "SBSC"), loan("VALU"), repo("COLU"),
        repo("ETRM"), repo("POSC"), repo("EROR"),
    ),
    "market": lambda: "".join(
        document(TRADES, (each.record for each in islice(Market(3).reports(NOW.date(), NOW), 14)))
    ).encode(),
    "margin": lambda: xml(margin(), margin("CORR"), margin("EROR"), margin()),
    "reuse": lambda: xml(reuse(), reuse("CORR"), reuse("EROR"), reuse()),
}  # fmt: skip
VALUES = [
    *"x - 0 1 -0 -1 +1 01 1. .5 1.50 1e9 0.000001 0.00000000001 123456789012345678 1234567890123456789 1000 ٣".split(),
    *"1234567890123.12345 12345678901234.12345 true TRUE EUR eur XXXX NORE NTAV a>b ]]> &amp; &nbsp; &#65; &".split(),
    *"2026-02-30 0000-01-01 2026-03-10Z 2026-03-10+15:00 20260310 2026-W11-2 2026-03-10T24:00:00Z \" \\".split(),
    *"2026-03-10T08:00:00 2026-03-10T08:00:00+15:00 2026-03-10T08:00:60Z".split(),
    *"2026-03-10T08:00Z 2026-03-10T08:00:00.Z".split(),
    *("", " ", "\n", "\r", "a\rb", "\x01", "\x7f", "\x85", "\ufffe", "é" * 35, "é" * 36, "A" * 53, "😀" * 141),
]  # fmt: skip
MARKUP = ["<!-- a -->", "<?a b?>", "<![CDATA[1]]>", "<Odd/>", "<Odd>1</Odd>", "text", " ", "\r\n", "<", ">", "</Rpt>"]
ATTRIBUTES = [" ", ' a="1"', ' Ccy="EUR"', ' Ccy="eur"', " Ccy='EUR'", ' xmlns="urn:other"', ' xmlns=""', "/"]


def mangled(text, chance):
    """One change to the text, after its first record."""
    inside = text.index("</Rpt>"), text.rindex("<Rpt>")
    tag = chance.choice(list(re.compile(r"<(\w+)[^<>]*>").finditer(text, *inside)))
    start, end = tag.start(), text.find(f"</{tag[1]}>", tag.end())
    end = tag.end() if end < 0 else end + len(tag[1]) + 3
    element = text[start:end]
    value = chance.choice(list(re.compile(r"(?<=>)[^<\n]+").finditer(text, *inside)))
    other = chance.choice(list(re.compile("<").finditer(text, max(start - 200, inside[0]), end + 200))).start()
    odd = chance.choice(VALUES)
    changes = [
        (start, end, ""),
        (start, end, element * chance.choice([2, 3])),
        (start, end, f"<{tag[1]}></{tag[1]}>"),
        (other, other, element),
        (other, other, chance.choice(MARKUP)),
        (start, tag.end(), chance.choice(["", f"<{tag[1]}>", f"<{tag[1]}{chance.choice(ATTRIBUTES)}>"])),
        (tag.end() - 1, tag.end() - 1, chance.choice(ATTRIBUTES)),
        *[(*value.span(), odd)] * 3,
        (*value.span(), chance.choice([value[0] + odd, odd + value[0], value[0][:-1], value[0].lower()])),
    ]
    first, last, new = chance.choice(changes)
    return text[:first] + new + text[last:]


def as_written(text):
    return text


def indented(text):
    return re.sub(r"(</\w+>)<", "\\1\r\n  <", re.sub(r"><(\w)", ">\r\n\t<\\1", text))


def prefixed(text):
    return re.sub(r"<(/?)(?=\w)", r"<\1a:", text).replace('xmlns="urn:iso', 'xmlns:a="urn:iso')


def outcome(judge):
    try:
        return [entry for batch in judge() for entry in pickle.loads(batch.entries)]
    except Refused:
        return "refused"


def message_of(text):
    return next(message for name, message in MESSAGES.items() if name in text)


@pytest.mark.parametrize("layout", [as_written, indented, prefixed])
@pytest.mark.parametrize("name", FILES)
def test_usual_records_are_plain(name, layout):
    text = layout(FILES[name]().decode())
    (piece,) = pieces.cut(iter([text.encode()]))
    *records, last = plain.sort_out(piece, message_of(text))
    assert [record.is_plain for record, _ in records] == [True] * (len(re.findall("</(a:)?Rpt>", text)) - 1)
    assert isinstance(last, pieces.Piece)


@pytest.mark.parametrize("layout", [as_written, indented, prefixed])
@pytest.mark.parametrize("name", FILES)
def test_a_mangled_record_is_judged_alike_with_and_without_libxml2(name, layout):
    clean, chance, refused = FILES[name]().decode(), random.Random(name + layout.__name__), 0
    terms = Terms(message_of(clean).name, NOW, None, is_for_storing=True)
    for _ in range(ROUNDS):
        data = layout(mangled(clean, chance)).encode()
        expected = outcome(lambda data=data: judge_stream([data], terms))
        (piece,) = pieces.cut(iter([data]))
        assert outcome(lambda piece=piece: judge_piece(piece, terms)) == expected, data.decode()
        refused += expected == "refused"
    assert 0 < refused < ROUNDS / 2
