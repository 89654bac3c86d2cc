"""From a firm's own extract to accepted reports, by web, API and SFTP; and the maps that it leaves."""

import io
import json

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import DatabaseError, transaction
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from lxml import html

from portal.entities.models import AuditEntry
from portal.files.sheets.map_files import read_map
from publication.mailboxes import MAILBOXES
from submissions.intake import queue
from submissions.log.models import Submission
from submissions.maps import saving
from submissions.maps.extracts import OldExtracts
from submissions.maps.models import Extract, MapVersion
from tests.extracts import FACTS, extract, map_file
from tests.reports import BANK, OTHER, repo, xml
from tests.repository import work_off

ENTERED_FACTS = {f"constant-{key}": value for key, value in FACTS.items()}
ENTERED_FACTS |= {"time-zone": "Europe/Berlin", "confirmed": "on"}


@pytest.fixture
def browser(repository):
    return repository.browser("submitter", BANK)


def saved(repository, name="Repos", constants=None, based_on=None):
    named = saving.NamedMap(name, "sftr", read_map(io.BytesIO(map_file(constants)), "sftr"))
    return saving.save(
        named, owner=BANK, author=saving.Author(repository.user("submitter", BANK), "web"), based_on=based_on
    )


def upload(browser, content, name="repos_20260310.csv"):
    return browser.post("/upload/", {"sender": BANK, "file": SimpleUploadedFile(name, content)}, follow=True)


def press(browser, page, action, entries=None):
    """Sends the mapping form as a browser would. An input is given by its name or by its label."""
    (form,) = html.fromstring(page.text).find_class("mapping")
    names = {label.text_content(): label.get("for").removeprefix("id_") for label in form.iter("label")}
    values = {box.name: "" for box in form.xpath(".//input[@type='text']")} | dict(form.form_values())
    values |= {names.get(name, name): value for name, value in (entries or {}).items()}
    return browser.post(page.request["PATH_INFO"], values | {"action": action}, follow=True)


def problems(page):
    return [item.text_content() for item in html.fromstring(page.text).xpath("//*[@role='alert']//li")]


def last_file(repository):
    work_off(queue.Feedback())
    return repository.view(Submission.objects.as_system().latest("pk"), BANK)


@pytest.mark.slow
def test_an_extract_is_mapped_once_and_the_next_goes_through_untouched(repository, browser):
    page = upload(browser, extract())
    assert "Map the columns of repos_20260310.csv" in page.text and "GC Frankfurt" in page.text
    page = press(browser, page, "try")
    assert "Every report needs 2.8 Trading venue. Give it a constant or a column." in problems(page)
    assert any("“10/03/2026 08:00:00” could be UTC or local time" in problem for problem in problems(page))
    assert any("marked “Check”" in problem for problem in problems(page))
    assert not Submission.objects.as_system().exists()

    press(browser, page, "try", ENTERED_FACTS)
    tried = last_file(repository)
    assert tried.submission.is_dry_run and tried.status == "accepted", list(tried.verdicts())
    assert not MapVersion.objects.as_system().exclude(saved=None).exists()
    address = tried.submission.get_absolute_url()
    assert "Save the map and send the file" in browser.get(address).text
    browser.post(f"{address}send/")
    sent = last_file(repository)
    assert not sent.submission.is_dry_run and sent.status == "accepted"
    assert repository.held("1.9", "DEAL1") == ["GIVE"] and repository.held("2.85", "DEAL1") == ["EUR"]
    assert repository.held("2.12", "DEAL1") == ["2026-03-10T07:00:00Z"]
    assert "“repos”, version 1" in browser.get(sent.submission.get_absolute_url()).text
    assert browser.post(f"{address}send/").status_code == 404  # an old tab
    assert not Extract.objects.as_system().exists()

    repository.move_to("2026-03-11")
    days = {"Trade Time": "11/03/2026 09:00", "Start Date": "11/03/2026", "End Date": "01/07/2026"}
    upload(browser, extract({"Trade ID": "DEAL2", "Bond Maturity": "02/02/2035"} | days))
    assert last_file(repository).status == "accepted"
    assert repository.held("2.14", "DEAL2") == ["2026-07-01"] and repository.held("2.3", "DEAL2") == ["2026-03-11"]


def test_a_new_code_and_a_new_column_lead_back_with_the_rest_filled_in(repository, browser):
    first = saved(repository)
    page = upload(browser, extract({"Buy/Sell": "Inbound"}))
    assert problems(press(browser, page, "finish")) == ["Say what “Inbound” stands for in 1.9 Counterparty side."]
    press(browser, page, "finish", {"1.9 Counterparty side for “Inbound”": "TAKE"})
    second = last_file(repository).submission.map_version
    assert second.number == 2 and repository.held("1.9", "DEAL1") == ["TAKE"]
    assert second.column_map.codes == first.column_map.codes | {"1.9": {"Sell": "GIVE", "Inbound": "TAKE"}}
    assert second.column_map.constants == first.column_map.constants

    page = upload(browser, extract({"Trade ID": "DEAL2", "<b>Trader</b>": "X"}))
    assert "<b>Trader" not in page.text
    press(browser, page, "finish")
    third = last_file(repository)
    assert third.status == "accepted" and third.submission.map_version.column_map.ignored == ("Desk", "<b>Trader</b>")


def test_a_changed_field_brings_its_questions_before_anything_is_sent(repository, browser):
    saved(repository)
    page = upload(browser, extract({"Kind": "Classic"}))
    page = press(browser, page, "finish", {"Field for Kind": "2.4"})
    assert "new questions" in problems(page)[0] and not Submission.objects.as_system().exists()
    twice = press(browser, page, "finish", {"Field for Desk": "2.4", "2.4 Type of SFT for “Classic”": "REPO"})
    assert problems(twice) == ["“Desk” and “Kind” are both 2.4 Type of SFT. Keep one."]
    press(browser, page, "finish", {"2.4 Type of SFT for “Classic”": "REPO"})
    assert last_file(repository).status == "accepted"


def test_a_proposal_that_was_left_alone_follows_the_columns(repository, browser):
    def inputs(page):
        (form,) = html.fromstring(page.text).find_class("mapping")
        return dict(form.form_values())

    page = upload(browser, extract().replace(b"End Date", b"Back"))
    assert inputs(page)["copy-2.21"] == ""
    page = press(browser, page, "finish", ENTERED_FACTS | {"Field for Back": "2.14"})
    assert inputs(page)["copy-2.21"] == "Back" and "new questions" in problems(page)[0]
    emptied = press(browser, page, "update", {"copy-2.21": ""})
    assert inputs(press(browser, emptied, "update"))["copy-2.21"] == ""
    press(browser, page, "finish", {"confirmed": "on"})
    assert last_file(repository).status == "accepted" and repository.held("2.21", "DEAL1") == ["false"]


def test_a_file_keeps_the_version_and_the_time_of_its_receipt(repository, browser):
    first = saved(repository)
    MAILBOXES["financial"].take(io.BytesIO(extract({}, {"Trade ID": "DEAL2", "Haircut": "x"})), "repos.csv", BANK)
    saved(repository, constants={"2.9": "MRAA"}, based_on=first)
    repository.move_to("2026-03-11")
    view = last_file(repository)
    assert view.submission.map_version == first and repository.held("2.9", "DEAL1") == ["GMRA"]
    address = view.submission.get_absolute_url()
    rejected = browser.get(f"{address}rejected.csv").getvalue().decode()
    assert "DEAL2" in rejected and "GMRA" in rejected and "2026-03-10T12:00:00Z" in rejected
    told = browser.get(f"/api/v1/submissions/{view.submission.uuid}/").json()
    assert told["map"] == {"id": str(first.saved.uuid), "name": "Repos", "version": 1}

    page = browser.post(f"{address}map/", follow=True)
    assert "it is not sent again" in page.text
    press(browser, page, "finish")
    assert Submission.objects.as_system().count() == 1
    with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic():
        MapVersion.objects.as_system().filter(pk=first.pk).update(content="")


def test_a_refusal_says_how_to_make_a_map_and_its_page_leads_there(repository, browser):
    view = repository.send_file(extract(), name="repos.csv")
    address = view.submission.get_absolute_url()
    assert f"make a column map on this file's page ({address})" in view.refusals[0].message
    assert "Map its columns" in browser.get(address).text
    assert "Map its columns" not in repository.browser("read-only", BANK).get(address).text
    press(browser, browser.post(f"{address}map/", follow=True), "finish", ENTERED_FACTS)
    assert last_file(repository).status == "accepted"

    (refusal,) = repository.send_file(extract({"Trader": "X"})).refusals
    assert "the columns of your map “repos”, but also has “Trader”" in refusal.message


def test_of_two_maps_that_fit_none_is_guessed(repository, browser):
    saved(repository, "Fund A")
    other = saved(repository, "Fund AB", {"2.9": "MRAA"})
    assert "“Fund A”, “Fund AB” each fit" in repository.send_file(extract(), name="repos.csv").refusals[0].message
    assert repository.receive(extract(), name="fund_ab_0310.csv").map_version == other
    assert repository.receive(extract(), sender=OTHER, name="fund_ab_0310.csv").map_version is None
    assert repository.receive(xml(repo()), map_version=other).map_version is None

    sent = browser.post("/api/v1/submissions/", {"file": SimpleUploadedFile("a.csv", extract()), "map": "fund ab"})
    assert sent.json()["map"]["name"] == "Fund AB"
    assert (
        browser.post("/api/v1/submissions/", {"file": SimpleUploadedFile("a.csv", b"a"), "map": "B"}).status_code == 400
    )

    page = upload(browser, extract())
    assert "Which map should read this file?" in page.text
    page = browser.post(page.request["PATH_INFO"], {"action": "start", "start": "Fund AB"}, follow=True)
    press(browser, page, "finish")
    assert Submission.objects.as_system().latest("pk").map_version == other


def test_a_map_is_uploaded_changed_and_retired_on_its_pages(repository, browser):
    def upload_map(content):
        return browser.post(
            "/files/maps/", {"owner": BANK, "name": "Repos", "file": SimpleUploadedFile("m.csv", content)}, follow=True
        )

    assert "Line 2" in problems(upload_map(b"column,field\nA,9.9"))[0]
    address = upload_map(map_file()).request["PATH_INFO"].removesuffix("1/")
    assert "already a map named" in problems(upload_map(map_file({"2.9": "MRAA"})))[0]
    page = browser.get(f"{address}1/change/")
    assert "version 1 is saved" in press(browser, page, "save").text  # nothing differs
    further = {"theirs-1.9": "Buy", "ours-1.9": "TAKE"}
    assert "Buy → TAKE" in press(browser, page, "save", further).text
    old_tab = press(browser, page, "save", {"constant-2.9": "MRAA"})
    assert "Version 2 of “Repos” has been saved in the meantime" in problems(old_tab)[0]
    assert read_map(io.BytesIO(browser.get(f"{address}1.csv").content), "sftr") == read_map(
        io.BytesIO(map_file()), "sftr"
    )

    browser.post(f"{address}retire/")
    assert repository.receive(extract()).map_version is None
    assert list(AuditEntry.objects.order_by("pk").values_list("what", flat=True)) == [
        f"Saved the column map “Repos”, version 1, of {BANK}",
        f"Saved the column map “Repos”, version 2, of {BANK}",
        f"Retired the column map “Repos”, of {BANK}",
    ]


def test_the_api_keeps_maps(repository, browser):
    def put(client, content):
        body = encode_multipart(BOUNDARY, {"file": SimpleUploadedFile("m.csv", content)})
        return client.put(made["url"], body, MULTIPART_CONTENT)

    made = browser.post("/api/v1/maps/", {"name": "Repos", "file": SimpleUploadedFile("m.csv", map_file())}).json()
    changed = put(browser, map_file({"2.9": "MRAA"})).json()
    assert changed["version"] == 2 and b"MRAA" in browser.get(changed["versions"][0]["download"]).content
    assert put(browser, b"column,field\nA,9.9").status_code == 400
    assert browser.get("/api/v1/maps/?name=x").status_code == 400
    for role, lei, status in (("read-only", BANK, 403), ("administrator", OTHER, 404)):
        client = repository.browser(role, lei)
        assert put(client, map_file()).status_code == client.delete(made["url"]).status_code == status
    assert browser.delete(made["url"]).json()["retired_at"]
    assert put(browser, map_file()).status_code == 409
    assert [each["version"] for each in browser.get("/api/v1/maps/").json()["results"]] == [2]


def test_submit_records_the_map_that_it_was_given(repository, tmp_path):
    (tmp_path / "own.csv").write_bytes(extract())
    (tmp_path / "columns.csv").write_bytes(map_file())
    for options in (["--dry-run"], []):
        out = io.StringIO()
        call_command(
            "submit",
            tmp_path / "own.csv",
            "--as",
            BANK,
            "--map",
            tmp_path / "columns.csv",
            "--json",
            *options,
            stdout=out,
        )
        assert json.loads(out.getvalue())["map"] == {"id": None, "name": "columns.csv", "version": None}
    assert MapVersion.objects.as_system().count() == 1


def test_an_extract_is_discarded_after_a_day(repository, browser):
    address = upload(browser, extract()).request["PATH_INFO"]
    stored_as = Extract.objects.as_system().get().stored_as
    for moment, is_kept in (("2026-03-11T11:00", True), ("2026-03-11T13:00", False)):
        repository.move_to(moment)
        work_off(OldExtracts())
        assert default_storage.exists(stored_as) == is_kept
    assert "not waiting for a map" in browser.get(address).text
