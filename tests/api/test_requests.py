"""A request that is not as described is refused, with its fault named."""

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
