"""The SFTs whose state has a plausibility warning.

A warning is logged with its report. It stands while that report is the one behind the part of the state that it
concerns, so one that a later report mends stops counting, and no past day changes.
"""

from collections.abc import Collection
from datetime import date
from functools import lru_cache
from typing import Any

from django.db.models import (
    BooleanField,
    Exists,
    Field,
    Func,
    JSONField,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    TextField,
    Value,
)
from django.db.models.expressions import Combinable
from django.db.models.functions import Greatest, Substr

from portal.db.conditions import written_out
from portal.standards.sftr import collateral_fields
from submissions.log.findings import Finding
from submissions.log.models import REPEATS_A_TRADE, LoggedReport
from submissions.log.report_ids import is_a_statement
from submissions.log.transfers import Statement
from submissions.rules.plausibility.declaring import CONCERNS, Concerns
from submissions.rules.plausibility.twins import BEFORE_THE_TWIN, TWIN
from submissions.state.conditions import outstanding_on
from submissions.state.models import CurrentState, StateRow, StateVersion

from . import system
from .days import end_of

_EXPECTED_OF_A_TWIN = f'$[*] ? (@.rule == "{TWIN.id}").expected'
_IS_OF_THE_COLLATERAL = " || ".join(f'@.field == "{field.number}"' for field in collateral_fields.FIELDS)
_HAS_THE_FIELD = {Concerns.COLLATERAL: f"({_IS_OF_THE_COLLATERAL})", Concerns.LOAN: f"!({_IS_OF_THE_COLLATERAL})"}


def implausible(sfts: QuerySet[Any], day: date, rule_ids: Collection[str] = CONCERNS.keys()) -> QuerySet[Any]:
    """Those outstanding at the end of `day` with a warning. `sfts` are as they stood then: see `days.as_at`."""
    return sfts.filter(outstanding_on(day), has_a_warning(day, rule_ids))


def has_a_warning(day: date, rule_ids: Collection[str] = CONCERNS.keys()) -> Q:
    return _has_a_warning(day, tuple(rule_ids))


@lru_cache(maxsize=64)
def _has_a_warning(day: date, rule_ids: tuple[str, ...]) -> Q:
    is_warned = Q()
    for concerns, report in _reports_behind().items():
        if path := _path_to_warnings(concerns, rule_ids):
            has_one = _on_findings("jsonb_path_exists", path, BooleanField())
            for table in _with_findings():
                is_warned |= Q(Exists(table.filter(has_one, id=report)))
    if TWIN.id in rule_ids:
        is_warned |= Q(id__in=_repeating_an_outstanding_sft(day).values("state_id"))
    return written_out(CurrentState, is_warned)


def warnings_on(state: StateRow, day: date) -> list[Finding]:
    """Those that stand on one state, which is given as it stood at the end of `day`."""
    loan_and_collateral = filter(None, (state.loan_report, state.collateral_report))
    behind = {
        Concerns.LOAN: state.loan_report,
        Concerns.COLLATERAL: state.collateral_report,
        Concerns.LOAN_AND_COLLATERAL: max(loan_and_collateral, default=None),
        Concerns.VALUATION: state.valuation_report,
    }
    logged, stated = _with_findings()
    of_this_state = Q(id__in=behind.values()) | Q(REPEATS_A_TRADE, state_id=state.id)
    warned = set(logged.filter(of_this_state).values_list("id", flat=True))
    reports = {}
    for concerns, report_id in behind.items():
        if report_id in warned:
            reports[concerns] = logged.filter(id=report_id)
        elif report_id and is_a_statement(report_id):
            reports[concerns] = stated.filter(id=report_id)
    if warned:
        reports[Concerns.ANOTHER_SFT] = _repeating_an_outstanding_sft(day).filter(state_id=state.id)
    warnings: list[Finding] = []
    for concerns, report in reports.items():
        found = _on_findings("jsonb_path_query_array", _path_to_warnings(concerns, CONCERNS), JSONField())
        for stored in report.values_list(found, flat=True):
            warnings += map(Finding.from_json, stored)
    return warnings


def _reports_behind() -> dict[Concerns, Combinable]:
    return {
        Concerns.LOAN: OuterRef("loan_report"),
        Concerns.COLLATERAL: OuterRef("collateral_report"),
        Concerns.LOAN_AND_COLLATERAL: Greatest(OuterRef("loan_report"), OuterRef("collateral_report")),
        Concerns.VALUATION: OuterRef("valuation_report"),
    }


def _with_findings() -> list[QuerySet[Any]]:
    """The reports, and the statements that transfers put in their place. Whoever holds a state may read its own."""
    tables = (LoggedReport.objects.as_system(), Statement.objects.as_system())
    return [table.filter(findings__isnull=False) for table in tables]


def _path_to_warnings(concerns: Concerns, rule_ids: Collection[str]) -> str:
    """In a report's findings, to those of these rules that concern that part. Empty if none can."""
    conditions = []
    for rule_id in rule_ids:
        if CONCERNS[rule_id] is concerns:
            conditions.append(f'@.rule == "{rule_id}"')
        elif CONCERNS[rule_id] is Concerns.ITS_FIELD and concerns in _HAS_THE_FIELD:
            conditions.append(f'@.rule == "{rule_id}" && {_HAS_THE_FIELD[concerns]}')
    return f"$[*] ? ({' || '.join(conditions)})" if conditions else ""


def _on_findings(function: str, path: str, output: Field) -> Func:
    template = "%(function)s(%(expressions)s::jsonpath)"
    return Func("findings", Value(path), function=function, template=template, output_field=output)


def _repeating_an_outstanding_sft(day: date) -> QuerySet[Any]:
    """The accepted NEWTs that were warned of a twin, where that twin was still outstanding at the end of `day`."""
    template = "(jsonb_path_query_first(%(expressions)s::jsonpath) #>> '{}')"
    expected = Func("findings", Value(_EXPECTED_OF_A_TWIN), template=template, output_field=TextField())
    warned = LoggedReport.objects.as_system().filter(REPEATS_A_TRADE, category="")
    with_its_twin = warned.annotate(twin_uti=Substr(expected, len(BEFORE_THE_TWIN) + 1))

    # Its parties may have had a change of LEI since the report.
    its_versions = StateVersion.objects.as_system().filter(id=OuterRef("state_id"), changed_at__lt=end_of(day))
    on_that_day = its_versions.order_by("-version")
    with_its_parties = with_its_twin.annotate(
        counterparty_then=Subquery(on_that_day.values("counterparty")[:1]),
        other_then=Subquery(on_that_day.values("other_counterparty")[:1]),
    )

    twin = system.sfts().filter(uti=OuterRef("twin_uti"))
    versions = StateVersion.objects.as_system().filter(id=OuterRef("id"), changed_at__lt=end_of(day))
    later = versions.filter(version__gt=OuterRef("version"))
    was_outstanding = versions.filter(
        outstanding_on(day),
        ~Exists(later),
        counterparty=OuterRef(OuterRef("counterparty_then")),
        other_counterparty=OuterRef(OuterRef("other_then")),
    )
    return with_its_parties.filter(Exists(twin.filter(Exists(was_outstanding))))
