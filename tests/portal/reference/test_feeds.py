"""Fetching reference data, from a server of the test's own."""

import io
import zipfile
from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.jobs import outside, runner
from portal.jobs.models import Job
from portal.reference import feeds
from portal.reference.models import LegalEntity, Rate, Relationship, Venue
from tests.programs import web_server
from tests.reconciliation.peers.test_peers import slowly
from tests.reports import BANK, OTHER, lei, repo
from tests.submissions.views.test_pages import text_of

from .test_loaders import load

HISTORY = "Date,USD,\n" + "".join(f"{date(2026, 3, 9) - timedelta(back)},1.1,\n" for back in range(200))
DAILY = """<e:Envelope xmlns:e="http://www.gesmes.org/xml/2002-08-01" xmlns="http://www.ecb.int/vocabulary/2002-08-01/eurofxref">
<Cube><Cube time='2026-03-10'><Cube currency='USD' rate='1.2'/></Cube></Cube></e:Envelope>"""
LEIS = f"LEI,Entity.LegalName,Entity.LegalAddress.Country,Registration.RegistrationStatus\n{lei('NEW')},Test New,FR,ISSUED\n"
RELATIONSHIPS = (
    "Relationship.StartNode.NodeID,Relationship.EndNode.NodeID,Relationship.RelationshipType,Relationship.RelationshipStatus\n"
    f"{OTHER},{BANK},IS_FUND-MANAGED_BY,ACTIVE\n"
)
VENUES = """MIC,OPERATING MIC,MARKET NAME-INSTITUTION DESCRIPTION,ISO COUNTRY CODE (ISO 3166),STATUS,LAST UPDATE DATE,EXPIRY DATE
NEWV,NEWV,New,DE,ACTIVE,20260223,\nGONE,GONE,Old,DE,EXPIRED,20250127,20250127\n"""


def fetch(feed):
    return runner.work_on(feed())


def zipped(text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("data.csv", text)
    return file.getvalue()


@pytest.fixture
def asked(repository, settings):
    files = {
        "/ISO10383_MIC.csv": VENUES.encode(),
        "/eurofxref-hist.zip": zipped(HISTORY),
        "/eurofxref-daily.xml": DAILY.encode(),
        "/lei2/latest.csv": zipped(LEIS),
        "/rr/latest.csv": zipped(RELATIONSHIPS),
    }
    paths = []

    def answer(request):
        paths.append(request.path)
        return 200, files[request.path.partition("?")[0]]

    with web_server(answer) as address:
        settings.PORTAL_ECB_URL = settings.PORTAL_GLEIF_URL = settings.PORTAL_MIC_URL = address
        yield paths


def test_the_history_fills_a_gap_and_then_the_daily_file_is_enough(repository, asked):
    assert [fetch(feeds.Rates), fetch(feeds.Rates)] == [True, False]
    repository.move_to("2026-03-10T15:30")
    fetch(feeds.Rates)
    assert asked == ["/eurofxref-hist.zip", "/eurofxref-daily.xml"]
    assert float(Rate.objects.get(day="2026-03-10").per_euro) == 1.2
    repository.move_to("2026-03-11T15:30")
    fetch(feeds.Rates)
    assert "has no full set of rates for 2026-03-11 yet" in Job.objects.get(finished_at=None).error


def test_a_day_that_was_loaded_in_part_is_fetched_again(repository, asked):
    fetch(feeds.Rates)
    Rate.objects.create(day="2026-03-09", currency="SEK", per_euro=10)
    repository.move_to("2026-03-10T15:30")
    fetch(feeds.Rates)
    assert asked[1:] == ["/eurofxref-daily.xml", "/eurofxref-hist.zip"]
    assert "no full set of rates for 2026-03-10" in Job.objects.get(finished_at=None).error


def test_the_list_of_venues_is_fetched_each_day_and_an_older_one_undoes_nothing(repository, asked):
    assert [fetch(feeds.Venues), fetch(feeds.Venues)] == [True, False]
    repository.accept(repo().but({"2.8": "NEWV"}))
    assert load("mic", f"{VENUES.splitlines()[0]}\nGONE,GONE,Old,DE,ACTIVE,20220228,".encode()) == (1, 0)
    assert Venue.objects.get(mic="GONE").expired_on == date(2025, 1, 27)


def test_gleif_is_asked_every_two_hours_for_a_delta_that_reaches_back_to_the_last(repository, asked):
    for moment in ("2026-03-10T02:00", "2026-03-10T03:59", "2026-03-10T04:00", "2026-03-11", "2026-05-01"):
        repository.move_to(moment)
        fetch(feeds.Gleif)
    deltas = [path.removeprefix("/lei2/latest.csv?delta=") for path in asked if path.startswith("/lei2/")]
    assert deltas == ["LastMonth", "LastDay", "LastWeek", "LastMonth"]
    assert LegalEntity.objects.get(lei=lei("NEW")).country == "FR"
    assert Relationship.objects.get(child=OTHER).parent == BANK
    assert "Load its full files" in Job.objects.last().error


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda request: (500, b""), "answered 500"),
        (lambda request: (200, zipped(HISTORY)[:-30]), "ZIP"),
        (slowly, "in time"),
        (None, "cannot be reached"),
    ],
)
def test_a_failed_fetch_loads_nothing_and_is_tried_again(repository, asked, settings, monkeypatch, answer, said):
    monkeypatch.setattr(outside, "SILENCE", 0.5)
    working = settings.PORTAL_ECB_URL
    with web_server(answer) as settings.PORTAL_ECB_URL:
        assert [fetch(feeds.Rates), fetch(feeds.Rates)] == [True, False]
    assert said in Job.objects.get().error and not Rate.objects.exists()
    settings.PORTAL_ECB_URL = working
    repository.move_to("2026-03-10T12:02")
    fetch(feeds.Rates)
    assert Job.objects.get().finished_at and Rate.objects.exists()


def test_only_a_real_repository_has_the_real_addresses(settings, monkeypatch):
    settings.PORTAL_ECB_URL = None
    for is_sandbox in (True, False):
        monkeypatch.setattr(feeds, "is_sandbox", lambda is_sandbox=is_sandbox: is_sandbox)
        assert bool(feeds.Rates().address) is not is_sandbox


def test_an_empty_address_turns_fetching_off(repository):
    assert {feed().address for feed in (feeds.Rates, feeds.Gleif, feeds.Venues)} == {""}
    assert not (fetch(feeds.Rates) or fetch(feeds.Gleif) or fetch(feeds.Venues))


def test_with_no_network_the_operator_uploads_the_file_which_replaces_made_up_rates(repository):
    Rate.objects.create(day="2026-03-10", currency="USD", per_euro="1.2", is_made_up=True)

    def upload(text):
        sent = {"kind": "rates", "file": SimpleUploadedFile("rates.xml", text.encode())}
        return text_of(repository.browser("operator").post("/admin/reference/load/add/", sent, follow=True))

    assert "Nothing was loaded" in upload(DAILY[:-9])
    assert "1 read, 1 new or changed" in upload(DAILY)
    assert not Rate.objects.get().is_made_up


def test_a_file_that_would_outlast_the_request_is_left_to_the_command(repository, monkeypatch):
    monkeypatch.setattr("portal.reference.admin.LARGEST_UPLOAD", len(DAILY) - 1)
    sent = {"kind": "rates", "file": SimpleUploadedFile("rates.xml", DAILY.encode())}
    page = repository.browser("operator").post("/admin/reference/load/add/", sent)
    assert "sftr-portal load rates FILE" in text_of(page)
    assert not Rate.objects.exists()
