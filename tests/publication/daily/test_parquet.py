"""The Parquet tables hold what the JSON does, typed, and open as they are."""

import csv
import io
import subprocess
import sys
import zipfile
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.management import call_command

from portal.operations.errors import SetupError
from tests.reconciliation.pairs import POOL, POOLED
from tests.reports import (
    BANK,
    BOND,
    CASH,
    CLEARED,
    FIXED,
    FLOATING,
    GOLD,
    OTHER,
    SHARE,
    THIRD,
    both_sides,
    loan,
    repo,
    report,
    security,
)
from tests.test_manual import examples

from .test_exports import export, records

DOLLARS = {"Amt": {"Amt": {"Ccy": "USD", "value": "7"}, "Sgn": "false"}, "IntrstRate": FIXED}
EUROS = DOLLARS | {"Amt": {"Amt": {"Ccy": "EUR", "value": "9"}}}
LARGEST = "999999999999999999"
TRADES = [
    repo().but(CLEARED | {"2.1": "A", "Fltg": FLOATING, "2.37": "1234567890123.12345", "AsstTp": {"Scty": security(), "Csh": CASH, "Cmmdty": GOLD}}),
    report("NEWT", "SBSC").but({"2.1": "B", "2.37": LARGEST, "2.87": {"PdgPric": "PNDG"}}),
    loan().but({"2.1": "C", "2.67": "-0.1234567891"}),
    report("NEWT", "MGLD").but({"2.1": "D", "MrgnLnAttr": [EUROS, DOLLARS]}),
    repo().but(POOLED | {"2.1": "E", "2.37": "+0100.500000000"}),
    POOL.but({"2.78": SHARE}),
    loan("VALU").but({"2.1": "C"}),
]  # fmt: skip


def rows_of(file):
    from pyarrow import parquet

    return parquet.read_table(file).to_pylist()


def exported(kind, folder, lei=BANK):
    export(kind, "--format", "parquet", "--out", str(folder), lei=lei)
    main = "sfts" if kind == "state" else "reports"
    return rows_of(folder / f"{main}.parquet"), rows_of(folder / "collateral.parquet")


def fields_in(row, dictionary):
    """By field number, with those of the lists in it."""
    numbers = [dictionary[name] for name, value in row.items() if value is not None and dictionary[name]]
    for members in (value for value in row.values() if isinstance(value, list)):
        numbers += [number for member in members for number in fields_in(member, dictionary)]
    return numbers


@pytest.mark.slow
def test_the_state_has_every_value_with_its_type_and_the_manuals_examples_run(repository, tmp_path):
    repository.accept(*TRADES)
    sfts, collateral = exported("state", tmp_path / "state")
    a, b, c, d, e = sfts
    assert a["principal_amount_on_the_value_date"] == Decimal("1234567890123.12345")
    assert (a["maturity_date"], a["execution_timestamp"]) == (date(2026, 6, 10), datetime(2026, 3, 9, 8, tzinfo=UTC))
    assert (a["cleared"], a["paired"], a["master_agreement_version"], a["fixed_rate"]) == (True, False, 2011, None)
    assert (a["spread"], a["spread_unit"]) == (15, "basis points")
    assert b["principal_amount_on_the_value_date"] == Decimal(LARGEST)
    assert (c["lending_fee"], c["market_value"], c["market_value_currency"]) == (
        Decimal("-0.1234567891"),
        1100000,
        "EUR",
    )
    assert [each["margin_lending_currency_amount"] for each in (d, *d["further_rates"])] == [9, -7]
    assert e["principal_amount_on_the_value_date"] == Decimal("100.5")
    assert [(each["price_per_unit"], each["price_per_unit_unit"]) for each in collateral if each["uti"] == "B"] == [
        (None, "pending")
    ]
    assert [(each["key"], each["uti"]) for each in collateral if each["is_pool"]] == [(e["pool"], None)]

    with (tmp_path / "state/dictionary.csv").open(encoding="utf-8-sig") as file:
        described = list(csv.DictReader(file))
    assert [each["column"] for each in described] == [*a, *collateral[0]]
    dictionary = {each["column"]: each["field"] for each in described if each["file"] == "sfts.parquet"}
    for sft, record in zip(sfts, records("state"), strict=False):
        members = [member for name, group in record["groups"].items() if "collateral" not in name for member in group]
        assert sorted(fields_in(sft, dictionary)) == sorted(
            key for part in (record["fields"], *members) for key in part
        )

    (in_pandas,) = examples("end-of-day.md", "python")
    (in_duckdb,) = examples("end-of-day.md", "sql")
    program = f"{in_pandas}\nimport duckdb\nfor row in duckdb.sql({in_duckdb!r}).fetchall(): print(*row)"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr == ""
    assert "1234567890223.62345" in done.stdout
    assert done.stdout.splitlines()[-2:] == [f"D False {BOND} 1020000.00000", f"E True {SHARE} 1020000.00000"]


def test_activity_has_a_row_for_each_side_that_the_reader_may_see(repository, tmp_path):
    repository.delegate(OTHER, BANK)
    repository.accept(both_sides(repo()), repo("ETRM"))
    reports, collateral = exported("activity", tmp_path / "bank")
    seen = [(each["key"], each["item"], each["reporting_counterparty"], each["action_type"]) for each in reports]
    assert seen == [(1, 1, BANK, "NEWT"), (2, 1, OTHER, "NEWT"), (3, 2, BANK, "ETRM")]
    assert [each["key"] for each in collateral] == [1, 2]
    assert reports[0]["received_at"] == datetime(2026, 3, 10, 12, tzinfo=UTC)
    reports, _ = exported("activity", tmp_path / "other", OTHER)
    assert [each["counterparty_side"] for each in reports] == ["TAKE"]
    assert exported("activity", tmp_path / "third", THIRD) == ([], [])


def test_the_page_and_the_api_send_the_same_files_while_they_make_them(repository, tmp_path, monkeypatch):
    monkeypatch.setattr("publication.parquet.writing.ROWS_AT_ONCE", 2)
    repository.accept(*TRADES)
    browser = repository.browser("read-only", BANK)
    assert "/end-of-day/state.parquet.zip?for=" in browser.get("/end-of-day/").text
    for address in ("/end-of-day/state.parquet.zip", "/api/v1/exports/state.parquet.zip"):
        blocks = list(browser.get(address).streaming_content)
        assert max(map(len, blocks)) < sum(map(len, blocks)) * 0.7
        archive = zipfile.ZipFile(io.BytesIO(b"".join(blocks)))
        tables = tuple(rows_of(io.BytesIO(archive.read(name))) for name in ("sfts.parquet", "collateral.parquet"))
        assert tables == exported("state", tmp_path)
        assert archive.read("dictionary.csv") == (tmp_path / "dictionary.csv").read_bytes()
    assert browser.get("/api/v1/exports/state.parquet.zip?day=2026-03-10").status_code == 400


def test_a_mistaken_command_says_why_and_spoils_no_earlier_export(repository, tmp_path, monkeypatch):
    repository.accept(repo())
    exported("state", tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    parquet = ["--for", BANK, "--format", "parquet"]
    for arguments, why in [
        (["state", *parquet], "go together"),
        (["state", "--for", BANK, "--out", tmp_path], "go together"),
        (["rejections", *parquet, "--out", tmp_path], "Only `export state`"),
        (["state", *parquet, "--out", tmp_path, "--regime", "emir"], "Only `export state`"),
        (["activity", *parquet, "--out", tmp_path], "holds sfts.parquet"),
        (["state", *parquet, "--out", tmp_path / "sfts.parquet"], "cannot be written"),
    ]:
        with pytest.raises(SetupError, match=why):
            call_command("export", *map(str, arguments))
    monkeypatch.setattr("publication.parquet.tables.members_of", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        exported("state", tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
