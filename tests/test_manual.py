"""What the manual points at is there, and its examples run."""

import re
import subprocess
import sys

import pytest

from .portal.files.test_sheets import ROW, as_csv
from .programs import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda each: each.name)
def test_every_link_and_named_source_file_exists(page):
    text = page.read_text()
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor
    for path in re.findall(r"`((?:portal|submissions|reconciliation|publication|tests|deploy)/[\w/-]+\.\w+)`", text):
        assert (ROOT / path).is_file() or path.endswith((".xml", ".csv", ".xlsx")), path


def test_the_readme_links_to_every_page():
    linked = set(re.findall(r"\]\(([^)#:]*\.md)", (ROOT / "README.md").read_text()))
    assert linked == {str(page.relative_to(ROOT)) for page in PAGES} - {"README.md"}


def test_every_article_has_its_code_and_its_test(shared):
    rows = re.findall(
        r"^\| 2019/(\d+) \| (\d) \| .*? \| `.*` \| `tests/", (ROOT / "docs/articles.md").read_text(), re.M
    )
    acts = sorted((shared / "law").glob("eu-*.md"))
    assert rows == [
        (act.stem[-3:], each) for act in acts for each in re.findall(r"^## Article (\d)", act.read_text(), re.M)
    ]


def test_the_python_library_needs_no_django(tmp_path):
    (tmp_path / "reports.csv").write_bytes(as_csv([ROW, ROW | {"id": "second", "2.8": "ZZ9Z"}]))
    program = examples("python.md", "python")[0] + "import sys; assert 'django' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stderr, done.stdout.splitlines()[-1]) == (
        "",
        "partial",
    ) and "2 error venue-not-listed Row 3" in done.stdout
    assert (tmp_path / "reports.xml").read_text().count("<Rpt>") == 2
