"""Each figure is right, is the same stored as live, and is the length of its list."""

import json
from datetime import date

import pytest
from lxml import html

from portal.entities.gate import Viewer
from portal.standards import clock
from publication.models import CountedDay, QualityCount
from publication.quality import figures, keeping
from publication.quality.behind import Behind
from publication.quality.indicators import INDICATORS
from reconciliation.runs.running import reconcile
from submissions.transfers import hand_over
from tests.publication.daily.test_exports import BASKET, records
from tests.reconciliation.pairs import POOL, POOLED, theirs
from tests.reports import BANK, CASH, COMPANY, GOLD, OTHER, SERVICE, STATE, THIRD, by, lei, loan, on, repo
from tests.repository import work_off
from tests.submissions.transfers import books

TUESDAY = date(2026, 3, 10)
THURSDAY = date(2026, 3, 12)
DOLLAR_BANK = lei("DOLLARS")
IN_DOLLARS = {"ValDtAmt": {"Ccy": "USD", "value": "1000000"}, "MtrtyDtAmt": {"Ccy": "USD", "value": "1005494.44"}}


def named(uti, record):
    return record.but({"2.1": uti})


def said(viewer, day, firm=BANK):
    found = figures.records(viewer, day)
    return {each["indicator"]: (each["count"], each["of"]) for each in found if each["counterparty"] == firm}


def operator():
    return Viewer([], clock.now(), is_operator=True)


def expect_lists_as_long_as_figures(viewer, day):
    for record in figures.records(viewer, day):
        indicator = INDICATORS[record["indicator"]]
        for measure, number in ((indicator.counts, record["count"]), (indicator.base, record["of"])):
            behind = Behind(viewer, record["counterparty"], measure, [day])
            assert behind.rows.count() == (0 if behind.is_closed_to_the_viewer else number), (record, measure)


@pytest.fixture
def market(repository):
    """Reported on Tuesday, and partly brought up to date on Thursday."""
    repository.delegate(BANK)
    repository.mandate("currency", "USD", DOLLAR_BANK)
    repository.accept(
        named("AGREED", repo()),
        named("BROKEN", repo()),
        named("DOLLARS", repo()).but(IN_DOLLARS),
        named("BARE", repo()).but(BASKET),
        named("CASH", repo()).but({"AsstTp": {"Csh": CASH}}),
        named("GOLD", repo()).but({"AsstTp": {"Cmmdty": GOLD}}),
        named("POOLED", repo()).but(POOLED),
        named("ABROAD", repo()).but({"1.11": lei("ABROAD"), "1.12": "US", "2.23": "215"}),
        POOL,
    )
    repository.accept(by(SERVICE, named("LOAN", loan())), sender=SERVICE)
    repository.accept(
        theirs(named("AGREED", repo())), theirs(named("BROKEN", repo()).but({"2.9": "MRAA"})), sender=OTHER
    )
    reconcile()
    repository.move_to("2026-03-12")
    repository.send(
        on("2026-03-12", named("AGREED", repo("COLU"))).but({"2.89": "3"}),
        on("2026-03-10", named("CASH", repo("ETRM"))),
        on("2026-03-12", named("DOLLARS", repo("MODI")).but(IN_DOLLARS)).but({"2.3": "2026-03-10"}),
        on("2026-03-12", named("BROKEN", repo("CORR"))),
        on("2026-03-12", named("UNKNOWN", repo("MODI"))),
    )
    repository.send(by(THIRD, named("STRANGERS", repo())), by(THIRD, repo().but({"2.99": "XXXX"})), sender=THIRD)
    reconcile()
    return repository


@pytest.mark.slow
def test_each_reader_has_its_own_figures_live_and_stored_and_each_opens_its_list(market):
    def of_every_reader():
        readers = {each: market.viewer(each) for each in (BANK, OTHER, SERVICE, THIRD, DOLLAR_BANK)}
        return {
            (reader, day, firm): said(viewer, day, firm)
            for reader, viewer in (readers | {"operator": operator()}).items()
            for day, firm in [(THURSDAY, BANK), (THURSDAY, OTHER), (TUESDAY, BANK)]
        }

    live = of_every_reader()
    assert live[BANK, THURSDAY, BANK] == live["operator", THURSDAY, BANK]
    assert live[BANK, THURSDAY, BANK] == {
        "rejected": (1, 5),
        "late": (2, 3),
        "not-applied": (1, 4),
        "unpaired": (5, 7),
        "loan-break": (1, 2),
        "collateral-break": (1, 2),
        "alleged": (0, 2),
        "missing-collateral": (1, 8),
        "stale-valuation": (1, 1),
        "stale-collateral": (5, 7),
        "implausible": (1, 8),
    }
    on_tuesday = live[BANK, TUESDAY, BANK]
    assert [on_tuesday[name] for name in ("unpaired", "collateral-break", "stale-collateral")] == [
        (6, 8),
        (0, 2),
        (0, 7),
    ]
    assert live[OTHER, THURSDAY, OTHER]["alleged"] == live["operator", THURSDAY, OTHER]["alleged"] == (5, 7)
    assert live[OTHER, THURSDAY, BANK] == live[THIRD, THURSDAY, BANK] == live[SERVICE, THURSDAY, OTHER] == {}
    of_the_service = live[SERVICE, THURSDAY, BANK]
    assert (of_the_service["implausible"], of_the_service["rejected"]) == ((0, 1), (0, 0))
    assert "alleged" not in of_the_service
    in_dollars = live[DOLLAR_BANK, THURSDAY, BANK]
    assert (in_dollars["unpaired"], in_dollars["not-applied"], in_dollars["rejected"]) == ((1, 1), (1, 1), (0, 1))
    assert live[DOLLAR_BANK, THURSDAY, OTHER]["alleged"] == (1, 1)

    market.move_to("2026-03-13")
    market.accept(on("2026-03-13", named("GOLD", repo("ETRM"))), on("2026-03-13", named("BARE", repo("COLU"))))
    work_off(keeping.Indicators())
    assert CountedDay.objects.filter(is_closed=True).count() == 6  # three days, of every SFT and of one mandate
    assert of_every_reader() == live
    for viewer in (market.viewer(BANK), market.viewer(DOLLAR_BANK)):
        expect_lists_as_long_as_figures(viewer, THURSDAY)
    QualityCount.objects.as_system().update(rejected=77)
    assert said(market.viewer(DOLLAR_BANK), THURSDAY)["rejected"] == (77, 1)  # so those were the stored ones


def test_stored_figures_follow_a_change_of_mandate_of_submitter_and_of_delegation(repository):
    delegation = repository.delegate(BANK)
    mandate = repository.mandate("currency", "EUR")
    repository.accept(
        named("A", repo()), named("B", repo()).but(IN_DOLLARS | {"AsstTp": None, "BsktIdr/NotAvlbl": "NTAV"})
    )

    def outstanding_for(reader):
        work_off(keeping.Indicators())
        return said(repository.viewer(reader), TUESDAY).get("missing-collateral")

    repository.move_to("2026-03-11")
    assert (outstanding_for(STATE), outstanding_for(SERVICE)) == ((0, 1), None)
    mandate.value = "USD"
    mandate.save()
    assert said(repository.viewer(STATE), TUESDAY)["missing-collateral"] == (1, 1)  # before any worker has counted it
    assert outstanding_for(STATE) == (1, 1)

    repository.accept(
        on("2026-03-11", named("A", repo("COLU"))).but({"2.88": {"Amt": {"Ccy": "USD", "value": "1100000"}}})
    )
    supervisor = repository.browser("supervisor", STATE)
    page = supervisor.get(f"/data-quality/{BANK}/missing-collateral/?date=2026-03-10&part=of").text
    assert "<strong>2</strong> found" in page
    assert outstanding_for(STATE) == (1, 2)

    hand_over.hand_over(BANK, BANK, SERVICE, repository.user("administrator", BANK), clock.now(), includes_ended=False)
    assert said(repository.viewer(SERVICE), TUESDAY)["missing-collateral"] == outstanding_for(SERVICE) == (1, 2)
    delegation.revoke(clock.now())
    repository.move_to("2026-03-11T13:00")
    assert outstanding_for(SERVICE) is None


def test_a_bank_has_the_figures_of_the_non_financial_firm_for_which_it_answers(repository):
    repository.accept(by(BANK, repo(), COMPANY, responsible=BANK).but({"1.11": BANK}))
    repository.accept(by(COMPANY, named("OWN", repo()), COMPANY), sender=COMPANY)
    repository.move_to("2026-03-11")
    work_off(keeping.Indicators())
    assert said(repository.viewer(BANK), TUESDAY, COMPANY)["implausible"] == (0, 1)
    assert said(repository.viewer(COMPANY), TUESDAY, COMPANY)["implausible"] == (0, 2)


def test_a_day_before_a_change_of_lei_stays_the_old_firms(repository):
    repository.accept(repo())
    repository.move_to("2026-03-11")
    assert books.change_lei(BANK, THIRD).stage == "done"
    for reader in (repository.viewer(BANK), operator()):
        assert said(reader, TUESDAY)["implausible"] == (0, 1)
        assert Behind(reader, BANK, "outstanding", [TUESDAY]).rows.count() == 1
    assert list(figures.records(repository.viewer(THIRD), TUESDAY)) == []
    assert said(repository.viewer(THIRD), clock.today(), THIRD)["implausible"] == (0, 1)


def test_a_book_that_has_left_counts_on_its_past_days_only(repository, settings):
    settings.PORTAL_LEI = books.OLD
    for each in (books.OLD, books.NEW):
        repository.enrol(each, "repository")
    repository.accept(repo())
    repository.move_to("2026-03-11")
    books.port_out()
    assert said(repository.viewer(BANK), TUESDAY)["implausible"] == (0, 1)
    assert said(repository.viewer(BANK), clock.today()) == {}


def test_missed_days_are_filled_the_latest_first_and_old_ones_are_thrown_away(repository, monkeypatch):
    def stored():
        return [day.day for day in CountedDay.objects.order_by("pk").values_list("day", flat=True)]

    repository.accept(repo())
    repository.move_to("2026-03-14")
    repository.send(named("WEEKEND", repo("MODI")))
    repository.move_to("2026-03-17T00:01")
    work_off(keeping.Indicators())
    assert stored() == [16]
    assert said(repository.viewer(BANK), date(2026, 3, 16))["rejected"] == (1, 1)
    repository.move_to("2026-03-17T06:00")
    work_off(keeping.Indicators())
    assert stored() == [16, 13, 12, 11, 10]

    monkeypatch.setattr(keeping, "KEPT", THURSDAY - TUESDAY)
    repository.move_to("2026-03-25")
    work_off(keeping.Indicators())
    assert stored() == [24, 23]
    assert said(repository.viewer(BANK), TUESDAY)["rejected"] == (0, 1)


def test_in_a_large_repository_a_page_leaves_the_count_to_a_worker(repository, monkeypatch):
    monkeypatch.setattr(figures, "FEW_SFTS", 0)
    repository.mandate()
    repository.accept(repo())
    supervisor = repository.browser("supervisor", STATE)
    assert "being counted" in supervisor.get("/data-quality/").text
    work_off(keeping.Indicators())
    page = supervisor.get("/data-quality/").text
    assert "were counted on" in page and "1 reports received" in page
    repository.accept(named("LATER", repo()))
    assert records("quality", lei=STATE)[0] == {"counterparty": BANK, "indicator": "rejected", "count": 0, "of": 2}
    repository.move_to("2026-03-10T12:20")
    supervisor.get("/data-quality/")
    work_off(keeping.Indicators())
    assert "2 reports received" in supervisor.get("/data-quality/").text


@pytest.mark.slow
def test_a_supervisor_goes_from_home_to_the_reports_of_a_firm_that_is_getting_worse(repository):
    repository.mandate()
    repository.accept(*(named(f"A{count}", repo()).but({"2.37": f"{10**6 + count}"}) for count in range(25)))
    repository.move_to("2026-03-17")
    repository.send(*(on("2026-03-17", named(f"A{count}", repo("MODI"))) for count in range(15, 40)))
    repository.send(theirs(on("2026-03-17", repo("MODI"))), sender=OTHER)
    repository.move_to("2026-03-18")
    work_off(keeping.Indicators())
    supervisor = repository.browser("supervisor", STATE)

    (row,) = html.fromstring(supervisor.get("/").text).xpath("//section[@id='quality']//tbody/tr")
    assert [cell.text_content() for cell in row] == ["Test Bank", "Rejected", "0% of 25", "60.0%15 of 25"]
    firm, *lists = row.xpath(".//a")
    for link in lists:
        assert f"<strong>{link.text}</strong> found" in supervisor.get(link.get("href")).text
    page = supervisor.get(firm.get("href"))
    assert "Worse" in page.text
    assert [column.figures for column in page.context["chart"].columns] == [["0"]] * 5 + [["600"]]

    ranked = html.fromstring(supervisor.get("/data-quality/").text).xpath(
        "//table[@class='dense']/tbody/tr/th/a/text()"
    )
    assert ranked == ["Test Bank", "Test Other"]
    exported = records("quality", "--date", "2026-03-17", lei=STATE)
    for address in ("/data-quality/indicators.json", "/api/v1/exports/quality.json?date=2026-03-17"):
        assert json.loads(supervisor.get(address).getvalue())["records"] == exported
    trend = supervisor.get(f"/api/v1/quality/{BANK}/").json()["results"]
    assert {"date": "2026-03-17", "indicator": "rejected", "count": 15, "of": 25} in trend
    (change,) = supervisor.get("/api/v1/quality/worsening/?date=2026-03-17").json()["results"]
    assert (change["counterparty"], change["now"]) == (BANK, {"count": 15, "of": 25})
    for indicator, length in (("rejected", 15), ("stale-collateral", 25)):
        figure = f"{BANK}/{indicator}/"
        assert len(supervisor.get(f"/api/v1/quality/{figure}?date=2026-03-17").json()["results"]) == length
        assert len(supervisor.get(f"/data-quality/{figure}list.csv").getvalue().splitlines()) == length + 1

    for query in ("dat=2026-03-17", "date=2030-01-01", "days=2", f"for={BANK}"):
        assert supervisor.get(f"/api/v1/quality/{BANK}/late/?{query}").status_code == 400
    assert supervisor.get(f"/data-quality/{BANK}/lateness/").status_code == 404
    assert "choose one of" in supervisor.get("/data-quality/?order=nothing").text
    assert repository.browser("read-only", OTHER).get(f"/api/v1/quality/{OTHER}/alleged/").status_code == 403


def test_an_sft_is_unpaired_before_its_first_run_here_as_in_the_firms_own_list(repository):
    abroad = {"1.11": lei("ABROAD"), "1.12": "US"}
    repository.accept(named("A", repo()), named("ABROAD", repo()).but(abroad), named("B", repo()).but(abroad))
    repository.move_to("2026-03-11")
    repository.accept(on("2026-03-11", named("B", repo("CORR"))).but(abroad | {"1.12": "FR"}))
    firm = repository.browser("read-only", BANK)
    for day, count in ((TUESDAY, 1), (clock.today(), 2)):
        assert said(repository.viewer(BANK), day)["unpaired"] == (count, count)
        assert said(operator(), day, OTHER)["alleged"] == (1, 1)
        expect_lists_as_long_as_figures(operator(), day)
        for standing in ("unpaired", "required"):
            assert firm.get(f"/api/v1/breaks/sfts/?standing={standing}&date={day}").json()["count"] == count
