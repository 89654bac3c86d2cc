"""An operator's changes to the national calendars."""

from datetime import date

import pytest

from portal.entities.calendars import Calendars
from portal.reference.models import Holiday, LegalEntity
from tests.reports import BANK, lei, on, repo
from tests.submissions.views.test_pages import text_of

SCREEN = "/admin/reference/holiday/"


def add(browser, country, day, is_holiday):
    return browser.post(f"{SCREEN}add/", {"country": country, "day": day, "is_holiday": is_holiday, "reason": "Decree"})


def test_an_operator_adds_and_removes_a_holiday_and_verdicts_follow_from_then_on(repository):
    def is_back_dated(rate):
        modification = on("2026-03-12", repo("MODI")).but({"2.3": "2026-03-10", "2.23": rate})
        return repository.accept(modification)[0].is_back_dated

    repository.accept(repo())
    repository.move_to("2026-03-12")
    browser = repository.browser("operator")
    assert is_back_dated("3")
    assert add(browser, "DE", "2026-03-11", True).status_code == 302
    assert add(browser, "de", "2026-05-14", False).status_code == 302
    assert repository.held("2.23") == ["2.15"]
    assert not is_back_dated("4")
    assert "DE" not in Calendars().countries_on_holiday(date(2026, 5, 14))
    assert "Decree" in text_of(browser.get(SCREEN))
    assert "added an entry in the calendar of" in text_of(browser.get("/console/history/"))

    added = Holiday.objects.get(is_holiday=True)
    assert browser.post(f"{SCREEN}{added.pk}/delete/", {"post": "yes"}).status_code == 302
    assert is_back_dated("5")


def test_a_change_that_would_change_nothing_is_refused(repository):
    browser = repository.browser("operator")
    add(browser, "DE", "2026-03-11", True)
    for country, day, is_holiday, said in [
        ("DE", "2026-03-14", True, "Saturday 2026-03-14 is not a working day for any firm"),
        ("DE", "2026-05-14", True, "is a holiday in DE already: Ascension Day"),
        ("IT", "2026-05-14", False, "is no holiday in IT"),
        ("DE", "2026-03-11", True, "already exists"),
        ("ZZ", "2026-03-11", True, "Please correct the error"),
        ("DE", "soon", True, "Enter a valid date"),
    ]:
        assert said in text_of(add(browser, country, day, is_holiday))
    assert Holiday.objects.count() == 1


def test_a_firm_cannot_give_itself_a_holiday(repository):
    add(repository.browser("administrator", BANK), "DE", "2026-03-11", True)
    assert not Holiday.objects.exists()


@pytest.mark.parametrize(("registered", "countries"), [("FR", {"FR"}), ("", {"DE"})])
def test_a_firms_country_is_the_registers_or_else_that_of_its_enrolment(repository, registered, countries):
    LegalEntity.objects.filter(lei=BANK).update(country=registered)
    calendars = Calendars()
    calendars.learn([BANK, lei("UNKNOWN")])
    assert calendars.of(BANK, branch="", responsible=lei("UNKNOWN")).countries == countries
