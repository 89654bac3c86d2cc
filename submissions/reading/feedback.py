"""Article 1(4): the results of verification, as an auth.084 status advice and as CSV."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from portal.files.tables import csv_lines
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.iso20022.writer import element, opening, organisation
from portal.standards.regimes import SFTR
from portal.standards.sftr.codes import AGREEMENTS
from submissions.log.findings import Finding, errors_in
from submissions.log.verdicts import Verdict

from .file_verdicts import STATUSES, FileView

REJECTED = STATUSES["rejected"]
CSV_COLUMNS = [
    "position",
    "line",
    "id",
    "status",
    "category",
    "subject",
    "action",
    "uti",
    "portfolio",
    "counterparty",
    "other_counterparty",
    "severity",
    "rule",
    "field",
    "field_name",
    "value",
    "expected",
    "message",
]
_LONGEST_DESCRIPTION = 350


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
    totals = Totals(
        files=1,
        files_refused=1 if view.refusals else 0,
        accepted=view.counts["accepted"],
        rejected=view.counts["rejected"],
    )
    return advice(totals, file_faults(view), view.verdicts(REJECTED))


def file_faults(view: FileView) -> Iterator[dict[str, Any]]:
    """Why a file was refused; and the records that are too broken to be named in the message's way."""
    name = view.name
    for finding in view.refusals:
        yield {"MsgRptId": name, "Sts": "RJCT", "DtldVldtnRule": _rule(finding, finding.category)}
    for verdict in view.verdicts(REJECTED):
        if not _is_identifiable(verdict):
            first = verdict.findings[0]
            numbered = first._replace(message=f"Record {verdict.position}: {first.message}")
            yield {"MsgRptId": name, "Sts": "PART", "DtldVldtnRule": _rule(numbered, verdict.category)}


def advice(totals: Totals, faults: Iterable[dict[str, Any]], rejected: Iterable[Verdict]) -> Iterator[str]:
    yield opening("auth.084.001.02", "SctiesFincgRptgTxStsAdvc") + "<TxRptStsAndRsn>\n"
    if totals.files:
        yield "<Rpt><RptSttstcs>" + _numbers("Rpts", totals.files - totals.files_refused, totals.files_refused)
        for fault in faults:
            yield element("NbOfRptsRjctdPerErr", {"DtldNb": "1", "RptSts": fault}) + "\n"
        yield "</RptSttstcs><TxSttstcs>"
        yield from _on_the_records(totals, rejected)
        yield "</TxSttstcs></Rpt>\n"
    else:
        yield element("DataSetActn", "NOTX")
    yield "</TxRptStsAndRsn></SctiesFincgRptgTxStsAdvc></Document>\n"


def _on_the_records(totals: Totals, rejected: Iterable[Verdict]) -> Iterator[str]:
    if not totals.accepted and not totals.rejected:
        yield element("DataSetActn", "NOTX")
        return
    yield "<DtldSttstcs>" + _numbers("Txs", totals.accepted, totals.rejected)
    for verdict in filter(_is_identifiable, rejected):
        yield element("TxsRjctnsRsn", _rejection(verdict)) + "\n"
    yield "</DtldSttstcs>"


def _numbers(of: str, accepted: int, rejected: int) -> str:
    return (
        element(f"TtlNbOf{of}", str(accepted + rejected))
        + element(f"TtlNbOf{of}Accptd", str(accepted))
        + element(f"TtlNbOf{of}Rjctd", str(rejected))
        + "\n"
    )


def _is_identifiable(verdict: Verdict) -> bool:
    if verdict.subject == "reuse":
        return bool(verdict.counterparty)
    return bool(verdict.counterparty and verdict.other_counterparty)


def _rejection(verdict: Verdict) -> dict[str, Any]:
    # Article 1(3) gives a report one category, so every rule carries the report's.
    rules = [_rule(error, verdict.category) for error in errors_in(verdict.findings)]
    return {"TxId": _identity(verdict), "Sts": "RJCT", "DtldVldtnRule": rules}


def _identity(verdict: Verdict) -> dict[str, Any]:
    """A rejected record may break any limit of length, so each value is cut to what the message holds."""
    common = {
        "TechRcrdId": verdict.record_id[:140] if verdict.record_id is not None else None,
        "RptgCtrPty": organisation(verdict.counterparty),
    }
    if verdict.subject == "reuse":
        return {"CollReuse": common | {"RptSubmitgNtty": organisation(verdict.submitter)}}
    other = _party(verdict.other_counterparty)
    identifier = verdict.uti[:52] or None
    if verdict.subject == "margin":
        return {"MrgnRptg": common | {"OthrCtrPty": other, "CollPrtflId": identifier}}
    return {"Tx": common | {"OthrCtrPty": other, "UnqTradIdr": identifier, "MstrAgrmt": _agreement(verdict.agreement)}}


def _agreement(agreement_type: str) -> dict[str, Any] | None:
    """Guidelines, Table 113. An EROR, an ETRM, a VALU and a margin loan have none."""
    if not agreement_type:
        return None
    if agreement_type in AGREEMENTS:
        return {"Tp": {"Tp": agreement_type}}
    return {"Tp": {"Prtry": agreement_type[:50]}}


def _party(identifier: str) -> dict[str, Any]:
    if LEI_SHAPE.fullmatch(identifier):
        return {"Lgl": {"LEI": identifier}}
    return {"Ntrl": {"Id": {"Id": identifier[:72]}}}


def _rule(finding: Finding, category: str | None) -> dict[str, Any]:
    description = finding.message
    if len(description) > _LONGEST_DESCRIPTION:
        description = description[: _LONGEST_DESCRIPTION - 1] + "…"
    return {"Id": finding.rule, "Desc": description, "SchmeNm": {"Prtry": category}}


def finding_rows(refusals: Iterable[Finding], verdicts: Iterable[Verdict]) -> Iterator[dict[str, Any]]:
    """A row for each finding, and one for each record that has none."""
    for finding in refusals:
        yield finding.as_json() | {"status": "rejected"}
    for verdict in verdicts:
        record = verdict.as_json()
        if not record["findings"]:
            yield record
        for finding_as_json in record["findings"]:
            yield finding_as_json | record


def feedback_csv(view: FileView) -> Iterator[str]:
    def rows() -> Iterator[Iterable[object]]:
        yield CSV_COLUMNS
        for warning in view.warnings_on_a_sheet:
            yield map(warning.as_json().get, CSV_COLUMNS)
        for row in finding_rows(view.refusals, view.verdicts()):
            yield map(row.get, CSV_COLUMNS)

    return csv_lines(rows())
