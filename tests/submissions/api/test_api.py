import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from portal.jobs import runner
from submissions.log.models import Submission
from submissions.reading import system
from submissions.rules import RULES
from tests.reports import BANK, OTHER, repo, xml

ROUTE = "/api/v1/submissions/"


def with_token(lei):
    call_command("token", "--for", lei, stdout=(said := io.StringIO()))
    return Client(headers={"Authorization": f"Bearer {said.getvalue().strip()}"})


@pytest.fixture
def api(repository):
    return with_token(BANK)


def post(client, content, query="", headers=None, **more):
    return client.post(ROUTE + query, {"file": SimpleUploadedFile("r.xml", content), **more}, headers=headers)


def test_a_file_is_acknowledged_and_then_answered(api):
    sent = post(api, xml(repo(), repo().but({"2.1": "U2", "2.8": "ZZ9Z"})))
    assert (sent.status_code, sent.json()["status"]) == (202, "pending")
    assert api.get(sent.json()["feedback"]["xml"]).status_code == 409
    runner.work_once()
    answer = api.get(sent["Location"]).json()
    assert [answer[key] for key in ("status", "accepted", "rejected", "findings", "next")] == [
        "partial",
        1,
        1,
        [],
        None,
    ]
    (finding,) = answer["records"][1]["findings"]
    assert [finding[key] for key in ("field", "field_name", "value")] == ["2.8", "Trading venue", "ZZ9Z"]
    assert Client().get(finding["rule_url"]).status_code == 200
    feedback = api.get(answer["feedback"]["xml"], headers={"Accept": "application/xml"})
    assert b"venue-not-listed" in feedback.getvalue()
    assert [each["id"] for each in api.get(ROUTE).json()["results"]] == [answer["id"]]
    assert with_token(OTHER).get(sent["Location"]).status_code == 404


def test_records_are_paged_and_filtered(api):
    address = post(api, xml(*(repo().but({"2.1": f"U{count // 2}"}) for count in range(7))))["Location"]
    runner.work_once()
    pages = []
    address = f"{address}?category=Logical&limit=2"
    while address:
        answer = api.get(address).json()
        pages.append([record["position"] for record in answer["records"]])
        address = answer["next"]
    assert pages == [[2, 4], [6]]


def test_a_repeated_request_makes_one_submission(api):
    key = {"Idempotency-Key": "k1"}
    assert post(api, xml(repo()), headers=key)["Location"] == post(api, xml(repo()), headers=key)["Location"]
    assert post(api, xml(), headers=key).status_code == 409
    assert Submission.objects.as_system().count() == 1


@pytest.mark.parametrize("how", [{"dry_run": "true"}, {"query": "?dry_run=1"}])
def test_a_dry_run(api, how):
    address = post(api, xml(repo()), **how)["Location"]
    runner.work_once()
    assert [api.get(address).json()[key] for key in ("status", "dry_run")] == ["accepted", True]
    assert not system.states().exists() and api.get(ROUTE).json()["results"] == []


@pytest.mark.parametrize("how", [{"dry-run": "true"}, {"query": "?dryrun=1"}, {"dry_run": "perhaps"}, {"dry_run": ""}])
def test_a_misspelt_dry_run_sends_nothing(api, how):
    assert post(api, xml(repo()), **how).status_code == 400
    assert not Submission.objects.as_system().exists()


def test_who_may_send(repository, api):
    assert post(Client(), xml()).status_code == 401
    assert post(Client(headers={"Authorization": "Bearer wr\xf6ng"}), xml()).status_code == 401
    assert post(repository.browser("read-only", BANK), xml()).status_code == 403
    assert post(api, xml(), sender=OTHER).status_code == 403
    of_two = repository.browser("submitter", BANK, OTHER)
    assert post(of_two, xml()).status_code == 400
    assert post(of_two, xml(), sender=OTHER).json()["sender"] == OTHER


def test_a_request_that_is_no_upload(api):
    assert api.post(ROUTE, {}).json()["file"] == ["No file was submitted."]
    assert api.post(ROUTE, xml(), content_type="application/xml").status_code == 415
    assert api.post(ROUTE, {}, CONTENT_LENGTH=str(5 * 2**30)).status_code == 413


def test_the_catalogue_is_public(db):
    assert [each["id"] for each in Client().get("/api/v1/rules/").json()["results"]] == list(RULES)
    field = Client().get("/api/v1/fields/2.15/").json()
    assert {"action": "ETRM", "sft_type": "REPO", "level": "TCTN", "need": "mandatory"} in field["obligations"]
    assert field["places"]["LnData/TermntnDt"] == ["ETRM"]


@pytest.mark.slow
def test_the_openapi_description_is_valid_and_true(api, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "api.yaml")
    shapes = Client().get("/api/v1/schema/", headers={"Accept": "application/json"}).json()["components"]["schemas"]
    address = post(api, xml(repo().but({"2.8": "ZZ9Z"})))["Location"]
    runner.work_once()
    answer = api.get(address).json()
    record = answer["records"][0]
    for name, given in (("Submission", answer), ("Record", record), ("Finding", record["findings"][0])):
        assert shapes[name]["properties"].keys() == given.keys()


def test_a_client_is_told_how_to_send_and_never_loses_its_file_to_a_redirect(api):
    assert post(api, xml(), headers={"Transfer-Encoding": "chunked"}).status_code == 411
    assert api.post(ROUTE.rstrip("/"), {}).status_code == 308
    assert "no such route" in api.get(f"{ROUTE}nope/").json()["detail"]
