"""What is late or back-dated, in the working days of the firm."""

from datetime import date

import pytest
from django.utils.formats import localize

from portal.reference.models import Holiday, LegalEntity
from portal.standards.firm_days import national_holidays
from portal.standards.jurisdiction import EEA
from submissions.log.models import LoggedReport
from submissions.reading import system, todo
from submissions.state.models import StateVersion
from tests.reconciliation.pairs import POOL
from tests.reports import BANK, THIRD, found, loan, margin, on, repo
from tests.submissions.views.test_pages import text_of

BACK_DATED = ("back-dated", "2.3")
IN_FRANCE = {"RptgCtrPty/Brnch/Ctry": "FR"}


def dated(event, reported, record):
    return on(reported, record).but({"2.3": event})


def test_a_back_dated_report_is_logged_but_changes_no_state_and_cannot_be_sent_twice(repository):
    repository.accept(loan().but({"2.73": "true"}))
    before = list(system.states().values())
    repository.move_to("2026-03-16")
    updates = [loan("MODI").but({"2.67": "9"}), loan("CORR"), loan("COLU"), loan("VALU"), POOL]
    old = [dated("2026-03-12", "2026-03-16", record) for record in updates]
    assert [verdict.is_back_dated for verdict in repository.accept(*old)] == [True] * 5
    assert list(system.states().values()) == before
    assert (StateVersion.objects.as_system().count(), LoggedReport.objects.as_system().count()) == (1, 6)
    assert [found(verdict.findings) for verdict in repository.send(*old)] == [{("duplicate-report", "2.1")}] * 5


def test_a_start_an_end_and_margin_take_effect_however_old_they_are(repository):
    repository.move_to("2026-03-20")
    records = [repo(), repo("ETRM"), repo("POSC").but({"2.1": "PART"})]
    verdicts = repository.accept(*records) + repository.accept(margin(), margin("MARU").but({"3.8": "7"}))
    assert not any(verdict.is_back_dated for verdict in verdicts)
    assert (repository.state().status, repository.state("PART").status) == ("terminated", "component")
    assert repository.held("3.8", "BOOK-1") == ["7"]


@pytest.mark.parametrize(("received", "is_back_dated"), [("2026-03-12T23:59:59", False), ("2026-03-13T00:00:00", True)])
def test_a_timestamp_counts_only_if_it_is_no_older_than_the_day_before_receipt(repository, received, is_back_dated):
    repository.accept(repo())
    repository.move_to(received)
    (verdict,) = repository.accept(dated("2026-03-10", "2026-03-11", repo("MODI")))
    assert verdict.is_back_dated is is_back_dated


def test_a_back_dated_modification_may_not_change_the_maturity_date_and_a_correction_does_not(repository):
    repository.accept(repo())
    repository.move_to("2026-03-16")
    modification, correction = (repo(action).but({"2.14": "2026-03-20"}) for action in ("MODI", "CORR"))
    rejected, logged = repository.send(
        *(dated("2026-03-12", "2026-03-16", each) for each in (modification, correction))
    )
    assert found(rejected.findings) == {("maturity-change-back-dated", "2.14"), BACK_DATED}
    assert (rejected.category, rejected.is_back_dated) == ("Business", False)
    assert (found(logged.findings), repository.held("2.14")) == ({BACK_DATED}, ["2026-06-10"])
    assert repository.accept(dated("2026-03-13", "2026-03-16", modification))[0].findings == []
    assert repository.held("2.14") == ["2026-03-20"]


@pytest.mark.parametrize("action", ["MODI", "CORR"])
@pytest.mark.parametrize(
    ("matures", "advice", "event"),
    [
        ("2026-03-17", "today's event date", "2026-03-17"),
        ("2026-03-16", "the event date 2026-03-16", "2026-03-16"),
        ("2026-03-13", "nothing more need be sent", None),
    ],
)
def test_the_report_that_the_warning_asks_for_is_one_that_is_applied(repository, action, matures, advice, event):
    repository.accept(repo().but({"2.14": matures}))
    repository.move_to("2026-03-17")
    update = repo(action).but({"2.14": matures, "2.23": "3"})
    (verdict,) = repository.accept(dated("2026-03-11", "2026-03-17", update))
    assert advice in verdict.findings[0].message
    if event:
        assert repository.accept(dated(event, "2026-03-17", update))[0].findings == []
        assert repository.held("2.23") == ["3"]


def test_an_older_timestamp_is_found_though_the_later_one_was_ahead_of_the_clock(repository):
    repository.accept(repo().but({"1.1": "2026-03-10T12:04:00Z"}))
    repository.move_to("2026-03-10T12:03")
    (verdict,) = repository.accept(repo("MODI").but({"1.1": "2026-03-10T12:03:00Z"}))
    assert found(verdict.findings) == {("replaces-later-report", "1.1")}


@pytest.mark.parametrize("country", sorted(EEA | {"GB"}))
def test_every_country_of_the_eea_and_the_uk_has_a_calendar(country):
    assert date(2026, 12, 25) in national_holidays(country, 2026)


def test_a_calendar_has_national_holidays_only():
    assert date(2026, 8, 31) in national_holidays("GB", 2026)  # England's summer bank holiday
    assert date(2026, 1, 6) not in national_holidays("DE", 2026)  # which only some of its states keep


@pytest.fixture
def three_firms(repository):
    """Loans valued on the day before a holiday. 8 May is one in France, and 14 May in Germany but not in Italy."""
    LegalEntity.objects.filter(lei=BANK).update(country="IT")
    LegalEntity.objects.filter(lei=THIRD).update(country="FR")
    repository.move_to("2026-05-07")
    firms = {"ITALIAN": {}, "BRANCH": IN_FRANCE, "RESPONSIBLE": {"1.10": THIRD}}
    repository.accept(*(on("2026-05-07", loan().but({"2.1": uti} | firm)) for uti, firm in firms.items()))
    return list(firms)


def stale_on(day):
    return sorted(todo.ON_SFTS["valuation"].among(system.sfts(), day).values_list("uti", flat=True))


def test_a_valuation_goes_stale_in_the_working_days_of_its_firm(three_firms):
    assert stale_on(date(2026, 5, 8)) == []
    assert stale_on(date(2026, 5, 11)) == ["ITALIAN"]
    assert stale_on(date(2026, 5, 12)) == sorted(three_firms)
    Holiday.objects.create(country="IT", day=date(2026, 5, 11), reason="Mourning")
    assert stale_on(date(2026, 5, 12)) == ["ITALIAN"]
    Holiday.objects.create(country="FR", day=date(2026, 5, 8), is_holiday=False, reason="Abolished")
    assert stale_on(date(2026, 5, 11)) == sorted(three_firms)


def test_a_short_report_goes_by_the_holidays_of_its_sft_and_so_does_its_due_date(repository, three_firms):
    def valuations(day):
        valuation = dated("2026-05-07", day, loan("VALU").but({"1.10": None}))
        repository.move_to(day)
        return repository.accept(*(valuation.but({"2.1": uti}) for uti in three_firms))

    assert [verdict.is_back_dated for verdict in valuations("2026-05-11")] == [True, False, False]
    assert [verdict.is_back_dated for verdict in valuations("2026-05-12")] == [True, True, True]
    late = list(todo.late_reports(repository.viewer(BANK)))
    due = todo.due_dates(late)
    assert sorted((report.verdict.uti, str(due[report.id])) for report in late) == [
        ("BRANCH", "2026-05-11"),
        ("ITALIAN", "2026-05-08"),
        ("ITALIAN", "2026-05-08"),
        ("RESPONSIBLE", "2026-05-11"),
    ]
    assert text_of(repository.browser("read-only", BANK).get("/late/")).count(localize(date(2026, 5, 8))) == 2
