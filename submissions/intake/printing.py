"""Prints the verdicts on a file, for a person or as JSON."""

import shutil
import tempfile
from collections import Counter
from typing import IO, Any

import orjson

from submissions.log.findings import Finding
from submissions.log.verdicts import Result, Verdict, status_of


def print_result(result: Result, out: IO[str], *, as_json: bool, **more: Any) -> bool:
    """Gives whether all was accepted. The records wait on disk, because JSON has the totals first."""
    counts: Counter[bool] = Counter()
    warned = 0
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as records:
        separator = "\n"
        for verdict in result.verdicts:
            counts[verdict.category is None] += 1
            warned += bool(verdict.findings and not verdict.category)
            if as_json:
                records.write(separator + orjson.dumps(verdict.as_json()).decode())
                separator = ",\n"
            elif verdict.findings:
                records.write(_in_words(verdict))
        accepted, rejected = counts[True], counts[False]
        status = status_of(accepted, rejected, refused=bool(result.findings))
        if as_json:
            findings = [finding.as_json() for finding in result.findings]
            head = {"status": status, "accepted": accepted, "rejected": rejected, "findings": findings} | more
            out.write(orjson.dumps(head).decode()[:-1] + ',"records":[')
        records.seek(0)
        shutil.copyfileobj(records, out)
    if as_json:
        out.write("\n]}\n")
    elif result.findings:
        out.write("The file was refused whole.\n" + "".join(map(_line, result.findings)))
    else:
        with_warnings = f" ({warned:,} with a warning)" if warned else ""
        out.write(f"{accepted:,} accepted{with_warnings}, {rejected:,} rejected.\n")
    return status == "accepted"


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text)


def _line(finding: Finding) -> str:
    return f"  {finding.severity}: {_printable(finding.message)} [{finding.rule}]\n"


def _in_words(verdict: Verdict) -> str:
    about = [verdict.line and f"line {verdict.line}", verdict.record_id, verdict.action, verdict.uti]
    outcome = f"rejected, {verdict.category}" if verdict.category else "accepted"
    named = _printable(", ".join(str(each) for each in about if each))
    return f"Record {verdict.position} ({named}): {outcome}\n{''.join(map(_line, verdict.findings))}\n"
