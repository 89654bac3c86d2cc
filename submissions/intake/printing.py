"""Prints the verdicts on a file, for a person or as JSON."""

import codecs
import shutil
import tempfile
from collections import Counter
from dataclasses import dataclass
from typing import IO, Any

import orjson

from submissions.log.findings import Finding
from submissions.log.verdicts import Result, Verdict, status_of
from submissions.rules.files import warnings_on_a_file

_MOST_ALIKE = 5  # reports of a sheet that are printed for one rule and field


@dataclass
class _Totals:
    accepted: int = 0
    warned: int = 0  # of those accepted
    back_dated: int = 0  # of those warned
    rejected: int = 0
    invalid: int = 0  # of those rejected, the ones whose XML breaks the schema

    def count(self, verdict: Verdict) -> None:
        if verdict.category:
            self.rejected += 1
            if verdict.was_sent_as_invalid_xml:
                self.invalid += 1
            return
        self.accepted += 1
        if verdict.findings:
            self.warned += 1
        if verdict.findings and verdict.is_back_dated:
            self.back_dated += 1


class _Repeats:
    """A fault of a sheet's column is in every row, and a person need see only the first few."""

    def __init__(self) -> None:
        self._seen: Counter[tuple[str, str | None]] = Counter()
        self._untold: Counter[tuple[str, str | None]] = Counter()

    def is_one(self, verdict: Verdict) -> bool:
        if verdict.findings[0].row is None:
            return False
        kinds = list(dict.fromkeys((finding.rule, finding.field) for finding in verdict.findings))
        self._seen.update(kinds)
        if any(self._seen[kind] <= _MOST_ALIKE for kind in kinds):
            return False
        self._untold.update(kinds)
        return True

    def in_words(self) -> str:
        lines = []
        for (rule, field), count in self._untold.most_common():
            about = f" on {field}" if field else ""
            lines.append(f"Not shown: {count:,} more with [{rule}]{about}. `--json` lists them.\n")
        return "".join(lines)


def print_result(result: Result, out: IO[str], *, as_json: bool, **more: Any) -> bool:
    """Gives whether all was accepted. The records wait on disk, because JSON has the totals first."""
    totals = _Totals()
    repeats = _Repeats()
    with tempfile.TemporaryFile() as records:  # as bytes, since a text file that is also read is slow to write
        separator = b"\n"
        for verdict in result.verdicts:
            totals.count(verdict)
            if as_json:
                records.write(separator + orjson.dumps(verdict.as_json()))
                separator = b",\n"
            elif verdict.findings and not repeats.is_one(verdict):
                records.write(_in_words(verdict).encode())
        status = status_of(totals.accepted, totals.rejected, refused=bool(result.findings))
        if as_json:
            head = {
                "status": status,
                "accepted": totals.accepted,
                "rejected": totals.rejected,
                "findings": [finding.as_json() for finding in result.findings],
                "warnings": [warning.as_json() for warning in _warnings(result, totals)],
            }
            out.write(orjson.dumps(head | more).decode().removesuffix("}") + ',"records":[')
        records.seek(0)
        shutil.copyfileobj(codecs.getreader("utf-8")(records), out)
    out.write("\n]}\n" if as_json else repeats.in_words() + _last_words(result, totals))
    return status == "accepted"


def _warnings(result: Result, totals: _Totals) -> list[Finding]:
    return [*result.warnings, *warnings_on_a_file(totals.invalid)]


def _last_words(result: Result, totals: _Totals) -> str:
    if result.findings:
        return "The file was refused whole.\n" + _lines(result.findings)
    with_warnings = f" ({totals.warned:,} with a warning)" if totals.warned else ""
    words = f"{totals.accepted:,} accepted{with_warnings}, {totals.rejected:,} rejected.\n"
    if totals.back_dated:
        words += f"Back-dated, and so changing no state: {totals.back_dated:,}. Each warning says what to send next.\n"
    for warning in _warnings(result, totals):
        words += f"{_printable(warning.message)} [{warning.rule}]\n"
    return words


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _lines(findings: list[Finding]) -> str:
    return "".join(f"  {finding.severity}: {_printable(finding.message)} [{finding.rule}]\n" for finding in findings)


def _in_words(verdict: Verdict) -> str:
    line = f"line {verdict.line}" if verdict.line else None
    about = ", ".join(filter(None, (line, verdict.record_id, verdict.action, verdict.uti)))
    if verdict.category:
        outcome = f"rejected, {verdict.category}"
    else:
        outcome = "accepted, but not applied" if verdict.is_back_dated else "accepted"
    return f"Record {verdict.position} ({_printable(about)}): {outcome}\n{_lines(verdict.findings)}\n"
