"""One journey for each kind of user, on a phone. axe-core checks every page on the way, there and at a desk."""

import csv
import hashlib
import os
import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from portal.demo.parties import BANKS
from tests.portal.entities.test_accounts import code
from tests.portal.reference.test_loaders import leis
from tests.programs import environment, prepare, run, serving
from tests.reports import BANK, NOW, repo, side, xml
from tests.test_manual import examples

from .conftest import copy_of
from .visiting import (
    DESKTOP,
    PHONE,
    accept_the_invitation,
    click,
    downloaded,
    faults_of,
    follow,
    press,
    reload_when_it_shows,
    sign_in,
)

AMBER, CORAL = BANKS[0], BANKS[2]


@pytest.fixture(scope="module")
def served(first_start):
    """A copy of their own, since they move its clock."""
    with copy_of(first_start) as running:
        yield running


@pytest.fixture
def look():
    faults = []

    def at_both_widths(page):
        for screen in (DESKTOP, PHONE):
            page.set_viewport_size(screen)
            faults.extend(faults_of(page))

    yield at_both_widths
    assert not faults, "\n".join(faults)


def move_the_clock(page, moment):
    follow(page, "Test bed")
    page.get_by_label("Move it on to").fill(moment)
    press(page, "Move the clock")
    expect(page.get_by_role("heading", name="The clock has moved to")).to_be_visible(timeout=120_000)


def upload(page, name, content, answer):
    follow(page, "Send a file")
    page.get_by_label("File of reports").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})
    press(page, "Send the file")
    expect(page.get_by_role("heading", name=answer)).to_be_visible(timeout=90_000)


def repo_of(firm, other, role, changes):
    parties = {"CtrPty": side(firm.lei, other.lei, role), "1.12": other.country, "1.2": (firm.delegate or firm).lei}
    return repo().but(parties | changes)


def test_a_journalist_charts_cleared_repo_downloads_it_and_cites_the_version(signed_in, look):
    page = signed_in(None, viewport=PHONE)
    page.goto("/")
    look(page)
    follow(page, "Charts", exact=True)
    page.get_by_label("Type of SFT").select_option("Repo")
    page.get_by_label("Cleared").select_option("Yes")
    press(page, "Show")
    chart = page.get_by_role("figure").first
    chart.get_by_text("Show the figures").click()
    look(page)
    rows = list(csv.DictReader(downloaded(page, "CSV of all these weeks").read_text().splitlines()))
    assert {(row["Type of SFT"], row["Cleared"]) for row in rows} == {("Repo", "Yes")}
    assert len({row["Date"] for row in rows}) == chart.locator("tbody tr").count() >= 12

    click(chart.locator("tbody a").last)
    look(page)
    citation = page.locator("p", has=page.locator("cite"))
    expect(citation).to_contain_text("6 Mar")
    click(citation.get_by_role("link"))
    assert re.search("/2026-03-06/.*1/$", page.url)
    page.get_by_text("SHA-256 of each whole file").click()
    expect(
        page.get_by_text(hashlib.sha256(downloaded(page, "CSV", exact=True).read_bytes()).hexdigest())
    ).to_be_visible()


def test_a_supervisor_goes_from_a_banks_counterparties_to_a_past_sft_and_a_weekly_query(signed_in, look):
    page = signed_in("supervisor@markets.example", viewport=PHONE)
    look(page)
    page.get_by_label("Reporting counterparty: LEI or name").fill("amber")
    press(page, "Show")
    expect(page.get_by_role("heading", name="Exposures of Demo Amber")).to_be_visible()
    follow(page, "Leave outliers out")
    look(page)
    click(page.locator("table.dense tbody tr").first.get_by_role("link").nth(2))
    page.get_by_label("Agreed to").fill("2026-02-03")
    press(page, "Search")
    look(page)
    click(page.locator("tbody a").first)
    page.get_by_label("As it stood at the end of").fill("2026-02-10")
    press(page, "Show")
    expect(page.get_by_text("This is how it stood at the end of 10 Feb 2026")).to_be_visible()
    expect(page.get_by_role("heading", name="Shown to you under your mandate")).to_be_visible()
    look(page)

    follow(page, "Queries")
    follow(page, "New query")
    page.get_by_label("A name for this query").fill("Amber, each Wednesday")
    page.get_by_label("Reporting counterparty", exact=True).fill(AMBER.lei)
    page.locator("summary").last.click()
    page.get_by_label("How often").select_option("Weekly")
    page.get_by_label("Wednesday").check()
    page.get_by_label("Until").fill("2026-12-31")
    look(page)
    press(page, "Send the query")
    expect(page.get_by_role("button", name="Stop repeating it")).to_be_visible()
    expect(page.get_by_role("link", name="answer-").first).to_be_visible(timeout=90_000)
    look(page)


def test_an_engineer_gets_a_token_and_runs_the_manuals_examples(served, signed_in, look, tmp_path):
    password = run(
        served.home, "user", "it@amber.example", "--role", "administrator", "--for", AMBER.lei, "--new-password"
    )
    served.passwords["it@amber.example"] = password.stdout.strip()
    page = signed_in("it@amber.example", viewport=PHONE)
    follow(page, "it@amber.example")
    look(page)
    follow(page, "People, tokens and keys")
    press(page, "Make a token")
    look(page)
    variables = {"PORTAL": served.address, "TOKEN": page.locator("#token").inner_text()}
    follow(page, "API", exact=True)
    expect(page.get_by_text("/api/v1/submissions/").first).to_be_visible()
    look(page)

    for language, program in {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}.items():
        (folder := tmp_path / language).mkdir()
        uti = f"BY{language.upper()}"
        (folder / "reports.xml").write_bytes(
            xml(*(repo_of(AMBER, CORAL, "GIVE", {"2.1": each}) for each in (uti, "bad")))
        )
        subprocess.run(
            [*program, examples("api.md", language)[0]], cwd=folder, env=os.environ | variables, check=True, timeout=90
        )
        assert "<TtlNbOfTxsRjctd>1<" in (folder / "feedback.xml").read_text()
        assert uti in (folder / "state.csv").read_text()
        assert "auth.079" in (folder / "final-state.xml").read_text()


def test_an_analyst_puts_yesterdays_rejections_right_and_clears_the_largest_break(signed_in, look):
    page = signed_in("analyst@amber.example", viewport=PHONE)
    service = signed_in("engineer@slate.example")
    huge = {"2.1": "HUGE", "2.37": "9000000000", "2.38": "9049450000"}
    upload(service, "coral.xml", xml(repo_of(CORAL, AMBER, "TAKE", huge)), "accepted")
    faults = [{"2.8": "OTC1"}] * 180 + [{"2.14": "2026-03-01"}] * 120
    batch = [repo_of(AMBER, CORAL, "GIVE", {"2.1": f"DAY{count}"} | each) for count, each in enumerate(faults)]
    batch.append(repo_of(AMBER, CORAL, "GIVE", huge | {"2.23": "0.0215"}))
    upload(page, "tuesday.xml", xml(*batch), "300 of 301 reports were rejected")
    move_the_clock(page, "2026-03-11T09:00")

    follow(page, "Home")
    look(page)
    follow(page, "Rejected and not put right")
    page.get_by_label("Received on").fill("2026-03-10")
    press(page, "Search")
    yesterdays = page.url
    look(page)
    causes = page.get_by_role("table").first.locator("tbody tr")
    assert [causes.nth(place).locator("td").first.inner_text() for place in (0, 1)] == ["180", "120"]
    for count, wrong, right in ((180, b"OTC1", b"XXXX"), (120, b"2026-03-01", b"2026-06-10")):
        follow(page, str(count), exact=True)
        upload(
            page,
            "fixed.csv",
            downloaded(page, "CSV", exact=True).read_bytes().replace(wrong, right),
            f"{count} reports were accepted",
        )
        look(page)
        page.goto(yesterdays)
    expect(page.get_by_text(re.compile("^DAY[0-9]+$"))).to_have_count(0)

    follow(page, "Breaks", exact=True)
    look(page)
    follow(page, "List every break")
    page.get_by_label("Order").select_option("largest")
    press(page, "Search")
    reload_when_it_shows(page, "HUGE")
    look(page)
    click(page.locator("tbody a").first)
    address = page.url
    expect(page.get_by_text("One value is 100 times the other")).to_be_visible()
    look(page)
    follow(page, "Correct it in a form")
    page.get_by_label("2.23 Fixed rate").fill("2.15")
    press(page, "Check it")
    look(page)
    press(page, "Send the report")
    expect(page.get_by_role("heading", name="accepted")).to_be_visible(timeout=90_000)
    page.goto(address)
    reload_when_it_shows(page, "Both reports agree")
    look(page)


def load_in_the_admin(page, kind, content, count=1):
    page.goto("/admin/")
    follow(page, "Loaded files")
    follow(page, "Add loaded file")
    page.get_by_label("Kind").select_option(kind)
    page.get_by_label("File").set_input_files({"name": f"{kind}.csv", "mimeType": "text/csv", "buffer": content})
    press(page, "Load it")
    expect(page.get_by_text(f"{count} read, {count} new or changed")).to_be_visible()


def test_an_operator_enrols_a_firm_loads_leis_and_puts_a_missed_deadline_right(chromium, look, folder):
    """In a new repository, which has no exchange rate for the currency that it publishes in."""
    clock = {"PORTAL_SANDBOX": "1", "PORTAL_CLOCK": f"{NOW.replace(year=2043)}", "PORTAL_CURRENCY": "AED"}
    prepare(environment(folder, **clock))
    password = run(
        folder, "user", "operator@repository.test", "--role", "operator", "--new-password", **clock
    ).stdout.strip()
    with serving(folder, "--port", 0, **clock) as served:
        page, firm = (chromium.new_context(base_url=served.address, viewport=PHONE).new_page() for _ in range(2))
        sign_in(page, "operator@repository.test", password)
        page.get_by_label("Password").fill(password)
        press(page, "Confirm")
        look(page)
        page.get_by_label("The code that the app shows").fill(code(page.locator("#secret").inner_text()))
        press(page, "Turn it on")
        look(page)

        load_in_the_admin(page, "lei", leis(f"{BANK},Test Bank,FR,ISSUED,2026-01-01T00:00:00Z"))
        look(page)
        page.goto("/admin/")
        look(page)
        follow(page, "Organisations")
        follow(page, "Add organisation")
        for label, text in {"LEI": BANK, "Name": "Test Bank", "Country": "FR", "First user": "first@bank.test"}.items():
            page.get_by_label(f"{label}:").fill(text)
        page.get_by_label("Kind:").select_option("financial")
        look(page)
        press(page, "Save")
        expect(page.get_by_text("An invitation is on its way to first@bank.test")).to_be_visible()
        accept_the_invitation(firm, served, "first@bank.test")
        sign_in(firm, "first@bank.test", served.passwords["first@bank.test"])
        look(firm)
        upload(firm, "first.xml", xml(repo()), "report")

        page.goto("/")
        move_the_clock(page, "2043-03-17T13:00")
        follow(page, "Deadlines")
        reload_when_it_shows(page, "have none for AED")
        week = page.get_by_role("row").filter(has_text="of 13 Mar 2043").filter(has_text="Weekly")
        expect(week).to_contain_text(re.compile("rates.*Not yet.*Missed", re.S))
        look(page)
        load_in_the_admin(page, "rates", b"Date,USD,AED\n2043-03-13,1.1,4.1\n", count=2)
        page.goto("/deadlines/")
        if (retry := week.get_by_role("button", name="Retry now")).count():  # unless the scheduler has been quicker
            click(retry)
        page.goto("/weekly/")
        reload_when_it_shows(page, "in the week to 13 March 2043")
