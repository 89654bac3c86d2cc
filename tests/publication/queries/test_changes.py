"""Counting a query's matches, explaining an empty answer, and changing, pausing and running a query again."""

import json
import uuid

import pytest
from django.db import connection

from publication.queries import counting
from submissions.access import gate
from submissions.log.subjects import Subject
from submissions.reading import system
from tests.reports import BANK, CCP, CLEARED, OTHER, STATE, THIRD, loan, margin, on, repo
from tests.submissions.views.test_pages import text_of

from .test_queries import answers, ask, found

pytestmark = pytest.mark.slow


@pytest.fixture
def supervisor(repository):
    repository.mandate("currency", "EUR")
    return repository.browser("supervisor", STATE)


def post(client, address, **terms):
    return client.post(address, terms, content_type="application/json")


def counted(client, **terms):
    return post(client, "/api/v1/queries/count/", **terms).json()


def utis_in(answer):
    return [record["fields"]["2.1"] for record in json.loads(answer)["records"]]


def test_the_count_is_that_of_the_answer_and_an_empty_one_names_its_criterion(repository, supervisor, monkeypatch):
    repository.accept(repo(), repo().but(CLEARED).but({"2.1": "CLEARED"}), loan().but({"2.1": "LOAN"}))
    cases = [
        ({}, 3, ""),
        ({"ccp": CCP, "type": "REPO"}, 1, ""),
        ({"ccp": CCP, "counterparty": THIRD, "any_party": True}, 1, ""),
        ({"other_counterparty": THIRD, "type": "REPO"}, 0, f"No SFT within your mandate meets “Other counterparty: {THIRD}”."),
        ({"ccp": CCP, "type": "SLEB"}, 0, f"but none of them meets “CCP: {CCP}”."),
        ({"ccp": THIRD, "broker": THIRD, "any_party": True}, 0, f"meets “Broker: {THIRD}” or “CCP: {THIRD}”."),
        ({"action": "EROR", "history": True}, 0, "No SFT within your mandate meets “Action type: Error”."),
    ]  # fmt: skip
    for terms, sfts, why in cases:
        count = counted(supervisor, **terms)
        assert (count["sfts"], count["is_exact"], len(found(supervisor, **terms))) == (sfts, True, sfts)
        assert count["why_empty"].endswith(why)
        latest = supervisor.get("/api/v1/queries/").json()["results"][0]["id"]
        assert supervisor.get(f"/api/v1/queries/{latest}/").json()["runs"][0]["why_empty"] == count["why_empty"]
    assert f"This answer is empty. {why}" in text_of(supervisor.get(f"/queries/{latest}/"))

    page = text_of(supervisor.post("/queries/new/", {"type": "REPO", "count": ""}))
    assert "2 SFTs match. Nothing has been sent yet." in page
    assert len(supervisor.get("/api/v1/queries/").json()["results"]) == len(cases)
    monkeypatch.setattr(counting, "SAMPLE", 2)
    no_remarks = {"why_empty": "", "doubts": [], "incomplete_before": None}
    assert counted(supervisor, nature="F") == {"sfts": 3, "is_exact": False, **no_remarks}


def test_a_large_repository_is_counted_from_a_part_of_it(repository, supervisor, monkeypatch):
    repository.accept(*(repo().but({"2.1": f"MORE{count}"}) for count in range(400)))
    exact = counted(supervisor, type=["REPO"])["sfts"]
    monkeypatch.setattr(counting, "MOST_LOOKED_AT", 200)
    for terms in ({"type": ["REPO"]}, {"type": ["REPO"], "nature": "F"}, {"counterparty": [BANK]}):
        estimate = counted(supervisor, **terms)
        assert not estimate["is_exact"] and estimate["sfts"] == pytest.approx(exact, rel=0.15)
    of_a_small_firm = counted(supervisor, counterparty=[THIRD])
    assert of_a_small_firm["is_exact"] and of_a_small_firm["why_empty"]


def test_a_mistyped_lei_is_named_with_the_firm_that_was_meant(supervisor):
    slips = {
        OTHER[:8] + "X" + OTHER[9:]: "check digits are wrong",
        OTHER[1:]: "19 characters",
        OTHER[:-1] + "O": "two digits",
    }
    for slip, fault in slips.items():
        (doubt,) = counted(supervisor, other_counterparty=[slip, BANK, "CLIENT7"])["doubts"]
        assert f"“{slip}” looks like a mistyped LEI" in doubt and fault in doubt
        assert doubt.endswith(f"Did you mean Test Other ({OTHER})?")
    sent = ask(supervisor, beneficiary=slip).json()
    assert sent["doubts"][0] in text_of(supervisor.get(f"/queries/{sent['id']}/"))
    assert "check digits" in counted(supervisor, counterparty=next(iter(slips)))["counterparty"][0]


def test_a_firms_name_is_not_silently_taken_for_a_client_code(supervisor):
    (doubt,) = counted(supervisor, other_counterparty=["other", "NONE", "Nobody"])["doubts"]
    assert "“other” is no LEI" in doubt and f"Test Other ({OTHER})" in doubt


def test_each_run_keeps_what_it_asked_when_the_query_is_changed_or_run_again(repository, supervisor):
    repository.accept(repo(), loan().but({"2.1": "LOAN"}))
    sent = ask(supervisor, type="REPO", counterparty=[BANK, THIRD], format="json")
    page = f"/queries/{sent.json()['id']}/"
    assert post(supervisor, sent["Location"] + "run/").status_code == 409  # it has no answer yet
    assert f'value="{BANK}, {THIRD}"' in supervisor.get(f"{page}change/").text
    assert post(supervisor, sent["Location"] + "change/", type="PEAR").status_code == 400
    supervisor.post(f"{page}change/", {"type": "SLEB", "format": "json"})
    assert list(map(utis_in, answers(supervisor, sent))) == [["LOAN"], ["UTI1"]]

    repository.accept(loan().but({"2.1": "LATER"}))
    supervisor.post(page, {"step": "run"})
    assert list(map(utis_in, answers(supervisor, sent))) == [["LATER", "LOAN"], ["LOAN"], ["UTI1"]]
    runs = supervisor.get(sent["Location"]).json()["runs"]
    assert [(run["cause"].split(" by ")[0], run["terms"]["type"]) for run in runs] == [
        ("Run again", ["SLEB"]),
        ("Changed", ["SLEB"]),
        ("Sent", ["REPO"]),
    ]
    assert text_of(supervisor.get(page)).count("What this run asked") == 1


def test_a_pause_makes_no_run_and_loses_no_report(repository, supervisor):
    sent = ask(supervisor, history=True, format="json", frequency="daily", until="2026-03-31")
    answers(supervisor, sent)
    repository.accept(repo())
    repository.move_to("2026-03-11")
    assert post(supervisor, sent["Location"] + "pause/").json()["is_paused"]
    for day in (11, 12):
        repository.move_to(f"2026-03-{day}")
        repository.accept(on(f"2026-03-{day}", repo().but({"2.1": f"D{day}"})))
        assert len(answers(supervisor, sent)) == 2
    assert "Daily, paused" in text_of(supervisor.get("/queries/"))
    repository.move_to("2026-03-13")
    post(supervisor, sent["Location"] + "resume/")
    repository.move_to("2026-03-14")
    assert list(map(utis_in, answers(supervisor, sent))) == [[], ["D11", "D12"], ["UTI1"], []]
    assert "since the run before" in supervisor.get(sent["Location"]).json()["runs"][0]["why_empty"]
    supervisor.delete(sent["Location"])
    assert post(supervisor, sent["Location"] + "pause/").status_code == 409


def rows_read(plan):
    """Of the table of states, by EXPLAIN ANALYZE."""
    own = 0
    if plan.get("Relation Name") == "submissions_currentstate":
        own = (plan["Actual Rows"] + plan.get("Rows Removed by Filter", 0)) * plan["Actual Loops"]
    return own + sum(map(rows_read, plan.get("Plans", ())))


def copies(state, count, **columns):
    for number in range(count):
        state.id = uuid.uuid5(uuid.NAMESPACE_OID, f"{state.subject}{number}")
        values = {field.attname: getattr(state, field.attname) for field in state._meta.concrete_fields}
        yield type(state)(**values | {name: f"{stem}{number % 40}" for name, stem in columns.items()})


@pytest.mark.parametrize(
    "row", [{"basis": "currency", "value": "SEK"}, {"basis": "counterparty", "value": BANK, "sft_types": ["MGLD"]}]
)
def test_a_margin_query_does_not_read_the_sfts_once_for_each_portfolio(repository, row):
    """The mandate covers none of the firm's SFTs, so no search for one ends early."""
    repository.accept(repo())
    repository.accept(margin())
    sft, balance = (system.states().get(subject=subject) for subject in (Subject.SFT, Subject.MARGIN))
    system.states().bulk_create([*copies(sft, 600, portfolio="P"), *copies(balance, 40, uti="P")])
    repository.mandate(**row)
    repository.mandate("counterparty", THIRD)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE submissions_currentstate")
    (explained,) = json.loads(
        gate.states(repository.viewer(STATE), Subject.MARGIN).explain(format="json", analyze=True)
    )
    assert 40 < rows_read(explained["Plan"]) < 4 * 600  # a scan for each portfolio reads 40 times 600
