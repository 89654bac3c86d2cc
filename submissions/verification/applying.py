"""Phase two: judges permission and sequence, and applies what is accepted. It runs in one transaction."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import orjson

from portal.reference.bulk import copy_rows
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.registry import Authority

from .. import ledger
from ..book import Book, family_of
from ..entries import Entry, Side, Subject
from ..models import Share, Submission
from ..rules.catalogue import Finding, category_of, in_order
from ..rules.parties import findings_of_side
from ..rules.permission import permission_findings, responsible_for
from ..rules.sequence import sequence_findings
from ..state import State, apply, as_row
from .content import Judged

BATCH = 5000
REPORT_COLUMNS = (
    "id position line received_at record_id subject action sft_type uti event_date key digest category findings content"
    " counterparty other_counterparty submitter responsible"
).split()
Row = tuple[Any, ...]


class Application:
    def __init__(self, submission: Submission, authority: Authority) -> None:
        self.submission = submission
        self.authority = authority
        self.accepted = self.rejected = 0
        self._shares: Counter[tuple[str, str, str, bool]] = Counter()

    def run(self, judged: Judged) -> Iterator[list[Row]]:
        """Changes the state, and gives the log's rows a batch at a time."""
        authority = self.authority
        ledger.lock_counterparties(
            {
                counterparty
                for counterparty, other, responsible in judged.parties
                if authority.covers(counterparty, other, responsible or authority.principal_for(counterparty, other))
            }
        )
        for entries in judged.batches(BATCH):
            yield self._apply(entries)

    def _apply(self, entries: list[Entry]) -> list[Row]:
        submission, sender = self.submission, self.authority.lei
        received, today = submission.received_at, submission.received_at.date()
        permitted = [self._permit(entry) for entry in entries]
        book = self._book(permitted)
        stored = set(book.states)
        changed: dict[str, State] = {}
        versions, rows = [], []
        for entry, sides, is_permitted in permitted:
            position = self.accepted + self.rejected + 1
            findings = entry.findings
            for count, side in enumerate(sides if is_permitted else (), 1):  # a stranger learns nothing of the state
                for finding in sequence_findings(entry, side, book, sender, today) if side.key else ():
                    findings.append(_of_side(finding, count) if len(sides) > 1 else finding)
            category = None
            if findings:
                findings = in_order(findings)
                category = category_of(findings)
            if category:
                self.rejected += 1
            else:
                self.accepted += 1
            for count, side in enumerate(sides, 1):
                report_id = submission.report_id(position, count)
                if not category:
                    assert side.key
                    state = changed[side.key] = apply(book.states.get(side.key), entry, side, report_id, received)
                    book.keep(state)
                    book.accepted.add((side.key, side.digest))
                    versions.append(as_row(state))
                own = findings_of_side(findings, count, category) if len(sides) > 1 else findings
                rows.append((
                    report_id, position, entry.line, received, entry.record_id or "", entry.subject, entry.action,
                    entry.sft_type, entry.uti, entry.event_date, side.key, None if category else side.digest,
                    category or "", orjson.dumps([each._asdict() for each in own]).decode() if own else None,
                    side.content.decode(), side.counterparty, side.other, sender, side.responsible,
                ))  # fmt: skip
                # The gate looks at the other counterparty only where it is also the entity responsible.
                other = side.other if side.other == side.responsible else ""
                self._shares[side.counterparty, other, side.responsible, not category] += 1
        ledger.store_states(changed.values(), stored & changed.keys(), versions)
        return rows

    def _permit(self, entry: Entry) -> tuple[Entry, tuple[Side, ...], bool]:
        sides = entry.sides
        if not (sides[0].responsible and sides[-1].responsible):
            sides = tuple(
                side._replace(responsible=responsible_for(side, entry.action, self.authority)) for side in sides
            )
        findings = permission_findings(entry, sides, self.authority)
        entry.findings.extend(findings)
        return entry, sides, not findings

    def _book(self, permitted: list[tuple[Entry, tuple[Side, ...], bool]]) -> Book:
        reports, followed, started, families = [], {}, set(), set()
        for entry, sides, is_permitted in permitted:
            for side in sides if is_permitted else ():
                if not side.key:
                    continue
                reports.append((side.key, side.digest))
                if entry.subject == Subject.POOL:
                    families.add(family_of(entry, side))
                elif entry.action in ("NEWT", "POSC") and not entry.findings:
                    started.add(side.key)
                elif side.key not in started:
                    followed[side.key] = entry.uti
        return ledger.open_book(reports, followed, families, self.authority.lei)

    def store_shares(self) -> None:
        counts = self._shares
        parties = {each[:3] for each in counts if LEI_SHAPE.fullmatch(each[0])}
        columns = (
            "counterparty",
            "other_counterparty",
            "responsible",
            "accepted",
            "rejected",
            "submitter",
            "submission_id",
        )
        rows = (
            (*each, counts[*each, True], counts[*each, False], self.authority.lei, self.submission.pk)
            for each in parties
        )
        copy_rows(Share._meta.db_table, columns, rows)


def _of_side(finding: Finding, side: int) -> Finding:
    return finding._replace(message=f"Side {side}: {finding.message}", place=f"side {side}", side=side)
