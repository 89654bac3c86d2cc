"""A file gives the same verdicts however it was saved, or is refused whole with the cause."""

import gzip
import io
import json
import re
import zipfile
from unittest.mock import Mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from portal.standards import refusal
from portal.standards.iso20022 import pieces
from portal.standards.iso20022.values import values_in
from portal.standards.sftr import TRADES
from submissions.intake import batches, judging, origins
from submissions.rules.register import Registers
from tests.reports import NOW, both_sides, check, loan, refusals_of, repo, report, verdicts_on, xml

from .test_sheets import ROW, as_csv

NAMESPACE = b"urn:iso:std:iso:20022:tech:xsd:auth.052.001.02"
WORDS = repo().but({"2.9": "OTHR", "2.11": None, "2.10": "Conditions générales"})
CLEAN = xml(WORDS, repo().but({"TechRcrdId": "ré", "2.78": "DE000TEST019"}), repo().but({"2.23": "2,5"}))
BODY = CLEAN.partition(b"?>\n")[2]
INDENTED = etree.tostring(etree.fromstring(CLEAN, etree.XMLParser(remove_blank_text=True)), pretty_print=True)
FOREIGN = b"<SplmtryData><Envlp><Rpt><TradData><Rpt>x</Rpt></TradData></Rpt></Envlp></SplmtryData>"


def zipped(**members):
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in members.items():
            file.writestr(name, data)
    return archive.getvalue()


def enveloped(body, name=b"auth.052.001.02", created=b"<CreDt>2026-03-10T11:00:00Z</CreDt>"):
    party = b"<OrgId><Nm>Test</Nm></OrgId>"
    return (
        b'<BizData xmlns="urn:iso:std:iso:20022:tech:xsd:head.003.001.01"><Hdr>'
        b'<AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.01"><Fr>%s</Fr><To>%s</To><BizMsgIdr>1</BizMsgIdr>'
        b"<MsgDefIdr>%s</MsgDefIdr>%s</AppHdr></Hdr><Pyld>%s</Pyld></BizData>" % (party, party, name, created, body)
    )


def encoded(encoding, declared=None, text=CLEAN):
    return text.decode().replace("UTF-8", declared or encoding).encode(encoding)


def prefixed(text):
    return re.sub(rb"<(/?)(?=[A-Z])", rb"<\1a:", text).replace(b"xmlns=", b"xmlns:a=")


def outcome(data):
    refusals, verdicts = check(data)
    return refusals, [verdict._replace(line=None) for verdict in verdicts]


SAME = {
    "indented": INDENTED,
    "no declaration": BODY,
    "blank lines first": b"\r\n\r\n" + CLEAN,
    "envelope": enveloped(BODY),
    "prefix": prefixed(CLEAN),
    "comments": CLEAN.replace(b"<Rpt>", b"<!-- </Rpt> --><Rpt><?note?>").replace(b"GIVE", b"GI<!---->VE"),
    "CDATA": CLEAN.replace(b"UTI1", b"<![CDATA[UTI1]]>"),
    "character references": CLEAN.replace("é".encode(), b"&#233;"),
    "byte-order mark": b"\xef\xbb\xbf" + CLEAN,
    "UTF-16": encoded("utf-16"),
    "UTF-16 with no mark": encoded("utf-16-be", "UTF-16"),
    "saved as UTF-16, still declaring UTF-8": encoded("utf-16", "UTF-8"),
    "saved as UTF-8, still declaring UTF-16": encoded("utf-8", "UTF-16"),
    "Latin-1": encoded("iso-8859-1"),
    "Windows-1252": encoded("windows-1252"),
    "CRLF": INDENTED.replace(b"\n", b"\r\n"),
    "one line": CLEAN.replace(b"\n", b""),
    "space around dates and numbers": re.sub(
        rb"<(EvtDt|RptgDtTm|HrcutOrMrgn|DlvryByVal)>([^<]*)", rb"<\1>\n \2 ", CLEAN
    ),
    "xsi:type": CLEAN.replace(b"<New>", b'<New xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="New13">'),
    "foreign elements": CLEAN.replace(b"</LvlTp>", b"</LvlTp>" + FOREIGN).replace(
        b"\n</TradData>", b"</TradData>" + FOREIGN
    ),
    "a relative namespace": CLEAN.replace(
        b"</LvlTp>", b"</LvlTp>" + FOREIGN.replace(b"<Rpt>", b'<Rpt xmlns="internal">')
    ),
    "gzip": gzip.compress(CLEAN),
    "ZIP": zipped(a=CLEAN),
    "ZIP from a Mac": zipped(**{"day/": "", "day/a.xml": CLEAN, "__MACOSX/day/._a.xml": "x", "day/.DS_Store": "x"}),
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_it_comes_gives_the_verdicts_of_the_clean_one(name):
    assert [verdict.category for verdict in verdicts_on(CLEAN)] == [None, "Business", "Schema"]
    assert outcome(SAME[name]) == outcome(CLEAN)


def test_nothing_to_report():
    assert b"NOTX" in xml()
    assert check(xml()) == ([], [])


REFUSED = [
    ("file-empty", b"", "empty"),
    ("file-empty", b"\xef\xbb\xbf \r\n", "empty"),
    ("file-not-xml", b"%PDF-1.7", "a PDF"),
    ("file-columns", b"uti,amount\n1,2", "“uti”, “amount”"),
    ("file-not-xml", CLEAN.replace("générales".encode(), b"A & B"), "line 3"),
    ("file-not-xml", CLEAN.replace(b"UTI1", b"A&B").replace(b"</LvlTp>", b"</LvlTp>" + FOREIGN * 50_000), "&amp;"),
    ("file-not-xml", CLEAN + BODY, "line 7"),
    ("file-not-xml", CLEAN.replace(b"UTI1", b"&nbsp;"), "nbsp"),
    ("file-not-xml", CLEAN.replace(b"LvlTp>", b"x:LvlTp>"), "prefix x"),
    ("file-not-xml", gzip.compress(gzip.compress(CLEAN)), "inside an archive"),
    ("file-cut-short", CLEAN[:-12], "cut short"),
    ("file-cut-short", CLEAN[: len(CLEAN) // 2], "cut short"),
    ("file-cut-short", CLEAN[:60], "cut short"),
    ("file-cut-short", gzip.compress(CLEAN)[:-9], "cut short"),
    ("file-cut-short", encoded("utf-16")[:-21], "middle of a character"),
    ("file-archive", zipped(a=CLEAN)[:-30], "damaged or cut short"),
    ("file-archive", zipped(a=CLEAN, b=CLEAN), "2 files (a, b)"),
    ("file-archive", zipped(), "0 files"),
    ("file-archive", gzip.compress(CLEAN)[:-8] + b"12345678", "damaged"),
    ("file-encoding", encoded("iso-8859-1", "UTF-8"), "line 3"),
    ("file-encoding", encoded("utf-8", "EBCDIC-9"), "EBCDIC-9"),
    ("file-encoding", encoded("utf-8", "a\0b"), "a b"),
    ("file-doctype", b"<!DOCTYPE Document>" + BODY, "DOCTYPE"),
    ("file-doctype", b'<!DOCTYPE Document [<!ENTITY a "b">]>' + BODY.replace(b"UTI1", b"&a;"), "DOCTYPE"),
    ("file-other-message", CLEAN.replace(b"001.02", b"001.01"), "auth.052.001.01"),
    ("file-other-message", CLEAN.replace(b":auth", b":DRAFT2auth"), "DRAFT2auth.052.001.02"),
    ("file-other-message", CLEAN.replace(NAMESPACE, b""), "no namespace"),
    ("file-other-message", enveloped(BODY.replace(b"auth.052", b"auth.016")), "auth.016.001.02"),
    ("file-other-message", b"<html><body>Sign in</body></html>", "<html>"),
    ("file-envelope", enveloped(b""), "no Document"),
    ("file-envelope", enveloped(BODY + BODY), "one Document"),
    ("file-envelope", enveloped(BODY, created=b""), "CreDt"),
    ("file-envelope", enveloped(BODY, name=b"auth.070.001.02"), "auth.070.001.02"),
    ("file-structure", CLEAN.replace(b"</Rpt>", b"</Rpt>stray", 1), "after record 1"),
    ("file-structure", CLEAN.replace(b"<TradData>", b"<TradData>stray"), "TradData"),
    ("file-structure", CLEAN.replace(b"<TradData>", b"<TradData><DataSetActn>NOTX</DataSetActn>"), "DataSetActn"),
    ("file-structure", CLEAN.replace(b"</TradData>", b"</TradData><TradData/>"), "TradData"),
    ("file-structure", CLEAN.replace(b"SctiesFincgRptgTxRpt", b"Reports"), "Reports"),
    ("file-structure", xml().replace(b"<DataSetActn>NOTX</DataSetActn>", b""), "Rpt"),
    ("file-limit", CLEAN.replace(b"UTI1", b"<a>" * 300 + b"</a>" * 300), "256 deep"),
    ("file-limit", CLEAN.replace(b"</LvlTp>", b"</LvlTp>" + FOREIGN * 130_000, 1), "Record 1"),
]


@pytest.mark.parametrize(("rule", "data", "cause"), REFUSED, ids=[f"{rule}: {cause}" for rule, _, cause in REFUSED])
def test_a_bad_file_is_refused_whole_with_its_cause(rule, data, cause):
    (finding,), verdicts = check(data)
    assert (finding.rule, verdicts) == (rule, [])
    assert cause in finding.message


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(a=data)])
def test_the_limit_of_size_is_on_what_is_unpacked(monkeypatch, pack):
    monkeypatch.setattr(refusal, "LARGEST_FILE", len(CLEAN))
    assert refusals_of(pack(CLEAN)) == []
    assert refusals_of(pack(CLEAN + b" ")) == ["file-limit"]


def test_the_limit_of_records(monkeypatch):
    monkeypatch.setattr(refusal, "MOST_RECORDS", 2)
    assert refusals_of(xml(repo(), repo())) == []
    assert refusals_of(CLEAN) == ["file-limit"]


def test_other_peoples_reports(shared):
    def judged(name):
        return check((shared / "outside" / name).read_bytes())

    _, (verdict,) = judged("sftr-eror-example.xml")
    assert (verdict.record_id, verdict.category) == ("FXT-SFTR-EXAMPLE-0001", None)
    (refusal,), _ = judged("sftr-draft2-new-repo.xml")
    assert "DRAFT2auth.052.001.01" in refusal.message
    (refusal,), _ = judged("emir-eror-example.xml")
    assert "auth.030.001.03" in refusal.message


START, RECORDS, END = re.split(rb"(<Rpt>.*</Rpt>\n)", CLEAN, flags=re.DOTALL)
MANY = START + RECORDS * 150 + END
LARGE = {
    "plain": (MANY, True),
    "prefix": (prefixed(MANY), True),
    "envelope": (enveloped(MANY.partition(b"?>\n")[2]), True),
    "UTF-16": (encoded("utf-16", text=MANY), True),
    "closing tags in comments": (MANY.replace(b"<LnData>", b"<!-- </Rpt> </Rpt> --><LnData>"), False),
    "closing tags in foreign elements": (MANY.replace(b"</LvlTp>", b"</LvlTp>" + FOREIGN), False),
    "cut short": (MANY[:-2000], False),
    "broken in the middle": (START + RECORDS * 70 + b"<" + RECORDS * 70 + END, False),
}


@pytest.mark.parametrize("name", LARGE)
@pytest.mark.slow
def test_reading_in_pieces_gives_what_one_stream_gives(monkeypatch, name):
    data, can_be_cut = LARGE[name]
    monkeypatch.setattr(judging, "WORTH_CUTTING", len(data) + 1)
    in_one_stream = check(data)
    monkeypatch.setattr(judging.cores, "usable", lambda: 2)
    monkeypatch.setattr(pieces, "PIECE", 100_000)
    for threshold in ("WORTH_CUTTING", "LARGE_FILE"):  # in this process, and then on all cores
        monkeypatch.setattr(judging, threshold, 1)
        monkeypatch.setattr(judging, "judge_stream", judge_stream := Mock(wraps=batches.judge_stream))
        assert check(data) == in_one_stream
        assert judge_stream.called != can_be_cut


@pytest.mark.parametrize(("start", "end"), [(b"<!--", b"-->"), (b"<?note ", b"?>"), (b"<![CDATA[", b"]]>")])
def test_records_that_are_only_quoted_before_the_first_are_not_read(monkeypatch, start, end):
    live = re.search(rb"<Rpt>.*?</Rpt>", RECORDS, flags=re.DOTALL)[0]
    data = START + start + live * 3 + end + live + END
    in_one_stream = check(data)
    monkeypatch.setattr(judging, "WORTH_CUTTING", 1)
    assert check(data) == in_one_stream


@pytest.mark.slow
def test_the_processes_give_the_same_verdicts_however_they_are_started(monkeypatch, either_start):
    sheet = as_csv([ROW | {"id": f"r{number}", "2.1": f"UTI{number}"} for number in range(5)])
    files = [xml(repo(), loan("VALU"), repo().but({"1.9": None}), repo("COLU")), sheet]
    by_one_process = list(map(check, files))
    monkeypatch.setattr(judging, "LARGE_FILE", 1)
    monkeypatch.setattr(origins, "MANY_REPORTS", 1)
    monkeypatch.setattr(judging.cores, "usable", lambda: 2)
    assert list(map(check, files)) == by_one_process


VARIED = xml(both_sides(repo()), loan("CORR"), report("NEWT", "MGLD"), loan("VALU"), repo("POSC"), repo("COLU"))
NONSENSE = st.sampled_from(
    ["", " ", "x", "-", "0", '"\\', "&amp;", "9999-12-31", "0001-01-01T00:00:00Z", "1e9", "é" * 600]
)
CHANGE = st.sampled_from(["delete", "repeat", "empty", "text", "move", "Ccy"])


@pytest.mark.slow
@settings(max_examples=400)
@given(st.lists(st.tuples(CHANGE, st.integers(0, 999), NONSENSE)))
def test_a_mangled_record_gets_a_verdict_and_no_crash(changes):
    root = etree.fromstring(VARIED)
    for change, place, text in changes:
        inside = [element for record in root[0][0] for element in record.iterdescendants()]
        element = inside[place * 7 % len(inside)]
        if change == "delete" and len(inside) > 150:
            element.getparent().remove(element)
        elif change == "repeat":
            element.addnext(etree.fromstring(etree.tostring(element)))
        elif change == "empty" and len(inside) > 150:
            element.clear()
        elif change == "move":
            element.getparent().insert(0, element)
        elif change == "Ccy":
            element.set("Ccy", text)
        else:
            element.text = text
    with judging.judge_file(io.BytesIO(etree.tostring(root)), NOW, no_registers, regime="sftr") as judged:
        entries = [each for batch in judged.batches(10) for each in batch]
    assert len(entries) == 6
    for entry in entries:
        for side in entry.sides:
            content = json.loads(side.content)
            assert not entry.action or values_in(TRADES.plan(entry.action), content)


def no_registers(leis, mics):
    return Registers(leis=None, is_complete=False, venues={})
