"""What reconciliation adds to the home page and to an SFT's."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.urls import reverse

from portal.entities.gate import Viewer
from reconciliation.models import Outcome
from reconciliation.results import IS_MODIFIED, beside_results, flags_of, with_results
from submissions.log.subjects import Subject
from submissions.reading.panels import Figure
from submissions.state.conditions import is_held

from .pairing import was_tried
from .search import bare_breaks, only_broken


def figure(viewer: Viewer) -> Figure:
    advice = "These are unpaired, or differ from the other side's report. Breaks shows what to fix first."
    return Figure(bare_breaks(viewer).count(), "Reconciliation breaks", advice, reverse("break-list"))


def standing(viewer: Viewer, states: QuerySet[Any], day: date) -> str:
    reconciled = states.filter(is_held(), subject__in=[Subject.SFT, Subject.POOL])
    results = beside_results(reconciled, day).values_list(
        "id", "result__report", "result__outcome", "result__peer", IS_MODIFIED
    )
    if not results:
        return ""
    key, compared_report, outcome, peer, is_modified = results[0]
    outcome = outcome or with_results(states, day).values_list("outcome", flat=True).get()
    may_be_open = day == viewer.moment.date() and outcome not in (Outcome.RECONCILED, Outcome.NOT_REQUIRED)
    context = {
        "key": key,
        "outcome": outcome,
        "flags": flags_of(outcome, peer, is_modified),
        "is_compared": compared_report is not None,
        "is_open": may_be_open and only_broken(beside_results(states.filter(was_tried(day, day)), day)).exists(),
    }
    return render_to_string("reconciliation/breaks/standing.html", context)
