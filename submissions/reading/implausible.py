"""The SFTs whose state has a plausibility warning.

A warning is logged with its report. It stands while that report is the one behind the part of the state that it
concerns, so one that a later report mends stops counting, and no past day changes.
"""

from collections.abc import Collection
from datetime import date
from typing import Any

from django.db.models import BooleanField, Exists, F, Func, OuterRef, Q, QuerySet, TextField, Value
from django.db.models.expressions import Combinable
from django.db.models.functions import Greatest, Substr

from submissions.log.findings import Finding
from submissions.log.models import REPEATS_A_TRADE, LoggedReport
from submissions.rules.plausibility.declaring import CONCERNS, Concerns
from submissions.rules.plausibility.twins import BEFORE_THE_TWIN, TWIN
from submissions.state.conditions import outstanding_on
from submissions.state.models import StateVersion

from . import system
from .days import end_of

_EXPECTED_OF_A_TWIN = f'$[*] ? (@.rule == "{TWIN.id}").expected'


def implausible(sfts: QuerySet[Any], day: date, rule_ids: Collection[str] = CONCERNS.keys()) -> QuerySet[Any]:
    """Those outstanding at the end of `day` with a warning. `sfts` are as they stood then: see `days.as_at`."""
    is_warned = Q()
    for concerns, report in _reports_behind(OuterRef).items():
        if its_rules := [rule_id for rule_id in rule_ids if CONCERNS[rule_id] is concerns]:
            is_warned |= Q(Exists(_with_findings().filter(_breaks_any_of(its_rules), id=report)))
    if TWIN.id in rule_ids:
        is_warned |= Q(id__in=_repeating_an_outstanding_sft(day).values("state_id"))
    return sfts.filter(outstanding_on(day), is_warned)


def warnings_on(state: QuerySet[Any], day: date) -> list[Finding]:
    """Those that stand on one SFT or pool, which is given as it stood at the end of `day`."""
    behind = _reports_behind(F)
    state_id, *report_ids = state.values_list("id", *behind.values()).get()
    reports = _with_findings().only("findings").in_bulk(filter(None, report_ids))
    standing = [(concerns, reports.get(its_id)) for concerns, its_id in zip(behind, report_ids, strict=True)]
    standing.append((Concerns.ANOTHER_SFT, _repeating_an_outstanding_sft(day).filter(state_id=state_id).first()))
    return [
        finding
        for concerns, report in standing
        if report
        for finding in report.all_findings
        if CONCERNS.get(finding.rule) is concerns
    ]


def _reports_behind(column: type[F]) -> dict[Concerns, Combinable]:
    return {
        Concerns.LOAN: column("loan_report"),
        Concerns.COLLATERAL: column("collateral_report"),
        Concerns.LOAN_AND_COLLATERAL: Greatest(column("loan_report"), column("collateral_report")),
        Concerns.VALUATION: column("valuation_report"),
    }


def _with_findings() -> QuerySet[LoggedReport]:
    """Whoever holds a state may read the reports that it is made of."""
    return LoggedReport.objects.as_system().filter(findings__isnull=False)


def _breaks_any_of(rule_ids: Collection[str]) -> Func:
    is_one = " || ".join(f'@.rule == "{rule_id}"' for rule_id in rule_ids)
    template = "jsonb_path_exists(%(expressions)s::jsonpath)"
    return Func("findings", Value(f"$[*] ? ({is_one})"), template=template, output_field=BooleanField())


def _repeating_an_outstanding_sft(day: date) -> QuerySet[Any]:
    """The accepted NEWTs that were warned of a twin, where that twin was still outstanding at the end of `day`."""
    template = "(jsonb_path_query_first(%(expressions)s::jsonpath) #>> '{}')"
    expected = Func("findings", Value(_EXPECTED_OF_A_TWIN), template=template, output_field=TextField())
    warned = LoggedReport.objects.as_system().filter(REPEATS_A_TRADE, category="")
    with_its_twin = warned.annotate(twin_uti=Substr(expected, len(BEFORE_THE_TWIN) + 1))

    twin = system.sfts().filter(
        uti=OuterRef("twin_uti"),
        counterparty=OuterRef("counterparty"),
        other_counterparty=OuterRef("other_counterparty"),
    )
    versions = StateVersion.objects.as_system().filter(id=OuterRef("id"), changed_at__lt=end_of(day))
    later = versions.filter(version__gt=OuterRef("version"))
    was_outstanding = versions.filter(outstanding_on(day), ~Exists(later))
    return with_its_twin.filter(Exists(twin.filter(Exists(was_outstanding))))
