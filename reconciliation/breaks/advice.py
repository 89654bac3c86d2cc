"""Article 2(4) and 3(e): the reconciliation status of a firm's SFTs, as auth.080, CSV and JSON."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial
from itertools import chain, starmap
from typing import IO, Any, NamedTuple
from uuid import UUID
from xml.sax.saxutils import quoteattr

from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.formats import shortest
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import element, opening
from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Detail, Difference
from reconciliation.matching.causes import cause_of, gap_of
from reconciliation.models import Outcome
from reconciliation.results import FLAG_COLUMNS, DifferenceReader, Flags, flags_of, unpacked, with_results
from reconciliation.runs.scope import tried_on
from submissions.log.subjects import Subject
from submissions.reading.contents import with_content_and_columns
from submissions.reading.days import may_have_any, selected
from submissions.state.merging import Outline

from .criteria import criteria_of

MESSAGE = "auth.080.001.02"
SUPPLEMENT = "urn:sftr-portal:reconciliation:1"
_BODY = "SctiesFincgRptgRcncltnStsAdvc"
_NAMING = {  # the keys that say which SFT or pool is meant, each with its column
    "key": "id",
    "subject": "subject",
    "uti": "uti",
    "sft_type": "sft_type",
    "counterparty": "counterparty",
    "other_counterparty": "other_counterparty",
    "amount": "amount",
    "currency": "currency",
}
COLUMNS = [*_NAMING, "outcome", *Flags._fields, "broken_since"]
DIFFERENCE_COLUMNS = [
    "field",
    "field_name",
    "section",
    "part",
    "ours",
    "ours_unit",
    "theirs",
    "theirs_unit",
    "difference",
    "tolerance",
    "cause",
]
_IN_THE_SUPPLEMENT = ("field", "part", "ours", "ours_unit", "theirs", "theirs_unit")
_COUNTED = [outcome for outcome in Outcome.values if outcome != Outcome.NOT_REQUIRED]
_SUBJECTS = (Subject.SFT, Subject.POOL)  # in the order of the report
_BLOCK = 65536
_NO_VALUE = Detail("")


class ResultColumns(NamedTuple):
    outcome: str
    is_modified: bool
    result__differences: str | None
    result__peer: int | None
    result__pool: UUID | None
    result__other_pool: UUID | None


class _Unwritten(NamedTuple):
    is_sft: bool
    record_id: str | None
    named: Content
    result: ResultColumns


class _Written(NamedTuple):
    counted_as: str | None  # an SFT's outcome
    report: str
    supplement: str


Status = _Written | _Unwritten


def _listed(viewer: Viewer, subject: Subject, day: date) -> QuerySet[Any]:
    return with_results(selected(viewer, subject, day, tried_on(day)), day).order_by("counterparty", "uti", "id")


def identification(content: Content, uti: str) -> Content:
    """How auth.078 and auth.080 name an SFT or a pool."""
    (side,) = content["CtrPtySpcfcData"]["CtrPty"]
    (loan,) = content["LnData"].values()
    agents = side.get("OthrPtyData", {})
    return {
        "RptgCtrPty": side["RptgCtrPty"]["Id"],
        "OthrCtrPty": side["OthrCtrPty"]["Id"],
        "NttyRspnsblForRpt": side.get("NttyRspnsblForRpt"),
        "UnqTradIdr": uti or None,
        "MstrAgrmt": loan.get("MstrAgrmt"),
        "AgtLndr": agents.get("AgtLndr"),
        "TrptyAgt": agents.get("TrptyAgt"),
    }


def status_xml(viewer: Viewer, day: date) -> Iterator[str]:
    return status_report(chain.from_iterable(statuses_of_subject(viewer, subject, day) for subject in _SUBJECTS), day)


def statuses_of_subject(viewer: Viewer, subject: Subject, day: date) -> Iterator[Status]:
    if not may_have_any(viewer, subject):
        return iter(())
    return starmap(status_of, with_content_and_columns(_listed(viewer, subject, day), ResultColumns))


def status_of(state: Outline, content: Content, result: ResultColumns) -> Status:
    """The same for every reader. One that depends on what else the reader sees is left for its report to write."""
    named = identification(content, state.uti)
    status = _Unwritten(state.subject == Subject.SFT, content.get("TechRcrdId"), named, result)
    lacks_a_pool = result.result__other_pool and not result.result__pool  # see `DifferenceReader`
    return status if lacks_a_pool else _written(status, unpacked(result.result__differences))


def _written(status: _Unwritten, differences: list[Difference]) -> _Written:
    named = status.named
    result = status.result
    criteria, left_out = criteria_of(differences) if differences else ({}, [])
    report = {
        "TechRcrdId": status.record_id,
        "TxId": named,
        "Modfd": "true" if result.is_modified else "false",
        "RcncltnSts": _status(result.outcome, named, criteria),
    }
    return _Written(
        result.outcome if status.is_sft else None,
        element("RcncltnRpt", report) + "\n",
        "".join([_in_supplement(named, difference) for difference in left_out]),
    )


def _differences(result: ResultColumns, reader: DifferenceReader) -> list[Difference]:
    return reader.of(
        result.result__differences,
        peer=result.result__peer,
        pool=result.result__pool,
        other_pool=result.result__other_pool,
    )


def status_report(statuses: Iterable[Status], day: date) -> Iterator[str]:
    sfts_by_outcome: Counter[str | None] = Counter()
    reader = DifferenceReader(day)
    # The counts come first but must be those of the very rows that follow, whatever a run does meanwhile.
    with _spool() as reports, _spool() as supplement:
        for status in statuses:
            if isinstance(status, _Unwritten):
                status = _written(status, _differences(status.result, reader))
            sfts_by_outcome[status.counted_as] += 1
            reports.write(status.report)
            if status.supplement:
                supplement.write(status.supplement)

        yield f"{opening(MESSAGE, _BODY)}<RcncltnData>\n"
        if reports.tell():
            yield from _put_together(sfts_by_outcome, reports=reports, supplement=supplement)
        else:
            yield element("DataSetActn", "NOTX")
        yield f"</RcncltnData></{_BODY}></Document>\n"


def _put_together(sfts_by_outcome: Counter[str | None], *, reports: IO[str], supplement: IO[str]) -> Iterator[str]:
    yield "<Rpt>\n"
    for outcome in _COUNTED:
        yield element("PairgRcncltnSts", {"DtldNbOfRpts": str(sfts_by_outcome[outcome]), "DtldSts": outcome}) + "\n"
    reports.seek(0)
    yield from iter(partial(reports.read, _BLOCK), "")
    if supplement.tell():
        supplement.seek(0)
        yield f'<SplmtryData><Envlp><Breaks xmlns="{SUPPLEMENT}">\n'
        yield from supplement
        yield "</Breaks></Envlp></SplmtryData>\n"
    yield "</Rpt>"


def _spool() -> IO[str]:
    return tempfile.TemporaryFile("w+", encoding="utf-8", newline="")


def _status(outcome: str, named: Content, criteria: Content) -> Content:
    if outcome == Outcome.NOT_REQUIRED:
        return {"NoRcncltnReqrd": "NORE"}
    if outcome == Outcome.RECONCILED:
        return {"RptgData": {"Mtchd": "NORE"}}
    other = named["OthrCtrPty"]
    parties = {"CtrPty1": named["RptgCtrPty"], "CtrPty2": other.get("Lgl") or {"Othr": other["Ntrl"]}}
    return {"RptgData": {"NotMtchd": parties | {"MtchgCrit": criteria}}}


def _in_supplement(named: Content, difference: Difference) -> str:
    said = as_object(difference)
    attributes = {
        "counterparty": named["RptgCtrPty"].get("LEI"),
        "other_counterparty": named["OthrCtrPty"].get("Lgl", {}).get("LEI"),
        "uti": named["UnqTradIdr"],
    }
    attributes |= {name: said[name] for name in _IN_THE_SUPPLEMENT}
    written = " ".join(f"{name}={quoteattr(text)}" for name, text in attributes.items() if text)
    return f"<Break {written}/>\n"


def as_object(difference: Difference) -> dict[str, str | None]:
    """Its keys are `DIFFERENCE_COLUMNS`."""
    reconciled = RECONCILED[difference.field]
    ours = difference.ours or _NO_VALUE
    theirs = difference.theirs or _NO_VALUE
    return {
        "field": difference.field,
        "field_name": FIELDS[difference.field].name,
        "section": "collateral" if reconciled.is_collateral else "loan",
        "part": f"{difference.group} {difference.name}".strip() or None,
        "ours": ours.text or None,
        "ours_unit": ours.unit or None,
        "theirs": theirs.text or None,
        "theirs_unit": theirs.unit or None,
        "difference": gap_of(difference) or None,
        "tolerance": reconciled.tolerance.name,
        "cause": cause_of(difference),
    }


def objects_of(states: QuerySet[Any], day: date, **more: str) -> Iterator[dict[str, Any]]:
    """`states` has been joined to its results of that day. `more` names further columns."""
    columns = _NAMING | more
    of_the_result = ("result__broken_since", "result__differences", "result__pool", "result__other_pool")
    rows = states.values(*FLAG_COLUMNS, *of_the_result, *columns.values())
    reader = DifferenceReader(day)
    for row in rows.iterator(2000):
        status = {name: row[column] for name, column in columns.items()}
        status["uti"] = row["uti"] or None
        if row["amount"] is not None:
            status["amount"] = shortest(f"{row['amount']:f}")
        status["outcome"] = row["outcome"]
        status |= flags_of(row["outcome"], row["result__peer"], row["is_modified"])._asdict()
        status["broken_since"] = row["result__broken_since"]
        differences = reader.of(
            row["result__differences"],
            peer=row["result__peer"],
            pool=row["result__pool"],
            other_pool=row["result__other_pool"],
        )
        status["differences"] = [as_object(difference) for difference in differences]
        yield status


def statuses(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    return chain.from_iterable(objects_of(_listed(viewer, subject, day), day) for subject in _SUBJECTS)


def as_csv(objects: Iterator[dict[str, Any]], columns: list[str]) -> Iterator[str]:
    """A row for each field that breaks, and one for an SFT with none."""

    def rows() -> Iterator[list[Any]]:
        yield columns + DIFFERENCE_COLUMNS
        for status in objects:
            about_the_sft = [status.get(name) for name in columns]
            for difference in status["differences"] or [{}]:
                yield [*about_the_sft, *map(difference.get, DIFFERENCE_COLUMNS)]

    return csv_lines(rows())


def status_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return as_csv(statuses(viewer, day), COLUMNS)
