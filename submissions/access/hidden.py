"""A report that was sent without permission may be another firm's trade.

The counterparty that it names learns the sender, the time and the reason, and nothing that the report says, unless it
concerns an SFT that the counterparty already holds. Whatever shows a rejected report takes it through `as_told`.
"""

from typing import Any

from django.db.models import (
    BooleanField,
    Case,
    Exists,
    F,
    Func,
    JSONField,
    OuterRef,
    Q,
    QuerySet,
    TextField,
    Value,
    When,
)
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Concat, JSONArray, JSONObject

from portal.entities.gate import GatedQuerySet, Viewer
from portal.standards.regimes import MESSAGE_OF
from submissions.log.findings import Category, Severity
from submissions.log.subjects import Subject
from submissions.log.verdicts import Verdict
from submissions.rules.parties import OTHER_SIDE_REJECTED
from submissions.state.models import CurrentState

_FOR_PERMISSION = f'$[*] ? (@.category == "{Category.PERMISSION}" && @.rule != "{OTHER_SIDE_REJECTED.id}")'
_WHY = (
    " sent a report in this firm's name without permission, and it was rejected."
    " What it says is withheld, since it may be another firm's trade."
)


def _path(function: str, output: Any) -> Func:
    template = "%(function)s(%(expressions)s::jsonpath)"
    return Func("findings", Value(_FOR_PERMISSION), function=function, template=template, output_field=output)


def lacked_permission() -> Q:
    """Whatever its category: a record that also breaks the schema is rejected for that first."""
    return Q(findings__isnull=False) & Q(_path("jsonb_path_exists", BooleanField()))


def as_told(reports: GatedQuerySet[Any], viewer: Viewer, *, are_its_own: bool = False) -> QuerySet[Any]:
    """Adds `is_withheld`, and `told_findings`, which for such a report has the reason alone."""
    if are_its_own or viewer.is_operator:
        return reports.annotate(is_withheld=Value(False), told_findings=F("findings"))
    # A pool, margin or reuse is known by little more than its parties, so a mistyped one often fits.
    trades = CurrentState.objects.filter(viewer.condition, subject__in=[Subject.SFT, Subject.DERIVATIVE])
    is_held = Q(Exists(trades.filter(id=OuterRef("key"))))
    is_withheld = lacked_permission() & ~(Q(submitter__in=viewer.leis) | reports.mandated(viewer) | is_held)
    reason = JSONObject(
        rule=KeyTextTransform("rule", _path("jsonb_path_query_first", JSONField())),
        severity=Value(Severity.ERROR.value),
        category=Value(Category.PERMISSION.value),
        message=Concat("submitter", Value(_WHY), output_field=TextField()),
        regime="regime",
    )
    flagged = reports.annotate(is_withheld=Case(When(is_withheld, then=True), default=False))
    told = Case(When(is_withheld=True, then=JSONArray(reason)), default="findings", output_field=JSONField())
    return flagged.annotate(told_findings=told)


def withheld(verdict: Verdict) -> Verdict:
    """Built up from what may be told, so that a column that is added later is left out."""
    return Verdict(
        verdict.position, verdict.line, record_id=None, subject=MESSAGE_OF[verdict.subject].subject, action="", uti="",
        counterparty=verdict.counterparty, other_counterparty="", submitter=verdict.submitter,
        category=verdict.category, findings=verdict.findings,
    )  # fmt: skip
