"""A book leaves, arrives whole or not at all, and comes back."""

import io
import itertools
import json
import re
import zipfile

import pytest
from django.core.management import call_command
from django.db import connection

from portal.operations.errors import SetupError
from portal.standards import clock
from portal.standards.sftr import TRADES as SFTR_TRADES
from submissions.intake import queue
from submissions.log import events
from submissions.log.models import Event, EventKind
from submissions.log.transfers import Moved, Statement, Transfer
from submissions.reading import system
from submissions.transfers import arriving, jobs, repositories
from submissions.transfers.book_writing import Stated, write_file
from submissions.transfers.manifest import Unfit
from tests.publication.daily.test_exports import export, records, utis
from tests.publication.weekly import weeks
from tests.reconciliation.pairs import POOL, POOLED, outcomes, reconciled, theirs
from tests.reports import BANK, CLEARED, OTHER, THIRD, lei, loan, margin, on, repo, report, reuse, xml
from tests.repository import work_off

from .books import NEW, OLD, approved, elsewhere, files_of, forged, packed, port_in, port_out, verify

TRADES = [
    repo().but(CLEARED | {"2.1": "REPO"}),
    report("NEWT", "SBSC").but({"2.1": "SBSC"}),
    report("NEWT", "MGLD").but({"2.1": "MGLD"}),
    loan().but({"2.1": "LOAN"}),
    loan("VALU").but({"2.1": "LOAN"}),
    repo().but(POOLED | {"2.1": "POOLED"}),
    POOL,
    repo().but({"2.1": "ENDED"}),
    repo("ETRM").but({"2.1": "ENDED"}),
]
COUNTS = {"sft": 5, "pool": 1, "margin": 1, "reuse": 1}
STATE_REPORTS = ("state", "margin-state", "reuse-state")


def report_a_book(repository):
    for reports in (TRADES, [margin()], [reuse()]):
        repository.accept(*reports)


def book_of(repository, *reports):
    """From the old repository. From then on this is the new one."""
    with elsewhere(OLD):
        repository.accept(*reports)
        return port_out()


@pytest.fixture
def new(repository, settings):
    settings.PORTAL_LEI = NEW
    return repository


def test_a_book_is_valid_and_arrives_with_every_value_as_no_new_report(new, official):
    with elsewhere(OLD):
        report_a_book(new)
        before = [export(kind) for kind in STATE_REPORTS]
        book = port_out()
    files = files_of(book)
    assert json.loads(files.pop("manifest.json"))["counts"] == COUNTS
    assert [len(official(content).xpath("//Stat")) for content in files.values()] == [6, 1, 1]

    found = port_in(book)
    assert (found.counts, found.obstacles, found.warnings) == (COUNTS, [], [])
    assert [export(kind) for kind in STATE_REPORTS] == before
    assert records("activity") == records("missing-collateral") == []
    assert len(system.changed_since(0)) == 8

    last_event = events.last_number()
    assert port_in(book).is_repeated and events.last_number() == last_event
    later = [loan("MODI").but({"2.1": "LOAN", "2.67": "0.4"}), POOL.but({"2.88": "7"}), repo().but({"2.1": "REPO"})]
    assert [verdict.category for verdict in new.send(*later)] == [None, None, "Logical"]
    assert new.held("2.57", "LOAN") == ["1100000"]
    page = new.browser("read-only", BANK).get(new.state("LOAN").get_absolute_url())
    assert "Transferred from Test Oldtr" in page.text
    verify()


@pytest.mark.slow
def test_what_has_left_is_closed_here_keeps_its_past_and_can_come_back(repository):
    report_a_book(repository)
    repository.accept(theirs(TRADES[1]), sender=OTHER)
    assert reconciled(repository, OTHER) == {"SBSC": "RECO"}
    repository.move_to("2026-03-11")
    last_event = events.last_number()
    book = port_out()

    assert len(system.changed_since(last_event)) == 8
    assert [records(kind) for kind in STATE_REPORTS] == [[], [], []]
    assert len(utis("state", "--date", "2026-03-10")) == 6
    assert reconciled(repository, OTHER) == {"SBSC": "UNPR"} and outcomes(repository).keys() == {"ENDED"}
    closed = [repo(action).but({"2.1": "REPO"}) for action in ("NEWT", "MODI", "ETRM", "EROR")]
    for reports in ([*closed, TRADES[0], POOL], [margin("MARU")], [reuse()]):
        for verdict in repository.send(*reports):
            assert (verdict.category, verdict.findings[0].rule) == ("Logical", "transferred-out")
            assert NEW in verdict.findings[0].message
    repository.accept(repo("EROR").but({"2.1": "ENDED"}), repo().but(POOLED | {"2.1": "LATER"}))
    assert utis("missing-collateral") == ["LATER"]  # the pool that left does not cover it

    repository.move_to("2026-03-12")
    stale = forged(book, to_repository=OLD, from_repository=NEW, closed_at="2026-03-10T12:00:00Z")
    assert "after the book was closed" in port_in(stale).clashes[0].cause
    back = forged(book, b">2.15<", b">4<", to_repository=OLD, from_repository=NEW, closed_at="2026-03-12T09:00:00Z")
    assert port_in(back).counts == COUNTS
    assert repository.held("2.23", "REPO") == ["4"] and repository.state("REPO").version == 3
    assert utis("state", "--date", "2026-03-11") == ["LATER"]
    assert reconciled(repository, OTHER) == {"SBSC": "RECO"}
    repository.accept(on("2026-03-12", repo("ETRM").but({"2.1": "REPO"})))
    verify()


@pytest.mark.slow
def test_a_book_that_is_not_right_is_refused_whole_with_its_cause(new):
    book = book_of(new, repo().but({"2.1": "A"}), repo().but({"2.1": "B"}))
    files = files_of(book)
    trades = files["trades-1.xml"]
    last_record = trades.splitlines(keepends=True)[-2]
    causes = {
        "ZIP archive is cut short": book[:-30],
        "trades-1.xml is cut short": packed(files | {"trades-1.xml": trades[:-50]}),
        "checksum is not the manifest's": packed(files | {"trades-1.xml": trades.replace(b">2.15<", b">9.15<")}),
        "lacks trades-1.xml": packed({"manifest.json": files["manifest.json"]}),
        "its manifest does not list": packed(files | {"more.xml": trades}),
        "manifest.json is cut short": packed(files | {"manifest.json": files["manifest.json"][:-9]}),
        "“files.0.name” is missing or wrong": forged(
            book, files=[{"name": "../x.xml", "records": 2, "size": 1, "sha256": "0" * 64}]
        ),
        "all that it should say is missing": packed(files | {"manifest.json": b"[]"}),
        "“counts” is missing or wrong": forged(book, counts={"sft": 2}),
        "has 1 records, but the manifest counts 2": forged(book, last_record, b""),
        "its manifest counts 3 SFTs": forged(book, counts={"sft": 3, "pool": 0, "margin": 0, "reuse": 0}),
        "record 1 .A.: It breaks the schema": forged(book, b">2.15<", b">much<"),
        "DOCTYPE": forged(book, b"<Document", b"<!DOCTYPE Document><Document"),
        "has A with .* twice": forged(book, b">B<", b">A<"),
        "last action is ETRM": forged(book, b">NEWT<", b">ETRM<"),
        "belongs to another firm": forged(book, BANK.encode(), THIRD.encode()),
        "meant for another firm": forged(book, counterparty=THIRD),
        "meant for another repository": forged(book, to_repository=lei("THIRDTR")),
        "comes from the repository": forged(book, from_repository=lei("THIRDTR")),
        "that day has not come": forged(book, closed_at="2026-03-11T00:00:00Z"),
        "This is not a book": trades,
    }
    for cause, faulty in causes.items():
        assert re.search(cause, " ".join(port_in(faulty).obstacles)), cause
    assert not system.states().exists() and not Transfer.objects.exists() and not Moved.objects.exists()

    new.accept(repo().but({"2.1": "B"}))
    assert [clash.uti for clash in port_in(book).clashes] == ["B"] and utis("state") == ["B"]
    new.accept(repo("EROR").but({"2.1": "B"}))
    assert port_in(book).is_clear and utis("state") == ["A", "B"]
    verify()


def test_our_rules_only_warn_and_a_pool_that_is_held_here_stays(new):
    book = forged(book_of(new, repo().but(POOLED), POOL), b"<ValDt>2026-03-10", b"<ValDt>2026-07-10")
    new.accept(POOL.but({"2.88": "7"}))
    found = port_in(book)
    assert found.counts == {"sft": 1, "pool": 0, "margin": 0, "reuse": 0} and "1 pool" in found.notes[0]
    assert any("maturity" in broken.rule and broken.first == "UTI1" for broken in found.warnings)
    assert new.state().pool == system.pools().get(collateral_values="EUR 7").id
    assert found.warnings[0].rule in new.browser("read-only", BANK).get(new.state().get_absolute_url()).text


def test_a_sandbox_is_seeded_with_the_firms_share_of_a_bare_state_report(new, monkeypatch):
    with elsewhere(OLD):
        new.mandate()
        new.accept(repo())
        new.accept(theirs(repo()), sender=OTHER)
        state = export("state", lei=lei("STATE")).encode()
    for module in (arriving, repositories):
        monkeypatch.setattr(module, "is_sandbox", lambda: True)
    assert port_in(state, THIRD, old="").obstacles == [f"It holds nothing outstanding of {THIRD}."]
    assert "Left out" in port_in(state, old="").notes[0]
    assert system.states().get().counterparty == BANK


def test_each_day_and_each_week_counts_an_sft_in_just_one_repository(new):
    new.keep_only(BANK, OTHER)
    weeks.load_rates()
    with elsewhere(OLD):
        new.accept(weeks.lending(5))
        new.move_to("2026-03-13")
        book = port_out()
        weeks.publish(new)
        assert (weeks.sums("Reported")[:2], weeks.sums()[:2]) == ((5, 1), (0, 0))
        assert (utis("state", "--date", "2026-03-12"), utis("state", "--date", "2026-03-13")) == (["UTI1"], [])
    weeks.publish(new)
    port_in(book)  # three days later, and after the week was published
    assert (utis("state", "--date", "2026-03-12"), utis("state", "--date", "2026-03-13")) == ([], ["UTI1"])
    assert "A transfer that was under way" in weeks.publish(new)
    assert (weeks.sums("Reported")[:2], weeks.sums()[:2]) == ((0, 0), (5, 1))


def test_the_side_that_stays_is_still_outstanding(repository):
    repository.keep_only(BANK, OTHER)
    weeks.load_rates()
    repository.accept(weeks.lending(5))
    repository.accept(theirs(weeks.lending(6)), sender=OTHER)
    port_out()
    weeks.publish(repository)
    assert weeks.sums()[:2] == (6, 1) and weeks.sums("Reported")[1] == 1


def test_files_that_came_before_go_first_and_later_ones_wait(repository):
    repository.receive(xml(repo()))
    request = approved(EventKind.TRANSFER_OUT, BANK, NEW)
    later = repository.receive(xml(repo("ETRM")))
    assert jobs.dry_run(request, lambda share: None).waits_for_files
    work_off(jobs.Transfers())
    work_off(queue.Feedback())
    assert repository.state().status == "open" and not repository.view(later, BANK).submission.answer
    queue.answer_now(later)
    assert next(repository.view(later, BANK).verdicts()).findings[0].rule == "transferred-out"


class Killed(BaseException):
    pass


def dying_at(write):
    """From that write on, the database hears no more of the process but its rollback."""
    writes = itertools.count()
    is_dead = False

    def execute(run, sql, *more):
        nonlocal is_dead
        if sql.lstrip().startswith(("INSERT", "UPDATE", "DELETE")):
            is_dead = is_dead or next(writes) == write
            if is_dead:
                raise Killed
        return run(sql, *more)

    return connection.execute_wrapper(execute)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [EventKind.TRANSFER_OUT, EventKind.TRANSFER_IN, EventKind.LEI_CHANGE])
def test_killed_at_any_write_it_is_done_or_not_begun_and_the_next_attempt_does_it_once(repository, kind):
    def stored():
        logged = (Transfer.objects, Moved.objects, Statement.objects.as_system(), Event.objects)
        return list(system.states().values_list("counterparty", "status", "version")), [each.count() for each in logged]

    if kind == EventKind.TRANSFER_IN:
        book = forged(book_of(repository, repo()), to_repository=OLD, from_repository=NEW)
        request = approved(kind, BANK, NEW, book=io.BytesIO(book))
    else:
        repository.accept(repo())
        request = approved(kind, BANK, NEW if kind == EventKind.TRANSFER_OUT else THIRD)
    not_begun = stored()
    left = []
    finished = []
    was_killed = True
    while was_killed:
        with elsewhere(OLD):
            was_killed = False
            try:
                with dying_at(len(left)):
                    jobs.carry_out_now(request)
            except Killed:
                was_killed = True
            left.append(stored())
            assert jobs.carry_out_now(request).stage == "done"
            finished.append(stored())
    done = left[-1]
    assert done != not_begun and left.count(not_begun) > 5
    assert all(each in (not_begun, done) for each in left) and all(each == done for each in finished)


def test_the_commands_rehearse_write_the_book_again_and_never_write_over_a_folder(repository, tmp_path, settings):
    def run(*arguments):
        call_command(*arguments, stdout=(said := io.StringIO()))
        return said.getvalue()

    out = ("port-out", tmp_path / "book", "--for", BANK, "--to", NEW)
    with elsewhere(OLD):
        repository.accept(repo())
        assert "1 SFT, 0 pools" in run(*out, "--dry-run") and not (tmp_path / "book").exists()
        with pytest.raises(SystemExit):
            run(*out[:-1], THIRD)
        with pytest.raises(SetupError, match="is not empty"):
            run("port-out", tmp_path, *out[2:])
        assert utis("state") == ["UTI1"]
        run(*out)
        written = (tmp_path / "book/trades-1.xml").read_bytes()
        (tmp_path / "book/trades-1.xml").unlink()
        assert str(clock.today()) in run(*out) and (tmp_path / "book/trades-1.xml").read_bytes() == written
    settings.PORTAL_LEI = NEW
    into = ("port-in", tmp_path / "book", "--for", BANK, "--from", OLD)
    assert "nothing was changed" in run(*into, "--dry-run") and not utis("state")
    assert "It has been taken in" in run(*into) and "already" in run(*into)


def test_a_state_that_breaks_its_schema_is_named_with_the_place():
    broken = Stated("UTI2", "<Stat><Odd/></Stat>\n")
    with zipfile.ZipFile(io.BytesIO(), "w") as archive, pytest.raises(Unfit, match=r"UTI2 is not valid as .*, at Odd"):
        write_file(archive, "trades-1.xml", SFTR_TRADES, [[broken]])
