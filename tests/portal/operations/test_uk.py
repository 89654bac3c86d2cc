"""The UK profile. It is chosen before anything is declared, so these run the program."""

import json

import pytest

from tests.portal.files.test_sheets import ROW, as_csv, rows_in
from tests.programs import run
from tests.reports import BANK, NOW, OTHER, repo, xml

UK = {"PORTAL_JURISDICTION": "uk", "PORTAL_CLOCK": f"{NOW}", "PORTAL_SANDBOX": "1"}


def findings(folder, content, **settings):
    (folder / "reports").write_bytes(content)
    said = json.loads(run(folder / "home", "check", folder / "reports", "--json", **settings).stdout)
    return [(finding["field"], finding["severity"]) for record in said["records"] for finding in record["findings"]]


@pytest.mark.slow
def test_the_nature_is_not_asked_for_and_a_non_financial_sector_is_rejected(tmp_path):
    without = as_csv([{key: cell for key, cell in ROW.items() if key != "1.4"}])
    assert findings(tmp_path, without, **UK) == []
    assert findings(tmp_path, without, **UK | {"PORTAL_JURISDICTION": "EU"}) == [("1.4", "error")]
    assert findings(tmp_path, xml(repo().but({"Ntr": {"NFI": {"Clssfctn": "C"}}})), **UK) == [("1.5", "error")]
    run(tmp_path / "home", "template", "repo", tmp_path / "repo.csv", **UK)
    assert {"1.4", "1.5"} & rows_in((tmp_path / "repo.csv").read_bytes())[0].keys() == {"1.5"}


@pytest.mark.slow
def test_a_uk_repository_has_english_bank_days_publishes_in_sterling_and_keeps_its_rules(folder, warm):
    def do(*arguments, **settings):
        done = warm.run(folder / "home", *arguments, **UK | settings)
        assert done.returncode == 0, done.stderr
        return done.stdout

    (folder / "firms.csv").write_text(f"lei,name,kind,country\n{BANK},Bank,financial,GB\n{OTHER},Other,financial,DE\n")
    (folder / "rates.csv").write_text("Date,USD,GBP\n2026-03-13,1.25,0.8\n")
    (folder / "repo.xml").write_bytes(xml(repo()))
    do("load", "organisations", folder / "firms.csv")
    do("load", "rates", folder / "rates.csv")
    do("submit", folder / "repo.xml", "--as", BANK)
    do("run", "publish", PORTAL_CLOCK="2026-03-16T10:00:00Z")
    table = do("export", "weekly", "--date", "2026-03-13", "--format", "csv", PORTAL_CLOCK="2026-03-16T10:00:00Z")
    assert "800000.00" in table
    assert "non-UK" in table
    assert "EEA" not in table
    days = "from datetime import date; from portal.standards.calendar import is_working_day as w; print(w(date(2026, 5, 1)), w(date(2026, 5, 4)))"
    assert do("shell", "-v0", "-c", days, PORTAL_CLOCK="2026-03-16T10:00:00Z") == "True False\n"
    do("sample", "--reports", "1", "--out", folder / "sample")
    assert {row["country"] for row in rows_in((folder / "sample/organisations.csv").read_bytes())} == {"GB"}
    assert "made under the UK's rules" in run(folder / "home", "run", "due", PORTAL_JURISDICTION="EU").stderr
