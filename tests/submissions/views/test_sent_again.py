"""What the site gives out, sent again through the site, comes to the same values."""

from portal.standards.sftr import TRADES
from tests.portal.files.any_report import values_of
from tests.portal.files.test_round_trip import as_stored, expect_the_same, values_read
from tests.reports import BANK, repo, security, xml

AWKWARD = [
    repo().but({"TechRcrdId": "0042", "2.1": "1E5", "2.9": "OTHR", "2.10": '=A1, "NULL" é', "2.11": None}),
    repo().but({"TechRcrdId": "0042", "2.1": "007", "2.37": "250.125", "2.23": "-0.00005"}),
    repo().but({"TechRcrdId": None, "2.1": "20260310", "AsstTp/Scty": [security(), security()]}),
]


def as_sent(records):
    return [("NEWT", as_stored(record)) for record in records]


def test_open_rejections_have_the_values_that_were_sent(repository):
    wrong = [record.but({"2.8": "ZZ9Z"}) for record in AWKWARD]
    repository.send_file(xml(*wrong))
    browser = repository.browser("submitter", BANK)
    for extension in ("csv", "xlsx"):
        sheet = browser.get(f"/rejections.{extension}").getvalue()
        expect_the_same(TRADES, as_sent(wrong), sheet)
        verdicts = repository.send_file(sheet).verdicts()
        assert [{each.field for each in verdict.findings if each.severity == "error"} for verdict in verdicts] == [
            {"2.8"}
        ] * len(wrong)


def test_the_download_of_a_search_has_the_values_that_were_sent(repository):
    browser = repository.browser("submitter", BANK)
    repository.accept(*AWKWARD)
    sheet = browser.get("/sfts/found.csv").getvalue()
    read = [values for _, values in values_read(sheet, TRADES.regime)]
    assert len(read) == len(AWKWARD)
    assert all(values_of(TRADES, action, content) in read for action, content in as_sent(AWKWARD))
