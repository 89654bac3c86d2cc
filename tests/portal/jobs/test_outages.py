"""An outage is nobody's fault, and one failing job holds up no other."""

import gzip
import signal
import threading
from contextlib import contextmanager
from datetime import timedelta

import psycopg
import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection
from django_q.brokers import get_broker
from django_q.exceptions import TimeoutException
from django_q.timeout import TimeoutHandler

from portal.db import locks, outages
from portal.db.s3 import S3Store
from portal.jobs import attempts, heartbeat, runner
from portal.jobs.alerts import send_alerts
from portal.jobs.kinds import WORKERS
from portal.jobs.models import Job
from portal.standards import clock
from publication.daily import end_of_day
from publication.daily.exports import FINAL_KINDS
from publication.models import DailyFile
from publication.quality.keeping import Indicators
from submissions.intake import receiving
from submissions.intake.judging import LARGE_FILE
from submissions.log.models import Submission
from submissions.reading import system
from tests.portal.files.test_sheets import ROW, as_csv, as_xlsx
from tests.programs import web_server
from tests.publication.daily.test_end_of_day import run
from tests.reports import BANK, COMPANY, OTHER, SERVICE, by, on, repo, xml
from tests.repository import sent_mail
from tests.submissions.intake.test_intake import answer_next_file, answered
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow


@contextmanager
def store_away(settings):
    files = settings.PORTAL_HOME / "files"
    away = files.rename(files.with_name("away"))
    try:
        yield
    finally:
        away.rename(files)


@contextmanager
def s3_answering(status):
    """With no status it hangs up."""
    answer = (lambda request: (status, b"")) if status else None
    with web_server(answer) as address:
        store = S3Store(
            endpoint_url=address, bucket_name="files", access_key="a", secret_key="b", region_name="us-east-1"
        )
        default_storage.exists("any")
        usual = default_storage._wrapped
        default_storage._wrapped = store
        try:
            yield
        finally:
            default_storage._wrapped = usual


def upload(browser, content, **headers):
    browser.raise_request_exception = False
    return browser.post("/api/v1/submissions/", {"file": SimpleUploadedFile("a.xml", content)}, headers=headers)


def work_it_all():
    while runner.work_once():
        pass


@pytest.mark.parametrize("outage", ["folder", 503, 404, None], ids=["folder", "s3 busy", "s3 no bucket", "s3 hangs up"])
def test_a_file_waits_out_an_outage_of_the_store_and_an_upload_is_told_to_retry(
    repository, settings, monkeypatch, outage
):
    monkeypatch.setattr("botocore.retries.standard.ExponentialBackoff.delay_amount", lambda *_: 0)
    browser = repository.browser("submitter", BANK)
    file = repository.receive(xml(repo()))
    repository.user("operator")
    pauses = []
    with store_away(settings) if outage == "folder" else s3_answering(outage):
        for _ in range(attempts.MOST_ATTEMPTS + 1):
            attempts.end_pauses()
            work_it_all()
            send_alerts()
            job = Job.objects.get(pk=file.job_id)
            pauses.append(round((job.paused_until - clock.real()) / attempts.FIRST_PAUSE))
        answer = upload(browser, xml(repo().but({"2.1": "LATER"})))
        with pytest.raises(check=outages.is_outage):  # and does not say that the file is gone
            default_storage.exists(file.stored_as)
    assert (answer.status_code, answer["Retry-After"]) == (503, "30")
    assert (job.attempts, job.finished_at, pauses) == (0, None, [1, 2, 4, 8])
    assert [mail.body.count("The job waits for it") for mail in sent_mail()] == [1]
    assert not answer_next_file()
    monkeypatch.setattr(clock, "real", lambda: job.paused_until)
    assert answer_next_file() and repository.view(file, BANK).status == "accepted"


def test_a_fault_of_the_database_that_would_recur_is_no_outage():
    def raised(kind):
        error = OperationalError()
        error.__cause__ = kind()
        return outages.is_outage(error)

    errors = psycopg.errors
    assert all(
        map(raised, (psycopg.OperationalError, errors.AdminShutdown, errors.DiskFull, errors.TooManyConnections))
    )
    assert not any(map(raised, (errors.ProgramLimitExceeded, errors.DeadlockDetected, errors.QueryCanceled)))


def test_a_lost_connection_uses_up_no_attempt(committed, monkeypatch):
    def lose_the_connection(application):
        connection.cursor().execute("SELECT pg_terminate_backend(pg_backend_pid())")

    file = committed.receive(xml(repo()))
    with monkeypatch.context() as patch:
        patch.setattr(receiving, "_apply", lose_the_connection)
        assert not runner.work_once()
    job = Job.objects.get(pk=file.job_id)
    assert job.attempts == 0 and job.is_paused and "database is out of reach" in job.error


def test_an_attempt_that_a_stop_of_the_database_cut_short_is_not_counted_but_a_crash_is(repository):
    crashed = repository.receive(xml(repo()), BANK).job
    cut_short = repository.receive(xml(repo()), OTHER).job
    under_way = [attempts.attempt(crashed), attempts.attempt(cut_short)]
    for attempt in under_way:
        attempt.__enter__()
    Job.objects.filter(pk=cut_short.pk).update(database_start=clock.real() - timedelta(9))
    attempts.forgive_outages()
    assert list(Job.objects.order_by("pk").values_list("attempts", flat=True)) == [1, 0]


def test_the_quality_job_does_not_stay_open_when_cut_off_after_its_last_step(repository):
    Indicators().plan(clock.today(), subject="indicators")
    assert not runner.work_on(Indicators())
    assert not Indicators().unfinished()


def test_a_file_that_always_runs_out_of_time_is_given_up_and_its_key_can_be_used_again(repository, monkeypatch):
    browser = repository.browser("submitter", BANK)
    key = {"Idempotency-Key": "one"}
    first = upload(browser, xml(repo()), **key).json()
    with monkeypatch.context() as patch:
        patch.setattr(receiving, "_apply", lambda *_: signal.raise_signal(signal.SIGALRM))
        for _ in range(attempts.MOST_ATTEMPTS):
            with pytest.raises(TimeoutException), TimeoutHandler(60):
                runner.work_once()
            attempts.end_pauses()
        runner.work_once()
    assert [finding["rule"] for finding in browser.get(first["url"]).json()["findings"]] == ["file-not-processed"]
    second = upload(browser, xml(repo()), **key).json()
    work_it_all()
    third = upload(browser, xml(repo()), **key).json()
    assert (third["id"], third["status"]) == (second["id"], "accepted")
    assert upload(browser, xml(), **key).status_code == 409


def failing_for(sender, monkeypatch):
    usual = receiving._apply

    def apply(application):
        if application.submission.sender == sender:
            raise RuntimeError("broken")
        usual(application)

    monkeypatch.setattr(receiving, "_apply", apply)


def test_a_file_that_is_stuck_at_midnight_holds_up_only_files_that_it_may_bear_on(repository, monkeypatch):
    repository.delegate(BANK)
    repository.receive(xml(by(SERVICE, repo())), SERVICE, "stuck")
    repository.move_to("2026-03-11T00:01")
    repository.receive(xml(on("2026-03-11", repo("COLU"))), BANK, "same firm")
    repository.receive(xml(by(OTHER, repo(), OTHER).but({"1.11": BANK})), OTHER, "another firm")
    repository.receive(xml(by(COMPANY, repo(), COMPANY).but({"1.11": BANK})), COMPANY, "its client")
    repository.receive(xml(by(SERVICE, repo())), SERVICE, "same sender")
    with monkeypatch.context() as patch:
        failing_for(SERVICE, patch)
        assert answer_next_file()  # in the very round in which the first one fails
        work_it_all()
    assert answered() == ["another firm"]
    assert Job.objects.filter(kind="feedback", waits_for__isnull=False, attempts=0).count() == 2
    attempts.end_pauses()
    work_it_all()
    assert answered() == ["another firm", "stuck", "same firm", "its client", "same sender"]
    assert system.states().get(counterparty=BANK).last_action == "COLU"


def test_the_command_line_first_answers_what_its_file_must_wait_for(repository):
    repository.delegate(BANK)
    repository.receive(xml(by(SERVICE, repo())), SERVICE)
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", repo("COLU")))


def test_choosing_a_file_takes_as_many_queries_with_a_long_queue(repository, django_assert_max_num_queries):
    for count in range(40):
        repository.receive(xml(repo().but({"2.1": f"U{count}"})), dry_run=count % 2 == 1)
    Job.objects.filter(pk=Submission.objects.as_system().earliest("pk").job_id).update(
        paused_until=clock.real() + timedelta(minutes=1)
    )
    with django_assert_max_num_queries(2):
        assert not answer_next_file()


@contextmanager
def held_elsewhere(kind, number=0):
    with psycopg.connect(**connection.get_connection_params() | {"cursor_factory": None}) as other:
        other.execute("SELECT pg_advisory_lock(%s)", [kind << 48 | number])
        yield


def test_what_unpacks_to_much_work_does_not_take_the_worker_for_small_files(repository):
    padded = xml(repo()) + b" " * LARGE_FILE
    rows = [ROW | {"2.1": f"U{count}"} for count in range(2800)]
    files = {
        "gzip": gzip.compress(padded),
        "sheet": gzip.compress(as_csv(rows)),
        "workbook": as_xlsx(rows),
        "small": gzip.compress(xml(repo())),
    }
    for count, (name, content) in enumerate(files.items()):
        assert len(content) < LARGE_FILE / 10
        repository.receive(content, f"SENDER{count}", name)
    with held_elsewhere(locks.Kind.LARGE_WORK):
        work_it_all()
    assert answered() == ["small"]


@pytest.mark.parametrize("is_large", [False, True], ids=["one process", "a pool"])
def test_one_firms_failing_final_file_stops_no_other_and_no_later_day(committed, monkeypatch, is_large):
    usual = end_of_day.export

    def export(kind, lei, day, *more):
        if (kind, lei, str(day)) == ("activity", BANK, "2026-03-10"):
            raise RuntimeError("broken")
        return usual(kind, lei, day, *more)

    committed.accept(repo())
    committed.move_to("2026-03-12")
    monkeypatch.setattr(end_of_day, "MANY_STATES", 0 if is_large else 10)
    monkeypatch.setattr(end_of_day, "export", export)
    if is_large and threading.active_count() > 1:
        pytest.skip("a pool would not inherit the fault")
    with pytest.raises(SystemExit):
        run("due")
    assert DailyFile.objects.as_system().count() == 2 * 7 * len(FINAL_KINDS) - 1
    browser = committed.browser("submitter", BANK)
    half = browser.get("/api/v1/end-of-day/?date=2026-03-10").json()
    whole = browser.get("/api/v1/end-of-day/?date=2026-03-11").json()
    assert (half["complete"], half["missing"]) == (False, ["activity"])
    assert (whole["complete"], whole["missing"]) == (True, [])
    assert "This day is not complete: 1 of" in text_of(browser.get("/end-of-day/?date=2026-03-10"))
    monkeypatch.setattr(end_of_day, "export", usual)
    run("end-of-day")
    assert browser.get("/api/v1/end-of-day/?date=2026-03-10").json()["complete"]


def test_by_default_the_api_lists_the_latest_whole_day(repository):
    repository.accept(repo())
    repository.move_to("2026-03-11")
    run("end-of-day")
    files = DailyFile.objects.as_system().filter(recipient=BANK)
    first = files.values("recipient", "kind", "sha256", "size", "stored_as", "made_at").first()
    DailyFile.objects.as_system().create(**first, day=clock.today())
    assert repository.browser("submitter", BANK).get("/api/v1/end-of-day/").json()["date"] == "2026-03-10"


def test_only_this_machine_can_take_the_call_for_its_sign_of_life(db, settings, monkeypatch):
    monkeypatch.setattr("django_q.brokers.orm.sleep", lambda _: None)
    heartbeat.ask_for_a_beat(WORKERS)
    ours = settings.PORTAL_HOME
    settings.PORTAL_HOME = ours / "another machine"
    assert not get_broker(WORKERS).dequeue()
    settings.PORTAL_HOME = ours
    assert len(get_broker(WORKERS).dequeue()) == 1
    assert not get_broker(WORKERS).dequeue()


def test_probes_are_answered_by_address_and_nothing_else_is(repository, settings):
    settings.ALLOWED_HOSTS = ["repository.example"]
    settings.PORTAL_METRICS_TOKEN = "t"
    settings.SECURE_SSL_REDIRECT = True
    probe = repository.browser()
    headers = {"Host": "192.0.2.7:8000", "Authorization": "Bearer t"}
    statuses = [probe.get(path, headers=headers).status_code for path in ("/health/", "/ready/", "/metrics", "/rules/")]
    assert statuses == [200, 200, 200, 400]
