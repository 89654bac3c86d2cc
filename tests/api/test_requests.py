"""A request that is not as described is refused, with its fault named."""

import json

from portal.jobs import runner
from submissions.log.models import Submission
from tests.portal.files.test_sheets import table_of
from tests.reports import BANK, repo

BAD_QUERIES = {
    "sfts/?tpye=REPO": "tpye",
    "sfts/?type=REP": "type",
    "sfts/?uti=": "uti",
    "sfts/?type=REPO&type=SLEB": "type",
    "sfts/?page=x": "page",
    "sfts/?page=0": "page",
    "sfts/?executed_from=10/03/2026": "executed_from",
    "sfts/?regime=emir&needs=collateral": "needs",
    "breaks/?amount=much": "amount",
    "breaks/causes/?page=2": "page",
    "breaks/trend/?date=2026-03-10": "date",
    "fields/?regime=mifir": "regime",
    "schema/?format=xml": "format",
}


def test_a_bad_query_is_a_400_that_names_the_parameter(repository):
    api = repository.browser("submitter", BANK)
    for address, name in BAD_QUERIES.items():
        answer = api.get(f"/api/v1/{address}")
        problem = answer.json()
        assert (answer.status_code, [fault["parameter"] for fault in problem["errors"]]) == (400, [name]), address
        assert problem["detail"] == f"{name}: {problem[name][0]}"


def test_rows_go_in_as_a_sheet_unless_a_field_is_unknown(repository):
    api = repository.browser("submitter", BANK)

    def send(**body):
        return api.post("/api/v1/submissions/rows/", body, content_type="application/json")

    rows = table_of(repo())
    assert send(rows=[rows[0] | {"2.377": "1"}]).json()["errors"][0]["parameter"] == "rows.0.2.377"
    assert send(rows=rows, dryrun=True).json()["errors"][0]["parameter"] == "dryrun"
    assert not Submission.objects.as_system().exists()
    address = send(rows=rows)["Location"]
    runner.work_once()
    assert api.get(address).json()["status"] == "accepted"
    assert repository.state().uti == "UTI1"


def test_a_json_number_keeps_every_digit_and_no_key_is_given_twice(repository):
    api = repository.browser("submitter", BANK)

    def send(text):
        return api.post("/api/v1/submissions/rows/", text, content_type="application/json")

    cells = {"2.37": "AMOUNT", "2.23": "-0.5", "2.1": "UTI1"}
    first, *others = table_of(repo())
    body = json.dumps({"rows": [first | cells, *others]}).replace('"AMOUNT"', "1234567890123.45678")
    twice = send(body.replace("{", '{"dry_run": true, "dry_run": false, ', 1))
    assert (twice.status_code, twice.json()["errors"][0]["parameter"]) == (400, "dry_run")
    assert send("[" * 1020 + "]" * 1020).status_code == 400

    address = send(body)["Location"]
    assert api.get(f"{address}rejected.csv").status_code == 409  # while it is pending
    runner.work_once()
    assert (repository.held("2.37"), repository.held("2.23")) == (["1234567890123.45678"], ["-0.5"])
