"""A real browser on a real `serve --demo`, with its web server, workers and database."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from ..programs import demo
from ..reports import NOW

_CHROMIUMS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)


@pytest.fixture(scope="session")
def served():
    """Its clock stands at noon on a working day, when reconciliation runs."""
    with tempfile.TemporaryDirectory(prefix="sftr-") as name, demo(Path(name), PORTAL_CLOCK=f"{NOW}") as running:
        yield running


@pytest.fixture(scope="module")
def chromium():
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _CHROMIUMS)), None)
    assert program, "Chromium is missing. `scripts/system-tools chromium` installs it."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def signed_in(served, chromium):
    errors = []

    def sign_in(email, **options):
        page = chromium.new_context(base_url=served.address, **options).new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto("/sign-in/")
        page.get_by_label("Email address").fill(email)
        page.get_by_label("Password", exact=True).fill(served.passwords[email])
        page.get_by_role("button", name="Sign in").click()
        return page

    yield sign_in
    assert errors == []
