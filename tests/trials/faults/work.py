"""The work that a fault may strike. Each is a generator: it prepares, yields, and then provokes what is watched."""

import time
import uuid
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from submissions.log.partitions import FILES_IN_EACH
from tests.publication.authorities.test_access import SENT as REQUEST_FOR_ACCESS
from tests.reports import BANK
from tests.submissions.transfers.books import forged

from . import steps
from .cast import AUTHORITY, HEIR, HERE, MOVER, PEER
from .steps import report, upload, when_ready, written


class Work(NamedTuple):
    name: str
    watched: str  # a kind of job, or the name that the work gives its request
    play: Callable
    needs_a_sandbox: bool = False
    weight: float = 1  # what passes days costs more, and is chosen less often


def an_upload(site):
    file = written(site, count=20)
    yield
    upload(site, file, work="upload")


def a_file(site, **options):
    file = written(site, **options)
    yield
    upload(site, file)


def a_file_in_working_hours(site):
    steps.within_working_hours(site)
    yield from a_file(site)


def a_hand_over(site):
    report(site, sender=MOVER)
    yield
    address = f"organisations/{MOVER}/hand-overs/"
    order = {"old": MOVER, "new": BANK}
    # After a fault it may have been done already, or have to wait for a file.
    while site.call("administrator", "POST", address, json=order, work="hand-over", allowing=(400, 409)).is_error:
        if all(each["submitter"] != MOVER for each in site.call(MOVER, "GET", address).json()["holdings"]):
            break
        time.sleep(0.5)
    site.hand_overs += 1


def _asked(site, route, **sent):
    asked = site.call("administrator", "POST", f"transfers/{route}/", **sent).json()
    ready = when_ready(site, "administrator", f"transfers/{asked['id']}/")
    site.transfers.append(ready["id"])
    return ready


def _approve(site, asked):
    """A second approval gets 409, and so does one that meets the dry run's last moment."""
    address = f"transfers/{asked['id']}/"
    while site.call(
        "operator", "POST", f"{address}approve/", json={"seen": asked["dry_runs"]}, allowing=[409]
    ).is_error:
        standing = site.call("operator", "GET", address).json()
        assert not standing["survey"]["obstacles"], standing["survey"]
        if standing["stage"] != "asked":
            return


def a_transfer_out(site):
    report(site, sender=MOVER)
    asked = _asked(site, "out", json={"repository": PEER})
    yield
    _approve(site, asked)


def a_transfer_in(site):
    """The book that has just left comes back."""
    _play_out(a_transfer_out(site))
    address = f"transfers/{site.transfers[-1]}/"
    site.poll("administrator", address, lambda answer: answer.json()["has_a_book"])
    book = site.call("administrator", "GET", f"{address}book.zip").content
    book = forged(book, id=str(uuid.uuid4()), from_repository=PEER, to_repository=HERE)
    asked = _asked(site, "in", data={"repository": PEER}, files={"book": book})
    yield
    _approve(site, asked)


def _change_of_lei(site, days_ahead=0):
    utis = report(site, sender=MOVER).utis
    day = site.clock.today() + timedelta(days_ahead)
    return {"old": MOVER, "new": HEIR, "day": str(day), "utis": utis, "reason": "A part of the firm is sold."}


def a_change_of_lei(site):
    asked = _asked(site, "lei", json=_change_of_lei(site))
    yield
    _approve(site, asked)


def a_change_of_lei_for_later(site):
    asked = _asked(site, "lei", json=_change_of_lei(site, days_ahead=30))
    yield
    _approve(site, asked)
    site.poll("administrator", f"transfers/{asked['id']}/", lambda answer: answer.json()["notices"])
    _withdraw(site, asked)


def _withdraw(site, asked):
    address = f"transfers/{asked['id']}/"
    while site.call("administrator", "GET", address).json()["stage"] != "withdrawn":
        site.call("administrator", "POST", f"{address}withdraw/", allowing=[409])
    site.transfers.remove(asked["id"])


def a_dry_run_of_a_transfer(site):
    change = _change_of_lei(site)
    yield
    asked = _asked(site, "lei", json=change)
    assert not asked["survey"]["obstacles"], asked["survey"]
    _withdraw(site, asked)


def _drafted(site, uti):
    order = {"action": "MODI", "where": {"2.1": uti}, "set": {"2.23": "4"}}
    draft = site.call(BANK, "POST", "drafts/", json=order).json()
    draft = when_ready(site, BANK, draft["url"])
    assert not draft["failure"] and draft["actions"] == {"MODI": 1}, draft
    return draft


def a_draft(site):
    uti = report(site).utis[1]
    yield
    _drafted(site, uti)


def a_drafts_sheet(site):
    draft = _drafted(site, report(site).utis[1])
    yield
    site.poll(BANK, f"{draft['url']}reports.xlsx", lambda answer: answer.status_code == 200)


def an_old_draft(site):
    """It is made old in the database, since a week of final files would cost more than the round."""
    draft = _drafted(site, report(site).utis[1])
    yield
    age = "UPDATE operations_job SET finished_at = finished_at - interval '8 days' WHERE subject = %s RETURNING 1"
    site.ask(age, draft["id"])


def an_old_dry_run(site):
    sent = site.call(BANK, "POST", "submissions/", files={"file": written(site).content}, data={"dry_run": True})
    when_ready(site, BANK, sent.json()["url"])
    yield
    site.clock.skip(timedelta(minutes=61))


def an_old_extract(site):
    book = b"Ticket,Party,Rate\nT1,Someone,2.5\n"
    sent = {"files": {"file": ("book.csv", book)}, "data": {"sender": BANK, "date": str(site.clock.today())}}
    assert "/book/map/" in site.call("analyst", "POST", f"{site.address}/book/", **sent).headers["Location"]
    yield
    site.clock.skip(timedelta(hours=24, minutes=1))


def a_comparison(site):
    book = report(site, as_sheet="csv").content
    yield
    sent = site.call(BANK, "POST", "comparisons/", files={"file": book}).json()
    compared = when_ready(site, BANK, sent["url"])
    assert not compared["failure"], compared


def a_query(site, work=""):
    yield
    sent = site.call(AUTHORITY, "POST", "queries/", json={"format": "csv"}, work=work).json()
    answered = when_ready(site, AUTHORITY, f"queries/{sent['id']}/")
    assert answered["status"] == "answered" and len(answered["answers"]) == 1, answered


def a_request_for_access(site):
    yield
    site.call("analyst", "POST", f"{site.address}/authorities/request/", data=REQUEST_FOR_ACCESS, work="access")


def a_calculation(site):
    report(site)
    site.clock.skip(timedelta(minutes=31))  # for so long an earlier one would do
    yield
    site.poll(AUTHORITY, f"positions/?date={site.clock.today()}", lambda answer: answer.status_code == 200)


def a_look_at_what_is_covered(site):
    if not site.ask("SELECT 1 FROM publication_countedday WHERE is_closed"):
        steps.next_morning(site)
        site.settle()
    steps.within_working_hours(site)
    report(site)
    site.clock.skip(timedelta(minutes=16))  # for so long an earlier one would do
    yield
    site.call(AUTHORITY, "GET", f"quality/{BANK}/")


def a_kept_count(site):
    site.call("analyst", "GET", f"{site.address}/")
    yield
    site.clock.skip(timedelta(minutes=2))
    site.call("analyst", "GET", f"{site.address}/")


def _play_out(work):
    for _ in work:
        pass


def a_night(site):
    steps.within_working_hours(site)
    yield
    steps.next_morning(site)


def a_weekend(site):
    yield
    steps.next_saturday(site)


def a_night_after_a_week(site):
    if not site.ask("SELECT 1 FROM publication_week"):
        steps.next_saturday(site)
        site.settle()
    yield from a_night(site)


def some_hours(site):
    yield
    site.clock.skip(timedelta(hours=2))


def a_partition_that_runs_out_of_ids(site):
    yield
    site.ask(
        """SELECT setval(ids, coalesce(pg_sequence_last_value(ids), 0) / %s * %s + %s)
           FROM pg_get_serial_sequence('submissions_submission', 'id') AS ids""",
        FILES_IN_EACH,
        FILES_IN_EACH,
        FILES_IN_EACH - 1000,
    )


def a_dry_run_of_a_removal(site):
    yield
    asked = site.call("operator", "POST", "retention/", json={})
    assert when_ready(site, "operator", asked.headers["Location"])["status"] == "done"


def a_move_of_the_clock(site):
    yield
    target = site.clock.now() + timedelta(minutes=30)
    site.call(BANK, "POST", "test-bed/clock/", json={"moment": target.isoformat()}, allowing=[400])  # if repeated
    assert when_ready(site, BANK, "test-bed/clock/")["status"] == "done"
    site.clock.skip_to(max(target, site.clock.now()))
    site.ask("UPDATE operations_installation SET moved_to = NULL RETURNING 1")  # so that it runs again


def a_simulated_side(site):
    uti = report(site).utis[1]
    site.call(BANK, "POST", "test-bed/simulator/", json={"uti": uti})
    change = steps.change_to(site, uti)
    yield
    upload(site, change)


ALL = [
    Work("upload", "upload", an_upload, weight=3),
    Work("file as XML", "feedback", partial(a_file, count=40), weight=4),
    Work("file as CSV", "feedback", partial(a_file, count=10, as_sheet="csv"), weight=2),
    Work("file as XLSX", "feedback", partial(a_file, count=10, as_sheet="xlsx"), weight=2),
    Work("hand-over", "hand-over", a_hand_over, weight=2),
    Work("transfer out", "transfer", a_transfer_out, weight=2),
    Work("transfer in", "transfer", a_transfer_in, weight=2),
    Work("change of LEI", "transfer", a_change_of_lei, weight=2),
    Work("transfer's dry run", "transfer-dry-run", a_dry_run_of_a_transfer),
    Work("transfer's early notices", "transfer-early-notices", a_change_of_lei_for_later),
    Work("transfer's notices", "transfer-notices", a_transfer_out),
    Work("announcement", "announcement", a_change_of_lei),
    Work("notice of rejections", "notice", partial(a_file, with_a_fault=True)),
    Work("mail", "mail", partial(a_file, with_a_fault=True)),
    Work("digest", "digest", a_night, weight=0.5),
    Work("draft", "draft", a_draft),
    Work("draft's sheet", "draft-sheet", a_drafts_sheet),
    Work("old draft", "old-drafts", an_old_draft),
    Work("old dry run", "old-dry-runs", an_old_dry_run),
    Work("old extract", "old-extracts", an_old_extract, weight=0.5),
    Work("comparison", "comparison", a_comparison),
    Work("reconciliation", "reconciliation", a_file_in_working_hours, weight=2),
    Work("call to a peer", "peer", a_file_in_working_hours, weight=2),
    Work("end of day", "end-of-day", a_night, weight=1.5),
    Work("weekly table", "weekly", a_weekend, weight=0.5),
    Work("corrections", "corrections", a_night_after_a_week, weight=0.5),
    Work("positions", "positions", a_night, weight=0.5),
    Work("quality", "quality", a_night, weight=0.5),
    Work("calculation", "calculation", a_calculation),
    Work("look at what is covered", "look", a_look_at_what_is_covered),
    Work("recounting", "recounting", a_kept_count),
    Work("query's receipt", "query-receipt", partial(a_query, work="query-receipt")),
    Work("query's answer", "query", a_query),
    Work("request for access", "access", a_request_for_access),
    Work("ECB's rates", "rates", a_night, weight=0.5),
    Work("GLEIF's changes", "gleif", some_hours),
    Work("venues", "mic", a_night, weight=0.5),
    Work("new partition", "partitioning", a_partition_that_runs_out_of_ids),
    Work("dry run of a removal", "retention", a_dry_run_of_a_removal),
    Work("sandbox's clock", "clock", a_move_of_the_clock, needs_a_sandbox=True),
    Work("simulator", "simulator", a_simulated_side, needs_a_sandbox=True),
]
