"""What a visitor does on any page."""

import os
import quopri
import re
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

from tests.programs import eventually

PHONE, DESKTOP = {"width": 375, "height": 700}, {"width": 1280, "height": 800}
_WCAG = {"runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"], "resultTypes": ["violations"]}


def faults_of(page):
    """Against WCAG 2.2 AA, as far as axe-core can tell. SCREENSHOTS names a folder for a picture of each page."""
    page.wait_for_load_state()
    width = page.viewport_size["width"]
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{len(list(Path(folder).glob('*'))):03}-{width}.png", full_page=True)
    if page.evaluate("document.documentElement.scrollWidth") > width:
        yield f"{page.url} is wider than the screen"
    is_loaded = page.evaluate("'axe' in window")
    for each in (Axe("0") if is_loaded else Axe()).run(page, options=_WCAG).response["violations"]:
        yield f"{page.url} {each['id']}: {each['nodes'][0]['html'][:160]}"


def click(element):
    """Returns when the page that it leads to has loaded, so that the next step cannot act on the one before."""
    with element.page.expect_navigation():
        element.click()


def follow(page, name, **options):
    click(page.get_by_role("link", name=name, **options).first)


def press(page, name):
    click(page.get_by_role("button", name=name, exact=True))


def downloaded(page, name, **options):
    with page.expect_download() as download:
        page.get_by_role("link", name=name, **options).first.click()
    return download.value.path()


def reload_when_it_shows(page, text):
    """For a page that does not reload itself when a worker has done its part."""

    def shows_it():
        return text in " ".join(page.request.get(page.url).text().split())

    eventually(shows_it, True)
    page.reload()


def sign_in(page, email, password):
    page.goto("/sign-in/")
    page.get_by_label("Email address").fill(email)
    page.get_by_label("Password", exact=True).fill(password)
    press(page, "Sign in")


def accept_the_invitation(page, served, email):
    def link():
        mails = (quopri.decodestring(each.read_bytes()).decode() for each in (served.home / "mail").iterdir())
        return re.search(r"http\S+/password/reset/\S+", "".join(each for each in mails if f"To: {email}" in each))

    eventually(lambda: bool(link()), True)
    page.goto(link()[0])
    served.passwords[email] = "a long new password"
    for label in ("New password", "The same again"):
        page.get_by_label(label).fill(served.passwords[email])
    press(page, "Save it")
