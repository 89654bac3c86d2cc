"""The public pages and the open API."""

import hashlib
import io
import json
import re
from decimal import Decimal

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import etree

from publication.weekly.urls import urlpatterns
from tests.reports import CLEARED, loan, repo
from tests.submissions.views.test_pages import text_of

from .test_publishing import lending
from .weeks import FRIDAY, load_rates, publish

pytestmark = pytest.mark.slow
IDENTIFYING = re.compile(r"SECRET|\b[A-Z0-9]{18}[0-9]{2}\b|\b[A-Z]{2}[A-Z0-9]{9}[0-9]\b|Test (Bank|Other)")


@pytest.fixture
def public(repository, settings):
    """Two weeks, each corrected once, with an SFT held out."""
    settings.PORTAL_NAME = "=Test Repository"
    repository.accept(
        lending("1234.56", "SECRET1").but(CLEARED), loan().but({"2.1": "SECRET2"}), lending(10**11, "SECRET3")
    )
    load_rates(FRIDAY, "2026-03-20")
    publish(repository, "2026-03-23")
    repository.accept(repo("EROR").but({"2.1": "SECRET2"}))
    publish(repository, "2026-03-24")
    return repository.browser()


def addresses():
    yield "/"
    for each in urlpatterns:
        pattern = re.sub(r"<\w+:(\w+)>", r"{\1}", f"/{each.pattern}")
        yield from {pattern.format(friday=FRIDAY, version=2, extension=name) for name in ("csv", "xlsx", "json")}


def cells_of(response):
    return str([list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(response.content))])


def test_public_routes_read_only_published_tables_and_name_nobody(public):
    with CaptureQueriesContext(connection) as queries:
        responses = {address: public.get(address) for address in addresses()}
    tables = {name for each in queries for name in re.findall(r'(?:FROM|JOIN) "(\w+)"', each["sql"])}
    assert tables - {"cache", "operations_installation"} == {"publication_edition", "publication_total"}
    for address, response in responses.items():
        assert response.status_code == 200, address
        text = cells_of(response) if address.endswith("xlsx") else response.text
        assert not IDENTIFYING.search(text), address


def test_before_the_first_week_the_pages_say_so(repository):
    for address in ("/", "/weekly/charts/", "/weekly/latest/", "/weekly/archive/"):
        assert "No week has been published yet" in text_of(repository.browser().get(address))
    assert repository.browser().get("/api/v1/weekly/series.csv").text.count("\n") == 1


def test_numbers_are_numbers_and_text_is_text_in_every_format(public):
    address = f"/api/v1/weekly/{FRIDAY}.%s?type=Repo&aggregation=Reported"
    status = "Single-sided EEA, loan not reconciled, collateral not reconciled"
    cells = ["20260313", "=Test Repository", "Reported", "XXXX", "EEA", "EEA", status, "Repo", "Yes", "TTCA"]
    (row,) = json.loads(public.get(address % "json").text, parse_float=Decimal)["rows"]
    assert list(row.values()) == [*cells, "", Decimal("1234.56"), 1, 1020000, "1234.56", "1020000.00"]
    _, row = openpyxl.load_workbook(io.BytesIO(public.get(address % "xlsx").content))["Aggregates"]
    assert ([each.value for each in row], row[1].data_type) == ([*cells, None, 1234.56, 1, 1020000], "s")
    assert public.get(address % "csv").text.splitlines()[1].startswith("20260313,'=Test Repository,Reported")
    series = public.get("/api/v1/weekly/series.json?aggregation=Outstanding").json()["rows"]
    assert [(each["date"], each["version"], each["type"]) for each in series] == [
        ("20260313", 2, "Repo"),
        ("20260320", 2, "Repo"),
    ]


def test_every_version_has_checksums_and_an_etag(public):
    listed = public.get("/api/v1/weekly/").json()["results"]
    assert [(each["date"], each["version"]) for each in listed] == [
        ("2026-03-20", 2),
        ("2026-03-20", 1),
        (FRIDAY, 2),
        (FRIDAY, 1),
    ]
    for file in (file for each in listed for file in each["files"].values()):
        assert hashlib.sha256(public.get(file["url"]).content).hexdigest() == file["sha256"]
    for address in ("", "latest.csv", "series.xlsx", f"{FRIDAY}/v1.json?cleared=No"):
        tag = public.get(f"/api/v1/weekly/{address}")["ETag"]
        assert public.get(f"/api/v1/weekly/{address}", headers={"If-None-Match": tag}).status_code == 304
        assert public.get(f"/api/v1/weekly/{address}", headers={"If-None-Match": '"old"'}).status_code == 200


@pytest.mark.parametrize(
    ("address", "status"),
    [
        ("2026-03-12.csv", 404),
        ("2026-02-30.csv", 404),
        (f"{FRIDAY}/v3.csv", 404),
        (f"{FRIDAY}/v{10**30}.csv", 404),
        ("latest.csv?typ=Repo", 400),
        ("series.csv?cleared=Maybe", 400),
    ],
)
def test_a_wrong_address_gets_a_clear_answer(public, address, status):
    assert public.get(f"/api/v1/weekly/{address}").status_code == status


def test_the_api_has_a_rate_limit_for_each_address(public):
    statuses = [public.get("/api/v1/weekly/series.csv", headers={"X-Forwarded-For": f"192.0.2.{n}"}) for n in range(13)]
    assert [each.status_code for each in statuses] == [200] * 12 + [429]
    assert "Retry-After" in statuses[-1]
    assert public.get("/api/v1/weekly/series.csv", REMOTE_ADDR="192.0.2.1").status_code == 200


def test_a_correction_shows_what_changed_and_why_and_is_in_the_feed(public):
    shown = text_of(public.get(f"/weekly/{FRIDAY}/v2/changes/"))
    assert "1 report received by the cut-off was later cancelled as an error" in shown
    assert "was 1,000,000 -1,000,000" in shown
    assert "This version has been corrected" in text_of(public.get(f"/weekly/{FRIDAY}/v1/"))
    assert public.get(f"/weekly/{FRIDAY}/v1/changes/").status_code == 404
    titles = etree.fromstring(public.get("/weekly/feed.atom").content).iterfind("{*}entry/{*}title")
    assert [each.text for each in titles][1::2] == [
        "Correction: Week to 13 March 2026, version 2",
        "Week to 13 March 2026, version 1",
    ]
