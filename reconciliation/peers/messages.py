"""Writes and reads the three messages. Nothing that a peer sends is believed until it has been read here, whole."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import NamedTuple

import orjson
from lxml import etree

from portal.files.archives import BLOCK
from portal.standards.iso20022 import stream
from portal.standards.iso20022.reader import Content, read_record
from portal.standards.iso20022.whole import Invalid, read_whole
from portal.standards.iso20022.writer import document, element, opening
from portal.standards.refusal import MB, Refused
from portal.standards.sftr import TRADES, auth078
from reconciliation.runs.cover import crossed_terms
from reconciliation.runs.pairing import crossed_key
from submissions.log.subjects import Key, Subject, pool_key
from submissions.rules.schema import schema_findings
from submissions.state.merging import Outline
from submissions.state.values import GONE

LARGEST_MESSAGE = 32 * MB
MOST_IN_A_MESSAGE = 1000
_MOST_VERSION_DIGITS = 18


class Nonsense(Exception):
    """What a peer sent cannot be used."""


class Named(NamedTuple):
    """An SFT in a pairing request: the four fields of Article 2(2)(b)."""

    counterparty: str
    other_counterparty: str
    uti: str
    agreement: str = ""


def pairing_request(sfts: Iterable[Named]) -> bytes:
    def identification(sft: Named) -> Content:
        return {
            "RptgCtrPty": {"LEI": sft.counterparty},
            "OthrCtrPty": {"Lgl": {"LEI": sft.other_counterparty}},
            "UnqTradIdr": sft.uti,
            "MstrAgrmt": {"Tp": {"Tp": sft.agreement}} if sft.agreement else None,
        }

    named = element("TxId", [identification(sft) for sft in sfts])
    if not named:
        return b""
    return f"{opening(auth078.NAME, auth078.BODY)}{named}</{auth078.BODY}></Document>\n".encode()


def read_pairing_request(body: bytes) -> list[Named]:
    """Leaves out what cannot be the other side of an SFT here: one with no UTI, or a party with no LEI."""
    if not body:
        return []
    try:
        root = read_whole(body, auth078.NAME, auth078.DOCUMENT)
    except Invalid as error:
        raise Nonsense(str(error)) from None
    sfts = [
        Named(
            counterparty=named.findtext("RptgCtrPty/LEI", ""),
            other_counterparty=named.findtext("OthrCtrPty/Lgl/LEI", ""),
            uti=named.findtext("UnqTradIdr", ""),
        )
        for named in root.iterfind("*/TxId")
    ]
    _expect_few(len(sfts))
    return [sft for sft in sfts if sft.counterparty and sft.other_counterparty and sft.uti]


def _expect_few(count: int, most: int = MOST_IN_A_MESSAGE) -> None:
    if count > most:
        raise Nonsense(f"It has more than {most:,} records.")


def details_record(state: Outline, content: Content, *, version: int, tri_party_agent: str, agent_lender: str) -> str:
    """No more than the other repository needs: of Table 1, only the parties, the side and a pool's agents."""
    heading = content["CtrPtySpcfcData"]
    (side,) = heading["CtrPty"]
    reporting = side["RptgCtrPty"]
    agents = {role: {"LEI": lei} for role, lei in (("TrptyAgt", tri_party_agent), ("AgtLndr", agent_lender)) if lei}
    parties = {
        "RptgCtrPty": {"Id": reporting["Id"], "Sd": reporting.get("Sd")},
        "OthrCtrPty": {"Id": side["OthrCtrPty"]["Id"]},
        "OthrPtyData": agents if agents and state.net_exposure else None,
    }
    start = {
        "TechRcrdId": str(version),
        "CtrPtySpcfcData": heading | {"RptSubmitgNtty": reporting["Id"], "CtrPty": parties},
    }
    if state.subject == Subject.SFT and state.status in GONE:  # the peer then looks for the other side anew
        return element("Err", start | {"LnData": {"UnqTradIdr": state.uti}})

    ((type_element, loan),) = content["LnData"].items()
    if cleared := loan.get("ClrSts", {}).get("Clrd"):
        loan = loan | {"ClrSts": {"Clrd": {"CCP": cleared.get("CCP"), "ClrDtTm": cleared.get("ClrDtTm")}}}
    body = start | {"LnData": {type_element: loan}, "CollData": content.get("CollData")}
    if state.subject == Subject.POOL:
        return element("CollUpd", body)
    return element("Crrctn", body | {"LvlTp": state.level})


def details_message(written_records: Iterable[str]) -> bytes:
    return "".join(document(TRADES, ({"xml": written} for written in written_records))).encode()


class Given(NamedTuple):
    """A peer's side of an SFT or a pool, under our keys."""

    key: Key
    is_pool: bool
    counterparty: str  # ours
    other_counterparty: str
    version: int
    content: str  # empty if it has been cancelled
    pool: Key | None = None  # of a pool with this SFT's terms, if 2.73 is true


def read_details(body: bytes) -> list[Given]:
    if not body:
        return []
    given: list[Given] = []
    try:
        _, blocks = stream.recognise((body[start : start + BLOCK] for start in range(0, len(body), BLOCK)), [TRADES])
        for records in stream.records(blocks, TRADES):
            for record in records:
                given.append(_given(record, len(given) + 1))
            _expect_few(len(given), 2 * MOST_IN_A_MESSAGE)  # an answer adds each SFT's pool
    except Refused as refused:
        raise Nonsense(refused.message) from None
    return given


def _given(written: etree._Element, position: int) -> Given:
    for finding in schema_findings(TRADES, written, None):
        raise Nonsense(f"Record {position}: {finding.message}")
    record = read_record(TRADES, written)
    assert record
    sides = record.groups["side"]
    version = record.record_id or ""
    is_a_version = version.isascii() and version.isdecimal() and len(version) <= _MOST_VERSION_DIGITS
    if len(sides) > 1 or not is_a_version:
        raise Nonsense(f"Record {position} must have one CtrPty, and a version number as its TechRcrdId.")

    (side,) = sides
    theirs = side.get("1.3", "")
    ours = side.get("1.11", "")
    uti = record.fields.get("2.1")
    sft_type = record.fields.get("2.4")
    agreement = record.fields.get("2.9")
    is_for_a_net_exposure = record.fields.get("2.73")
    text = record.as_json().as_sent.decode()
    pool = None
    if sft_type and agreement and is_for_a_net_exposure:
        pool = pool_key(*crossed_terms(orjson.loads(text)))

    given = partial(Given, counterparty=ours, other_counterparty=theirs, version=int(version))
    if record.action == "COLU" and pool and not uti:
        return given(key=pool, is_pool=True, content=text)
    if record.action == "CORR" and uti and sft_type:
        return given(key=crossed_key(theirs, ours, uti), is_pool=False, content=text, pool=pool)
    if record.action == "EROR" and uti:
        return given(key=crossed_key(theirs, ours, uti), is_pool=False, content="", pool=pool)
    raise Nonsense(f"Record {position} must be a Crrctn or Err with a UTI, or a CollUpd for a net exposure.")


def totals_message(day: date, reconciled: int) -> bytes:
    return orjson.dumps({"date": day, "reconciled": reconciled})


def read_totals(body: bytes) -> tuple[date, int]:
    expected = 'Expected JSON such as {"date": "2026-03-10", "reconciled": 12}.'
    try:
        said = orjson.loads(body)
        day = date.fromisoformat(said["date"])
        count = said["reconciled"]
    except (ValueError, TypeError, KeyError):
        raise Nonsense(expected) from None
    if type(count) is not int or not 0 <= count < 2**62 or not 2000 <= day.year < 9999:
        raise Nonsense(expected)
    return day, count
