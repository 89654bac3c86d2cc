"""Dismissing rejections, and the owners and notes of rejections and missing collateral."""

import re

import pytest

from tests.reports import BANK, OTHER, SERVICE, STATE, THIRD, by, repo
from tests.submissions.reading.test_todo import BASKET
from tests.submissions.views.test_pages import text_of

from .test_settling import deal

JSON = {"content_type": "application/json"}


@pytest.fixture
def analyst(repository):
    repository.send(deal(1).but({"2.8": "OTC1"}), deal(2).but({"2.8": "OTC1"}), deal(3).but({"2.14": "2026-03-01"}))
    return repository.browser("submitter", BANK)


def listed(browser, query="", column="uti", of="rejections"):
    return sorted(each[column] for each in browser.get(f"/api/v1/{of}/?{query}").json()["results"])


def press(browser, page, do, **entries):
    """The button of a page that dismisses or restores."""
    form = r'action="([^"]+/change/[^"]*)">\s*<input[^>]+>\s*<input type="hidden" name="seen" value="([^"]+)"'
    address, seen = re.search(form, page.text).groups()
    return text_of(browser.post(address.replace("&amp;", "&"), {"do": do, "seen": seen, **entries}, follow=True))


def test_all_that_match_are_dismissed_with_a_reason_and_one_is_put_back(repository, analyst):
    page = analyst.get("/rejections/?field=2.8")
    assert "Say why nothing needs to be sent" in press(analyst, page, "dismiss", reason=" ")
    assert "2 rejections dismissed" in press(analyst, page, "dismiss", reason="=Test <deals>")
    assert (listed(analyst), listed(analyst, "status=dismissed")) == (["DEAL3"], ["DEAL1", "DEAL2"])
    assert b"'=Test <deals>" in analyst.get("/rejections/list.csv?status=dismissed").getvalue()
    one = analyst.get(f"/rejections/{listed(analyst, 'status=dismissed', 'item')[0]}/")
    assert "=Test &lt;deals&gt;" in one.text
    assert "1 rejection put back" in press(analyst, one, "restore")
    assert len(listed(analyst)) == 2


def test_an_old_tab_dismisses_nothing_that_has_come_since(repository, analyst):
    page = analyst.get("/rejections/")
    repository.accept(deal(1))
    repository.send(deal(4).but({"2.8": "OTC1"}))
    assert "Nothing was changed" in press(analyst, page, "dismiss", reason="Tests")
    assert len(listed(analyst)) == 3


def test_the_api_dismisses_and_restores_and_refuses_what_would_widen_a_change(repository, analyst):
    def post(address, browser=analyst, **sent):
        return browser.post(f"/api/v1/{address}", sent, **JSON)

    for query in ("feild=2.8", "item=", "page=2", "received=soon"):
        assert post(f"rejections/dismiss/?{query}", reason="Tests").status_code == 400
    assert post("rejections/dismiss/").status_code == 400
    assert post("rejections/dismiss/", repository.browser("read-only", BANK), reason="x").status_code == 403
    assert post("rejections/dismiss/", repository.browser("submitter", OTHER), reason="x").json() == {"changed": 0}
    assert [post("rejections/dismiss/", reason="Tests").json()["changed"] for _ in range(2)] == [3, 0]
    repository.send(deal(3).but({"2.14": "2026-03-02"}))  # so somebody does mean to report it
    assert listed(analyst) == ["DEAL3"]
    assert post("rejections/restore/").json() == {"changed": 2}

    repository.send_file(b"")
    assert post("refused-files/dismiss/", reason="Sent by mistake").json() == {"changed": 1}
    (item,) = listed(analyst, "status=dismissed", "item", of="refused-files")
    assert "1 file put back" in press(analyst, analyst.get(f"/rejections/{item}/"), "restore")


@pytest.mark.slow
def test_notes_and_dismissals_are_closed_to_strangers_former_providers_and_supervisors(repository):
    delegation = repository.delegate(BANK)
    repository.mandate()
    repository.send(by(SERVICE, deal(1).but({"2.8": "OTC1"})), sender=SERVICE)
    repository.send(by(THIRD, deal(2)), sender=THIRD)
    firm, provider, stranger = (repository.browser("submitter", lei) for lei in (BANK, SERVICE, THIRD))
    stranger.post("/api/v1/rejections/assign/", {"note": "THEIRS"}, **JSON)
    assert "THEIRS" not in firm.get("/api/v1/rejections/").text
    firm.post("/api/v1/rejections/assign/", {"note": "OURS"}, **JSON)
    assert listed(provider, column="note") == ["OURS"]
    firm.post("/api/v1/rejections/dismiss/", {"reason": "OURS"}, **JSON)
    assert listed(provider) == []
    delegation.revoke(repository.viewer(BANK).moment)
    repository.move_to("2026-03-11")
    items = listed(firm, "status=dismissed", "item")
    for browser, count in ((provider, 1), (stranger, 1), (repository.browser("supervisor", STATE), 2)):
        addresses = ["/rejections/", "/rejections/list.json", *(f"/rejections/{item}/" for item in items)]
        assert not any(b"OURS" in browser.get(address).getvalue() for address in addresses)
        assert len(listed(browser)) == count and listed(browser, "status=dismissed") == []


def test_missing_collateral_has_an_owner_and_a_note_apart_from_its_break(repository):
    repository.accept(deal(1).but(BASKET), deal(2).but(BASKET), repo())
    analyst = repository.browser("submitter", BANK)
    colleague = repository.user("submitter", BANK)
    key = repository.state("DEAL1").id
    assert (
        "2 SFTs given to" in analyst.post("/missing-collateral/assign/", {"owner": colleague.email}, follow=True).text
    )
    analyst.post(f"/missing-collateral/{key}/", {"note": "Asked the agent."})
    assert listed(analyst, "owner=none", "note", of="missing-collateral") == ["Asked the agent."]
    assert listed(analyst, f"owner={colleague.email}", of="missing-collateral") == ["DEAL2"]
    assert "Asked the agent" not in analyst.get(f"/breaks/{key}/").text
    address = f"/api/v1/missing-collateral/assign/?key={key}"
    assert analyst.post(address, {"owner": colleague.email}, **JSON).json() == {"changed": 1}
    other = repository.browser("submitter", OTHER)
    assert other.post(address, {"note": "x"}, **JSON).json() == {"changed": 0}
    assert other.post(f"/missing-collateral/{key}/", {"note": "x"}).status_code == 404
    assert "Asked the agent" in analyst.get("/missing-collateral/").text
