"""The home page's figures, the search, and an SFT's page on a past day."""

import csv
import io
import re

import pytest

from reconciliation.runs.running import reconcile
from submissions.reading import system, todo
from submissions.transfers import hand_over
from tests.reconciliation.pairs import POOLED
from tests.reports import BANK, BOND, CLEARED, NOW, OTHER, SERVICE, SHARE, THIRD, by, loan, margin, on, repo, reuse, xml
from tests.submissions.views.test_pages import text_of

BASKET = {"AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"}


def found(repository, **criteria):
    answer = repository.browser("read-only", BANK).get("/api/v1/sfts/", criteria).json()
    return sorted(each["fields"]["2.1"] for each in answer["results"])


def test_a_rejection_stays_until_a_later_report_of_that_sft_and_action_is_accepted(repository):
    def still_open(lei=BANK):
        return sorted(each.verdict.action for each in todo.open_rejections(repository.viewer(lei)))

    bad = {"1.9": None}
    repository.send(repo(), repo(), repo("MODI"), repo("MODI").but(bad), repo("MODI").but(bad), repo("CORR").but(bad))
    assert still_open() == ["CORR", "MODI"]
    repository.send(by(THIRD, repo("MODI")), sender=THIRD)
    repository.accept(repo("MODI").but({"2.23": "3"}), repo("COLU"))
    assert (still_open(), still_open(THIRD), still_open(OTHER)) == (["CORR"], ["MODI"], [])


def test_rejections_and_their_sheet_are_narrowed_by_day_counterparty_and_cause(repository):
    repository.delegate(THIRD, BANK)
    wrong = repo().but({"2.8": "OTC1"})
    repository.send(wrong.but({"2.1": "OLDER"}))
    repository.move_to("2026-03-11T00:00:00")
    repository.send(
        wrong.but({"2.1": "OURS"}), by(BANK, wrong.but({"2.1": "CLIENTS"}), THIRD), repo().but({"2.14": "2026-03-01"})
    )
    browser = repository.browser("submitter", BANK)
    for asked, wanted in (
        ("received=2026-03-10", ["OLDER"]),
        ("received=2026-03-11", ["OURS", "CLIENTS", "UTI1"]),
        ("received=2026-03-11&field=2.8", ["OURS", "CLIENTS"]),
        (f"reporting={THIRD.lower()}", ["CLIENTS"]),
    ):
        for address in ("/rejections/", "/rejections.csv"):
            shown = browser.get(f"{address}?{asked}").getvalue().decode()
            assert [each for each in ("OLDER", "OURS", "CLIENTS", "UTI1") if each in shown] == wanted
    assert "Enter a valid date" in browser.get("/rejections/?received=soon").text
    assert browser.get("/rejections.csv?received=soon").status_code == 400


@pytest.mark.parametrize(("today", "stale"), [("2026-04-02", []), ("2026-04-07", []), ("2026-04-08", ["UTI1"])])
def test_a_valuation_is_stale_after_the_working_day_that_follows_it(repository, today, stale):
    repository.move_to("2026-04-02")  # the day before Easter
    repository.accept(loan(), on("2026-04-02", loan("VALU")), repo().but({"2.1": "REPO"}))
    repository.move_to(today)
    assert found(repository, needs="valuation") == stale


@pytest.mark.parametrize(("received", "late"), [("2026-03-16T23:59:59", 0), ("2026-03-17T00:00:00", 1)])
def test_a_report_is_late_after_the_working_day_that_follows_its_event(repository, received, late):
    repository.move_to(received)
    repository.accept(on("2026-03-13", repo()))
    assert todo.late_reports(repository.viewer(BANK)).count() == late


@pytest.mark.parametrize(("today", "silent"), [("2026-04-08", []), ("2026-04-09", ["OPEN"])])
def test_an_open_ended_sft_with_no_news_for_30_days(repository, today, silent):
    repository.accept(loan().but({"2.1": "OPEN", "Opn": {"TermntnOptn": "NOAP"}}), loan())
    repository.delegate(BANK)
    hand_over.hand_over(
        BANK, BANK, SERVICE, repository.user("administrator", BANK), NOW.replace(day=30), includes_ended=False
    )
    repository.move_to(today)
    assert found(repository, needs="news") == silent  # a hand-over is no news


def test_the_search_finds_those_that_lack_collateral(repository):
    repository.accept(repo(), repo().but(POOLED | {"2.1": "BARE"}))
    repository.move_to("2026-03-20")
    assert found(repository, needs="collateral") == ["BARE"]


def test_each_figure_of_the_home_page_opens_a_list_of_that_length(repository):
    repository.accept(loan().but({"2.1": "OPEN", "Opn": {"TermntnOptn": "NOAP"}}), loan().but({"2.1": "LOAN"}))
    repository.move_to("2026-04-14")
    repository.delegate(BANK)
    sent = [
        *(repo().but(BASKET | {"2.1": f"B{n}"}) for n in range(3)),
        *(repo().but({"2.1": f"bad{n}"}) for n in range(5)),
        repo(),
    ]
    repository.send(*(by(SERVICE, each) for each in sent), sender=SERVICE)
    browser = repository.browser("read-only", BANK)
    reconcile()
    home = browser.get("/")
    assert [figure.number for figure in home.context["figures"]] == [5, 0, 6, 3, 2, 1, 4]
    for figure in home.context["figures"]:
        assert browser.get(figure.address).context["page"].paginator.count == figure.number
    assert "44.4% accepted: 4 reports, with 5 rejected" in text_of(home)
    assert len(browser.get(re.search(r'<a href="([^"]+)"[^>]*><title>', home.text)[1]).context["files"].rows) == 1


@pytest.mark.parametrize(
    ("criteria", "utis"),
    [
        ({"uti": "lo"}, ["LOAN"]),
        ({"uti": "%"}, []),
        ({"counterparty": THIRD}, ["POOLED"]),
        ({"counterparty": "test thi"}, ["POOLED"]),
        ({"isin": SHARE}, ["LOAN", "POOLED"]),
        ({"isin": BOND, "type": "REPO"}, ["NIGHT", "UTI1"]),
        ({"status": "outstanding"}, ["LOAN", "POOLED"]),
        ({"status": "matured"}, ["NIGHT"]),
        ({"status": "terminated"}, ["UTI1"]),
        ({"matures_to": "2026-03-11", "executed_from": "2026-03-09"}, ["NIGHT"]),
        ({"executed_to": "2026-03-08"}, []),
    ],
)
def test_searching_and_downloading(repository, criteria, utis):
    pooled = {"1.11": THIRD, "2.73": "true"}
    repository.accept(
        repo(),
        repo("ETRM"),
        loan().but({"2.1": "LOAN"}),
        repo().but({"2.1": "NIGHT", "2.14": "2026-03-11"}),
        repo().but(BASKET | pooled | {"2.1": "POOLED"}),
        repo("COLU").but(pooled | {"2.1": None, "2.78": SHARE}),
    )
    repository.move_to("2026-03-11")
    assert found(repository, **criteria) == utis
    download = repository.browser("read-only", BANK).get("/sfts/found.csv", criteria).getvalue().decode("utf-8-sig")
    assert (
        sorted(row["2.1 Unique transaction identifier (UTI)"] for row in csv.DictReader(io.StringIO(download))) == utis
    )


def test_an_sfts_page_shows_any_past_day(repository):
    repository.accept(repo())
    repository.move_to("2026-03-12T00:00:00")
    repository.accept(on("2026-03-12", repo("MODI").but({"2.23": "9.5"})), on("2026-03-12", repo("EROR")))
    browser = repository.browser("read-only", BANK)
    state = repository.state()
    before, then, now = (
        text_of(browser.get(state.get_absolute_url(), {"date": f"2026-03-{day}"})) for day in ("09", 11, 12)
    )
    assert "had not been reported" in before
    assert "Outstanding" in then and "2.15%" in then and "9.5%" not in then and "changed 2 times since" in then
    assert "Cancelled" in now and "2.15% → 9.5%" in now
    assert browser.get(f"/api/v1/sfts/{state.id}/?date=2026-03-11").json()["groups"]["rate"][0]["2.23"] == "2.15"
    assert browser.get(f"/api/v1/sfts/{state.id}/?date=2026-03-09").status_code == 404


def test_a_margin_page_and_the_cleared_sfts_of_its_portfolio_link_to_each_other(repository):
    repository.accept(repo().but(CLEARED), repo().but(CLEARED).but({"2.1": "ELSEWHERE", "2.97": "BOOK-2"}))
    repository.accept(margin(), margin("MARU").but({"3.8": "600"}))
    file = repository.send_file(xml(reuse())).submission
    browser = repository.browser("read-only", BANK)
    sft, portfolio = (repository.state(name).get_absolute_url() for name in ("UTI1", "BOOK-1"))
    page = browser.get(portfolio)
    assert sft in page.text and "ELSEWHERE" not in page.text and "500 EUR → 600 EUR" in text_of(page)
    assert portfolio in browser.get(sft).text and portfolio in browser.get("/margin-and-reuse/").text
    for address in (
        system.states().get(subject="reuse").get_absolute_url(),
        f"{file.get_absolute_url()}records/1/",
    ):
        assert "Money market fund MMFT" in text_of(browser.get(address))
