"""A firm's own extract, in a browser."""

from playwright.sync_api import expect

from portal.demo.parties import BANKS
from portal.standards.sftr import TRADES
from tests.extracts import FACTS, extract

from .visiting import PHONE, faults_of, follow, press

_OTHER = {"Cpty LEI": BANKS[2].lei, "Cpty Country": BANKS[2].country}


def upload(page, name, *deals):
    follow(page, "Send a file")
    content = extract(*(_OTHER | deal for deal in deals))
    page.get_by_label("File of reports").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
    press(page, "Send the file")


def test_an_extract_is_mapped_once_and_the_next_goes_through_untouched(signed_in):
    page = signed_in("analyst@amber.example", viewport=PHONE)
    upload(page, "repos_1.csv", {"Trade ID": "OWN1"})
    expect(page.get_by_label("Field for Cpty LEI")).to_have_value("1.11")
    expect(page.get_by_label("1.9 Counterparty side for “Sell”")).to_have_value("GIVE")
    assert not list(faults_of(page))
    for number, value in FACTS.items():
        box = page.get_by_label(f"Constant for {TRADES.fields[number]}", exact=True)
        if box.evaluate("box => box.tagName") == "SELECT":
            box.select_option(value)
        else:
            box.fill(value)
    page.get_by_label("Time zone of times that name none").select_option("Europe/Berlin")
    page.get_by_label("I have looked at").check()
    press(page, "Try it as a dry run")
    expect(page.get_by_role("heading", name="The one report would be accepted")).to_be_visible(timeout=60_000)
    press(page, "Save the map and send the file")
    expect(page.get_by_role("heading", name="The one report was accepted")).to_be_visible(timeout=60_000)

    upload(page, "repos_2.csv", {"Trade ID": "OWN2"}, {"Trade ID": "OWN3", "End Date": "01/07/2026"})
    expect(page.get_by_role("heading", name="All 2 reports were accepted")).to_be_visible(timeout=60_000)
    follow(page, "“repos”, version 1")
    expect(page.get_by_role("row").filter(has_text="1.9 Counterparty side")).to_contain_text("Sell → GIVE")
    assert not list(faults_of(page))
