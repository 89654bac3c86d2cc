"""A long list of rejections: what settling adds to a file's time, and what the list's pages take beside that time.

pytest -s tests/benchmarks/rejections.py        # REJECTIONS=100000 by default
"""

import os
import time

from submissions.reading import todo
from tests.reports import BANK, repo, xml

COUNT = int(os.environ.get("REJECTIONS", 100_000))


def many(record, uti):
    start, rest = xml(record.but({"2.1": "@UTI", "2.37": "@AMOUNT"})).split(b"<Rpt>")
    one, end = rest.split(b"</Rpt>")
    records = (
        one.replace(b"@UTI", uti % number).replace(b"@AMOUNT", b"%d" % (10**6 + number)) for number in range(COUNT)
    )
    return start + b"".join(b"<Rpt>" + each + b"</Rpt>" for each in records) + end


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def test_a_long_list(repository):
    def send(record, uti):
        content = many(record, uti)
        return seconds(lambda: repository.send_file(content))

    browser = repository.browser("submitter", BANK)
    browser.get("/")
    unit = send(repo().but({"2.12": "2026-03-09T07:00:00Z"}), b"CLEAN%d")
    times = {"reject them all": send(repo(), b"deal-%d")}
    times["send as many others meanwhile"] = send(repo().but({"2.12": "2026-03-09T06:00:00Z"}), b"OTHER99%d")
    assert todo.open_rejections(repository.viewer(BANK)).count() == COUNT
    for address in ("/", "/rejections/", "/api/v1/rejections/", "/monthly/?month=2026-03"):
        times[address] = seconds(lambda address=address: browser.get(address))
    for step in ("assign", "dismiss", "restore"):
        sent = {"note": "Mine"} if step == "assign" else {"reason": "Tests"}
        times[step] = seconds(
            lambda step=step, sent=sent: browser.post(f"/api/v1/rejections/{step}/", sent, "application/json")
        )
    times["mend every UTI"] = send(repo(), b"DEAL%d")
    assert todo.open_rejections(repository.viewer(BANK)).count() == 0
    print(f"\n{COUNT:,} clean reports take {unit:.1f} s to submit. As a share of that:")
    for name, taken in times.items():
        print(f"{taken / unit:6.2f}  {name}")
