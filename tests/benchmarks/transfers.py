"""`make bench`: one firm's SFTs are moved out, moved in and given a new LEI, each beside submitting them."""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice
from pathlib import Path

from portal.standards.iso20022.writer import document, element
from portal.standards.sftr import TRADES
from tests.programs import PROGRAM
from tests.reports import BANK, ISSUER, NOW, OTHER, THIRD, lei, loan, repo, report, side, xml

from .run import timed

OLD = lei("OLDTR")
NEW = lei("NEWTR")
BYSTANDER = lei("BYSTANDER")
TARGET = 2
REGISTER_HEADER = "LEI,Entity.LegalName,Entity.LegalAddress.Country,Registration.RegistrationStatus"


def write_book(path, count):
    """Seven in ten are securities loans, as in the market."""
    kinds = [*[loan()] * 7, repo(), repo(), report("NEWT", "SBSC")]
    patterns = [element("Rpt", kind.as_record()).removeprefix("<Rpt>").removesuffix("</Rpt>") for kind in kinds]
    records = (
        {"xml": pattern.replace("UTI1", f"UTI{number}").replace(">1000000<", f">{1_000_000 + number / 100:.2f}<")}
        for number, pattern in enumerate(islice(cycle(patterns), count))
    )
    with path.open("w", encoding="utf-8") as file:
        file.writelines(document(TRADES, records))


class Instance:
    def __init__(self, folder, own_lei):
        self._folder = folder
        self._lei = own_lei
        firms = [f"{firm},Test Firm,financial,DE" for firm in (BANK, OTHER, THIRD, BYSTANDER)]
        repositories = [f"{each},Test Repository,repository,IE" for each in (OLD, NEW)]
        (folder / "enrolled.csv").write_text("\n".join(["lei,name,kind,country", *firms, *repositories]))
        # With LEIs that the register lacks, each report would get warnings, and submitting would be a lenient unit.
        registered = [f"{each},Test Firm,DE,ISSUED" for each in (BANK, OTHER, THIRD, BYSTANDER, ISSUER)]
        (folder / "lei.csv").write_text("\n".join([REGISTER_HEADER, *registered]))
        for kind, file in (("lei", "lei.csv"), ("organisations", "enrolled.csv")):
            timed([PROGRAM, "load", kind, folder / file], folder / own_lei, folder / "said", PORTAL_CLOCK=str(NOW))

    def run(self, *arguments, expected):
        """Without the start-up."""
        printed = self._folder / f"printed-{arguments[0]}"
        said = self._folder / f"said-{arguments[0]}"
        command = [sys.executable, "-m", "tests.benchmarks.inside", printed, *arguments]
        whole = timed(command, self._folder / self._lei, said, PORTAL_CLOCK=str(NOW), PORTAL_LEI=self._lei)
        with printed.open("rb") as file:
            if not any(expected.encode() in line for line in file):
                sys.exit(f"{arguments[0]} did not say “{expected}”.")
        return whole._replace(seconds=float(said.read_text().split()[-1]))

    def run_beside_a_small_file(self, *arguments, expected, after):
        """Gives also how long that file took, and whether it was answered before the work was done."""
        small = self._folder / "small.xml"
        uti = arguments[0].replace("-", "").upper()
        small.write_bytes(xml(repo().but({"1.2": BYSTANDER, "CtrPty": side(BYSTANDER, OTHER), "2.1": uti})))
        with ThreadPoolExecutor(1) as thread:
            work = thread.submit(self.run, *arguments, expected=expected)
            time.sleep(after)
            answered = self.run("submit", small, "--as", BYSTANDER, expected="1 accepted")
            was_meanwhile = not work.done()
        return work.result(), f"{answered.seconds:.2f} s, {'meanwhile' if was_meanwhile else 'NOT meanwhile'}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sfts", type=int, default=100_000)
    count = parser.parse_args().sfts
    with tempfile.TemporaryDirectory(prefix="sftr-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        write_book(folder / "reports.xml", count)
        old = Instance(folder, OLD)
        new = Instance(folder, NEW)
        unit = old.run("submit", folder / "reports.xml", "--as", BANK, expected=f"{count:,} accepted").seconds
        print(f"{count:,} SFTs of one firm; submitting them takes {unit:.1f} s")
        print(f"{'':12}{'seconds':>8}{'ratio':>7}{'target':>8}{'largest process':>17}   another firm's file")
        for instance, arguments in [
            (old, ("port-out", folder / "book", "--for", BANK, "--to", NEW)),
            (new, ("port-in", folder / "book", "--for", BANK, "--from", OLD)),
            (new, ("change-lei", BANK, THIRD, "--date", str(NOW.date()))),
        ]:
            cost, beside = instance.run_beside_a_small_file(*arguments, expected=f"{count:,} SFTs", after=unit / 10)
            figures = f"{cost.seconds:8.1f}{cost.seconds / unit:7.2f}{TARGET:8}{cost.megabytes:14.0f} MB"
            print(f"{arguments[0]:12}{figures}   {beside}")


if __name__ == "__main__":
    main()
