"""The business application header follows its schema, or the file is refused with the element and the cause."""

import pytest

from portal.standards.iso20022 import header
from tests.reports import BANK, check, refusals_of, repo, xml

from .test_files import enveloped, prefixed

PLAIN = xml(repo())
FILE = enveloped(PLAIN.partition(b"?>\n")[2])
NAME = "<Fr><OrgId><Nm>Test</Nm>"
WITH_LEI = f"{NAME}<Id><OrgId><LEI>{BANK}</LEI></OrgId></Id>"
TIME = "2026-03-10T11:00:00Z</CreDt>"
SIGNATURE = '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><Any/></Signature>'


def changed(old, new, version=1):
    assert old.encode() in FILE
    return FILE.replace(old.encode(), new.encode()).replace(b"head.001.001.01", b"head.001.001.0%d" % version)


SOUND = {
    "space around the time": changed(TIME, "\n 2026-03-10T11:00:00Z </CreDt>"),
    "xsi:type": changed("<Fr>", '<Fr xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="Party9Choice">'),
    "signed": changed(TIME, f"{TIME}<Sgntr>{SIGNATURE}</Sgntr>"),
    "an LEI in version 2": changed(NAME, WITH_LEI, version=2),
    "an offset in version 2": changed(TIME, "2026-03-10T12:00:00+01:00</CreDt>", version=2),
    "an element of a later version": changed(TIME, f"{TIME}<Novel/>", version=4),
}
FAULTY = [
    (changed(TIME, "10/03/2026 09:00Z</CreDt>"), "AppHdr/CreDt is “10/03/2026 09:00Z”. Expected a real time in UTC"),
    (prefixed(changed(TIME, "2026-03-10T12:00:00+01:00</CreDt>")), "AppHdr/CreDt is “2026-03-10T12:00:00+01:00”"),
    (changed(TIME, "noon</CreDt>", version=3), "head.001.001.03. CreDt is “noon”. Expected a real time"),
    (changed("<BizMsgIdr>1", f"<BizMsgIdr>{'1' * 36}"), "Expected 1 to 35 characters"),
    (changed(NAME, WITH_LEI), "AppHdr/Fr/OrgId/Id/OrgId/LEI may not stand there. Expected <AnyBIC> or <Othr>."),
    (changed(NAME, f"{NAME}<Nm>Again</Nm>"), "AppHdr/Fr/OrgId/Nm is repeated or out of order"),
    (changed(NAME, f"{NAME}<Id/>"), "AppHdr/Fr/OrgId/Id is incomplete. Expected <OrgId> or <PrvtId>."),
    (changed(NAME, f"{NAME}<CtryOfRes/>"), "AppHdr/Fr/OrgId/CtryOfRes is empty. Expected a country code"),
    (changed(NAME, f'{NAME}<CtryOfRes xmlns="">DE</CtryOfRes>'), "CtryOfRes is not in the namespace"),
    (changed("<BizMsgIdr>", '<BizMsgIdr kind="x">'), "AppHdr/BizMsgIdr has the attribute kind, which it may"),
    (changed("<Fr>", "<Fr>Us"), "AppHdr/Fr has the text “Us”"),
    (changed(TIME, f"{TIME}<Sgntr><Mine/></Sgntr>"), "Expected one element, in the namespace http://www.w3.org/2000/09"),
    (changed(NAME, f"{NAME}<Id><OrgId>{'<Othr/>' * 50_000}</OrgId></Id>"), "Othr is incomplete. Expected <Id>."),
    (changed("Hdr><AppHdr", "Hdr/><Hdr><AppHdr"), "one AppHdr in Hdr"),
]  # fmt: skip


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_header_is_taken(name):
    assert refusals_of(SOUND[name]) == []


@pytest.mark.parametrize(("content", "said"), FAULTY, ids=[said for _, said in FAULTY])
def test_a_faulty_header_refuses_the_file(content, said):
    (refusal,), verdicts = check(content)
    assert (refusal.rule, verdicts) == ("file-envelope", [])
    assert said in refusal.message


def test_a_file_with_no_header_is_not_checked_for_one(monkeypatch):
    monkeypatch.delattr(header, "first_fault")
    assert refusals_of(PLAIN) == []
