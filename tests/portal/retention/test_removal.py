"""The reports are of March 2026, and mature on 10 June. The removals are in August 2036."""

import io
import json
from datetime import UTC, date, datetime

import pytest
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from django.urls import reverse

from portal.db import file_store
from portal.db.bulk import execute, query
from portal.operations.errors import SetupError
from portal.reference.models import Rate
from portal.retention import choosing, period, removing, runs
from portal.retention.models import Discarded, Run
from portal.standards import clock
from publication.models import DailyFile, Edition
from reconciliation.runs.running import reconcile
from submissions.followup.models import Rejection
from submissions.log import partitions
from submissions.log.models import LoggedReport, Submission
from submissions.reading import system
from submissions.transfers.hand_over import hand_over
from tests.publication.daily.test_end_of_day import run
from tests.publication.daily.test_exports import export
from tests.publication.weekly.weeks import FRIDAY, load_rates, publish
from tests.reconciliation.books.test_books import compared
from tests.reports import BANK, FUND, OTHER, SERVICE, THIRD, both_sides, by, margin, on, repo, reuse, xml
from tests.repository import work_off
from tests.submissions.log.test_partitions import ids_as_they_were  # noqa: F401  a fixture
from tests.submissions.transfers import books

LATER = "2036-08-15"
OPEN_TERM = {"Term": {"Opn": {"TermntnOptn": "NOAP"}}, "2.16": "2", "2.38": None}
POOLED = {"2.73": "true", "AsstTp": None}
POOL = repo("COLU").but({"2.1": None, "2.73": "true"})


def sft(uti, changes=None, action="NEWT"):
    return repo(action).but({"2.1": uti} | (changes or {}))


def command(*arguments):
    call_command("remove-expired", *arguments, stdout=(said := io.StringIO()))
    return said.getvalue()


def counts(lines):
    return {line["key"]: line["number"] for line in lines if line["number"]}


def verify():
    said = io.StringIO()
    try:
        call_command("verify", stdout=said)
    except SystemExit:
        pytest.fail(said.getvalue())


def remove(repository, day=LATER):
    """Gives what went and what stayed, having checked that the dry run said just that."""
    repository.move_to(day)
    dry_run = json.loads(command("--json"))
    removal = json.loads(command("--json", "--confirm", dry_run["id"]))
    assert (removal["going"], removal["staying"]) == (dry_run["going"], dry_run["staying"])
    verify()
    return counts(removal["going"]), counts(removal["staying"])


def held():
    return sorted(system.states().values_list("subject", "uti"))


def tables_with(text):
    tables = connection.introspection.table_names()
    return [each for each in sorted(tables) if query(f"SELECT FROM {each} t WHERE strpos(t::text, %s) > 0", [text])]


def stored_files():
    return set(file_store.stored_names())


def test_nothing_is_left_of_an_old_sft(repository):
    repository.keep_only(BANK, OTHER)
    repository.accept(sft("GONE1"), sft("GONE2", POOLED))
    repository.accept(POOL)
    repository.accept(margin())
    repository.accept(reuse())
    repository.send(sft("GONE3", action="MODI"))
    repository.send_file(b"GONE4", name="GONE4.xml")
    reconcile()
    compared("2.1,2.4,2.23\nGONE1,REPO,9\n")
    load_rates()
    publish(repository)
    repository.move_to("2026-03-11")
    run("end-of-day")
    week = export("weekly", "--date", FRIDAY)
    state_id = str(repository.state("GONE1").id)
    before = stored_files()

    gone, stayed = remove(repository)

    assert {
        "sft": 2,
        "pool": 1,
        "margin": 1,
        "reuse": 1,
        "accepted_reports": 5,
        "rejected_reports": 1,
    }.items() <= gone.items()
    assert (gone["files"], gone["comparisons"], gone["end_of_day_files"], stayed) == (6, 1, 18, {})
    assert tables_with("GONE") == tables_with(state_id) == []
    assert {name for name in before if default_storage.exists(name)} == set(Edition.stored_names())
    assert not DailyFile.objects.as_system().exists()
    assert export("weekly", "--date", FRIDAY) == week
    repository.accept(on(LATER, sft("GONE1", {"2.14": "2036-09-01", "2.13": LATER, "2.12": f"{LATER}T00:00:00Z"})))


def test_what_stays_and_why(repository):
    repository.delegate(OTHER, BANK)
    repository.accept(sft("OLD"), sft("OPEN", OPEN_TERM | POOLED), both_sides(sft("PAIR", OPEN_TERM)))
    repository.accept(sft("LISTED", {"2.14": "2026-07-20"}), sft("RECENT", {"2.14": "2026-08-15"}), sft("LATE"))
    repository.accept(POOL)
    repository.accept(reuse())
    repository.accept(sft("PAIR", action="ETRM"))
    repository.send(sft("OPEN", {"2.1": "OPEN"}))
    repository.move_to("2027-01-05")
    repository.accept(sft("LATE", action="COLU"))  # back-dated, so its state does not show it

    gone, stayed = remove(repository)

    assert gone == {"sft": 1, "accepted_reports": 1}
    assert stayed == {"not_ended": 2, "recent": 2, "listed": 1, "other_side": 1, "covers": 1, "backs": 1, "files": 6}
    assert ("sft", "OLD") not in held()
    assert "OPEN" in export("state", "--date", "2026-08-17")


def test_a_pool_stays_for_an_sft_that_it_once_covered(repository):
    repository.accept(sft("OPEN", OPEN_TERM | POOLED), sft("OLD", POOLED))
    repository.accept(POOL)
    repository.accept(sft("OPEN", {"2.73": "false"}, action="COLU"))
    gone, stayed = remove(repository)
    assert (gone["sft"], stayed["covers"]) == (1, 1)


def test_states_that_were_handed_over_renamed_or_transferred(repository, settings):
    settings.PORTAL_LEI = books.OLD
    for each in (books.OLD, books.NEW):
        repository.enrol(each, "repository")
    repository.delegate(BANK)
    repository.accept(sft("OLD", POOLED), sft("OPEN", OPEN_TERM))
    repository.accept(POOL)
    repository.accept(by(FUND, sft("FUNDS"), FUND), sender=FUND)
    hand_over(BANK, BANK, SERVICE, repository.user("administrator", BANK), clock.now(), includes_ended=True)
    assert books.change_lei(BANK, THIRD).transfer
    books.port_out(THIRD)
    books.port_out(FUND)

    gone, _ = remove(repository)

    assert (gone["sft"], gone["pool"], gone["books"]) == (2, 2, 1)
    assert held() == [("sft", "OPEN")]


def test_what_concerned_an_sft_under_its_old_lei_stays_with_it(repository):
    repository.delegate(OTHER, BANK)
    repository.accept(sft("OPEN", OPEN_TERM), both_sides(sft("PAIR", OPEN_TERM)), sft("OLD"))
    repository.accept(sft("PAIR", action="ETRM"))
    repository.accept(margin())
    repository.accept(reuse())
    assert books.change_lei(BANK, THIRD).transfer
    before = held()

    gone, stayed = remove(repository)

    assert held() == [each for each in before if each != ("sft", "OLD")]
    assert (gone["sft"], stayed["other_side"], stayed["backs"]) == (1, 1, 4)


def test_the_back_dated_collateral_of_a_kept_sft_stays(repository):
    repository.accept(sft("OPEN", OPEN_TERM | POOLED), sft("OLD", {"1.11": THIRD} | POOLED))
    repository.move_to("2026-03-20")
    repository.accept(POOL, POOL.but({"1.11": THIRD}))
    assert held() == [("sft", "OLD"), ("sft", "OPEN")]

    remove(repository)

    pools = LoggedReport.objects.as_system().filter(subject="pool")
    assert list(pools.values_list("other_counterparty", flat=True)) == [OTHER]


def test_a_kept_rejection_that_a_removed_report_had_mended(repository):
    repository.accept(sft("OPEN", OPEN_TERM))
    repository.send(sft("OPEN"))
    repository.accept(sft("OLD"))
    assert Rejection.objects.as_system().get().ending
    remove(repository)
    call_command("rebuild", "--repair", stdout=io.StringIO())
    assert Rejection.objects.as_system().get().ending


def test_equal_bytes_that_were_sent_again_stay(repository):
    repository.send_file(b"the same")
    repository.move_to("2030-01-07")
    repository.send_file(b"the same")
    assert remove(repository)[0] == {"files": 1}


@pytest.mark.parametrize("today", [date(2036, 2, 29), date(2036, 4, 4), date(2036, 8, 15)])
def test_the_first_day_kept_is_a_saturday_at_least_ten_years_ago(today):
    day = period.first_day_to_keep(None, today)
    assert day.weekday() == 5
    assert 3652 <= (today - day).days <= 3652 + 14


def test_nothing_younger_can_be_removed_whatever_is_typed(repository):
    repository.accept(sft("OLD"))
    repository.move_to(LATER)
    with pytest.raises(SetupError, match="Choose 2026-08-15 or an earlier day"):
        command("--before", "2026-08-16")
    dry_run = json.loads(command("--json"))
    repository.move_to("2030-01-07")
    with pytest.raises(SetupError, match="ten years"):
        command("--confirm", dry_run["id"])
    assert "Nothing from before" in command()
    with pytest.raises(SetupError, match="found nothing"):
        command("--confirm", str(Run.objects.last().uuid))
    assert held() == [("sft", "OLD")]


def test_a_wrong_clock_that_has_been_put_right_removes_nothing(repository, monkeypatch):
    """The repository's own time stays at the latest that it has shown."""
    repository.accept(sft("OLD"))
    load_rates(LATER)
    repository.move_to(LATER)
    dry_run = json.loads(command("--json"))
    monkeypatch.setattr(clock, "_not_before", clock.now())
    monkeypatch.setattr(clock, "real", lambda: datetime(2030, 1, 7, tzinfo=UTC))
    clock.stop_at(None)
    with pytest.raises(SetupError, match="ten years"):
        command("--confirm", dry_run["id"])
    assert "Nothing from before" in command()


def test_a_clock_that_is_years_ahead_is_not_believed_without_the_ecbs_rates(repository, monkeypatch):
    repository.accept(sft("OLD"))
    monkeypatch.setattr(clock, "_not_before", clock.now())
    monkeypatch.setattr(clock, "real", lambda: datetime(2036, 8, 15, tzinfo=UTC))
    clock.stop_at(None)
    assert "Nothing from before" in command()
    load_rates("2030-01-07")
    Rate.objects.create(day=LATER, currency="USD", per_euro=1, is_made_up=True)
    with pytest.raises(SetupError, match=r"Choose 2020-01-07 or an earlier day.*ECB rates"):
        command("--before", "2026-08-15")
    assert "Nothing from before 2020-01-04" in command()

    load_rates("2036-08-14")
    command("--confirm", json.loads(command("--json"))["id"])
    assert held() == []


def test_a_partition_that_is_left_empty_is_dropped(repository):
    for report in (sft("OLD1"), sft("OPEN", OPEN_TERM), sft("OLD2")):
        repository.accept(report)
        partitions.begin_the_next()
    repository.move_to(LATER)
    repository.receive(xml(on(LATER, sft("OPEN", action="EROR"))))  # which is still to be written to its partition
    partitions.begin_the_next()
    execute("SET CONSTRAINTS ALL IMMEDIATE")

    remove(repository)

    assert partitions.numbers() == [1, 3, 4]
    assert held() == [("sft", "OPEN")]


def test_a_removal_stops_when_the_clock_is_put_right(repository, monkeypatch):
    repository.accept(sft("OLD"))
    repository.move_to(LATER)
    dry_run = json.loads(command("--json"))
    batches = choosing.Expired.batches

    def at_the_right_time(expired, subjects):
        clock.stop_at(datetime(2030, 1, 7, tzinfo=UTC))
        return batches(expired, subjects)

    monkeypatch.setattr(choosing.Expired, "batches", at_the_right_time)
    with pytest.raises(SetupError, match="ten years"):
        command("--confirm", dry_run["id"])
    assert held() == [("sft", "OLD")]


def test_it_can_be_cut_off_at_any_step_and_run_again(repository, monkeypatch):
    monkeypatch.setattr(choosing, "VERSIONS_IN_A_BATCH", 1)
    repository.accept(sft("OLD1", POOLED), sft("OLD2", POOLED))
    repository.accept(POOL)
    repository.send(sft("OLD3", action="MODI"))
    names = stored_files()
    repository.move_to(LATER)
    dry_run = json.loads(command("--json"))
    in_one_step = removing.in_one_step

    def cut_off_after_a_change(work):
        before = Run.objects.last().going
        in_one_step(work)
        if Run.objects.last().going != before:
            raise KeyboardInterrupt

    monkeypatch.setattr(removing, "in_one_step", cut_off_after_a_change)
    for _ in range(5):  # two SFTs, their pool, the rejected report, the files
        with pytest.raises(KeyboardInterrupt):
            command("--confirm", dry_run["id"])
        verify()
    assert json.loads(command("--json", "--confirm", dry_run["id"]))["going"] == dry_run["going"]
    assert not Discarded.objects.exists()
    assert not any(map(default_storage.exists, names))


def test_an_sft_that_is_reported_on_meanwhile_stays(repository, monkeypatch):
    repository.accept(sft("OLD1"), sft("OLD2"))
    repository.move_to(LATER)
    dry_run = json.loads(command("--json"))
    batches = choosing.Expired.batches

    def after_a_report(expired, subjects):
        if subjects == choosing.TRADES:
            repository.accept(on(LATER, sft("OLD2", action="EROR")))
        return batches(expired, subjects)

    monkeypatch.setattr(choosing.Expired, "batches", after_a_report)
    command("--confirm", dry_run["id"])
    assert held() == [("sft", "OLD2")]
    verify()
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
        execute(f"DELETE FROM {LoggedReport._meta.db_table}")


def test_a_removed_day_and_a_partly_removed_file_say_so(repository):
    content = xml(sft("OLD"), sft("OPEN", OPEN_TERM))
    file = repository.send_file(content).submission
    remove(repository)
    with pytest.raises(SetupError, match="have been removed"):
        export("state", "--date", "2026-03-10")
    browser = repository.browser("submitter", BANK)
    for address in (
        "/end-of-day/?date=2026-03-10",
        "/api/v1/end-of-day/?date=2026-03-10",
        "/api/v1/breaks/?date=2026-03-10",
        "/api/v1/reports/?since=2026-03-10",
        "/quality/?date=2026-03-10",
        "/monthly/?month=2026-03",
        file.get_absolute_url(),
        f"/api/v1/submissions/{file.uuid}/",
        f"/api/v1/submissions/{file.uuid}/feedback.xml",
    ):
        assert "have been removed" in browser.get(address).text, address
    assert browser.get(reverse("original", args=[file.uuid])).getvalue() == content
    assert browser.get(repository.state("OPEN").get_absolute_url()).status_code == 200


def test_the_operator_removes_by_the_page_and_the_api(repository):
    repository.accept(sft("OLD"))
    repository.move_to(LATER)
    assert repository.browser("administrator", BANK).post("/api/v1/retention/").status_code == 403
    operator = repository.browser("operator")
    too_recent = operator.post("/api/v1/retention/", {"before": "2030-01-01"}, "application/json")
    assert too_recent.json()["errors"][0]["parameter"] == "before"
    page = operator.post("/retention/", {"before": ""}).url
    confirm = f"/api/v1{page}confirm/"
    assert operator.post(confirm).status_code == 409
    work_off(runs.Runs())
    assert "Tick the box first" in operator.post(page, {"other": "1"}).text
    assert Submission.objects.as_system().exists()

    removal = operator.post(page, {"sure": "on"}).url
    assert operator.post(confirm).json()["id"] in removal
    work_off(runs.Runs())
    assert "What has gone" in operator.get(removal).text
    assert not held()
    assert operator.get("/console/history/").text.count("added a removal of old records") == 1
