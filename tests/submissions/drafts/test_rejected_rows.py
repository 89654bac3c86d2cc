"""The sheet of rejected reports changes no value, and leaves none out in silence."""

import pytest

from portal.files.sheets import writing
from tests.portal.files.test_sheets import ROW, as_csv, as_xlsx, rows_in
from tests.reports import BANK, found, repo, security, xml
from tests.submissions.views.test_pages import text_of

WRONG = repo().but({"2.8": "ZZ9Z"})


def sheet_of(repository, sent, extension="csv"):
    address = repository.send_file(sent).submission.get_absolute_url()
    return repository.browser("submitter", BANK).get(f"{address}rejected.{extension}").getvalue()


def test_the_ids_of_an_xml_file_stay_as_they_were_sent(repository):
    two_lots = {"AsstTp/Scty": [security(), security()]}
    records = [
        WRONG.but({"TechRcrdId": "0042", "2.1": "A"}),
        WRONG.but({"TechRcrdId": "0042", "2.1": "1E5"}),
        WRONG.but({"TechRcrdId": None, "2.1": "C"} | two_lots),
    ]
    fixed = sheet_of(repository, xml(*records)).replace(b",ZZ9Z,", b",XXXX,")
    verdicts = list(repository.send_file(fixed).verdicts())
    assert [(each.record_id or None, each.uti, each.category or None) for each in verdicts] == [
        ("0042", "A", None),
        ("0042", "1E5", None),
        (None, "C", None),
    ]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
def test_a_cell_that_could_not_be_read_is_still_rejected_until_it_is_put_right(repository, extension):
    doubtful = {"2.37": 0.02, "2.14": "soon", "1.11": "NULL", "2.1": "1.23457E+17"}
    sent = as_xlsx([ROW | doubtful], styles={"2.37": "0%"})
    (verdict,) = repository.send_file(sheet_of(repository, sent, extension)).verdicts()
    assert found(verdict.findings) >= {("sheet-cell", number) for number in doubtful}


def test_only_what_could_pass_for_a_value_is_flagged(repository):
    (row,) = rows_in(sheet_of(repository, xml(repo().but({"2.37": "1,234", "2.14": "soon"}))))
    assert (row["2.37"], row["2.14"]) == ("#FIX 1,234", "soon")


def test_the_reasons_say_if_the_sheet_cannot_hold_all_of_a_record(repository):
    with_more = WRONG.but({"TechRcrdId": "more", "2.1": "MORE", "Envlp": {"xml": '<Note xmlns="urn:test"/>'}})
    rows = rows_in(sheet_of(repository, xml(WRONG, with_more)))
    assert ["that a sheet cannot hold" in row["reasons"] for row in rows] == [False, True]


def test_past_the_last_row_of_a_workbook_the_user_is_told_to_take_csv(repository, monkeypatch):
    monkeypatch.setattr(writing, "LAST_ROW", 2)
    rows = [ROW | {"id": name, "2.1": name, "2.8": "ZZ9Z"} for name in ("A", "B")]
    submission = repository.send_file(as_csv(rows)).submission
    browser = repository.browser("submitter", BANK)
    for address in (f"{submission.get_absolute_url()}rejected", "/rejections"):
        assert "A workbook ends at row 2" in text_of(browser.get(f"{address}.xlsx", follow=True))
        assert len(rows_in(browser.get(f"{address}.csv").getvalue())) == 2
    answer = browser.get(f"/api/v1/submissions/{submission.uuid}/rejected.xlsx")
    assert answer.status_code == 409 and "Take CSV" in answer.json()["detail"]
