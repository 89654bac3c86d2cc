"""The files that people bring, in ../shared/inputs, each with what must come of it."""

import runpy
import sys

import pytest

# The workbook also holds a loan, whose fixed rebate rate (2.58) is in an element of the same name. It must be kept.
WRONG_BY_THE_LAW = ["FAIL workbook.zip: Fxd/Rate is ['2.15', '1.85'], not 2.15"]


def test_each_file_is_read_or_its_fault_is_named(shared, monkeypatch, capsys):
    script = shared / "inputs" / "run"
    monkeypatch.setattr(sys, "argv", [str(script)])
    with pytest.raises(SystemExit):
        runpy.run_path(str(script), run_name="__main__")
    *failures, total = capsys.readouterr().out.splitlines()
    assert [failure for failure in failures if failure not in WRONG_BY_THE_LAW] == []
    assert total.endswith("inputs hold") and int(total.split()[0]) >= 51
