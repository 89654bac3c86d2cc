"""What is wrong with XML is said in our own words, with the place and the cure."""

import re

import pytest
from lxml import etree

from portal.standards.iso20022.whole import Invalid, read_whole
from portal.standards.iso20022.xsd import schema_document
from portal.standards.sftr import TRADES, auth078
from tests.reports import check, repo, xml

ONE = xml(repo()).decode()
THREE = xml(repo(), repo(), repo()).decode()
NIL = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil'
WORDS_OF_LIBXML2 = re.compile(r"Element '|Expected is|facet|xmlParse|PCDATA|StartTag|AttValue|mismatch|not defined")


def said_of(text):
    refusals, verdicts = check(text.encode())
    (finding,) = [*refusals, *(finding for verdict in verdicts for finding in verdict.findings)]
    assert not WORDS_OF_LIBXML2.search(finding.message)
    return finding.message


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("<ValDt>", f'<ValDt {NIL}="false">', "2.13 Value date: New/LnData/RpTrad/ValDt has the attribute xsi:nil"),
        ("<ValDt>2026-03-10</ValDt>", f'<ValDt {NIL}="true"/>', "ValDt has the attribute xsi:nil"),
        ("<ClrSts>", f'<ClrSts {NIL}="false">', "ClrSts has the attribute xsi:nil"),
        ("<TradData>", f'<TradData {NIL}="false">', "TradData has the attribute xsi:nil"),
        ("<ValDt>", '<ValDt by="me">', "ValDt has the attribute by, which it may not have"),
        ("<ValDtAmt ", '<ValDtAmt by="me" ', "ValDtAmt has the attribute by"),
        ("</ValDt>", "</ValDt>stray", "RpTrad has the text “stray”"),
        ("<GnlColl>", '<GnlColl xmlns="urn:mine">', "but in urn:mine"),
        ("<Rpt>", '<Rpt xmlns="">', f"Rpt is not in the namespace {TRADES.namespace}, but in none"),
        ("<TradData>", '<TradData xmlns="">', "<TradData> is not in the namespace"),
        ("<SctiesFincgRptgTxRpt>", '<SctiesFincgRptgTxRpt xmlns="">', "<SctiesFincgRptgTxRpt> is not in the namespace"),
        ("</TradData>", "</TradData><Total/>", "SctiesFincgRptgTxRpt/Total may not stand there"),
        ("</ValDt>", "</Val>", "</Val> stands where <ValDt> of line"),
        ("<ValDt>", "<ValDt>1 < 2", "a < must be written &lt;"),
        ("<ValDt>", "<ValDt>\x0b", "a control character"),
        ("<ValDt>", "<ValDt>&euro;", "XML has no &euro;"),
        ("<ValDt>", "<ValDt by=me>", 'must be written name="value"'),
        ("<ValDt>", "<ValDt><!-- -- -->", "a comment may not have --"),
        ("</Document>", "</Document><Document></Document>", "A file holds one document"),
    ],
)
def test_a_fault_is_one_finding_that_names_its_cause(old, new, said):
    assert old in ONE
    assert said in said_of(ONE.replace(old, new, 1))


@pytest.mark.parametrize("position", [1, 2, 3])
def test_a_record_in_no_namespace_is_named_by_its_position(position):
    parts = THREE.split("<Rpt>")
    text = "<Rpt>".join(parts[:position]) + '<Rpt xmlns="">' + "<Rpt>".join(parts[position:])
    assert f"Record {position} is not in the namespace" in said_of(text)


def test_a_small_message_is_explained_in_the_same_way():
    body = f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{auth078.NAME}"><{auth078.BODY}/></Document>'
    with pytest.raises(Invalid, match=f"Document/{auth078.BODY} is incomplete. Expected <TxId>"):
        read_whole(body.encode(), auth078.NAME, auth078.DOCUMENT)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('<xs:enumeration value="TTCA"/>', "", "It is “TTCA”. Expected one of SICA, SIUR."),
        ('<xs:maxLength value="52"/>', '<xs:maxLength value="2"/>', "Expected at most 2 characters."),
        ('name="GnlColl"', 'name="Other"', "It may not stand there. Expected <MinNtcePrd> or"),
    ],
)
def test_what_an_operators_schema_wants_is_said(tmp_path, monkeypatch, old, new, said):
    usual = etree.tostring(schema_document(TRADES.namespace, {"Document": TRADES.document()}), encoding="unicode")
    (tmp_path / "stricter.xsd").write_text(usual.replace(old, new))
    monkeypatch.setenv("PORTAL_SCHEMAS", str(tmp_path))
    assert said in said_of(ONE)
