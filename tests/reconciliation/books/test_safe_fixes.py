"""What a book does not say is not changed, dropped or ended by its fixes."""

from datetime import date

from reconciliation.books.choices import Choices
from reconciliation.books.fixes import fixes
from submissions.drafts.models import Draft
from tests.reports import BANK, BOND, FUND, SERVICE, SHARE, by, loan, on, repo
from tests.submissions.drafts.test_changes import THREE_COMPONENTS, send
from tests.submissions.drafts.test_sending import work

from .test_books import actions_in, book_of, compared, fixes_of, named


def drafted(repository, comparison, **choices):
    return list(fixes(comparison, Choices(**choices), repository.viewer(comparison.firm), lambda share: None))


def as_a_book_with_no_counterparty(*records):
    return book_of(*(record.but({"1.3": None}) for record in records))


def test_a_book_with_only_part_of_the_trades_ends_none_of_the_others_unless_it_is_called_whole(repository):
    repos = [f"R{number:02}" for number in range(12)]
    repository.accept(*map(named, repos), named("LOAN", loan()))

    def listing(utis):
        return compared("\n".join(["2.1", *utis, ""]))

    of_one_type = listing(repos[1:])
    assert of_one_type.surplus == 2 and actions_in(fixes_of(repository, of_one_type)) == ["R00 ETRM"]
    assert actions_in(drafted(repository, of_one_type, surplus="ETRM", whole_book=True)) == ["LOAN ETRM", "R00 ETRM"]
    cut = listing(["LOAN", "R00"])
    lines = fixes_of(repository, cut, surplus="EROR")
    assert actions_in(lines) == [] and "lacks 11 of the 13" in lines[0].obstacle

    browser = repository.browser("submitter", BANK)
    assert "The book is whole" in browser.get(cut.get_absolute_url()).text
    browser.post(cut.get_absolute_url(), {"surplus": "ETRM", "whole_book": "on"})
    work()
    assert Draft.objects.as_system().get().actions == {"ETRM": 11}


def test_a_providers_book_ends_no_other_clients_trade_and_reports_none_in_its_own_name(repository):
    repository.delegate(BANK)
    repository.delegate(FUND, BANK)
    repository.accept(by(SERVICE, named("BANKS"), BANK), sender=SERVICE)
    repository.accept(by(BANK, named("FUNDS"), FUND))

    lines = fixes_of(repository, compared(as_a_book_with_no_counterparty(named("NEW")), SERVICE))
    assert actions_in(lines) == [] and "1.3" in lines[0].obstacle
    repository.accept(named("OWN"))
    assert actions_in(fixes_of(repository, compared(as_a_book_with_no_counterparty(named("FUNDS"))))) == []


def test_a_component_that_the_book_cannot_name_is_neither_dropped_nor_given_anothers_value(repository):
    repository.accept(named("MIXED", **THREE_COMPONENTS), named("ONE"))
    in_total = fixes_of(repository, compared("2.1,2.23,2.88\nMIXED,3,2040000\nONE,2.15,7\n"))
    assert actions_in(in_total) == ["MIXED MODI", "ONE COLU"]
    assert "2.78" in "".join(line.obstacle for line in in_total)
    for book in (
        "2.1,2.88\nMIXED,1\nMIXED,2\nONE,\n",
        f"2.1,2.78,2.89\nMIXED,{BOND},2\nMIXED,{SHARE},2\nONE,{BOND},2\n",  # with no row for the cash
    ):
        assert actions_in(fixes_of(repository, compared(book))) == []


def test_a_value_that_was_wrong_for_a_while_is_corrected_in_each_version_and_today(repository):
    wrong = {"2.23": "0.0215"}
    repository.accept(named("RATE", **wrong), named("CHANGED"))
    repository.move_to("2026-03-12")
    repository.accept(on("2026-03-12", named("RATE", repo("MODI"), **wrong, **{"2.37": "9000000"})))
    repository.move_to("2026-03-16")
    comparison = compared("2.1,2.23,2.37\nRATE,2.15,9000000\nCHANGED,2.5,10000000\n")
    lines = drafted(repository, comparison, surplus="leave", since=date(2026, 3, 11))
    assert [(line.target.uti, line.action, line.event_date.day) for line in lines] == [
        ("RATE", "CORR", 11),
        ("RATE", "CORR", 12),
        ("RATE", "CORR", 16),
        ("CHANGED", "MODI", 16),
    ]
    assert [">9000000<" in line.xml for line in lines[:3]] == [False, True, True]
    assert all(">2.15<" in line.xml for line in lines[:3])
    send(repository, lines)
    assert repository.held("2.23", "RATE") == ["2.15"]

    browser = repository.browser("submitter", BANK)
    again = compared("2.1,2.23\nRATE,215\nCHANGED,2.5\n")
    assert "after today" in browser.post(again.get_absolute_url(), {"loans": "auto", "since": "2026-03-17"}).text
    order = f"/api/v1/comparisons/{again.uuid}/fixes/"
    assert browser.post(order, {"loans": "MODI", "since": "2026-03-13"}, "application/json").status_code == 400
    assert browser.post(order, {"since": "2026-03-13"}, "application/json").status_code == 202
    work()
    assert Draft.objects.as_system().get().actions == {"CORR": 2}


def test_a_comparison_says_when_its_fixes_have_been_sent(repository):
    repository.accept(repo())
    browser = repository.browser("submitter", BANK)
    address = compared("2.1,2.23\nUTI1,3\n").get_absolute_url()
    draft = browser.post(address, {"loans": "auto"})["Location"]
    work()
    assert "Its fixes have been sent" not in browser.get(address).text
    browser.post(f"{draft}send/")
    assert f'<a href="{draft}">Its fixes have been sent' in browser.get(address).text


def test_fixes_come_from_an_earlier_book_of_the_day_only_for_one_who_has_been_told(repository):
    repository.accept(repo())
    browser = repository.browser("submitter", BANK)
    wrong = compared("2.1,2.23\nUTI1,9\n")
    compared(b"\0", name="unreadable.csv")
    compared("2.1,2.23\nUTI1,9\n", SERVICE)
    assert "Another book" not in browser.get(wrong.get_absolute_url()).text

    compared("2.1,2.23\nUTI1,3\n", name="mended.csv")
    route = f"/api/v1/comparisons/{wrong.uuid}/fixes/"
    from_an_old_tab = browser.post(wrong.get_absolute_url(), {"loans": "auto"})
    by_a_program = browser.post(route, {}, content_type="application/json")
    assert (from_an_old_tab.status_code, by_a_program.status_code) == (200, 409)
    assert all("since this one: mended.csv" in answer.text for answer in (from_an_old_tab, by_a_program))
    assert not Draft.objects.as_system().exists()

    assert browser.post(wrong.get_absolute_url(), {"loans": "auto", "despite_later": "on"}).status_code == 302
    assert browser.post(route, {"despite_later": True}, content_type="application/json").status_code == 202
