"""The reports or SFTs behind a figure."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import BooleanField, ExpressionWrapper, OuterRef, Q, QuerySet, Subquery

from portal.entities.gate import Viewer
from portal.standards.formats import shortest
from reconciliation.results import with_results
from submissions.access.hidden import Reports
from submissions.reading import quality, system
from submissions.reading.days import as_at, met_on
from submissions.reading.lines import ReportLine, with_their_files
from submissions.state.conditions import outstanding_on

from .counting import first_day_covered_by, sees_others_reports
from .indicators import OF_RESULTS, OF_THE_OTHER_SIDE

_AT_ONCE = 1000


class SftLine(NamedTuple):
    key: UUID
    uti: str
    sft_type: str
    counterparty: str
    other_counterparty: str
    amount: str | None
    currency: str
    maturity_date: date | None


@dataclass
class Behind:
    """One measure of one firm: its reports of some days, or its SFTs at the end of the last."""

    viewer: Viewer
    lei: str
    measure: str
    days: Sequence[date]

    @property
    def is_of_reports(self) -> bool:
        return self.measure in quality.OF_REPORTS

    @property
    def is_closed_to_the_viewer(self) -> bool:
        return self.measure in OF_THE_OTHER_SIDE and not sees_others_reports(self.viewer)

    @property
    def columns(self) -> tuple[str, ...]:
        return ReportLine._fields if self.is_of_reports else SftLine._fields

    @cached_property
    def rows(self) -> Any:
        """The latest first: `Reports`, or the ids of SFTs. They can be counted and sliced."""
        return self._reports() if self.is_of_reports else self._sft_ids()

    def _reports(self) -> Reports:
        reports = quality.reports_of(self.viewer, first_day_covered_by(self.days[0]), self.days[-1])
        measured = reports.narrowed(quality.OF_REPORTS[self.measure], counterparty=self.lei)
        if self.viewer.clients:  # nobody else has any of these withheld
            measured = measured.narrowed_by_what_is_told(is_withheld=False)
        return with_their_files(measured).order_by("-id")

    def _sft_ids(self) -> QuerySet[Any, UUID]:
        day = self.days[-1]
        measure = OF_THE_OTHER_SIDE.get(self.measure, self.measure)
        party = "other_counterparty" if self.measure in OF_THE_OTHER_SIDE else "counterparty"
        seen = system.sfts().filter(quality.may_have_been_outstanding(day), quality.sees_sft(self.viewer, day))
        sfts: QuerySet[Any] = seen.alias(firm=quality.party_on(day, party)).filter(firm=self.lei)
        if measure in OF_RESULTS:
            sfts = sfts.filter(_has_the_result(OF_RESULTS[measure], day))
        as_it_stood = outstanding_on(day) & (Q() if measure in OF_RESULTS else quality.of_sfts(day)[measure])
        found = sfts.none() if self.is_closed_to_the_viewer else sfts.filter(met_on(day, as_it_stood))
        return found.order_by("-last_report", "id").values_list("id", flat=True)

    def states(self, ids: Sequence[UUID]) -> list[Any]:
        """Some of the `rows`, as they stood then."""
        by_id = {state.id: state for state in as_at(self.days[-1], system.sfts().filter(id__in=ids))}
        return [by_id[state_id] for state_id in ids]

    def lines(self, rows: Iterable[Any]) -> Iterator[dict[str, Any]]:
        """Of all the `rows`, or of a slice of them."""
        if self.is_of_reports:
            yield from (ReportLine.of(report)._asdict() for report in rows)
            return
        ids = rows.iterator(_AT_ONCE) if isinstance(rows, QuerySet) else iter(rows)
        while batch := list(islice(ids, _AT_ONCE)):
            yield from (_line_of(state)._asdict() for state in self.states(batch))


def _has_the_result(condition: Q, day: date) -> Subquery:
    """Asked of each SFT in turn. For a join, PostgreSQL would read every result in the repository."""
    itself = with_results(system.sfts().filter(id=OuterRef("id")), day, are_todays=True)
    return Subquery(itself.annotate(holds=ExpressionWrapper(condition, BooleanField())).values("holds"))


def _line_of(state: Any) -> SftLine:
    amount: Decimal | None = state.amount
    return SftLine(
        key=state.id,
        uti=state.uti,
        sft_type=state.sft_type,
        counterparty=state.counterparty,
        other_counterparty=state.other_counterparty,
        amount=None if amount is None else shortest(f"{amount:f}"),
        currency=state.currency,
        maturity_date=state.maturity_date,
    )
