"""Counts the measures, in one pass over the reports and one over the SFTs."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import reduce
from operator import add
from typing import Any, NamedTuple

from django.contrib.postgres.fields import ArrayField
from django.db import transaction
from django.db.models import BooleanField, Case, F, Q, QuerySet, Value, When
from django.db.models.expressions import Combinable

from portal.db.bulk import execute, query, sql_of
from portal.db.conditions import written_out
from portal.entities.gate import Viewer
from portal.standards.calendar import DAY, previous_working_day
from portal.standards.identifiers import LEI_SHAPE
from reconciliation.results import with_results
from submissions.reading import quality, system
from submissions.reading.days import end_of, value_on
from submissions.state.conditions import outstanding_on

from .indicators import MEASURES, OF_RESULTS, OF_THE_OTHER_SIDE, Measures


class Parties(NamedTuple):
    """The columns that the gate asks of a firm's rows."""

    counterparty: str
    other_counterparty: str = ""
    submitter: str = ""
    responsible: str = ""

    def as_kept_for(self, viewer: Viewer) -> "Parties":
        """The other counterparty matters only where it reports for this one (Article 4(3) of SFTR)."""
        if viewer.is_authority:
            return Parties(self.counterparty)
        if self.other_counterparty in (self.submitter, self.responsible):
            return self
        return self._replace(other_counterparty="")


Counts = dict[Parties, Measures]

_BITS = {measure: 1 << place for place, measure in enumerate(MEASURES)}
_PARTIES = {f"its_{column}": column for column in Parties._fields}  # by their names in SQL
_ALIKE = ", ".join(["bits", "seen", *_PARTIES])


def first_day_covered_by(day: date) -> date:
    """As in its activity report, a day has all that was received since the working day before it."""
    return previous_working_day(day) + DAY


def sees_others_reports(viewer: Viewer) -> bool:
    """A firm learns how many SFTs are reported against itself, but not which, and nothing of those against a client."""
    return viewer.is_operator or viewer.is_authority


def count_reports(viewer: Viewer, first_day: date, last_day: date) -> Counts:
    """Those that were received on those calendar days."""
    sql, parameters = _reports(viewer, first_day, last_day, seen=Value([True], ArrayField(BooleanField())))
    (counts,) = _added_up([viewer], f"SELECT {_ALIKE}, count(*) FROM ({sql}) AS reports GROUP BY {_ALIKE}", parameters)
    return counts


def count_sfts(viewer: Viewer, day: date) -> Counts:
    """Those that were outstanding at the end of that day."""
    firms = () if sees_others_reports(viewer) else viewer.leis
    sfts: QuerySet[Any] = system.sfts().alias(other_then=quality.party_on(day, "other_counterparty"))
    sfts = sfts.filter(quality.may_have_been_outstanding(day), quality.sees_sft(viewer, day) | Q(other_then__in=firms))
    sql, parameters = _sfts(sfts, [viewer], day)
    (counts,) = _added_up([viewer], f"SELECT {_ALIKE}, count(*) FROM ({sql}) AS sfts GROUP BY {_ALIKE}", parameters)
    return counts


def count_day(overseers: Sequence[Viewer], day: date) -> list[Counts]:
    """Both, for several authorities and the operator at once.

    A mandate is slow to ask, so each is asked once of an SFT, and the SFT's reports take that answer.
    """
    first_day = first_day_covered_by(day)
    start = end_of(first_day - DAY)
    known = system.sfts().filter(first_received__lt=end_of(day))
    # In two parts, each with an index. Without bitmaps, an OR would read every SFT that there has ever been.
    running, running_parameters = _sfts(known.filter(outstanding_on(day)), overseers, day)
    ended, ended_parameters = _sfts(known.filter(~outstanding_on(day), changed_at__gte=start), overseers, day)
    anybody = Viewer([], overseers[0].moment, is_operator=True)
    reports, report_parameters = _reports(anybody, first_day, day, seen=quality.which_see_report_itself(overseers))
    of_reports = ", ".join(
        ["reports.bits", "coalesce(reports.seen, sfts.seen)", *(f"reports.{name}" for name in _PARTIES)]
    )
    sql = f"""
        WITH sfts AS MATERIALIZED ({running} UNION ALL {ended})
        SELECT {_ALIKE}, count(*) FROM sfts GROUP BY {_ALIKE}
        UNION ALL
        SELECT {of_reports}, count(*) FROM ({reports}) AS reports LEFT JOIN sfts USING (sft) GROUP BY {of_reports}"""
    return _added_up(overseers, sql, [*running_parameters, *ended_parameters, *report_parameters])


def _reports(viewer: Viewer, first_day: date, last_day: date, *, seen: Combinable) -> tuple[str, Sequence[Any]]:
    reports = quality.reports_of(viewer, first_day, last_day).readable()
    parties = {name: F(column) for name, column in _PARTIES.items()}
    return _select(reports, sft=F("state_id"), bits=_bits(quality.OF_REPORTS), seen=seen, **parties)


def _sfts(sfts: QuerySet[Any], viewers: Sequence[Viewer], day: date) -> tuple[str, Sequence[Any]]:
    """The bits of one that was not outstanding are null."""
    conditions = {measure: written_out(sfts.model, each) for measure, each in quality.of_sfts(day).items()}
    as_it_stood = value_on(day, Case(When(outstanding_on(day), then=_bits(conditions))))
    return _select(
        with_results(sfts, day, are_todays=True),
        sft=F("id"),
        bits=as_it_stood + _bits(OF_RESULTS),
        seen=quality.which_hold(quality.sees_sft(viewer, day) for viewer in viewers),
        **{name: quality.party_on(day, column) for name, column in _PARTIES.items()},
    )


def _select(rows: QuerySet[Any], **columns: Any) -> tuple[str, Sequence[Any]]:
    return sql_of(rows.order_by().annotate(**columns).values_list(*columns))


def _bits(conditions: Mapping[str, Q]) -> Combinable:
    """One number that says which measures a row counts in, so that an SFT's past is looked up once for them all."""
    bits = [Case(When(condition, then=_BITS[measure]), default=0) for measure, condition in conditions.items()]
    return reduce(add, bits)


def _added_up(viewers: Sequence[Viewer], sql: str, parameters: Sequence[Any]) -> list[Counts]:
    """For each viewer. `sql` gives the groups of rows that are alike, each with its size."""
    counts: list[Counts] = [defaultdict(Counter) for _ in viewers]
    for bits, seen, *named, size in _without_sorting(sql, parameters):
        parties = Parties._make(named)
        if bits is None or not LEI_SHAPE.fullmatch(parties.counterparty):  # a rejected report may name no firm
            continue
        own = {measure: size for measure, bit in _BITS.items() if bits & bit}
        against = {theirs: size for theirs, ours in OF_THE_OTHER_SIDE.items() if ours in own}
        for viewer, its_counts, is_seen in zip(viewers, counts, seen, strict=True):
            if is_seen:
                its_counts[parties.as_kept_for(viewer)].update(own)
            if against and (is_seen if sees_others_reports(viewer) else parties.other_counterparty in viewer.leis):
                its_counts[Parties(parties.other_counterparty)].update(against)
    return counts


@transaction.atomic
def _without_sorting(sql: str, parameters: Sequence[Any]) -> list[tuple[Any, ...]]:
    """The planner expects a group for each row, and would sort them all. Nor do bitmaps pay in its subqueries."""
    execute("SET LOCAL enable_sort = off; SET LOCAL enable_incremental_sort = off; SET LOCAL enable_bitmapscan = off")
    rows = query(sql, parameters)
    transaction.set_rollback(True)  # of those settings, in case a longer transaction goes on
    return rows
