"""A real browser on a real `serve --demo`, with its web server, workers and database."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement
from playwright.sync_api import sync_playwright

from tests.programs import PROGRAM, ROOT, demo, made_once, run, spare_the_disk
from tests.reports import NOW

from .visiting import sign_in

_CHROMIUMS = (
    "chromium-headless-shell",  # the same engine, and far lighter
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
_NO_OPTIMISING = "--js-flags=--no-turbofan --no-maglev"  # axe-core runs too briefly on a page to repay it
_cookies = {}  # of those who have signed in, since checking a password is slow by design


def required_by(package, extras=()):
    """The installed packages that it needs, directly or not."""
    for each in map(Requirement, package.requires or ()):
        if not each.marker or any(each.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            yield (needed := metadata.distribution(each.name))
            yield from required_by(needed, each.extras)


def install(folder):
    def python(*arguments):
        subprocess.run([sys.executable, "-m", *arguments], check=True, capture_output=True)

    python("build", "--wheel", "--no-isolation", "--outdir", folder, ROOT)
    python("venv", "--without-pip", venv := folder / "venv")
    python("pip", "--python", venv / "bin/python", "install", "--no-deps", *folder.glob("*.whl"))
    (packages,) = venv.glob("lib/*/site-packages")
    needed = {each.name: each for each in required_by(metadata.Distribution.at(*packages.glob("*.dist-info")))}
    tops = set()
    for package in needed.values():
        names = {file.parts[0] for file in package.files} - {"..", "__pycache__"}
        tops |= {package.locate_file(name) for name in names}
    for top in tops:  # linked, which is far quicker than installing them again
        (packages / top.name).symlink_to(top)


@pytest.fixture(scope="session")
def installed():
    """The program, from a wheel that is built here and installed outside the checkout, with only what it requires."""
    return made_once("wheel", install) / "venv/bin/sftr-portal"


@pytest.fixture(scope="session")
def first_start(installed):
    """Loads the demo once, with its clock at noon on a working day, when reconciliation runs."""

    def start(folder):
        with demo(folder / "data", installed, PORTAL_CLOCK=f"{NOW}") as running:
            pass
        spare_the_disk(running.home)
        caught_up = run(running.home, "run", "due", PORTAL_CLOCK=f"{NOW}")  # or each copy's workers would do that
        assert caught_up.returncode == 0, caught_up.stdout + caught_up.stderr
        ended = {"passwords": running.passwords, "status": running.process.returncode}
        (folder / "ended.json").write_text(json.dumps(ended))

    folder = made_once("demo", start)
    return SimpleNamespace(home=folder / "data/demo", **json.loads((folder / "ended.json").read_text()))


@contextmanager
def copy_of(stopped, program=PROGRAM):
    with tempfile.TemporaryDirectory(prefix="sftr-") as name:
        subprocess.run(["cp", "-Rp", f"{stopped.home.parent}/.", name], check=True)
        with demo(Path(name), program, PORTAL_CLOCK=f"{NOW}") as running:
            yield running


@pytest.fixture(scope="package")
def served(first_start):
    with copy_of(first_start) as running:
        yield running


@pytest.fixture(scope="module")
def chromium():
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _CHROMIUMS)), None)
    assert program, "Chromium is missing. `scripts/system-tools chromium` installs it."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[_NO_OPTIMISING])


@pytest.fixture
def signed_in(served, chromium):
    errors = []
    pages = []

    def new_page(email, **options):
        """With None, nobody is signed in."""
        visit = served.home, email
        context = chromium.new_context(base_url=served.address, storage_state=_cookies.get(visit), **options)
        pages.append(page := context.new_page())
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        if visit in _cookies:
            page.goto("/")
        elif email:
            sign_in(page, email, served.passwords[email])
            _cookies[visit] = context.storage_state()
        return page

    yield new_page
    for page in pages:
        page.context.close()
    assert errors == []
