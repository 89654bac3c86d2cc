"""Phase two: judges permission and sequence, and applies what is accepted. It runs in one transaction."""

import gc
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import orjson

from portal.db.bulk import Courier, Parcel, copy_rows, jsonb, parcel
from portal.standards.calendar import previous_working_day
from portal.standards.identifiers import LEI_SHAPE
from portal.standards.registry import Authority
from portal.standards.sftr import REUSE
from submissions.log.findings import Category, Finding, category_of, in_order
from submissions.log.models import DryRunReport, LoggedReport, Share, Submission
from submissions.log.subjects import Subject
from submissions.rules.parties import findings_of_side
from submissions.rules.permission import out_of_reach, permission_findings, responsible_for
from submissions.rules.sequence import sequence_findings
from submissions.state.entries import Entry, unpacked
from submissions.state.known_states import KnownStates, family_of
from submissions.state.models import CurrentState, StateVersion
from submissions.state.store import StateStore, lock_counterparties
from submissions.state.values import COLUMNS, Status, apply, as_row

from .judging import Judged
from .reach import Reach
from .turns import expect_no_earlier_day

BATCH = 5000
_REPORT_COLUMNS = (
    "id position line received_at record_id subject action sft_type uti event_date key digest category findings content"
    " counterparty other_counterparty submitter responsible is_late tags regime"
).split()
Row = tuple[Any, ...]


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Applying makes millions of objects and no cycles, and the collector would look through them again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class Application:
    def __init__(self, submission: Submission, authority: Authority, *, may_wait: bool) -> None:
        self._may_wait = may_wait
        self.submission = submission
        self.authority = authority
        self.accepted = self.rejected = 0
        self._clients: set[tuple[str, str]] = set()
        self._shares: Counter[tuple[str, str, str, bool]] = Counter()

    def run(self, judged: Judged, aside: Callable[[Parcel], None] | None = None) -> None:
        """Changes the state and adds to the log. A dry run gives `aside`, which takes the verdicts instead."""
        authority = self.authority
        if judged.message == REUSE.name:
            self._clients = _non_financial_clients(authority)
        named = (
            (firm, other or self._stand_in(firm, responsible), responsible)
            for firm, other, responsible in judged.parties
        )
        permitted = {each for each in named if authority.covers(*each) or authority.principal_for(*each[:2])}
        expect_no_earlier_day(self.submission, permitted)
        counterparties = {counterparty for counterparty, _, _ in permitted}
        lock_counterparties(counterparties, wait=self._may_wait)
        self._reach = Reach(authority, counterparties)
        model = DryRunReport if aside else LoggedReport
        with _without_garbage_collection(), Courier() as courier:
            ledger = StateStore(courier)
            for packed in judged.batches(BATCH):
                entries = [self._with_permission_judged(unpacked(each)) for each in packed]
                versions: list[Row] = []
                rows = self._apply(entries, self._book_for(entries, ledger), versions, judged)
                reports = parcel(model, _REPORT_COLUMNS, rows, encoded=("findings", "content"))
                if aside:
                    aside(reports)
                else:
                    ledger.write(reports, parcel(StateVersion, COLUMNS, versions))
            ledger.close()

    def _stand_in(self, counterparty: str, responsible: str) -> str:
        """A reuse report has no other counterparty. For Article 4(3), an SFT between the two will do."""
        return responsible if (counterparty, responsible) in self._clients else ""

    def _with_permission_judged(self, entry: Entry) -> Entry:
        if self._clients:
            (side,) = entry.sides
            entry = entry._replace(sides=(side._replace(other=self._stand_in(side.counterparty, side.responsible)),))
        sides, authority = entry.sides, self.authority
        if not (sides[0].responsible and sides[-1].responsible):
            named = (side._replace(responsible=responsible_for(side, entry.action, authority)) for side in sides)
            entry = entry._replace(sides=tuple(named))
        if not entry.submitter:  # a derivative report need not name one
            entry = entry._replace(submitter=authority.lei)
        entry.findings.extend(permission_findings(entry, authority))
        return entry

    def _book_for(self, entries: list[Entry], ledger: StateStore) -> KnownStates:
        reports, utis, started, pools = [], {}, set(), {}
        for entry in entries:
            for side in entry.sides if _is_permitted(entry) else ():
                if not side.key:
                    continue
                reports.append((side.key, side.digest))
                if entry.subject == Subject.POOL:
                    pools[side.key] = family_of(entry, side)
                elif entry.subject != Subject.SFT:
                    continue
                elif entry.action in ("NEWT", "POSC") and not entry.findings:
                    started.add(side.key)
                elif side.key not in started:
                    utis[side.key] = entry.uti
        return ledger.prepare(reports, utis, pools, self.authority.lei)

    def _apply(self, entries: list[Entry], book: KnownStates, versions: list[Row], judged: Judged) -> Iterator[Row]:
        sender, received = self.authority.lei, self.submission.received_at
        today, first_id = received.date(), self.submission.report_id(0)
        in_time_from = previous_working_day(today)
        for entry in entries:
            position = self.accepted + self.rejected + 1
            sides, findings = entry.sides, entry.findings
            for count, side in enumerate(sides if _is_permitted(entry) else (), 1):
                if not self._reach.allows(entry, side, book):
                    finding = out_of_reach(entry, side, self.authority)
                    findings.append(_of_side(finding, count) if len(sides) > 1 else finding)
            for count, side in enumerate(sides if _is_permitted(entry) else (), 1):  # a stranger learns nothing
                for finding in sequence_findings(entry, side, book, sender, received) if side.key else ():
                    findings.append(_of_side(finding, count) if len(sides) > 1 else finding)
            findings, category = judged.amended(position, findings), None
            if findings:
                findings = in_order(findings)
                category = category_of(findings)
            if category:
                self.rejected += 1
            else:
                self.accepted += 1
            record_id = entry.record_id or judged.name_of(position) or ""
            is_late = not category and entry.event_date is not None and entry.event_date < in_time_from
            for count, side in enumerate(sides):
                report_id = first_id | position << 1 | count
                if not category:
                    assert side.key
                    state = apply(book.states.get(side.key), entry, side, report_id, received)
                    book.keep(state)
                    self._reach.note(state)
                    book.accepted.add((side.key, side.digest))
                    versions.append(as_row(state))
                own = findings_of_side(findings, count + 1, category) if len(sides) > 1 else findings
                yield (
                    report_id, position, entry.line, received, record_id, entry.subject, entry.action,
                    entry.sft_type, entry.uti, entry.event_date, side.key, None if category else side.digest,
                    category or "", jsonb(orjson.dumps([each._asdict() for each in own])) if own else None,
                    side.content, side.counterparty, side.other, sender, side.responsible, is_late,
                    f"{side.tags} {entry.loan.tags if entry.loan else ''} {entry.collateral_tags}" if category else "",
                    self.authority.regime,
                )  # fmt: skip
                # The gate looks at the other counterparty only where it is also the entity responsible.
                other = side.other if side.other == side.responsible else ""
                self._shares[side.counterparty, other, side.responsible, not category] += 1

    def store_shares(self) -> None:
        counts, own = self._shares, (self.authority.lei, self.submission.pk, self.authority.regime)
        parties = {each[:3] for each in counts if LEI_SHAPE.fullmatch(each[0])}
        columns = "counterparty other_counterparty responsible accepted rejected submitter submission_id regime".split()
        copy_rows(Share, columns, ((*each, counts[*each, True], counts[*each, False], *own) for each in parties))


def _non_financial_clients(authority: Authority) -> set[tuple[str, str]]:
    between = {"counterparty__in": authority.non_financials, "other_counterparty__in": authority.financial_principals}
    sfts = CurrentState.objects.sfts().filter(**between).exclude(status=Status.CANCELLED)
    held = sfts.values_list("counterparty", "other_counterparty", "submitter", "responsible").distinct()
    return {(client, principal) for client, principal, *holder in held if authority.reaches(principal, *holder)}


def _is_permitted(entry: Entry) -> bool:
    return not entry.findings or all(finding.category != Category.PERMISSION for finding in entry.findings)


def _of_side(finding: Finding, side: int) -> Finding:
    return finding._replace(message=f"Side {side}: {finding.message}", place=f"side {side}", side=side)
