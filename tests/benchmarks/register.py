"""A register of LEIs as large as GLEIF's: its load, a day's delta, and the intake beside it. It asserts nothing."""

import argparse
import csv
import io
import random
import string
import tempfile
import zipfile
from pathlib import Path

from portal.demo import parties
from portal.demo.parties import SERVICE

from .files import write_stock_alone
from .large import Site, compare, say

READ = (
    "LEI",
    "Entity.LegalName",
    "Entity.LegalAddress.Country",
    "Entity.EntityCategory",
    "Registration.RegistrationStatus",
    "Registration.LastUpdateDate",
)
COLUMNS = 338  # of GLEIF's Golden Copy. Most are empty.
FILLED = ["1 Example Street", "Exampleton", "12345", "en", "RA000000", "FULLY_CORROBORATED"] * 6
FORMS = ("GmbH", "S.A.", "Limited", "B.V.", "Fund", "Holding AB", "S.p.A.", "Oy")
COUNTRIES = ("DE", "FR", "GB", "IT", "US", "NL", "ES", "IN", "LU", "SE")
DELTA = 0.005  # of the register, in a day


def write(path, numbers, updated):
    """Zipped, as GLEIF has it."""
    chance = random.Random(1)
    words = ["".join(chance.choices(string.ascii_lowercase, k=chance.randint(4, 11))).title() for _ in range(50_000)]
    unread = [*FILLED, *[""] * (COLUMNS - len(READ) - len(FILLED))]
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        io.TextIOWrapper(archive.open("register.csv", "w", force_zip64=True), "utf-8", newline="") as file,
    ):
        csv.writer(file).writerow([*READ, *(f"Entity.Other.{number}" for number in range(len(unread)))])
        rest = ",".join(unread)
        for number in numbers:
            lei = f"TEST{number * 7_919_737 % 10**14:014}00"
            name = f"{' '.join(chance.choices(words, k=2))} {chance.choice(FORMS)}"
            file.write(f"{lei},{name},{chance.choice(COUNTRIES)},GENERAL,ISSUED,{updated}T00:00:00Z,{rest}\r\n")


def measure(folder, leis, reports):
    changed = int(leis * DELTA)
    write(folder / "whole.zip", range(leis), "2026-03-01")
    write(folder / "delta.zip", range(leis - changed // 2, leis + changed // 2), "2026-03-08")
    write_stock_alone(folder, reports)
    costs = {}
    for site in (Site(folder, "few"), Site(folder, "all")):
        site.enrol()
        if site.home.name == "all":
            loading = site.do("load", "lei", folder / "whole.zip")
            say(f"Loading {leis:,} LEIs", f"{loading.seconds:.0f} s, {loading.megabytes:.0f} MB")
        for title, *command in (
            (f"A delta of {changed:,}", "load", "lei", folder / "delta.zip"),
            (f"Submitting {reports:,} reports", "submit", folder / "stock.xml", "--as", SERVICE.lei),
        ):
            costs.setdefault(title, []).append(site.do(*command))
    for title, (few, whole) in costs.items():
        compare(f"{title}, against with few LEIs", few, whole)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--leis", type=int, default=3_200_000)
    parser.add_argument("--reports", type=int, default=100_000)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        parties.write_reference_files(folder, all_delegate=True)
        measure(folder, asked.leis, asked.reports)


if __name__ == "__main__":
    main()
