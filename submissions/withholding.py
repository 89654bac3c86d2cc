"""A report that was sent without permission may be another firm's trade.

The counterparty that it names learns the sender, the time and the reason, and nothing that the report says, unless it
concerns an SFT that the counterparty already holds. Whatever shows a rejected report reads the `told_` columns.
"""

from typing import Any

from django.db.models import BooleanField, Case, Exists, F, Func, JSONField, OuterRef, Q, QuerySet, Value, When
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Concat, JSONArray, JSONObject

from portal.entities.gate import GatedQuerySet, Viewer

from .entries import Subject
from .models import CurrentState
from .rules import Category, Severity
from .rules.parties import OTHER_SIDE_REJECTED

_SAID = ("record_id", "action", "uti", "other_counterparty")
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
    """Adds `is_withheld`, and a `told_` column for each that a verdict shows of what a report says."""
    is_withheld = Q(pk__in=[])
    if not (are_its_own or viewer.is_operator):
        # A pool, margin or reuse is known by little more than its parties, so a mistyped one often fits.
        trades = CurrentState.objects.filter(viewer.condition, subject__in=[Subject.SFT, Subject.DERIVATIVE])
        is_held = Q(Exists(trades.filter(id=OuterRef("key"))))
        is_withheld = lacked_permission() & ~(Q(submitter__in=viewer.leis) | reports.mandated(viewer) | is_held)
    reason = JSONObject(
        rule=KeyTextTransform("rule", _path("jsonb_path_query_first", JSONField())),
        severity=Value(Severity.ERROR.value),
        category=Value(Category.PERMISSION.value),
        message=Concat("submitter", Value(_WHY), output_field=reports.model._meta.get_field("submitter")),
        regime="regime",
    )
    in_its_place = {name: Value("") for name in _SAID} | {"findings": JSONArray(reason)}
    told = {
        f"told_{name}": Case(
            When(is_withheld, then=value), default=F(name), output_field=reports.model._meta.get_field(name)
        )
        for name, value in in_its_place.items()
    }
    subject = Case(
        When(is_withheld & Q(subject=Subject.POOL), then=Value(Subject.SFT.value)),
        default=F("subject"),
        output_field=reports.model._meta.get_field("subject"),
    )
    flag = Case(When(is_withheld, then=True), default=False)
    annotated: QuerySet[Any] = reports.annotate(is_withheld=flag, told_subject=subject, **told)
    return annotated


def told_column(name: str) -> str:
    return f"told_{name}" if name in (*_SAID, "subject", "findings") else name
