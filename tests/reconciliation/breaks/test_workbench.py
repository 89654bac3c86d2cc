"""The breaks' pages and API."""

import pytest

from reconciliation.runs import running
from tests.reconciliation.pairs import report_both, theirs
from tests.reports import BANK, OTHER, THIRD, repo
from tests.submissions.views.test_pages import text_of


@pytest.fixture
def analyst(repository):
    """Three breaks with one cause, a large one with another, and one that is unpaired and older."""
    repository.accept(repo().but({"2.1": "ALONE", "1.11": THIRD, "2.37": "5"}))
    running.reconcile()
    repository.move_to("2026-03-11")
    for uti in ("RATE1", "RATE2", "RATE3"):
        report_both(repository, repo().but({"2.1": uti}), repo().but({"2.1": uti, "2.23": "0.0215"}))
    large = repo().but({"2.1": "LARGE", "2.37": "9000000"})
    report_both(repository, large, large.but({"2.12": "2026-03-09T10:00:00Z"}))
    report_both(repository, repo().but({"2.1": "FINE"}))
    running.reconcile()
    return repository.browser("submitter", BANK)


def utis(client, query=""):
    return [each["uti"] for each in client.get(f"/api/v1/breaks/?{query}").json()["results"]]


def test_breaks_are_grouped_by_cause_and_counterparty(analyst):
    groups = analyst.get("/api/v1/breaks/causes/").json()["results"]
    assert [(g["breaks"], g["cause"], g["field"], g["other_counterparty"], g["euro"]) for g in groups] == [
        (3, "factor-100", "2.23", OTHER, "3000000"),
        (1, "whole-hours", "2.12", OTHER, "9000000"),
        (1, "unpaired", None, THIRD, "5"),
    ]
    assert "3 One value is 100 times the other 2.23 Fixed rate Test Other" in text_of(analyst.get("/breaks/"))
    assert analyst.get("/api/v1/breaks/trend/").json()["results"][-2:] == [
        {"day": "2026-03-10", "unpaired": 1, "mismatched": 0},
        {"day": "2026-03-11", "unpaired": 1, "mismatched": 4},
    ]


@pytest.mark.slow
def test_breaks_are_listed_by_counterparty_field_age_and_amount(analyst):
    assert utis(analyst)[:2] == ["ALONE", "LARGE"]
    assert utis(analyst, "order=largest")[::4] == ["LARGE", "ALONE"]
    for query, expected in {
        "counterparty=third": ["ALONE"],
        "field=2.12": ["LARGE"],
        "age=1": ["ALONE"],
        "amount=1000001": ["LARGE"],
        "status=unpaired": ["ALONE"],
        "cause=factor-100&uti=rate2": ["RATE2"],
        "cause=factor-100&field=2.12": [],
    }.items():
        assert utis(analyst, query) == expected, query
    assert len(utis(analyst, "age=0&amount=0")) == 5
    assert analyst.get("/api/v1/breaks/?feild=2.12").json()["feild"][0].startswith("Unknown.")
    assert "Enter a whole number" in text_of(analyst.get("/breaks/list.csv?age=old"))
    assert "3 breaks" in text_of(analyst.get("/breaks/list/?field=2.23"))
    assert len(analyst.get("/breaks/list.csv?field=2.23").getvalue().splitlines()) == 4


def test_a_break_shows_both_values_and_then_that_it_has_cleared(repository, analyst):
    address = f"/breaks/{repository.state('LARGE').id}/"
    assert "2 h earlier One hour" in (shown := text_of(analyst.get(address)))
    assert "The times are whole hours apart" in shown
    repository.accept(repo("CORR").but({"2.1": "LARGE", "2.37": "9000000", "2.12": "2026-03-09T10:00:00Z"}))
    assert "accepted since this comparison" in text_of(analyst.get(address))
    running.reconcile()
    assert "Both reports agree" in text_of(analyst.get(address))
    assert analyst.get(f"/api/v1{address}").status_code == 404


@pytest.mark.slow
def test_a_break_has_an_owner_and_a_note_that_the_other_side_never_sees(repository, analyst):
    colleague = repository.user("submitter", BANK)
    outsider = repository.user("submitter", OTHER)
    address = f"/api/v1/breaks/{repository.state('LARGE').id}/"

    def patch(client, **sent):
        return client.patch(address, sent, content_type="application/json")

    assert patch(analyst, note="=Rang <them>").json()["note"] == "=Rang <them>"
    assert patch(analyst, owner=outsider.email).status_code == 400
    assert patch(repository.browser("read-only", BANK), note="x").status_code == 403
    assert patch(other := repository.browser("submitter", OTHER), note="x").status_code == 404
    analyst.post("/breaks/assign/?status=mismatched", {"owner": colleague.email})
    assert len(utis(analyst, f"owner={colleague.email}")) == 4
    assert utis(analyst, "owner=none") == ["ALONE"]
    assert b"'=Rang <them>" in analyst.get("/breaks/list.csv").getvalue()
    assert b"Rang &lt;them&gt;" in analyst.get(address.removeprefix("/api/v1")).content
    assert b"Rang" not in other.get("/breaks/list.json").getvalue()


def test_another_uti_is_suggested_only_from_a_report_against_this_firm(repository):
    repository.accept(repo())
    repository.accept(theirs(repo().but({"2.1": "ELSEWHERE"})).but({"1.11": THIRD}), sender=OTHER)
    repository.accept(theirs(repo().but({"2.1": "LARGER", "2.37": "2000000"})), sender=OTHER)
    analyst = repository.browser("submitter", BANK)

    def said():
        running.reconcile()
        (found,) = analyst.get("/api/v1/breaks/").json()["results"]
        return found["causes"], found["likely_uti"]

    assert said() == (["unpaired"], None)
    repository.accept(theirs(repo().but({"2.1": "MISTYPED"})), sender=OTHER)
    assert said() == (["other-uti"], "MISTYPED")
    assert "Its UTI is MISTYPED" in text_of(analyst.get(f"/breaks/{repository.state().id}/"))
    repository.accept(theirs(repo("EROR").but({"2.1": "MISTYPED"})), sender=OTHER)
    assert said() == (["unpaired"], None)


def test_each_uti_of_the_other_side_is_offered_once(repository):
    repository.accept(*(repo().but({"2.1": uti}) for uti in ("OURS1", "OURS2", "OURS3")))
    repository.accept(*(theirs(repo().but({"2.1": uti})) for uti in ("THEIRSB", "THEIRSA")), sender=OTHER)
    running.reconcile()

    def offered(firm, query=""):
        found = repository.browser("submitter", firm).get(f"/api/v1/breaks/{query}").json()["results"]
        return {each["uti"]: (each["likely_uti"], *each["causes"]) for each in found}

    assert offered(BANK) == {
        "OURS1": ("THEIRSA", "other-uti"),
        "OURS2": ("THEIRSB", "other-uti"),
        "OURS3": (None, "unpaired"),
    }
    assert offered(BANK, "?uti=OURS2") == {"OURS2": ("THEIRSB", "other-uti")}
    assert offered(OTHER) == {"THEIRSA": ("OURS1", "other-uti"), "THEIRSB": ("OURS2", "other-uti")}


def test_a_firm_sees_no_more_of_the_other_report_than_what_breaks(repository):
    repository.accept(repo())
    repository.accept(theirs(repo().but({"2.23": "3", "2.11": "1987"})).but({"1.15": THIRD}), sender=OTHER)
    running.reconcile()
    analyst = repository.browser("submitter", BANK)
    key = repository.state().id
    for address in (f"/breaks/{key}/", f"/sfts/{key}/", "/breaks/list.json", "/end-of-day/reconciliation.xml"):
        shown = analyst.get(address).getvalue().decode()
        assert "UTI1" in shown and THIRD not in shown and "1987" not in shown.replace(str(key), "")
    assert analyst.get(f"/breaks/{repository.state(counterparty=OTHER).id}/").status_code == 404
