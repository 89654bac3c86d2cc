"""Part of `make bench`: our reading of a workbook's cells, beside one reading by openpyxl's own loader."""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path

import openpyxl
import xlsxwriter

from portal.files.opening import open_table


def write(path, rows):
    """Like a sheet of repos: 45 columns, of which three have a text of their own in each row."""
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for row in range(rows):
            own = [f"EXMP00ALDER000000040{kind}{row:020}" for kind in "ABC"]
            amounts = [row * 1000.25 + column for column in range(8)]
            codes = [f"CODE{column}" for column in range(29)]
            sheet.write_row(row, 0, [*own, *amounts, *codes, *[date(2026, 3, 1 + row % 28)] * 5])


def ours(path):
    with path.open("rb") as file:
        (sheet,) = open_table(file).sheets
        return len(sheet.merged) + sum(len(row.cells) for row in sheet.rows())


def openpyxls(path):
    (sheet,) = openpyxl.load_workbook(path, read_only=True).worksheets
    return sum(len(row) for row in sheet.iter_rows())


def measured(read, path):
    start = time.process_time()
    cells = read(path)
    return cells, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_a_process(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as folder:
        path = Path(folder) / "reports.xlsx"
        in_a_process(write, path, rows)
        print(f"{f'A workbook of {rows:,} rows':40}{'cells':>12}{'seconds':>8}{'ratio':>8}{'memory':>11}")
        unit = None
        for name, read in (("openpyxl's loader", openpyxls), ("ours", ours)):
            cells, seconds, megabytes = in_a_process(measured, read, path)
            unit = unit or seconds
            print(f"{name:40}{cells:12,}{seconds:8.2f}{seconds / unit:8.2f}{megabytes:8.0f} MB")


if __name__ == "__main__":
    main()
