"""Article 2(4) and 3(e): the reconciliation status of a firm's SFTs, as auth.080, CSV and JSON."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import IO, Any
from xml.sax.saxutils import quoteattr

from django.db.models import QuerySet

from portal.entities.gate import Viewer
from portal.files.tables import csv_lines
from portal.standards.formats import shortest
from portal.standards.iso20022.reader import Content
from portal.standards.iso20022.writer import element, opening
from portal.standards.sftr import FIELDS
from portal.standards.sftr.tolerances import RECONCILED
from reconciliation.matching import Difference
from reconciliation.matching.causes import cause_of, gap_of
from reconciliation.models import Outcome
from reconciliation.results import FLAG_COLUMNS, Flags, flags_of, unpacked, with_results
from reconciliation.runs.scope import tried_on
from submissions.log.subjects import Subject
from submissions.reading.contents import with_content
from submissions.reading.days import selected

from .criteria import criteria_of

MESSAGE = "auth.080.001.02"
SUPPLEMENT = "urn:sftr-portal:reconciliation:1"
_BODY = "SctiesFincgRptgRcncltnStsAdvc"
_NAMING = {"key": "id"} | {
    name: name for name in ("subject", "uti", "sft_type", "counterparty", "other_counterparty", "amount", "currency")
}
DIFFERENCE_COLUMNS = (
    "field field_name section part ours ours_unit theirs theirs_unit difference tolerance cause".split()
)
COLUMNS = [*_NAMING, "outcome", *Flags._fields, "broken_since"]


def _listed(viewer: Viewer, day: date) -> list[QuerySet[Any]]:
    listed = (selected(viewer, subject, day, tried_on(day)) for subject in (Subject.SFT, Subject.POOL))
    return [with_results(states, day).order_by("counterparty", "uti", "id") for states in listed]


def identification(content: Content, uti: str) -> Content:
    """How auth.078 and auth.080 name an SFT or a pool."""
    (side,), (loan,) = content["CtrPtySpcfcData"]["CtrPty"], content["LnData"].values()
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
    sfts, pools = _listed(viewer, day)
    rows = chain.from_iterable(with_content(each, *FLAG_COLUMNS, "result__differences") for each in (sfts, pools))
    counts: Counter[str] = Counter()
    # The counts come first but must be those of the very rows that follow, whatever a run does meanwhile.
    with _spool() as reports, _spool() as supplement:
        for state, content, (outcome, _, is_modified, found) in rows:
            counts[outcome] += state.subject == Subject.SFT
            named = identification(content, state.uti)
            criteria, left_out = criteria_of(unpacked(found))
            supplement.writelines(_in_supplement(named, each) for each in left_out)
            report = {"TechRcrdId": content.get("TechRcrdId"), "TxId": named, "Modfd": str(is_modified).lower()}
            reports.write(element("RcncltnRpt", report | {"RcncltnSts": _status(outcome, named, criteria)}) + "\n")
        yield f"{opening(MESSAGE, _BODY)}<RcncltnData>\n"
        if counts:
            yield "<Rpt>\n"
            for code in Outcome.values[1:]:
                yield element("PairgRcncltnSts", {"DtldNbOfRpts": str(counts[code]), "DtldSts": code}) + "\n"
            reports.seek(0)
            yield from reports
            if supplement.tell():
                supplement.seek(0)
                yield f'<SplmtryData><Envlp><Breaks xmlns="{SUPPLEMENT}">\n'
                yield from supplement
                yield "</Breaks></Envlp></SplmtryData>\n"
            yield "</Rpt>"
        else:
            yield element("DataSetActn", "NOTX")
        yield f"</RcncltnData></{_BODY}></Document>\n"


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
    } | {name: said[name] for name in ("field", "part", "ours", "ours_unit", "theirs", "theirs_unit")}
    return f"<Break {' '.join(f'{name}={quoteattr(text)}' for name, text in attributes.items() if text)}/>\n"


def as_object(difference: Difference) -> dict[str, str | None]:
    reconciled = RECONCILED[difference.field]
    values = (part or None for side in (difference.ours, difference.theirs) for part in (side or ("", ""))[:2])
    said = (
        difference.field, FIELDS[difference.field].name, "collateral" if reconciled.is_collateral else "loan",
        f"{difference.group} {difference.name}".strip() or None, *values, gap_of(difference) or None,
        reconciled.tolerance.name, cause_of(difference),
    )  # fmt: skip
    return dict(zip(DIFFERENCE_COLUMNS, said, strict=True))


def objects_of(states: QuerySet[Any], **more: str) -> Iterator[dict[str, Any]]:
    """`states` has been joined to its results. `more` names further columns."""
    columns = _NAMING | more
    wanted = (*FLAG_COLUMNS, "result__broken_since", "result__differences", *columns.values())
    for outcome, peer, is_modified, since, found, *rest in states.values_list(*wanted).iterator(2000):
        said = dict(zip(columns, rest, strict=True))
        yield said | {
            "uti": said["uti"] or None,
            "amount": None if said["amount"] is None else shortest(f"{said['amount']:f}"),
            "outcome": outcome,
            **flags_of(outcome, peer, is_modified)._asdict(),
            "broken_since": since,
            "differences": [as_object(each) for each in unpacked(found)],
        }


def statuses(viewer: Viewer, day: date) -> Iterator[dict[str, Any]]:
    return chain.from_iterable(map(objects_of, _listed(viewer, day)))


def as_csv(objects: Iterator[dict[str, Any]], columns: list[str]) -> Iterator[str]:
    """A row for each field that breaks, and one for an SFT with none."""
    rows = (
        [*map(each.get, columns), *map(difference.get, DIFFERENCE_COLUMNS)]
        for each in objects
        for difference in each["differences"] or [{}]
    )
    return csv_lines(chain([columns + DIFFERENCE_COLUMNS], rows))


def status_csv(viewer: Viewer, day: date) -> Iterator[str]:
    return as_csv(statuses(viewer, day), COLUMNS)
