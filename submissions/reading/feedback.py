"""Article 1(4): the results of verification, as an auth.084 status advice and as CSV."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from portal.files.tables import csv_lines
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.iso20022.writer import element, opening, organisation
from portal.standards.regimes import SFTR
from submissions.log.findings import Finding, Severity
from submissions.log.verdicts import Verdict

from .file_verdicts import FileView, Selection

REJECTED = Selection(status="rejected")
CSV_COLUMNS = (
    "position line id status category subject action uti portfolio counterparty other_counterparty"
    " severity rule field field_name value expected message"
).split()


class Totals(NamedTuple):
    files: int
    files_refused: int
    accepted: int
    rejected: int


def formats_of(view: FileView) -> tuple[str, ...]:
    """auth.084 is SFTR's own."""
    return ("xml", "csv") if view.submission.true_regime == SFTR else ("csv",)


def feedback_as(extension: str, view: FileView) -> Iterator[str]:
    return status_advice(view) if extension == "xml" else feedback_csv(view)


def status_advice(view: FileView) -> Iterator[str]:
    totals = Totals(1, len(view.refusals[:1]), view.counts["accepted"], view.counts["rejected"])
    return advice(totals, file_faults(view), view.verdicts(REJECTED))


def file_faults(view: FileView) -> Iterator[dict[str, Any]]:
    """Why a file was refused; and the records that are too broken to be named in the message's way."""
    name = view.name
    for finding in view.refusals:
        yield {"MsgRptId": name, "Sts": "RJCT", "DtldVldtnRule": _rule(finding, finding.category)}
    for verdict in view.verdicts(REJECTED):
        if not _is_identifiable(verdict):
            first = verdict.findings[0]
            said = first._replace(message=f"Record {verdict.position}: {first.message}")
            yield {"MsgRptId": name, "Sts": "PART", "DtldVldtnRule": _rule(said, verdict.category)}


def advice(totals: Totals, faults: Iterable[dict[str, Any]], rejected: Iterable[Verdict]) -> Iterator[str]:
    yield opening("auth.084.001.02", "SctiesFincgRptgTxStsAdvc") + "<TxRptStsAndRsn>\n"
    if totals.files:
        yield "<Rpt><RptSttstcs>" + _numbers("Rpts", totals.files - totals.files_refused, totals.files_refused)
        for fault in faults:
            yield element("NbOfRptsRjctdPerErr", {"DtldNb": "1", "RptSts": fault}) + "\n"
        yield "</RptSttstcs><TxSttstcs>"
        if totals.accepted or totals.rejected:
            yield "<DtldSttstcs>" + _numbers("Txs", totals.accepted, totals.rejected)
            for verdict in filter(_is_identifiable, rejected):
                yield element("TxsRjctnsRsn", _rejection(verdict)) + "\n"
            yield "</DtldSttstcs>"
        else:
            yield element("DataSetActn", "NOTX")
        yield "</TxSttstcs></Rpt>\n"
    else:
        yield element("DataSetActn", "NOTX")
    yield "</TxRptStsAndRsn></SctiesFincgRptgTxStsAdvc></Document>\n"


def _numbers(of: str, accepted: int, rejected: int) -> str:
    counts = {"": accepted + rejected, "Accptd": accepted, "Rjctd": rejected}
    return "".join(element(f"TtlNbOf{of}{which}", str(count)) for which, count in counts.items()) + "\n"


def _is_identifiable(verdict: Verdict) -> bool:
    return bool(verdict.counterparty and (verdict.other_counterparty or verdict.subject == "reuse"))


def _rejection(verdict: Verdict) -> dict[str, Any]:
    """A rejected record may break any limit of length, so each value is cut to what the message holds."""
    named = {
        "TechRcrdId": verdict.record_id and verdict.record_id[:140],
        "RptgCtrPty": organisation(verdict.counterparty),
    }
    if verdict.subject == "reuse":
        identity = {"CollReuse": named | {"RptSubmitgNtty": organisation(verdict.submitter)}}
    else:
        other = verdict.other_counterparty
        named["OthrCtrPty"] = (
            {"Lgl": {"LEI": other}} if LEI_SHAPE.fullmatch(other) else {"Ntrl": {"Id": {"Id": other[:72]}}}
        )
        kind, name = ("MrgnRptg", "CollPrtflId") if verdict.subject == "margin" else ("Tx", "UnqTradIdr")
        identity = {kind: named | {name: verdict.uti[:52] or None}}
    # Article 1(3) gives a report one category, so every rule carries the report's.
    rules = [_rule(each, verdict.category) for each in verdict.findings if each.severity == Severity.ERROR]
    return {"TxId": identity, "Sts": "RJCT", "DtldVldtnRule": rules}


def _rule(finding: Finding, category: str | None) -> dict[str, Any]:
    said = finding.message if len(finding.message) <= 350 else finding.message[:349] + "…"
    return {"Id": finding.rule, "Desc": said, "SchmeNm": {"Prtry": category}}


def finding_rows(refusals: Iterable[Finding], verdicts: Iterable[Verdict]) -> Iterator[dict[str, Any]]:
    """A row for each finding, and one for each record that has none."""
    for finding in refusals:
        yield finding.as_json() | {"status": "rejected"}
    for verdict in verdicts:
        record = verdict.as_json()
        for found in record["findings"] or [{}]:
            yield found | record


def feedback_csv(view: FileView) -> Iterator[str]:
    def rows() -> Iterator[Iterable[object]]:
        yield CSV_COLUMNS
        for row in finding_rows(view.refusals, view.verdicts()):
            yield map(row.get, CSV_COLUMNS)

    return csv_lines(rows())
