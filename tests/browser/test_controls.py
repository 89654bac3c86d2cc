"""A firm proves that its reporting is complete."""

import shutil

from playwright.sync_api import expect

from .visiting import click, downloaded, faults_of, press


def test_a_firm_compares_its_book_sends_the_fixes_and_then_finds_nothing(signed_in, tmp_path):
    page = signed_in("analyst@amber.example")
    book = tmp_path / "book.csv"

    def compare(outcome):
        page.get_by_label("Your book").set_input_files(book)
        press(page, "Compare")
        expect(page.get_by_role("heading", name=outcome)).to_be_visible(timeout=60_000)

    click(page.get_by_role("navigation", name="Main").get_by_role("link", name="Your book"))
    shutil.copy(downloaded(page, "Download the book"), book)
    compare("5 SFTs do not agree")
    faults = list(faults_of(page))

    page.get_by_label("Terminate them today").check()
    press(page, "Draft the fixes")
    expect(page.get_by_role("heading", name="All 5 reports would be accepted")).to_be_visible(timeout=60_000)
    faults += faults_of(page)
    press(page, "Send the 5 reports")
    expect(page.get_by_role("heading", name="All 5 reports were accepted")).to_be_visible(timeout=60_000)

    page.goto("/book/")
    compare("Your book agrees with the repository")
    expect(page.get_by_text("5 have cleared")).to_be_visible()
    assert faults == []
