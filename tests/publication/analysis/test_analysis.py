"""What the analysis counts, and how its calculations are kept."""

import csv
import io
from datetime import date

import pytest
from django.core.management import call_command

from portal.reference.models import LegalEntity, Rate
from portal.standards import clock
from publication.analysis.cubes import Scope
from publication.analysis.topics import TOPICS
from publication.calculations import keeping
from publication.calculations.reading import Positions
from publication.models import CalculatedPart, Calculation
from publication.models.positions import mandate_of, note_homes
from publication.quality import figures as quality
from publication.quality.keeping import Indicators
from submissions.access import gate
from tests.publication.weekly.weeks import lending, load_rates
from tests.reconciliation.pairs import POOLED, cash_pool, report_both, theirs
from tests.reports import BANK, BOND, CASH, CLEARED, ISSUER, OTHER, SHARE, STATE, THIRD, lei, on, repo, reuse, security
from tests.repository import work_off
from tests.submissions.views.test_pages import text_of

pytestmark = pytest.mark.slow


@pytest.fixture
def supervisor(repository):
    repository.mandate()
    return repository.browser("supervisor", STATE)


def figures(supervisor, query, *columns):
    rows = supervisor.get(f"/api/v1/analysis/?{query}").json()["results"]
    return [tuple(row[column] for column in columns) for row in rows]


def test_each_topic_of_one_day(repository, supervisor):
    load_rates("2026-03-09")
    report_both(repository, lending(1_000_000, "A").but({"2.23": "2"}), lending(999, "A"))
    abroad = security(SHARE) | {"Issr": {"Id": {"LEI": THIRD}, "JursdctnCtry": "US"}, "HrcutOrMrgn": "8"}
    repository.accept(
        lending(3_000_000, "B").but(CLEARED | {"2.23": "3", "1.9": "TAKE", "AsstTp": {"Scty": [abroad, security()]}}),
        lending(1070, "C", currency="SEK").but({"1.11": THIRD, "2.14": "2026-03-11", "AsstTp": {"Csh": CASH}}),
        lending(5, "D", currency="TWD").but({"1.11": THIRD, "2.14": "2026-03-11", "2.88": "0"}),
    )
    repository.accept(reuse())

    assert figures(supervisor, "", "counterparty", "other_counterparty", "sfts", "gross", "net") == [
        (BANK, OTHER, 2, "4000000", "980000"),  # lent 3 m against 2.04 m, and borrowed 1 m against 1.02 m
        (OTHER, BANK, 1, "999", "-1019001"),
        (BANK, THIRD, 2, "100", "1019900"),
    ]
    assert figures(supervisor, "order=net", "net")[0] == ("1019900",)
    assert figures(supervisor, "topic=volumes", "currency", "sfts", "amount", "rate") == [
        ("EUR", 2, "4000000", "2.75"),
        ("SEK", 1, "100", "2.15"),
        ("TWD", 1, "0", "2.15"),
    ]
    assert figures(supervisor, f"topic=volumes&reporting={OTHER}", "amount") == [("999",)]
    assert figures(supervisor, "topic=volumes&by=clearing", "clearing", "amount")[0] == ("cleared", "3000000")
    assert figures(supervisor, "topic=maturities", "time_left", "sfts") == [("overnight", 2), ("3m", 2)]
    assert figures(supervisor, "topic=collateral", "collateral_type", "share", "average_haircut") == [
        ("GOVS", "75", "4"),
        ("CASH", "25", "0"),
    ]
    assert figures(supervisor, "topic=concentration&by=isin", "isin", "issuer", "value", "running_share") == [
        (BOND, ISSUER, "2040000", "66.6667"),
        (SHARE, THIRD, "1020000", "100"),
    ]
    assert figures(
        supervisor, f"topic=reuse&reporting={BANK}", "reused", "estimated", "available", "reinvested_cash"
    ) == [("80", "700", "2040000", "9")]

    said = text_of(supervisor.get("/analysis/?topic=volumes"))
    assert "counts once" in said and "s rates of 9 Mar 2026. Left out for want of a rate: 1 in TWD" in said
    Rate.objects.update(is_made_up=True)
    for page in ("/analysis/", "/positions/"):
        assert "at made-up rates of 9 Mar 2026" in text_of(supervisor.get(page))
    for name, topic in TOPICS.items():
        for by in topic.groupings:
            assert "<svg viewBox" in supervisor.get(f"/analysis/?topic={name}&by={by}").text
    (first, *_) = csv.DictReader(io.StringIO(supervisor.get("/analysis/table.csv").getvalue().decode("utf-8-sig")))
    assert (first["counterparty_name"], first["net"], first["has_outliers"]) == ("Test Bank", "980000", "false")
    for query in (
        "topic=volumes&by=isin",
        "topic=changes&period=4w",
        "date=2026-03-11",
        "reporting=nobody",
        "x=1",
        "topic=x",
    ):
        assert supervisor.get(f"/api/v1/analysis/?{query}").status_code == 400
        assert supervisor.get(f"/analysis/table.csv?{query}").status_code == 200


def test_a_pool_that_both_sides_report_counts_once_and_for_each_firm(repository, supervisor):
    report_both(repository, repo().but(POOLED))
    repository.accept(theirs(cash_pool(700)), sender=OTHER)
    assert figures(supervisor, "topic=collateral", "value") == [("700",)]
    repository.accept(cash_pool(-900))
    assert figures(supervisor, "topic=collateral", "value") == [("900",)]
    assert figures(supervisor, "", "collateral_given", "collateral_received") == [("900", "0"), ("0", "700")]


def test_an_outlier_is_marked_whether_it_is_counted_or_not(repository, supervisor):
    repository.accept(lending(7, "A"), lending(60_000_000_000, "B").but({"1.11": THIRD}))
    assert figures(supervisor, "", "gross", "has_outliers") == [("60000000000", True), ("7", False)]
    assert figures(supervisor, "outliers=without", "gross", "has_outliers") == [("7", False), ("0", True)]
    assert "1 report of that day is an outlier, and left out here" in text_of(
        supervisor.get("/analysis/?outliers=without")
    )
    assert "Outliers: 1" in text_of(supervisor.get("/"))


def test_changes_in_a_week_and_figures_over_time(repository):
    repository.mandate()
    repository.accept(lending(100, "STAYS"), lending(70, "ENDS").but({"1.11": THIRD, "2.14": "2026-03-16"}))
    repository.move_to("2026-03-17")
    repository.accept(on("2026-03-17", lending(5, "NEW")))
    supervisor = repository.browser("supervisor", STATE)
    assert figures(supervisor, "topic=changes", "other_counterparty", "gross_before", "gross", "change") == [
        (THIRD, "70", "0", "-70"),
        (OTHER, "100", "105", "5"),
    ]
    query = "topic=volumes&period=13w"
    assert supervisor.get(f"/api/v1/analysis/?{query}").json()["awaited"] == ["2026-03-13"]
    assert "being calculated" in supervisor.get(f"/analysis/table.csv?{query}").text
    work_off(keeping.Calculating())
    assert figures(supervisor, query, "date", "amount") == [("2026-03-13", "170"), ("2026-03-17", "105")]
    assert "17 Mar 2026 €105 13 Mar 2026 €170" in text_of(supervisor.get(f"/analysis/?{query}"))


def test_a_large_repository_makes_no_page_wait(repository, supervisor, monkeypatch):
    monkeypatch.setattr(keeping, "FEW_SFTS", 0)
    repository.accept(lending(1, "A"))
    for address in ("/", "/positions/", "/analysis/", "/outliers/"):
        assert "is being calculated" in supervisor.get(address).text
    awaited = supervisor.get("/api/v1/positions/")
    assert (awaited.status_code, awaited["Retry-After"]) == (202, "60")
    assert keeping.Calculating().jobs().count() == 1
    work_off(keeping.Calculating())

    repository.accept(lending(2, "B"))
    assert figures(supervisor, "", "gross") == [("1",)]
    repository.move_to("2026-03-10T12:31")
    supervisor = repository.browser("supervisor", STATE)
    assert "new figures are being calculated" in text_of(supervisor.get("/analysis/"))
    work_off(keeping.Calculating())
    assert figures(supervisor, "", "gross") == [("3",)]


def test_what_was_calculated_under_a_wider_mandate_is_not_shown(repository):
    repository.accept(lending(1, "A"), lending(2, "B").but({"1.11": THIRD}))
    row = repository.mandate("counterparty", BANK)
    repository.move_to("2026-03-11")
    supervisor = repository.browser("supervisor", STATE)
    assert figures(supervisor, "date=2026-03-10", "gross") == [("2",), ("1",)]
    row.value = OTHER
    row.save()
    assert figures(supervisor, "date=2026-03-10", "gross") == [("1",)]


def test_stored_figures_follow_a_firm_that_moves_to_another_country(repository):
    def firms_for(authority):
        viewer = repository.viewer(authority)
        positions = Positions(keeping.current(viewer, date(2026, 3, 10)), "loan", Scope())
        indicators = quality.records(viewer, date(2026, 3, 10))
        return {position.counterparty for position in positions}, {row["counterparty"] for row in indicators}

    LegalEntity.objects.filter(lei=OTHER).update(country="FR")
    repository.accept(repo().but({"1.12": "FR"}))
    swedish = lei("SWEDISH")
    repository.mandate("counterparty_country", "DE")
    repository.mandate("counterparty_country", "SE", swedish)
    repository.move_to("2026-03-11")
    work_off(Indicators())
    assert firms_for(STATE) == ({BANK}, {BANK, OTHER})
    assert firms_for(swedish) == (set(), set())

    stored_under = mandate_of(repository.viewer(STATE))
    repository.enrol(lei("NEWCOMER"), "financial")
    note_homes()
    assert mandate_of(repository.viewer(STATE)) == stored_under

    LegalEntity.objects.filter(lei=BANK).update(country="SE")
    assert not gate.states(repository.viewer(STATE)).exists()
    assert firms_for(STATE) == (set(), set())
    assert firms_for(swedish) == ({BANK}, {BANK, OTHER})


def test_a_page_of_positions_may_begin_and_end_inside_a_pair(repository):
    maturities = ("2026-03-11", "2026-03-12", "2026-09-10")
    repository.accept(
        *(
            repo().but({"2.1": f"U{day[-5:].replace('-', '')}", "2.14": day, "1.11": other})
            for day in maturities
            for other in (OTHER, THIRD, ISSUER)
        )
    )
    positions = Positions(keeping.current(repository.viewer(BANK), clock.today()), "loan", Scope())
    every = list(positions)
    assert positions.count() == len(every) == 9
    for start, stop in ((0, 2), (2, 7), (3, 6), (8, 20)):
        assert positions[start:stop] == every[start:stop]


def test_old_calculations_are_thinned_out_and_a_repair_forgets_all(repository, supervisor):
    repository.accept(repo())
    repository.move_to("2026-03-14")
    viewer = repository.viewer(STATE)
    thursday = date(2026, 3, 12)
    friday = keeping.current(viewer, date(2026, 3, 13))
    assert keeping.current(viewer, thursday) == keeping.current(viewer, thursday)

    repository.move_to("2026-04-20")
    keeping.current(viewer, clock.today())
    keeping.thin_out(clock.now())
    assert not Calculation.objects.as_system().filter(day=thursday).exists()
    kept = set(CalculatedPart.objects.of(friday).values_list("name", "other_counterparty"))
    assert ("volumes", "") in kept and not {name for name, other in kept if other or name == "loan"}
    assert keeping.current(viewer, friday.day, needs_details=False) == friday != keeping.current(viewer, friday.day)

    call_command("rebuild", "--repair", stdout=io.StringIO())
    assert not CalculatedPart.objects.as_system().exists()
