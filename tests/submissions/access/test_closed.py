"""Reported data cannot be read without naming a viewer, or saying that the system itself reads."""

import re

import pytest
from django.apps import apps
from django.shortcuts import get_object_or_404
from django.urls import URLResolver, get_resolver

from portal.entities.gate import Closed, NoViewer
from submissions.access import gate
from submissions.state.models import CurrentState
from tests.programs import ROOT
from tests.reports import BANK, THIRD, by, repo

# The tables of these apps that hold nothing that a report says.
OPEN = {
    "submissions": {
        "Event",
        "Covered",
        "HandOver",
        "HandedOver",
        "Transfer",
        "Moved",
        "TransferNotice",
        "CounterpartyLock",
        "Removal",
        "Removed",
    },
    "reconciliation": {"Pending", "Run", "Peer", "PeerEvent", "Contact", "PeerMessage", "Totals"},
    "publication": {
        "AccessRequest",
        "AccessDecision",
        "QueryRun",
        "Feed",
        "Cursor",
        "KnownHome",
        "Look",
        "CountedDay",
        "Edition",
        "Total",
        "Week",
        "Decision",
    },
}


def test_a_new_table_is_closed_unless_it_is_named_here():
    for app, expected in OPEN.items():
        models = apps.get_app_config(app).get_models()
        assert {model.__name__ for model in models if not isinstance(model.objects, Closed)} == expected


@pytest.mark.parametrize("model", [each for each in apps.get_models() if isinstance(each._default_manager, Closed)])
def test_a_read_that_names_no_viewer_fails(model):
    for read in (model.objects.all, model.objects.count, model.objects.values, lambda: get_object_or_404(model)):
        with pytest.raises(NoViewer, match=f"{model.__name__} holds reported data"):
            read()


def view_modules(patterns):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from view_modules(pattern.url_patterns)
        else:
            yield pattern.callback.__module__


def test_no_page_or_api_route_reads_as_the_system():
    files = [ROOT / f"{module.replace('.', '/')}.py" for module in set(view_modules(get_resolver().url_patterns))]
    ours = [file for file in files if file.exists()]
    assert len(ours) > 20
    round_the_gate = re.compile(r"as_system|_base_manager|import .*\bsystem\b|reading\.system")
    assert [file.name for file in ours if round_the_gate.search(file.read_text())] == []


def test_the_values_of_a_withheld_report_cannot_be_had_from_what_the_gate_gives(repository):
    repository.send(by(THIRD, repo().but({"2.1": "SECRET"})), sender=THIRD)
    reports = gate.reports(repository.viewer(BANK))
    assert reports.count() == 1 and not reports.readable().exists()
    told = [*reports, *reports.verdicts(), *reports.columns("submitter", "told_findings")]
    assert THIRD in str(told) and "SECRET" not in str(told)
    for column in ("uti", "content", "findings", "findings__0", "state_id"):
        with pytest.raises(ValueError, match="may be withheld"):
            reports.columns(column)
    assert "SECRET" in str(list(gate.reports_seen_or_sent(repository.viewer(THIRD))))
    assert not CurrentState.objects.as_system().exists()
