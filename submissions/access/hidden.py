"""Which values are hidden from a viewer, even in a row that the gate gives it. There are four cases:

- **A report that was sent without permission** may be another firm's trade. The counterparty that it names learns the
  sender, the time and the reason, and nothing that the report says, unless it concerns an SFT that it already holds.
- **Another's file** may have a third firm's name in its own.
- **The history of a pool, margin or reuse** is closed to one who has merely sent an update of it.
- **A firm's owners, notes and dismissals** are no part of any mandate.

The other side's report needs no case here. It is a row of its own, and a break keeps only the values that differ.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, NamedTuple, Self

import orjson
from django.db.models import (
    BooleanField,
    Case,
    Exists,
    F,
    Field,
    Func,
    JSONField,
    OuterRef,
    Q,
    QuerySet,
    TextField,
    Value,
    When,
)
from django.db.models.expressions import BaseExpression
from django.db.models.fields.json import KT, KeyTextTransform
from django.db.models.functions import Cast, Concat, JSONArray, JSONObject
from msgspec import Struct, structs

from portal.entities.gate import Viewer
from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Category, Finding, Severity
from submissions.log.models import Submission
from submissions.log.subjects import Subject
from submissions.log.verdicts import Verdict
from submissions.rules.parties import OTHER_SIDE_REJECTED
from submissions.state.models import CurrentState

from . import coverage

_TRADES = (Subject.SFT, Subject.DERIVATIVE)

# A report that was sent without permission

_FINDINGS_ON_PERMISSION = f'$[*] ? (@.category == "{Category.PERMISSION}" && @.rule != "{OTHER_SIDE_REJECTED.id}")'
LACKED_PERMISSION_IN_SQL = f"jsonb_path_exists(findings, '{_FINDINGS_ON_PERMISSION}')"
_WHY_WITHHELD = (
    " sent a report in this firm's name without permission, and it was rejected."
    " What it says is withheld, since it may be another firm's trade."
)
# What is told of any report. A column that is added later is withheld until it is named here.
_TOLD = ("id", "position", "received_at", "counterparty", "submitter", "regime", "category", "is_late", "told_findings")


class _VerdictRow(Struct, frozen=True, gc=False):
    """The columns from which a verdict is made, before anything is withheld."""

    position: int
    line: int | None
    record_id: str
    subject: str
    action: str
    uti: str
    agreement: str
    counterparty: str
    other_counterparty: str
    submitter: str
    category: str
    findings_as_text: str | None
    is_withheld: bool


_VERDICT_COLUMNS = _VerdictRow.__struct_fields__


class Listed(NamedTuple):
    """One side of a record, as a list shows it."""

    id: int
    received_at: datetime
    event_date: date | None
    verdict: Verdict
    is_withheld: bool
    beside: dict[str, Any]  # see `Reports.beside`


@dataclass(frozen=True)
class Reports:
    """Reports that a viewer may know of. This is no queryset, so that the values of a withheld one cannot be had.

    To narrow them by their findings, use `told_findings`: of a withheld report, that has the reason alone.
    """

    _rows: QuerySet[Any]
    _is_withheld: Q | None  # None: nothing is
    _beside: tuple[str, ...] = ()

    @classmethod
    def with_nothing_hidden(cls, rows: QuerySet[Any]) -> Self:
        return cls(rows, None)

    @classmethod
    def seen_by(cls, viewer: Viewer, rows: QuerySet[Any]) -> Self:
        return cls(rows, None if viewer.is_operator else _is_withheld_from(viewer))

    def narrowed(self, *conditions: Q, **lookups: Any) -> Self:
        """By columns of the log alone, which is quick."""
        return replace(self, _rows=self._rows.filter(*conditions, **lookups))

    def narrowed_by_what_is_told(self, *conditions: Q, **lookups: Any) -> Self:
        """Also by `told_findings` and `is_withheld`."""
        return replace(self, _rows=self._flagged().filter(*conditions, **lookups))

    def beside(self, **expressions: BaseExpression | F) -> Self:
        """With further columns, which hold nothing that a report says and so are told of any."""
        return replace(self, _rows=self._rows.annotate(**expressions), _beside=(*self._beside, *expressions))

    def order_by(self, *columns: str) -> Self:
        return replace(self, _rows=self._rows.order_by(*columns))

    def count(self) -> int:
        return self._rows.count()

    def exist(self) -> Q:
        """As a subquery."""
        return Q(Exists(self._rows))

    def columns(self, *names: str) -> QuerySet[Any]:
        """A `values_list` of what is told of every report, to count or group by. A name may lead into the findings."""
        if hidden := [name for name in names if name.partition("__")[0] not in (*_TOLD, *self._beside)]:
            raise ValueError(f"{', '.join(hidden)} may be withheld. Use `readable`.")
        rows = self._flagged() if any(name.startswith("told_findings") for name in names) else self._rows
        told: QuerySet[Any] = rows.values_list(*(KT(name) if "__" in name else name for name in names))
        return told

    def readable(self) -> QuerySet[Any]:
        """The whole rows of those that are not withheld."""
        return self._flagged().filter(is_withheld=False)

    def verdicts(self) -> Iterator[Verdict]:
        """One for each side, streamed."""
        return map(_verdict_of, self._with_findings_as_text().values_list(*_VERDICT_COLUMNS).iterator(5000))

    def __iter__(self) -> Iterator[Listed]:
        """Streamed."""
        return map(self._listed, self._for_a_list().iterator(2000))

    def __getitem__(self, page: slice) -> list[Listed]:
        """With `count`, what a paginator needs."""
        return [self._listed(row) for row in self._for_a_list()[page]]

    def _for_a_list(self) -> QuerySet[Any]:
        rows: QuerySet[Any] = self._with_findings_as_text().values(
            "id", "received_at", "event_date", *_VERDICT_COLUMNS, *self._beside
        )
        return rows

    def _with_findings_as_text(self) -> QuerySet[Any]:
        """Which spares the ORM a look at each row, though few have any."""
        rows: QuerySet[Any] = self._flagged().annotate(findings_as_text=Cast("told_findings", TextField()))
        return rows

    def _listed(self, row: dict[str, Any]) -> Listed:
        return Listed(
            id=row["id"],
            received_at=row["received_at"],
            event_date=None if row["is_withheld"] else row["event_date"],
            verdict=_verdict_of(row[column] for column in _VERDICT_COLUMNS),
            is_withheld=row["is_withheld"],
            beside={name: row[name] for name in self._beside},
        )

    def __len__(self) -> int:
        return self.count()

    def _flagged(self) -> QuerySet[Any]:
        if "told_findings" in self._rows.query.annotations:
            return self._rows
        flagged: QuerySet[Any]
        if self._is_withheld is None:
            flagged = self._rows.annotate(is_withheld=Value(False), told_findings=F("findings"))
            return flagged
        reason = JSONObject(
            rule=KeyTextTransform("rule", _on_permission("jsonb_path_query_first", JSONField())),
            severity=Value(Severity.ERROR.value),
            category=Value(Category.PERMISSION.value),
            message=Concat("submitter", Value(_WHY_WITHHELD), output_field=TextField()),
            regime="regime",
        )
        flagged = self._rows.annotate(is_withheld=Case(When(self._is_withheld, then=True), default=False))
        told = Case(When(is_withheld=True, then=JSONArray(reason)), default="findings", output_field=JSONField())
        flagged = flagged.annotate(told_findings=told)
        return flagged


def lacked_permission() -> Q:
    """Whatever its category: a record that also breaks the schema is rejected for that first."""
    return Q(findings__isnull=False) & Q(_on_permission("jsonb_path_exists", BooleanField()))


def _on_permission(function: str, output: Field) -> Func:
    template = "%(function)s(%(expressions)s::jsonpath)"
    return Func("findings", Value(_FINDINGS_ON_PERMISSION), function=function, template=template, output_field=output)


def _is_withheld_from(viewer: Viewer) -> Q:
    # Only a trade counts as held. A pool, margin or reuse is known by little more than its parties, so a mistyped
    # one often fits.
    held = CurrentState.objects.as_system().filter(viewer.condition, subject__in=_TRADES, id=OuterRef("state_id"))
    may_read = Q(submitter__in=viewer.leis) | coverage.reports(viewer) | Q(Exists(held))
    # Not a plain negation: a mandate's condition is null where a country is unknown.
    return lacked_permission() & Q(Case(When(may_read, then=False), default=True, output_field=BooleanField()))


def _verdict_of(columns: Iterable[Any]) -> Verdict:
    row = _VerdictRow(*columns)
    if row.is_withheld:
        subject = MESSAGE_OF[row.subject].subject  # not even whether it is a pool's
        blanks = dict.fromkeys(("record_id", "action", "uti", "agreement", "other_counterparty"), "")
        row = structs.replace(row, subject=subject, **blanks)
    return Verdict(
        position=row.position,
        line=row.line,
        record_id=row.record_id or None,
        subject=row.subject,
        action=row.action,
        uti=row.uti,
        counterparty=row.counterparty,
        other_counterparty=row.other_counterparty,
        submitter=row.submitter,
        category=row.category or None,
        findings=list(map(Finding.from_json, orjson.loads(row.findings_as_text))) if row.findings_as_text else [],
        agreement=row.agreement,
    )


# Another's file


def sees_whole_file(viewer: Viewer, file: Submission) -> bool:
    """Otherwise it sees only its own share of the reports, and neither the file itself nor its name."""
    return viewer.is_operator or file.sender in viewer.leis


def name_of_file(viewer: Viewer, file: Submission) -> str:
    return file.file_name if sees_whole_file(viewer, file) else f"file-{file.uuid.hex[:8]}"


# The history of a pool, margin or reuse


def states_with_open_history(viewer: Viewer, subject: str) -> QuerySet[CurrentState]:
    """Anyone permitted may send a pool, a MARU or a REUU, and so become a party to it. That opens no history."""
    rows = CurrentState.objects.as_system().filter(subject=subject)
    if viewer.is_operator:
        return rows
    started_or_was_handed_it = Q(submitter__in=viewer.leis, subject__in=[Subject.MARGIN, Subject.REUSE])
    is_its_own = Q(counterparty__in=viewer.leis) | Q(subject__in=_TRADES) | started_or_was_handed_it
    return rows.filter((viewer.condition & is_its_own) | coverage.states(viewer, subject))


def has_open_history(viewer: Viewer, state: CurrentState) -> bool:
    """Of a state that the gate has given to the viewer. Whoever sees a trade sees its history."""
    return state.subject in _TRADES or states_with_open_history(viewer, state.subject).filter(id=state.id).exists()


def open_versions(viewer: Viewer, subject: str) -> Q:
    """Which versions of a state a viewer may see: all where its history is open, else those that it is a party to."""
    if subject in _TRADES or not viewer.clients or viewer.is_operator:
        return coverage.EVERYTHING
    return viewer.condition | Q(Exists(states_with_open_history(viewer, subject).filter(id=OuterRef("id"))))


# A firm's owners, notes and dismissals


def sees_notes(viewer: Viewer) -> bool:
    return not viewer.is_authority
