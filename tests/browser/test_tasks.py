"""Single tasks, each from its first page to its result."""

import csv
import hashlib
import shutil

import pytest
from playwright.sync_api import expect

from portal.demo.parties import BANKS
from tests.reports import lei, repo, side, xml

from .visiting import accept_the_invitation, click, downloaded, follow, press, reload_when_it_shows


@pytest.mark.parametrize("has_script", [True, False], ids=["with JavaScript", "without"])
def test_an_analyst_uploads_a_file_and_reads_why_a_record_was_rejected(signed_in, tmp_path, has_script):
    page = signed_in("analyst@amber.example", java_script_enabled=has_script)
    click(page.get_by_role("navigation", name="Main").get_by_role("link", name="Send a file"))
    shutil.copy(downloaded(page, "Download an example"), tmp_path / "example.xml")
    page.get_by_label("File of reports").set_input_files(tmp_path / "example.xml")
    press(page, "Send the file")

    expect(page.get_by_role("heading", name="3 of 12 reports were rejected")).to_be_visible(timeout=60_000)
    finding = page.get_by_role("listitem").filter(has_text="2.8 Trading venue is “OTC1”. Expected a MIC")
    click(finding.get_by_role("link", name="venue-not-listed"))
    expect(page.get_by_role("heading", level=1)).to_have_text("A trading venue must be on the ISO 10383 list.")


def test_a_firm_goes_from_todays_figures_to_a_past_day_and_its_final_file(signed_in):
    page = signed_in("admin@coral.example")
    figure = page.get_by_role("listitem").filter(has_text="Collateral is missing")
    count = figure.locator("b").inner_text()
    click(figure.get_by_role("link"))
    expect(page.get_by_text(f"{count} found")).to_be_visible()
    click(page.locator("tbody a").last)
    expect(page.get_by_role("heading", name="Its collateral is missing")).to_be_visible()
    follow(page, "All its fields and its history")
    expect(page.get_by_text("Collateral is missing")).to_be_visible()
    page.get_by_label("As it stood at the end of").fill("2020-01-01")
    press(page, "Show")
    expect(page.get_by_text("It had not been reported by the end of 1 Jan 2020")).to_be_visible()

    follow(page, "End of day")
    click(page.locator("a[rel=prev]"))
    final = downloaded(page, "Trade state, final file")
    expect(page.get_by_text(hashlib.sha256(final.read_bytes()).hexdigest())).to_be_visible()


def test_an_analyst_finds_a_break_sends_the_correction_and_sees_it_clear(signed_in, tmp_path):
    amber = BANKS[0]
    coral = BANKS[2]

    def send(page, action, firm, other, role, rate):
        sender = (firm.delegate or firm).lei
        changes = {"CtrPty": side(firm.lei, other.lei, role), "1.12": other.country, "1.2": sender, "2.23": rate}
        (tmp_path / "reports.xml").write_bytes(xml(repo(action).but(changes)))
        page.get_by_label("File of reports").set_input_files(tmp_path / "reports.xml")
        press(page, "Send the file")
        expect(page.get_by_role("heading", name="accepted")).to_be_visible(timeout=60_000)

    page = signed_in("analyst@amber.example")
    service = signed_in("engineer@slate.example")
    service.goto("/upload/")
    send(service, "NEWT", coral, amber, "TAKE", "2.15")
    page.goto("/upload/")
    send(page, "NEWT", amber, coral, "GIVE", "0.0215")

    click(page.get_by_role("navigation", name="Main").get_by_role("link", name="Breaks"))
    follow(page, "List every break")
    page.get_by_label("Counterparty: LEI or name").fill("coral")
    page.get_by_label("Likely cause").select_option(label="One value is 100 times the other")
    press(page, "Search")
    reload_when_it_shows(page, "UTI1")
    follow(page, "UTI1")
    address = page.url
    expect(page.get_by_role("row").filter(has_text="2.23")).to_contain_text("2.1285 less")
    follow(page, "Send a correction")
    send(page, "CORR", amber, coral, "GIVE", "2.15")
    page.goto(address)
    reload_when_it_shows(page, "Both reports agree")


def test_anyone_filters_the_weekly_table_downloads_it_and_opens_an_earlier_version(served, chromium):
    page = chromium.new_context(base_url=served.address).new_page()
    page.goto("/")
    expect(page.get_by_role("heading", level=1)).to_have_text("Securities financing in the week to 6 March 2026")
    assert len({each["date"] for each in page.request.get("/api/v1/weekly/").json()["results"]}) >= 12
    follow(page, "Full table", exact=True)
    page.get_by_label("Type of SFT").select_option("Repo")
    page.get_by_label("Cleared").select_option("Yes")
    press(page, "Filter")
    rows = list(csv.DictReader(downloaded(page, "CSV", exact=True).read_text().splitlines()))
    assert {(row["Type of SFT"], row["Cleared"]) for row in rows} == {("Repo", "Yes")}
    assert len(rows) == page.locator(".dense tbody tr:not(.sum)").count()

    follow(page, "Archive and corrections")
    follow(page, "what changed")
    expect(page.get_by_text("cancelled as an error")).to_be_visible()
    follow(page, "version 1")
    expect(page.get_by_text("This version has been corrected")).to_be_visible()


def test_an_authority_goes_from_the_request_form_to_a_query_and_its_download(served, chromium, signed_in):
    page = chromium.new_context(base_url=served.address).new_page()
    page.goto("/")
    click(page.get_by_role("navigation", name="Main").get_by_role("link", name="For authorities"))
    follow(page, "Ask for access")
    entries = {
        "Name of the authority": "Test Reserve",
        "Its LEI": lei("RESERVE"),
        "Contact person": "The desk",
        "Their email": "desk@reserve.test",
        "Their legal basis": "A statute",
        "authorised users": "user@reserve.test",
        "currency that it issues": "sek",
    }
    for label, text in entries.items():
        page.get_by_label(label).fill(text)
    page.get_by_label("Its country").select_option("SE")
    page.get_by_label("5. A central bank outside").check()
    press(page, "Send the request")
    expect(page.get_by_text("will decide by 9 Apr 2026")).to_be_visible()

    operator = signed_in("operator@repository.example")
    follow(operator, "Requests for access")
    follow(operator, "Test Reserve")
    operator.get_by_label("A security issued in SE").uncheck()
    press(operator, "Grant and invite")
    expect(operator.get_by_role("heading", name="Granted")).to_be_visible()

    accept_the_invitation(page, served, "user@reserve.test")
    page = signed_in("user@reserve.test")
    follow(page, "Queries")
    follow(page, "New query")
    page.get_by_label("Format", exact=True).select_option("CSV")
    page.get_by_text("Type, venue and action").click()
    page.get_by_label("Repo", exact=True).check()
    press(page, "Send the query")
    expect(page.get_by_role("link", name="answer-").first).to_be_visible(timeout=60_000)
    rows = [
        row
        for row in csv.DictReader(downloaded(page, "answer-").read_text("utf-8-sig").splitlines())
        if row["2.39 Principal amount currency"]
    ]
    # The example file is random, and may hold a loan in euros with collateral in kronor. Its timestamp is the clock's.
    rows = [row for row in rows if row["1.1 Reporting timestamp"] < "2026-03-10"]
    assert {(row["2.4 Type of SFT"], row["2.39 Principal amount currency"]) for row in rows} == {("REPO", "SEK")}


def test_a_small_firm_reports_a_repo_by_form_and_then_terminates_it(signed_in):
    page = signed_in("analyst@amber.example")
    page.goto("/report/")
    follow(page, "Repo", exact=True)
    expect(page.get_by_label("2.7 CCP")).to_be_hidden()
    uti = page.get_by_label("2.1 Unique").input_value()
    for number, code in {
        "1.9": "GIVE",
        "2.9": "GMRA",
        "2.18": "SPEC",
        "2.20": "TTCA",
        "2.24": "A004",
        "2.75": "CASH",
    }.items():
        page.locator(f"[name='{number}_0']").select_option(code)
    cells = {
        "1.11": BANKS[1].name,
        "2.8": "XXXX",
        "2.11": "2011",
        "2.14": "2026-03-09",
        "2.23": "2.1",
        "2.37": "5,000,000",
        "2.38": "5,008,750",
        "2.39": "EUR",
        "2.76": "5,100,000",
        "2.77": "EUR",
        "2.89": "2",
    }
    for number, text in cells.items():
        page.locator(f"[name='{number}_0']").fill(text)
    press(page, "Check it")
    expect(page.get_by_role("alert")).to_contain_text("2026-03-09")
    page.get_by_label("2.14 Maturity date").fill("2026-04-09")
    press(page, "Check it")
    press(page, "Send the report")
    expect(page.get_by_role("heading", name="accepted")).to_be_visible(timeout=60_000)

    page.goto(f"/sfts/?uti={uti}")
    follow(page, uti)
    follow(page, "Terminate")
    press(page, "Check it")
    press(page, "Send the report")
    expect(page.get_by_role("heading", name="accepted")).to_be_visible(timeout=60_000)
    page.goto(f"/sfts/?uti={uti}&status=terminated")
    expect(page.get_by_role("row").filter(has_text=uti)).to_contain_text("Terminated")
